"""The fuzzy probability of an event or a class."""

from collections.abc import Iterator

import numpy as np

from api.pictures.drawers.fuzzy_result import from_cuts
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.text import probability
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.quantification import fuzzy_probability

_LEVELS = 41


def pictures(subject: Subject) -> Iterator[Picture]:
    if fuzzy_probability.is_fuzzy(subject.item.body):
        yield still("fuzzy-probability", "Fuzzy probability", _number, subject)


def _number(subject: Subject) -> Figure:
    body, project, knowledge = subject.item.body, subject.item.key.project, subject.case.knowledge
    number = fuzzy_probability.resolve(body, project, knowledge)
    alphas = np.linspace(0, 1, _LEVELS)
    lows, highs = number.cuts(alphas)
    cuts = list(zip(alphas.tolist(), lows.tolist(), highs.tolist(), strict=True))
    scale = "scale" in body and knowledge.find(project, "linguistic-variable", body["scale"])
    central = number.central, f"Central value, {probability(number.central)}"
    return from_cuts(cuts, scale.body if scale else None, central)
