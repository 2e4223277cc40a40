"""The answer that a result gives, in the model's own labels. It stands before all the detail."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from api.labels import Labels
from kb.assessment.run import BATCH, COMPARISON
from kb.assessment.tables import JUDGED, judged_cell, without_empty
from kb.framework import registry
from kb.framework.kind import Table
from kb.items import Json
from kb.kinds.event_tree.figures import ranking, span_of
from kb.kinds.fuzzy_hierarchy.wiring import hierarchy_of
from kb.notation import counted, percent, ranged
from kb.quantification.boolean_models.result import importance_in
from kb.quantification.verdicts.bands import GO, UNDETERMINED
from kb.quantification.verdicts.schema import verdict_in, verdict_name

LEADING = 5
_FREQUENCY = "frequency.mean"


class Answer(NamedTuple):
    sentences: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()


def answer_of(result: Json | None, labels: Labels) -> Answer:
    if not result or result["method"] in (BATCH, COMPARISON):
        return Answer()
    make = _ANSWERS.get(labels.model.key.kind)
    return make(result, labels) if make else Answer()


def _contributors(result: Json, labels: Labels) -> Answer:
    """By frequency where that is the figure: by probability, an initiator counts for nothing."""
    main = registry.model(labels.model.key.kind).main_figure(result)
    tables = [_cut_sets(result, labels, main)]
    if main == _FREQUENCY:
        starts = result["frequency"].get("initiators", {})
        order = sorted(starts, key=lambda name: -(starts[name]["frequency"] or 0))[:LEADING]
        rows = [
            [labels.event(n), starts[n]["frequency"], percent(starts[n]["share"])] for n in order
        ]
        tables.append(Table("What starts it", ["event", "per hour", "share"], rows))
    elif not tables[0].rows:
        events = [(n, e) for n, e in importance_in(result).items() if e["kind"] == "basic-event"]
        events.sort(key=lambda entry: -(entry[1]["fc"] or 0))
        rows = [[labels.event(name), percent(entry["fc"])] for name, entry in events[:LEADING]]
        tables.append(Table("Leading events", ["event", "the result falls without it by"], rows))
    central = " Some inputs are fuzzy, and these are at their central values." * ("fuzzy" in result)
    return Answer((), tuple(replace(t, note=(t.note + central).strip()) for t in tables if t.rows))


def _cut_sets(result: Json, labels: Labels, main: str | None) -> Table:
    found = result.get("cut_sets", {"top": [], "count": 0})
    sets, columns = found["top"], ["what fails together", "probability", "share"]
    count = "very many" if found["count"] is None else f"{found['count']:,.15g}"
    note = f"The first {len(sets[:LEADING])} of {count}." * (found["count"] != len(sets[:LEADING]))
    rows: list[list[Any]] = [[c["events"], c["probability"], percent(c["share"])] for c in sets]
    if main == _FREQUENCY and all(c.get("frequency") is not None for c in sets):
        columns = [columns[0], "per hour"]
        rows = sorted(([c["events"], c["frequency"]] for c in sets), key=lambda row: -row[1])
        if found["count"] != len(sets):
            note = f"The most frequent among the {len(sets):,} likeliest, of {count} in all."
    elif any(c["probability"] is None for c in sets):
        note += " An event has no probability yet, so the smallest sets come first."
    elif main != "probability":
        note += " These go by the probability at the mission's end, which is not the main figure."
    rows = [[labels.cut_set(names), *figures] for names, *figures in rows[:LEADING]]
    return Table("Leading cut sets", columns, rows, note)


def _sequences(result: Json, labels: Labels) -> Answer:
    start = result.get("initiating_event", {})
    rate, frequency = (
        start.get("frequency"),
        ", ".join(filter(None, ["frequency", start.get("unit", "").replace("per-", "per ")])),
    )

    plain = registry.model("event-tree").figures(result)

    def table(what: str, entries: Json) -> Table:
        order = ranking(entries)  # a result of the first release holds no ranking
        rows = []
        for name in order[: 2 * LEADING]:
            entry, span = entries[name], span_of(entries[name])
            scaled = [rate * end for end in span] if span and rate is not None else None
            figures = ranged(entry.get("frequency"), scaled), ranged(entry["probability"], span)
            known = figures if figures[1] is not None else (None, "not known")
            judged = judged_cell(verdict_in(entry), plain)
            rows.append([entry.get("label") or name, *known, verdict_name(entry), judged])
        note = "Highest first" + ", by the top of its range" * any(map(span_of, entries.values()))
        note += ". A probability is given the initiating event."
        if len(rows) < len(entries):
            note += f" The first {len(rows)} of {counted(len(entries), what)}."
        columns = [what, frequency, "probability", "verdict", JUDGED]
        return without_empty(Table(f"Leading {what}s", columns, rows, note), JUDGED)

    tables = [table("sequence", result["sequences"])]
    if result["outcomes"]:
        tables.append(table("outcome", result["outcomes"]))
    return Answer((), tuple(tables))


def _level(result: Json, labels: Labels) -> Answer:
    values = hierarchy_of(labels.model, labels.knowledge).values

    def called(name: str) -> str:
        label = values[name].label if name in values else ""
        return label if label and not label.endswith(".") else name  # a sentence is no title

    def amount(name: str, value: float, term: str | None = None) -> str:
        unit = values[name].unit if name in values else ""
        return f"{value:.6g} {unit}".strip() + (f" ({term})" if term else "")

    main, level = result["main"], result["outputs"][result["main"]]
    if level["value"] is None:
        return Answer((f"{called(main)} has no value. {level.get('reason', '')}",))
    said = [f"{called(main)} is {amount(main, level['value'], level['term'])}."]
    verdict, advice = result.get("verdict", {}), result.get("advice", {})
    figure = verdict.get("figure") or main

    def way(one: Json) -> str:
        return ", and ".join(
            f"“{called(name)}” from {amount(name, c['from'])} to {amount(name, c['to'], c['term'])}"
            for name, c in one["changes"].items()
        )

    if advice.get("status") == "found":
        then = amount(figure, advice["value"], advice["term"])
        said.append(f"Advice: change {way(advice)}. {called(figure)} is then {then}.")
        said += [f"Or change {way(other)}." for other in advice["alternatives"][:2]]
    elif advice:
        said.append(
            "No change is needed." if advice["status"] == "not-needed" else advice["message"]
        )
    elif verdict.get("name", GO) not in (GO, UNDETERMINED):
        said.append("To learn what to change, assess it with the analysis “advice”.")
    steps = result.get("explain", {}).get("path", ())
    rows = [[called(step["name"]), step["value"], step["term"]] for step in steps]
    table = Table("What drives the level", ["from the leading input up", "value", "term"], rows)
    return Answer(tuple(said), (table,) if rows else ())


def _protection(result: Json, labels: Labels) -> Answer:
    def level(field: str) -> str:
        return str(result[field]).replace("-", " ")

    said = []
    if result["least_protection"]:
        said.append(f"The protection that it needs: {level('least_protection')}.")
    elif result["protection_levels"] and "verdict" in result:
        said.append("No level of protection is shown to meet the criterion.")
    elif result["protection_levels"]:
        said.append("Name a criterion, to learn which protection it needs.")
    if result["protection"]:
        said.append(f"In place now: {level('protection')}.")
    if result["cheapest_protection"]:
        which = "that meets the criterion" if "verdict" in result else "of all"
        said.append(f"The cheapest {which}, counting accidents: {level('cheapest_protection')}.")
    rows = [
        [
            pair["road"],
            pair["rail"],
            pair["accidents_per_year"],
            pair["fatality_equivalents_per_year"],
        ]
        for pair in result["pairs"][:LEADING]
    ]
    columns = ["road user", "train", "accidents a year", "fatality equivalents a year"]
    return Answer(tuple(said), (Table("Leading pairs of vehicles", columns, rows),))


_ANSWERS: dict[str, Callable[[Json, Labels], Answer]] = {
    "fault-tree": _contributors,
    "hazard-function": _contributors,
    "event-tree": _sequences,
    "fuzzy-hierarchy": _level,
    "level-crossing": _protection,
}
