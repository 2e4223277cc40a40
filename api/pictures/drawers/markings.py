"""What a Petri net does over time."""

from collections.abc import Iterator

from api.pictures.drawers.verdicts import with_unit
from api.pictures.drawing.curves import Axis, Curve, curves
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.style import series_pen
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.items import Json

MOST_CURVES = 8
_CHARTS = (
    ("at_least_one", "The chance of at least one, over time", "Probability"),
    ("measures", "Measures over time", "Value"),
    ("mean_tokens", "Tokens over time", "Mean tokens"),
)


def pictures(subject: Subject) -> Iterator[Picture]:
    moments = subject.result.get("transient", [])
    for field, title, axis in _CHARTS if len(moments) > 1 else ():
        if moments[0][field]:
            name = f"{field.replace('_', '-')}-over-time"
            yield still(name, title, _over_time, subject.result, field, axis)


def _over_time(result: Json, field: str, title: str) -> Figure:
    moments = sorted(result["transient"], key=lambda moment: moment["time"])
    courses = {name: [moment[field][name] for moment in moments] for name in moments[0][field]}

    def change(name: str) -> float:
        known = [value for value in courses[name] if value is not None] or [0.0]
        return float(max(known) - min(known))

    lines = [
        Curve(
            name,
            courses[name],
            series_pen(index),
            [moment.get("intervals", {}).get(field, {}).get(name) for moment in moments],
        )
        for index, name in enumerate(sorted(courses, key=change, reverse=True)[:MOST_CURVES])
    ]
    times = [moment["time"] for moment in moments]
    log = 0 < 100 * times[0] <= times[-1] and times[len(times) // 2] < times[-1] / 5
    figure, _ = curves(
        Axis(with_unit("Time", result.get("time_unit")), times, log=log), lines, title
    )
    if len(courses) > MOST_CURVES:
        figure.notes.append(f"Of {len(courses):,} curves, these {MOST_CURVES} change most.")
    if runs := result.get("simulation"):
        level = f"{100 * runs['confidence']:g} %"
        figure.notes.append(f"These are estimates from a simulation, with {level} intervals.")
    figure.notes.append("Straight lines join the times that were asked for.")
    return figure
