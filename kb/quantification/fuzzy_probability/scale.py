"""A linguistic variable as a scale of probability."""

from collections.abc import Sequence
from typing import Annotated, Literal, NotRequired, TypedDict

import numpy as np

from kb.engines.fuzzy_numbers.alpha_cuts import Method
from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber, from_membership, is_convex
from kb.engines.fuzzy_numbers.linguistic_approximation import Fit, Outline, in_words
from kb.errors import Invalid, Path, Problem, suggest
from kb.framework import registry
from kb.framework.kind import FuzzySet
from kb.framework.knowledge import Knowledge, Snapshot
from kb.items import Item

SCALE = "linguistic-variable"
Axis = Literal["linear", "log"]


class AlphaCut(TypedDict):
    alpha: float
    low: float
    high: float


class InWords(TypedDict):
    scale: str
    axis: Axis
    term: Annotated[str, "The term that fits best."]
    basis: Annotated[Fit, "`membership` for a result with no width; `nearest` if it meets no term."]
    similarity: dict[str, float]


class Fuzzy(TypedDict):
    arithmetic: Literal["exact", "corner"]
    method: Method
    exact: Annotated[bool, "If false, the cuts may be too wide."]
    support: Annotated[list[float], "The cut at α = 0."]
    core: Annotated[list[float], "The cut at α = 1."]
    alpha_cuts: list[AlphaCut]
    words: NotRequired[InWords]


def terms_of(scale: Item, knowledge: Knowledge, path: Path = ()) -> dict[str, FuzzySet]:
    """The terms that are not empty, lowest first. Raises Invalid if it is no probability scale."""
    low, high = scale.body["range"]
    if low < 0 or high > 1:
        message = (
            f"{scale.key.name!r} runs from {low:g} to {high:g}: it is not a probability scale."
        )
        raise Invalid(Problem(message, path))
    from kb.quantification.linguistic_terms import term_sets  # it loads the inference engine

    terms = knowledge.memo(("scale", scale.key), lambda: term_sets(scale.body))
    if not (held := {name: term for name, term in terms.items() if any(term.membership)}):
        raise Invalid(Problem(f"The scale {scale.key.name!r} has no terms.", path))
    return held


def term_number(scale: Item, name: str, knowledge: Knowledge, path: Path) -> FuzzyNumber:
    terms = terms_of(scale, knowledge, path)
    if name not in terms:
        hint = suggest(name, terms) or f" It has: {', '.join(terms)}."
        raise Invalid(Problem(f"The scale {scale.key.name!r} has no term {name!r}.{hint}", path))
    term = terms[name]
    if max(term.membership) < 1 - 1e-3 or not is_convex(term.membership):
        message = f"The term {name!r} is not a fuzzy number: it must rise to 1, and only once."
        raise Invalid(Problem(message, path))
    return from_membership(term.x, term.membership, term.log)


def scales_in_use(knowledge: Knowledge, project: str) -> list[Item]:
    """The variables that a model, or anything that it uses, names as a `scale`."""
    if not isinstance(knowledge, Snapshot):
        return list(knowledge.items(project, SCALE))

    def find() -> list[Item]:
        if not any(key.kind == SCALE for key in knowledge.all):
            return []
        named = {
            knowledge.find(item.key.project, SCALE, ref.text).key
            for item in knowledge.all.values()
            if item.key.kind in ("basic-event", "probability-class", *registry.MODELS)
            for ref in registry.references(item)
            if ref.kinds == (SCALE,) and ref.path[-1] == "scale"
        }
        return [knowledge.all[key] for key in sorted(named)]

    return knowledge.memo("scales-in-use", find)


def own_scale(knowledge: Knowledge) -> Item | None:
    """The `scale` of the model that is assessed: the one that nothing in its snapshot uses."""
    items = list(knowledge.all.values()) if isinstance(knowledge, Snapshot) else []

    def find() -> Item | None:
        models = {item.key: item for item in items if item.key.kind in registry.MODELS}
        for item in items:
            for ref in registry.references(item):
                if used := knowledge.lookup(item.key.project, ref.kinds, ref.text):
                    models.pop(used.key, None)
        named = [(key.project, m.body["scale"]) for key, m in models.items() if "scale" in m.body]
        return knowledge.find(named[0][0], SCALE, named[0][1]) if len(named) == 1 else None

    return knowledge.memo("own-scale", find)


def words(
    cuts: tuple[Sequence[float], Sequence[float], Sequence[float]],
    scale: Item,
    knowledge: Knowledge,
    axis: Axis | None = None,
) -> InWords:
    """The fuzzy number with these (α, low, high) in the words of a scale."""
    axis = axis or scale.body.get("axis", "linear")
    outlines = {
        name: Outline(np.array(term.x), np.array(term.membership))
        for name, term in terms_of(scale, knowledge).items()
    }
    result = Outline.of_cuts(*cuts)
    if axis == "log":
        floor = min(outline.x[outline.x > 0].min(initial=1) for outline in outlines.values())
        result = result.on_log_axis(floor)
        outlines = {name: outline.on_log_axis(floor) for name, outline in outlines.items()}
    best = in_words(result, outlines)
    return {
        "scale": f"{scale.key.project}/{scale.key.name}",
        "axis": axis,
        "term": best.term,
        "basis": best.basis,
        "similarity": best.similarity,
    }


def check_scale(item: Item, knowledge: Knowledge) -> list[Problem]:
    """For a model: whether its `scale` can put a probability into words."""
    try:
        if "scale" in item.body:
            scale = knowledge.find(item.key.project, SCALE, item.body["scale"])
            terms_of(scale, knowledge, ("scale",))
    except Invalid as error:
        return error.problems
    return []
