"""Compared scenarios, against the limits where they are judged."""

from collections.abc import Iterator

from api.pictures.drawers.readings import Reading
from api.pictures.drawers.verdicts import limits_of, with_unit
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.ranking import Row, ranking
from api.pictures.drawing.style import ACCENT, band_colour
from api.pictures.drawing.text import listed, number
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.assessment.run import COMPARISON
from kb.assessment.tables import judged_instead
from kb.framework import registry
from kb.framework.json_numbers import ratio
from kb.items import Json
from kb.quantification.verdicts.schema import verdict_in

MOST = 40


def pictures(subject: Subject) -> Iterator[Picture]:
    if subject.result.get("comparison"):
        yield still("comparison", "Scenarios compared", _comparison, subject)


def _cases(subject: Subject) -> list[tuple[str, str, Json]]:
    """The name, the label and the figures of each. The request itself, if it has any, is first."""
    result, (project, kind, _) = subject.result, subject.item.key
    cases = []
    if result["method"] != COMPARISON:
        model = registry.model(kind)
        own = {"figures": model.figures(result), "ranges": model.ranges(result)}
        cases.append(("As assessed", "", result | own))
    for name, compared in result["comparison"].items():
        label = subject.catalogue.find(project, "scenario", name).body.get("label", "")
        cases.append((name, label, compared))
    return cases


def _unit_factor(cases: list[Json], figure: str) -> float | None:
    """A verdict is in its criterion's unit. None where no figure shows how the two relate."""
    if all("basis" in case["verdict"] for case in cases):
        stated = {case["verdict"]["basis"]["factor"] for case in cases}
        return stated.pop() if len(stated) == 1 else None
    factors = (ratio(case["verdict"]["value"], case["figures"][figure]) for case in cases)
    return next(filter(None, factors), None if figure.endswith(".frequency") else 1.0)


def _comparison(subject: Subject) -> Figure:
    named, has_base = _cases(subject), subject.result["method"] != COMPARISON
    cases = [case for *_, case in named]
    first = verdict_in(cases[0])
    alike = first and all(case["verdict"]["figure"] == first["figure"] for case in cases)
    figure = first["figure"] if first and alike else next(iter(cases[0]["figures"]), "")
    factor = _unit_factor(cases, figure) if alike else None
    headings = ["value", *["ratio"] * has_base, *["verdict"] * bool(first)]
    judged = [judged_instead(verdict_in(c), c["figures"]) if alike else None for c in cases]
    figures = [
        other or (case["figures"].get(figure), case["ranges"].get(figure))
        for case, other in zip(cases, judged, strict=True)
    ]
    rows = []
    for (name, label, case), (value, ends) in zip(named, figures, strict=True):
        times = ratio(value, figures[0][0])
        shown = Reading(value, ends).times(factor or 1)
        text = str(Reading(shown.value, None, bool(ends)) if value is not None else shown)
        cells = {
            "value": text if shown.known else "no value",
            "ratio": "" if times is None else f"× {number(times)}",
            "verdict": case["verdict"]["name"] if first else "",
        }
        colour = band_colour(case["verdict"]["band"]) if first else ACCENT
        rows.append(
            Row(name, shown.value, [cells[h] for h in headings], label, colour, shown.bounds)
        )
    others = sorted(rows[has_base:], key=lambda row: -(row.value or (row.span or [0])[-1]))
    title = with_unit(figure, first.get("unit") if first and factor else None)
    drawn = ranking(
        rows[:has_base] + others[:MOST], title, headings, limits_of(first) if factor else ()
    )
    if any(judged):
        drawn.notes.append("These are the figures that were judged, not the plain ones.")
    if others[MOST:]:
        drawn.notes.append(f"These are the {MOST} highest of {len(others):,} scenarios.")
    if any(row.span for row in rows):
        drawn.notes.append(
            "A whisker is the range of a figure that is fuzzy, bounded or estimated, "
            "and ≈ marks its central value."
        )
    if methods := sorted({case["method"] for case in cases} - {"exact"}):
        drawn.notes.append(f"Not every figure is exact. Other methods: {listed(methods)}.")
    if first and not alike:
        drawn.notes.append("Each verdict is that of the scenario's worst outcome.")
    return drawn
