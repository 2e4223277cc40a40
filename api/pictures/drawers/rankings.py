"""Importance and minimal sets, ranked."""

from collections.abc import Iterator
from typing import Any

from api.labels import Labels
from api.pictures.drawers.readings import span
from api.pictures.drawing.figure import Figure, blank
from api.pictures.drawing.ranking import Row, ranking
from api.pictures.drawing.text import number, probability
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.items import Json
from kb.notation import natural, percent
from kb.quantification.boolean_models.result import importance_in

MOST = 20
_BY_NAME = {"weights": "Weight", "significance": "Significance", "contribution": "Contribution"}
_MEASURES = {"fv": "Fussell–Vesely importance", "fc": "Fractional contribution"}
_CENTRAL = "Some inputs are fuzzy, and these figures are at their central values."


def pictures(subject: Subject) -> Iterator[Picture]:
    return rankings(subject, subject.result)


def rankings(subject: Subject, result: Json) -> Iterator[Picture]:
    """Of a result, or of one sequence or outcome in it."""
    labels = Labels(
        subject.item,
        subject.catalogue.closure(subject.item),
        subject.request.get("options", {}).get("common_causes", True),
    )
    if "importance" in result:  # an event that a common cause splits stands for its own part
        parts = {
            n: e | {"label": labels.part(n) or e["label"]} for n, e in result["importance"].items()
        }
        result = result | {"importance": parts}
    kinds = {entry["kind"] for entry in importance_in(result).values()}
    if "basic-event" in kinds:
        yield still("importance", "Importance of events", _importance, result, "basic-event")
        yield still("risk-increase", "Events that the result relies on", _increase, result)
    if "probability-class" in kinds:
        title = "Importance of probability classes"
        yield still("class-importance", title, _importance, result, "probability-class")
    if "cut_sets" in result:
        yield still("cut-sets", "Minimal cut sets", _cut_sets, result, labels)
    for field, title in _BY_NAME.items():
        if result.get(field):
            yield still(field, f"{title} of each event", _by_name, subject, result, field)


def _chart(result: Json, rows: list[Row], what: str, *axis: Any, **more: Any) -> Figure:
    """The rows of the greatest size, whatever their sign."""

    def rank(row: Row) -> Any:
        size = row.span[1] if row.span and row.value is None else row.value
        return size is None, -float(f"{abs(size or 0):.11g}"), natural(row.name)

    figure = ranking(sorted(rows, key=rank)[:MOST], *axis, **more)
    if rows[MOST:]:
        figure.notes.append(f"These are the first {MOST} of {len(rows):,} {what}.")
    if any(row.span for row in rows):
        figure.notes.append(
            "A whisker is a pair of guaranteed bounds, where the figure is not exact."
        )
    figure.notes += [_CENTRAL] * ("fuzzy" in result)
    return figure


def _factor(value: float | None) -> str:
    return "–" if value is None else number(value)


def _importance(result: Json, kind: str) -> Figure:
    entries = {name: e for name, e in importance_in(result).items() if e["kind"] == kind}
    has_fv = all(e.get("fv") is not None or "fv_bounds" in e for e in entries.values())
    measure = "fv" if has_fv else "fc"
    rows = []
    for name, entry in entries.items():
        bounds = entry.get("fv_bounds") if has_fv else None
        value = entry["fv"] if has_fv else entry["fc"]
        own = span(*bounds) if bounds else _factor(value)
        cells = [own, _factor(entry["rdf"]), _factor(entry["birnbaum"])]
        rows.append(Row(name, value, cells, entry["label"], span=bounds))
    headings = [measure.upper(), "RDF", "Birnbaum"]
    figure = _chart(result, rows, "by that measure", _MEASURES[measure], headings, log=False)
    figure.notes.append("RDF is the factor by which the result falls without it.")
    if any("–" in row.cells for row in rows):
        figure.notes.append("A dash is a ratio to zero, which has no value.")
    return figure


def _increase(result: Json) -> Figure:
    rows = [
        Row(name, e["rif"], [_factor(e["rif"]), probability(e["probability"])], e["label"])
        for name, e in importance_in(result).items()
        if e["kind"] == "basic-event"
    ]
    figure = _chart(result, rows, "events", "Risk increase factor", ["RIF", "probability"])
    figure.notes.append("RIF is the factor by which the result rises if the event is certain.")
    return figure


def _cut_sets(result: Json, labels: Labels) -> Figure:
    found = result["cut_sets"]
    if not (sets := found["top"][:MOST]):
        return blank("No cut set is listed." if found["count"] else "There is no cut set.")
    names = [" · ".join(map(labels.event, entry["events"])) or "(no event)" for entry in sets]
    if all(entry["probability"] is None for entry in sets):
        rows = [Row(n, e["order"], [str(e["order"])]) for n, e in zip(names, sets, strict=True)]
        figure = ranking(rows, "Number of events", ["order"], log=False)
        figure.notes.append(
            "Some events have no probability yet, so the sets are not ranked by it."
        )
    else:
        rows = [
            Row(name, e["probability"], [probability(e["probability"]), percent(e["share"]) or ""])
            for name, e in zip(names, sets, strict=True)
        ]
        figure = ranking(rows, "Probability", ["probability", "share"])
        figure.notes.append("Cut sets overlap, so their shares may add up to more than 100 %.")
    if any((entry["share"] or 0) > 1 + 1e-9 for entry in sets):
        figure.notes.append(
            "A cut set leaves out negated events, so it can be likelier than the top."
        )
    if found["count"] != len(sets):
        figure.notes.insert(0, f"These are the first {len(sets)} of {number(found['count'], 6)}.")
    if left := found.get("left_out", {}).get("count"):
        figure.notes.append(
            f"The limits on order and probability leave out {number(left, 6)} more."
        )
    figure.notes += [_CENTRAL] * ("fuzzy" in result)
    return figure


def _by_name(subject: Subject, result: Json, field: str) -> Figure:
    def label(name: str) -> str:
        event = subject.catalogue.lookup(subject.item.key.project, "basic-event", name)
        return str(event.body.get("label", "")) if event else ""

    rows = [Row(name, value, [number(value)], label(name)) for name, value in result[field].items()]
    depends = {} if field == "weights" else result  # a weight takes no probability
    return _chart(depends, rows, "events", _BY_NAME[field], [_BY_NAME[field].lower()])
