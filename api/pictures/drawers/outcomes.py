"""An event tree's outcomes and sequences: ranked, and each with its own analyses."""

from collections.abc import Iterator
from dataclasses import replace

from api.pictures.drawers.distributions import distributions
from api.pictures.drawers.fuzzy_result import fuzzy_pictures
from api.pictures.drawers.rankings import rankings
from api.pictures.drawers.readings import Reading, caveats
from api.pictures.drawers.verdicts import limits_in, with_unit
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.ranking import Row, ranking
from api.pictures.drawing.style import ACCENT, band_colour
from api.pictures.drawing.text import listed
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.assessment.run import figures_of
from kb.assessment.tables import judged_instead
from kb.items import Json
from kb.quantification.verdicts.schema import verdict_in

MOST_RANKED, MOST_DETAILED = 25, 6


def pictures(subject: Subject) -> Iterator[Picture]:
    if not (result := subject.result):
        return
    for group in ("outcomes", "sequences"):
        if len(result[group]) > 1 and any(Reading.of(e).known for e in result[group].values()):
            yield still(group, f"{group.capitalize()}, ranked", _ranked, result, group)
    # The outcomes come first. Sequences have pictures only if they stand in for outcomes.
    parts = [(name, entry, True) for name, entry in result["outcomes"].items()]
    parts += [(name, entry, not parts) for name, entry in _by_size(result["sequences"])]
    detailed = filter(None, (_details(subject, *part) for part in parts))
    for index, own in zip(range(1, MOST_DETAILED + 1), detailed, strict=False):
        yield from (replace(picture, name=f"{picture.name}-{index}") for picture in own)


def _details(subject: Subject, name: str, entry: Json, with_fuzzy: bool) -> list[Picture]:
    limits = limits_in(subject, name)
    found = [*fuzzy_pictures(subject, entry, limits)] if with_fuzzy else []
    found += [*rankings(subject, entry), *distributions(entry, limits)]
    return [replace(picture, title=f"{name}: {picture.title}") for picture in found]


def _by_size(entries: Json) -> list[tuple[str, Json]]:
    return sorted(
        entries.items(), key=lambda e: -(e[1]["probability"] or e[1].get("bounds", [0])[-1])
    )


def _ranked(result: Json, group: str) -> Figure:
    start, entries = result.get("initiating_event", {}), _by_size(result[group])
    rate = start.get("frequency")
    verdict = verdict_in(result)
    judged = verdict and verdict["figure"]
    factor = 1 if rate is None else rate
    shown = entries[:MOST_RANKED]
    verdicts = [
        verdict_in(entry) or (verdict if judged in (n, f"{n}.frequency") else None)
        for n, entry in shown
    ]
    readings = [Reading.of(entry).times(factor) for _, entry in shown]
    rows, plain, restated = [], figures_of("event-tree", result), []
    for (name, entry), reading, own in zip(shown, readings, verdicts, strict=True):
        ends = entry["fuzzy"]["support"] if "fuzzy" in entry else entry.get("bounds", ())
        span, text = [factor * x for x in ends], str(reading)
        if own and (other := judged_instead(own, plain)):
            # The chart is of frequencies, and a verdict may be on the probability.
            times = 1 if own["figure"].endswith(".frequency") else factor
            reading = Reading(other.value, other.range).times(times)
            span = list(reading.bounds or ())
            text = str(reading if other.value is None else Reading(reading.value, None, bool(span)))
            restated.append(name)
        cells = [text, *[own["name"] if own else ""] * any(verdicts)]
        detail = ", ".join(entry[field] for field in ("label", "severity") if field in entry)
        colour = band_colour(own["band"]) if own else ACCENT
        rows.append(Row(name, reading.value, cells, detail, colour, span))
    title = "Probability" if rate is None else with_unit("Frequency", start.get("unit"))
    figure = ranking(rows, title, ["value", *["verdict"] * any(verdicts)])
    figure.notes += caveats(readings)
    if restated:
        figure.notes.append(f"The judged figure is drawn, not the plain one: {listed(restated)}.")
    if any(row.span for row in rows):
        figure.notes.append("A whisker covers all that the figure may be.")
    if len(shown) < len(entries):
        figure.notes.append(f"These are the highest {len(shown)} of {len(entries):,}.")
    return figure
