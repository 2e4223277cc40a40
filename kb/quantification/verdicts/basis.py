"""What a verdict rests on: as data, and in sentences for every door."""

import json
from collections.abc import Iterator
from itertools import islice

from kb.framework.case import Case, Override
from kb.framework.figure import Figure
from kb.notation import shortlist
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.exposure import exposure_parameters
from kb.quantification.verdicts.schema import Basis, Change, Verdict

MOST_OVERRIDES = 100


def _change(override: Override) -> Change:
    by = override.origin.partition("/")[2] if override.origin else "request"
    return {"name": override.name, "set": override.value, "multiply": override.factor, "by": by}


def overridden(override: Override) -> Iterator[Change]:
    for earlier, later in zip(override.replaced, (*override.replaced[1:], override), strict=False):
        yield _change(earlier) | {"overridden_by": _change(later)["by"]}


def basis_of(case: Case, figure: Figure, factor: float) -> Basis:
    overrides = {override.name: override for override in case.overrides.values()}.values()
    undone = (change for override in overrides for change in overridden(override))
    return {
        "unit": figure.measure.unit,
        "factor": factor,
        "mission_time": figure.mission_time,
        "mission_time_assumed": figure.mission_assumed,
        "flight_time": case.options.get("flight_time"),
        "exposure": {
            item.key.name: f"{Evaluation(case).value(item):.6g} {item.body.get('unit', '')}"
            for item in exposure_parameters(case)
        },
        "scenarios": list(case.scenarios),
        "overrides": list(map(_change, islice(overrides, MOST_OVERRIDES))),
        "more_overrides": max(0, len(overrides) - MOST_OVERRIDES),
        "overridden": list(islice(undone, MOST_OVERRIDES)),
        "common_causes": case.options.get("common_causes", True),
    }


def change_text(change: Change) -> str:
    value = change["set"]
    written = f"{value:.6g}" if type(value) is float else json.dumps(value, ensure_ascii=False)
    text = change["name"] if value is None else f"{change['name']} = {written}"
    return text if change["multiply"] == 1 else f"{text} × {change['multiply']:.6g}"


def basis_lines(verdict: Verdict) -> list[str]:
    return list(_lines(verdict, verdict["basis"])) if "basis" in verdict else []


def _lines(verdict: Verdict, basis: Basis) -> Iterator[str]:
    own, shown = basis["unit"], verdict.get("unit") or basis["unit"]
    converted = f", converted from {own}" if own and own != shown else ""
    if verdict.get("reading"):
        yield f"Reading: {verdict['reading']}"
    yield f"Figure: {verdict['figure']}" + (f" ({shown}{converted})." if shown else ".")
    if (hours := basis["mission_time"]) is not None:
        assumed = ", assumed because none was given" if basis["mission_time_assumed"] else ""
        yield f"Mission time: {hours:g} h{assumed}."
    if (hours := basis["flight_time"]) is not None:
        yield f"Flight time: {hours:g} h."
    if basis["exposure"]:
        yield f"Exposure: {', '.join(basis['exposure'].values())}."
    if basis["scenarios"]:
        yield f"Scenarios, in this order: {shortlist(basis['scenarios'], 20)}."
    if basis["overrides"]:
        changes = [*map(change_text, basis["overrides"]), *[""] * basis["more_overrides"]]
        yield f"Changed values: {shortlist(changes, 20, '; ')}."
    if basis["overridden"]:
        undone = (
            f"{change_text(c)} of {c['by']}, by {c['overridden_by']}" for c in basis["overridden"]
        )
        yield f"Overridden: {shortlist(undone, 20, '; ')}."
    if not basis["common_causes"]:
        yield "Common causes are ignored, as the request asked."
