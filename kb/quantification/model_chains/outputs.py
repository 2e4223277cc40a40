"""Evaluate an inner model, and take one of its outputs as a probability."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, cast, runtime_checkable

import numpy as np

from kb.engines import EngineError, Floats
from kb.engines.fuzzy_numbers.fuzzy_number import (
    FuzzyNumber,
    from_cuts,
    from_membership,
    is_convex,
    trapezoid,
)
from kb.errors import Invalid, Path, Problem, suggest
from kb.framework import registry
from kb.framework.case import Batch, Case
from kb.framework.figure import Doubt, Edit, Figure, Mend
from kb.framework.kind import Model
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.notation import shortlist
from kb.units import ONE, parse

# Options that describe the whole assessment, and so hold for every model of the chain.
SHARED_OPTIONS = ("mission_time", "flight_time", "alpha_levels", "arithmetic")


@runtime_checkable
class FollowsTime(Protocol):
    """A model whose probability can be read on the clock of the model that it feeds."""

    def facts_of(self, case: Case, figure: str) -> Any: ...

    def probability_along(self, case: Case, figure: str, evaluation: Any) -> Floats: ...

    def intensity_along(self, case: Case, figure: str, evaluation: Any) -> Floats | None: ...


class Feeder(NamedTuple):
    """A model that gives an event its probability."""

    case: Case
    result: Json
    figure: Figure
    follows: FollowsTime | None


def feeder(case: Case, event: Item) -> Feeder:
    return _feeder(case, event.body["from"], event.key.project)


def _feeder(case: Case, source: Json, project: str) -> Feeder:
    item = case.knowledge.find(project, registry.MODELS, source["model"])
    model = registry.model(item.key.kind)
    title = f"{item.key.project}/{item.key.name}"
    with _inner(case, item) as inner:
        if title not in case.chain:
            result = model.evaluate(inner)
            # People are shown an inner model's figures, and not the rest of its result.
            for note in result.get("assumptions", {}).get("notes", ()):
                inner.warn(note)
            case.chain[title] = {"kind": item.key.kind, "result": result}
    result = case.chain[title]["result"]
    if "frequency" in result:
        raise Invalid(
            f"{item.key.name} has an initiator that is a frequency, and so gives no probability. "
            "Refer to it with `tree`."
        )
    name = _output(item, case.knowledge, source, model.figures(result))
    exact = isinstance(model, FollowsTime) and result["method"] == "exact"
    follows = cast(FollowsTime, model) if exact else None
    return Feeder(inner.afresh(), result, model.figure(inner, result, name), follows)


def take(case: Case, source: Json, project: str) -> float | FuzzyNumber | None:
    """The probability that a `from` written in `project` gives, or None if it has no value."""
    inner, result, figure, _ = _feeder(case, source, project)
    item, name, value = inner.item, figure.name, figure.value
    model = registry.model(item.key.kind)
    what = f"The output {name!r} of {item.key.project}/{item.key.name}"
    if "uncertainty" in case.analyses:
        case.warn(f"{what} is not sampled: its own uncertainty is left out.")
    own = figure.mission_time
    if own and not math.isclose(own, case.options.get("mission_time", own)):
        same = Edit(case.item.key, ("mission_time",), own)
        case.doubt(
            f"{what} is for its own mission time, {own:g} hours, and not the one asked for.",
            "Give both models the same mission time.",
            None,
            Mend(f"Give {case.item.key.name} the `mission_time` {own:g}.", (same,)),
        )
    if parse(figure.measure.unit or "").uncounted.without(lambda d, _: d.family == "count") != ONE:
        reason = f"{what} is in {figure.measure.unit}, and is taken as a probability."
        case.doubt(reason, "Add a node that works out the probability, with no unit.")
    for doubt in figure.doubts:
        case.add(_passed(item, doubt))
    spread = _spread(case, what, model, result, name)
    if spread is not None and source.get("as") == "number":
        low, _, _, high = spread.corners
        value = high if value is None else value
        if low < high:
            case.doubt(
                f"{what} lies from {low:.6g} to {high:.6g}, and is taken as {value:.6g} alone.",
                "Remove `as: number`, to pass on the whole range.",
            )
    elif spread is not None:
        return _probable(what, spread, value)
    elif value is not None and source.get("as") == "fuzzy-set" and _infers(item):
        return _probable(what, _inferred_set(case, item, name, what), value)
    if value is None:
        case.warn(f"{what} has no value, so what takes it has no probability.")
    elif not 0 <= value <= 1:
        raise Invalid(f"{what} is {value:.6g}, which is not a probability.")
    return value


def take_along(case: Case, event: Item, evaluation: Any) -> Floats | None:
    """The output on the evaluation's clock. None where it is the same at all times."""
    source, _, figure, follows = feeder(case, event)
    if follows and (figure.mission_time is not None or evaluation.samples_models):
        return follows.probability_along(source, figure.name, evaluation)
    if figure.mission_time is not None:
        case.warn(f"The probability from {source.item.key.name} is held constant over time.")
    return None


