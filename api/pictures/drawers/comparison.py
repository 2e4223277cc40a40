"""Compared scenarios, against the limits where they are judged."""

from collections.abc import Iterator

from api.pictures.drawers.readings import span
from api.pictures.drawers.verdicts import limits_of, with_unit
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.ranking import Row, ranking
from api.pictures.drawing.style import ACCENT, band_colour
from api.pictures.drawing.text import listed, number, probability
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.assessment.run import COMPARISON, ratio
from kb.items import Json
from kb.kinds import registry

MOST = 40


def pictures(subject: Subject) -> Iterator[Picture]:
    if subject.result.get("comparison"):
        yield still("comparison", "Scenarios compared", _comparison, subject)


def _comparison(subject: Subject) -> Figure:
    result, project = subject.result, subject.item.key.project
    cases: list[tuple[str, str, Json]] = []
    has_base = result["method"] != COMPARISON
    if has_base:
        own = registry.model(subject.item.key.kind).figures(result)
        cases.append(("As assessed", "", result | {"figures": own}))
    for name, compared in result["comparison"].items():
        scenario = subject.catalogue.lookup(project, "scenario", name)
        cases.append((name, scenario.body.get("label", "") if scenario else "", compared))

    # The limits are in the criterion's unit, and so is the value that a verdict holds.
    verdicts = [case.get("verdict", {}) for *_, case in cases]
    judged = len({v.get("figure") for v in verdicts}) == 1 and "figure" in verdicts[0]
    figure = verdicts[0]["figure"] if judged else next(iter(cases[0][2]["figures"]), "")
    values = [c["verdict"]["value"] if judged else c["figures"].get(figure) for *_, c in cases]
    headings = ["value", *["ratio"] * has_base, *["verdict"] * any(verdicts)]
    rows = []
    for (name, label, case), verdict, value in zip(cases, verdicts, values, strict=True):
        bounds = case.get("bounds") if figure == "probability" else None
        times = ratio(value, values[0])
        cells = {
            "value": span(*bounds) if bounds and value is None else probability(value),
            "ratio": "" if times is None else f"× {number(times)}",
            "verdict": verdict.get("name", ""),
        }
        colour = band_colour(verdict["band"]) if verdict else ACCENT
        rows.append(Row(name, value, [cells[h] for h in headings], label, colour, bounds))
    base, others = (
        rows[:has_base],
        sorted(rows[has_base:], key=lambda row: -(row.value or (row.span or [0])[-1])),
    )
    title = with_unit(figure, verdicts[0].get("unit") if judged else None)
    drawn = ranking(base + others[:MOST], title, headings, limits_of(verdicts[0]) if judged else ())
    if others[MOST:]:
        drawn.notes.append(f"These are the {MOST} highest of {len(others):,} scenarios.")
    if inexact := [f"{n}: {c['method']}" for n, _, c in cases if c.get("method") != "exact"]:
        drawn.notes.append(f"Not exact, by method: {listed(inexact, 4)}.")
    if any(row.span for row in rows):
        drawn.notes.append("A whisker runs from the lower bound to the upper.")
    if _is_fuzzy(subject):
        drawn.notes.append("A figure that rests on fuzzy probabilities is at their central values.")
    return drawn


def _is_fuzzy(subject: Subject) -> bool:
    result, (project, kind, _) = subject.result, subject.item.key
    if any("fuzzy" in entry for entry in (result, *result.get("sequences", {}).values())):
        return True
    scenarios = (subject.catalogue.find(project, "scenario", n) for n in result["comparison"])
    values = (value for scenario in scenarios for value in scenario.body.get("set", {}).values())
    takes_fuzzy = "fuzzy" in registry.model(kind).analyses
    return takes_fuzzy and any(isinstance(value, str | list | dict) for value in values)
