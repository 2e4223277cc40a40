"""An event tree's result, as people read it."""

from collections.abc import Iterator, Mapping
from typing import Any

from kb.framework.kind import Table
from kb.kinds.event_tree.figures import EXPECTED_LOSS, ranking, span_of
from kb.kinds.event_tree.result import EventTreeResult, Figures, PathResult
from kb.quantification.boolean_models.fuzzy_analysis import fuzzy_tables
from kb.quantification.boolean_models.result import CommonAnalyses
from kb.quantification.boolean_models.tables import common_tables
from kb.quantification.verdicts.schema import verdict_name

REMAINDER = "(remainder)"
_FUZZY_IN_FULL = 5


def tables(result: EventTreeResult) -> Iterator[Table]:
    start = result.get("initiating_event", {})
    unit = start.get("unit")
    outcomes = result["outcomes"]
    sequences = {name: result["sequences"][name] for name in ranking(result["sequences"])}
    rest = {} if result["remainder"]["probability"] == 0 else {REMAINDER: result["remainder"]}
    if outcomes:
        yield _figures("outcome", outcomes, unit, _loss_note(result))
    yield _figures("sequence", {**sequences, **rest}, unit, _note(result))
    named = {**outcomes, **sequences}
    if rows := [[name, e["formula"]["text"]] for name, e in named.items() if "formula" in e]:
        yield Table("Formulas", ["of", "formula"], rows, "A name stands for its probability.")
    if "paths" in result:
        paths = [(_steps(path), path["sequence"], path["probability"]) for path in result["paths"]]
        yield Table("Paths", ["path", "sequence", "probability"], paths)
    for name, entry in list((outcomes or sequences).items())[:_FUZZY_IN_FULL]:
        if "fuzzy" in entry:
            yield from fuzzy_tables(name, entry["fuzzy"])
    for name, entry in (*outcomes.items(), *sequences.items()):
        yield from common_tables(entry, name)
        if "frequency_uncertainty" in entry:
            sample: CommonAnalyses = {"uncertainty": entry["frequency_uncertainty"]}
            yield from common_tables(sample, f"the frequency of {name}")


def _steps(path: PathResult) -> str:
    return ", ".join(f"{step['event']}: {step['state']}" for step in path["steps"])


def _cells(entry: Figures, unit: str | None) -> dict[str, Any]:
    low, high = span_of(entry) or (None, None)
    return {
        "label": entry.get("label"),
        "probability": entry["probability"],
        "at least": low,
        "at most": high,
        "in words": entry.get("fuzzy", {}).get("words", {}).get("term"),
        f"frequency, {unit}" if unit else "frequency": entry.get("frequency"),
        "severity": entry.get("severity"),
        "expected loss": entry.get(EXPECTED_LOSS),
        "verdict": verdict_name(entry),
    }


def _figures(what: str, entries: Mapping[str, Figures], unit: str | None, note: str) -> Table:
    cells = {name: _cells(entry, unit) for name, entry in entries.items()}
    columns = [
        column
        for column in next(iter(cells.values()))
        if column == "probability" or any(row[column] is not None for row in cells.values())
    ]
    rows = [[name, *(row[column] for column in columns)] for name, row in cells.items()]
    return Table(f"{what.capitalize()}s", [what, *columns], rows, note)


def _note(result: EventTreeResult) -> str:
    notes = ["The likeliest come first. Probabilities are given the initiating event."]
    if any("fuzzy" in entry for entry in result["sequences"].values()):
        notes.append("Each is taken at the central values of the fuzzy inputs.")
    if cases := result["remainder"].get("cases"):
        notes.append(f"The table leaves out: {', '.join(cases)}.")
    return " ".join([*notes, *result.get("assumptions", {}).get("notes", ())])


def _loss_note(result: EventTreeResult) -> str:
    if result.get(EXPECTED_LOSS) is None:
        return ""
    start = result.get("initiating_event", {})
    per = start.get("unit") if "frequency" in start else "per initiating event"
    words = [f"Expected loss: {result[EXPECTED_LOSS]:.6g}", result.get("loss_unit"), per]
    if ends := result.get("expected_loss_bounds"):
        words.append("(from {:.6g} to {:.6g})".format(*ends))
    return " ".join(filter(None, words)) + "."