def take_batch(case: Case, batch: Batch, event: Item) -> Floats:
    """The output in each row, with NaN where it has none. A fuzzy set gives its central value."""
    source, project = event.body["from"], event.key.project
    item = case.knowledge.find(project, registry.MODELS, source["model"])
    if _infers(item):
        if source.get("as") == "fuzzy-set":
            case.warn(f"A batch takes the fuzzy output of {item.key.name} at its central value.")
        with _inner(case, item) as inner:
            columns = registry.model(item.key.kind).batch(inner, batch)
        name = _output(item, case.knowledge, source, columns)
        values = np.array(columns[name], dtype=float)
        for row in np.flatnonzero((values < 0) | (values > 1))[:1]:
            message = f"Row {row + 1}: the output {name!r} of {item.key.name} is not a probability."
            raise Invalid(Problem(message, ("batch",)))
        return values

    def output(row: Case) -> float | None:
        row = replace(row, warnings=[])  # one warning for each row would drown the rest
        value = take(row, source, project)
        if isinstance(value, FuzzyNumber):
            case.warn(f"A batch takes the fuzzy output of {item.key.name} at its central value.")
            value = value.central
        if row.warnings:
            case.warn(f"{item.key.name} gives warnings in some rows. Assess one alone to see them.")
        return value

    return np.array(batch.each(case, output), dtype=float)


def check(body: Json, project: str, knowledge: Knowledge, path: Path = ()) -> Iterator[Problem]:
    """An output that the inner model is known not to have."""
    if "from" not in body:
        return
    item = knowledge.find(project, registry.MODELS, body["from"]["model"])
    names = registry.model(item.key.kind).figure_names(item, knowledge)
    try:
        if names is not None:
            _output(item, knowledge, body["from"], names)
    except Invalid as error:
        yield Problem(error.problems[0].message, (*path, "from", "output"))


@contextmanager
def _inner(case: Case, item: Item) -> Iterator[Case]:
    """The inner model's case. Its warnings and errors come out under its name."""
    known = registry.model(item.key.kind).options._declared_fields
    options = {k: case.options[k] for k in SHARED_OPTIONS if k in case.options and k in known}
    inner = replace(case.inner(item), options=options, warnings=[], doubts=[])
    try:
        yield inner
    except EngineError as error:
        raise Invalid(Problem(str(error), item=str(item.key))) from error
    except Invalid as error:
        error.problems = [replace(p, item=p.item or str(item.key)) for p in error.problems]
        raise
    for warning in inner.warnings:
        case.warn(f"{item.key.name}: {warning}")
    passed = (_passed(item, doubt) for doubt in inner.doubts)
    case.doubts.extend(doubt for doubt in passed if doubt not in case.doubts)


def _passed(item: Item, doubt: Doubt) -> Doubt:
    """By how much the inner figure may be higher says nothing of the outer one."""
    return replace(doubt, reason=f"{item.key.name}: {doubt.reason}", factor=None)


def _output(item: Item, knowledge: Knowledge, source: Json, figures: Iterable[str]) -> str:
    model, names = registry.model(item.key.kind), list(figures)
    if "output" not in source:  # a fault tree's frequency does not make its probability ambiguous
        names = [
            n for n in names if not any(n in added for added in model.figure_analyses.values())
        ]
    listed = shortlist(names, 20)
    if "output" not in source and len(names) != 1:
        raise Invalid(f"Say which `output` of {item.key.name} to take: {listed}.")
    name: str = source["output"] if "output" in source else names[0]
    if any(name in added for added in model.figure_analyses.values()):
        hint = "Refer to that model with `tree`, or take its `probability`."
        raise Invalid(f"{name!r} of {item.key.name} is a rate or a mean over time. {hint}")
    if name not in names:
        hint = suggest(name, names) or f" It has: {listed}."
        raise Invalid(f"{item.key.name} has no output {name!r}.{hint}")
    measure = model.measure(item, knowledge, name)
    if measure.quantity in ("frequency", "total"):
        hint = model.as_probability and f" {model.as_probability}"
        what = "a rate" if measure.quantity == "frequency" else "a rate or a total"
        raise Invalid(f"The output {name!r} of {item.key.name} is {what}, not a probability.{hint}")
    return name


def _infers(item: Item) -> bool:
    return type(registry.model(item.key.kind)).fuzzy_output is not Model.fuzzy_output


@runtime_checkable
class _HasParts(Protocol):
    """A model whose figures may have α-cuts."""

    def parts(self, result: Json) -> dict[str, Json]: ...


def _spread(case: Case, what: str, model: Model, result: Json, name: str) -> FuzzyNumber | None:
    """The fuzzy number or the range of a figure that is not one exact number."""
    if isinstance(model, _HasParts) and (fuzzy := model.parts(result)[name].get("fuzzy")):
        alpha, low, high = ([c[k] for c in fuzzy["alpha_cuts"]] for k in ("alpha", "low", "high"))
        number = from_cuts(alpha, np.minimum(low, 1).tolist(), np.minimum(high, 1).tolist())
        return replace(number, enclosing=not fuzzy["exact"])
    if ends := model.ranges(result).get(name):
        a, d = ends
        case.warn(f"{what} is known only to lie from {a:.6g} to {d:.6g}.")
        return replace(trapezoid(a, a, d, d), enclosing=True)
    return None


def _inferred_set(case: Case, item: Item, name: str, what: str) -> FuzzyNumber:
    with _inner(case, item) as inner:
        found = registry.model(item.key.kind).fuzzy_output(inner, name)
    if found is None or max(found.membership) <= 0:
        raise Invalid(f"{what} is an empty fuzzy set.")
    if (height := max(found.membership)) < 1 - 1e-9:
        case.warn(f"{what} has height {height:.3g}, and is scaled up to 1 to make a fuzzy number.")
    if not is_convex(found.membership):
        case.warn(f"{what} has more than one peak. The dips between them are filled.")
    return from_membership(found.x, found.membership, found.log)


def _probable(what: str, number: FuzzyNumber, value: float | None) -> FuzzyNumber:
    low, _, _, high = replace(number, ceiling=np.inf).corners
    if low < 0 or high > 1 + 1e-12:
        raise Invalid(f"{what} runs from {low:.6g} to {high:.6g}, so it is not a probability.")
    return replace(number, typical=value)
