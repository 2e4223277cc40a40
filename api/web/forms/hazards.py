"""The form of a hazard."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from api.web.forms import codecs
from api.web.forms.grids import Records
from api.web.forms.parts import Box, Group, Part, Section
from kb.framework import registry
from kb.items import Item, Key
from kb.kinds.hazard.rating import levels_of, matrices_in, matrix_of
from kb.kinds.hazard.schema import COMPUTED, SIDES, STAGES

if TYPE_CHECKING:
    from api.web.forms.editors import Subject

_RATINGS = {"initial": "Before controls", "residual": "After controls"}


def _separated(joint: str) -> codecs.Codec:
    """Texts, which may well hold commas. One that holds the separator puts the list in brackets."""
    mark = joint[0]

    def write(texts: list[str]) -> str:
        plain = all(t == t.strip() and not re.search(f"^\\[|[\r\n{mark}]", t) for t in texts)
        return joint.join(texts) if plain else codecs.flow(texts)

    def read(text: str) -> Any:
        if re.fullmatch(r"\[.*\]", text):
            return codecs.VALUE.read(text)
        return [part.strip() for part in text.split(mark) if part.strip()]

    return codecs.Codec(write, read)


def _lines(part: Part) -> Box:
    return Box(
        part.path, part.label, _separated("\n"), "paragraphs", help=f"{part.help} One a line."
    )


def _controls(subject: "Subject", model: Item | None) -> Part:
    grid = subject.own["controls"]
    assert isinstance(grid, Records)
    options = {side: subject.seed.get(listed, ()) for side, listed in SIDES.items()} | {
        "event": subject.names("basic-event"),
        "gate": list(model.body.get("gates", ()))[:2000] if model else (),
        "tree": subject.names("fault-tree"),
    }
    for column in grid.columns:
        column.options = options.get(column.key, ())
        column.codec = _separated("; ") if column.key in SIDES else column.codec
    grid.help = (
        "Under Prevents name causes, and under Mitigates consequences, separated by semicolons. "
        "Name the event or gate that stands for a control's failure, to see the risk without it."
    )
    return grid


def _judged(subject: "Subject") -> Section:
    own, matrices = subject.own, matrices_in(subject.project, subject.knowledge)
    chosen = matrix_of(Item(Key(subject.project, "hazard", ""), subject.seed), subject.knowledge)
    shown = [chosen] if chosen and "matrix" in chosen.body else matrices
    name = own["matrix"]
    assert isinstance(name, Box)
    name.options = [matrix.key.name for matrix in matrices]
    boxes: list[Part] = []
    for stage in STAGES:
        group = own[stage]
        assert isinstance(group, Group)
        for box in group.parts:
            assert isinstance(box, Box)
            box.options = [level for m in shown for level in levels_of(m.body)[box.key]]
            box.label = f"{box.label} {_RATINGS[stage].lower()}"
        boxes.append(replace(group, label=_RATINGS[stage], help="", folded=False))
    return Section((), "Risk, as judged on a matrix", [name, *boxes])


def _computed(subject: "Subject", model: Item | None) -> Section:
    own = subject.own
    subject.suggest(own["model"], *registry.MODELS)
    subject.suggest(own["scenarios"], "scenario")
    if model and isinstance(box := own["figure"], Box):
        names = registry.model(model.key.kind).figure_names(model, subject.knowledge)
        box.options = list(names or ())[:2000]
    hint = "With a model, its verdict is the hazard's. The judged ratings stay as a record."
    return Section((), "Risk, as computed by a model", [own[name] for name in COMPUTED], help=hint)


def hazard_form(subject: "Subject") -> list[Part]:
    own, named = subject.own, subject.seed.get("model")
    model = subject.knowledge.lookup(subject.project, registry.MODELS, named) if named else None
    closing = [own[name] for name in ("evidence", "transferred_to", "transfer_accepted")]
    return [
        *(own[name] for name in ("status", "owner", "origin", "principle")),
        *(_lines(own[name]) for name in ("causes", "consequences")),
        _controls(subject, model),
        _judged(subject),
        _computed(subject, model),
        _lines(own["assumptions"]),
        own["actions"],
        Section((), "Closing or transferring it", closing),
    ]
