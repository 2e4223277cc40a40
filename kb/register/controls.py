"""What a hazard's risk would be without each of its controls. These are what-ifs, not recorded."""

from dataclasses import replace
from typing import NamedTuple

from kb.assessment.preview_cache import NoFigures
from kb.assessment.previews import Preview
from kb.engines import EngineError
from kb.errors import Invalid
from kb.framework.case import Case, Override
from kb.framework.json_numbers import ratio
from kb.items import Json, Key
from kb.quantification.verdicts.bands import BANDS, WORST_LAST
from kb.quantification.verdicts.weighing import assess
from kb.register.risk import Risk, computed, unknown
from kb.register.sharing import Failure, reliances_of, sharing_in
from kb.register.subjects import computation_of, question_of


class Barrier(NamedTuple):
    control: Json
    shared_count: int  # of the other hazards that rely on it
    others: list[Key]  # the first of those
    without: Risk | None = None
    ratio: float | None = None  # of the figure without it to the figure with it


def barriers_of(hazard: Preview) -> tuple[Risk | None, list[Barrier]]:
    """The computed risk with every control, where a control needs it, and each control."""
    item, catalogue = hazard.item, hazard.catalogue
    controls = item.body.get("controls", [])
    sharing, reliances = sharing_in(item.key.project, catalogue), reliances_of(item, catalogue)
    pairs = zip(controls, reliances, strict=True)
    barriers = [Barrier(control, *sharing.others(item.key, one)) for control, one in pairs]
    failures = [reliance.failure for reliance in reliances]
    question, wanted = question_of(item, catalogue), tuple(dict.fromkeys(filter(None, failures)))
    if question is None or not wanted:
        return None, barriers
    computation = computation_of(question, catalogue)
    model = replace(hazard, item=question.model, request=question.request)
    try:
        if computation.obstacle:
            raise NoFigures(computation.obstacle[1])
        analyses, here = tuple(question.request.get("with", ())), computation.is_quick
        found = model.compute(_risks, analyses, question.figure, wanted, here=here)
    except NoFigures as reason:
        found = [unknown(f"There are no figures. {reason}")] * (len(wanted) + 1)
    whole, *parts = map(computation.with_unit, found)
    without = {f: _sound(whole, r, computation.way) for f, r in zip(wanted, parts, strict=True)}
    for index, failure in enumerate(failures):
        if failure:
            risk = without[failure]
            alike = (risk.figure, risk.unit) == (whole.figure, whole.unit)
            factor = ratio(risk.value, whole.value) if alike else None
            barriers[index] = barriers[index]._replace(without=risk, ratio=factor)
    return whole, barriers


def _risks(
    case: Case, analyses: tuple[str, ...], figure: str | None, failures: tuple[Failure, ...]
) -> list[Risk]:
    kind = case.item.key.kind

    def risk(changed: Case) -> Risk:
        fresh = replace(changed.afresh(analyses=frozenset(analyses)), doubts=[*case.doubts])
        return computed(kind, assess(fresh, 0), figure)

    found = [risk(case)]
    for failure in failures:
        try:
            found.append(risk(_failed(case, failure)))
        except (Invalid, EngineError) as error:
            found.append(unknown(str(error)))
    return found


def _failed(case: Case, failure: Failure) -> Case:
    """The event, or the gate, is true. The events under a gate stay as they are elsewhere."""
    item = case.knowledge.get(failure.key)
    if item is None:
        raise Invalid(f"The model does not use {failure.key}.")
    if not failure.gate:
        return case.changed({item.key: Override(item.key.name, True)})
    gates = item.body["gates"]
    # With its formula kept under it, the tree keeps its top and its gates.
    tree = replace(
        item, body=item.body | {"gates": gates | {failure.gate: _true(gates[failure.gate])}}
    )
    model = tree if tree.key == case.item.key else case.item
    return replace(case, item=model, knowledge=case.knowledge.with_items(tree))


def _true(formula: object) -> Json:
    return {"or": [True, formula]}


def _sound(whole: Risk, without: Risk, way: int) -> Risk:
    """A top that is always true never begins, so its frequency is 0. That must not look safe."""
    is_better = WORST_LAST.index(without.verdict) < WORST_LAST.index(whole.verdict)
    is_better &= without.verdict in BANDS
    if whole.value is not None and without.value is not None and whole.figure == without.figure:
        is_better |= way * (whole.value - without.value) > 1e-9 * abs(whole.value)
    if is_better:
        return unknown(
            "The figure is better with this failure than without it, so it cannot show what the "
            "control is worth. The failure may cause the hazard by itself, or stand for a success."
        )
    return without
