"""A hierarchy's output: against its terms, over two inputs, over time and in a closed loop."""

from collections.abc import Iterator
from datetime import datetime

from api.pictures.drawers.memberships import against_scale, has_shapes, readable_scale, terms_of
from api.pictures.drawers.surfaces import response, responses
from api.pictures.drawers.verdicts import judged_notes, limits_in, limits_of, with_unit
from api.pictures.drawing.curves import Axis, Curve, curves
from api.pictures.drawing.figure import Entry, Figure, blank
from api.pictures.drawing.heatmap import heatmap
from api.pictures.drawing.plot import Limit, Plot
from api.pictures.drawing.scales import covering
from api.pictures.drawing.style import INK, MUTED, PAPER, Pen, series_pen
from api.pictures.drawing.text import number
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.items import Item, Json
from kb.kinds.fuzzy_hierarchy.evaluation import output_set
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy, hierarchy_of
from kb.kinds.rule_base.compiled import variable_item
from kb.quantification.verdicts.schema import verdict_in

MOST_SURFACES = 6
_TIME_MARKS = 6


def pictures(subject: Subject) -> Iterator[Picture]:
    result = subject.result
    if not result:
        yield from _responses(subject)
        return
    if "time_series" in result:
        yield still("time-series", "The level over time", _time_series, subject)
    if "simulation" in result:
        yield still("closed-loop", "The level in a closed loop", _closed_loop, subject)
        yield still("control-effort", "The effort of the control", _effort, result["simulation"])
    if "surface" in result:
        yield still("surface", "Response surface", _surface, subject)
    name = verdict["figure"] if (verdict := verdict_in(result)) else result["main"]
    variable = _variable(subject, name)
    # A series has its own inputs at each moment, and the request holds none of them as such.
    known = all(entry["value"] is not None for entry in result["inputs"].values())
    if variable and has_shapes(variable) and known and "time_series" not in result:
        yield still("fuzzy-result", f"{name} against its scale", _result, subject, name, variable)


def _wiring(subject: Subject) -> Hierarchy:
    return hierarchy_of(subject.item, subject.catalogue.closure(subject.item))


def _responses(subject: Subject) -> Iterator[Picture]:
    """One for each rule base, from the top down. A rule base has the rest among its own."""
    hierarchy = _wiring(subject)
    nodes = (hierarchy.network.makers[name] for name in hierarchy.outputs)
    used = (hierarchy.rule_bases[node.name] for node in nodes if node.controller)
    rule_bases: list[Item] = list({rules.key: rules for rules in used}.values())
    for index, rules in enumerate(rule_bases[:MOST_SURFACES], 1):
        for first in list(responses(rules))[:1]:
            title = f"Response of the rule base {rules.key.name}"
            yield still(f"surface-{index}", title, response, subject, rules, *first)


def _variable(subject: Subject, name: str) -> Json | None:
    """The body of the linguistic variable of a controller's output."""
    hierarchy = _wiring(subject)
    node = hierarchy.network.makers[name]
    if node.controller is None:
        return None
    rules, own = hierarchy.rule_bases[node.name], node.controller.outputs[node.targets.index(name)]
    return variable_item(rules, subject.catalogue, rules.body["outputs"][own.name]).body


def _title(subject: Subject, name: str) -> str:
    value = _wiring(subject).values[name]
    same = value.label.casefold() in ("", name.casefold().replace("_", " "))
    return with_unit(value.label or name if same else f"{value.label}, {name}", value.unit)


def _result(subject: Subject, name: str, variable: Json) -> Figure:
    entry = subject.result["outputs"][name]
    shape = subject.compute(output_set, name, here=subject.is_quick())
    if entry["value"] is None or shape is None:
        return blank(f"{name} has no value. {entry.get('reason', '')}")
    caption = f"Defuzzified: {number(entry['value'])}" + (
        f", {entry['term']}" * bool(entry["term"])
    )
    figure = against_scale(
        shape,
        "What the rules conclude",
        terms_of(variable),
        readable_scale(variable),
        _title(subject, name),
        (entry["value"], caption),
        limits_in(subject, name),
    )
    figure.notes.append(subject.unrecorded)
    return figure


def _ring(figure: Figure, plot: Plot, x: float, y: float, caption: str) -> None:
    plot.canvas.circle(*plot.point(x, y), 6, "none", Pen(PAPER, 5))
    plot.canvas.circle(*plot.point(x, y), 6, "none", Pen(INK, 2))
    mark = Entry(caption, lambda canvas: canvas.circle(0, 0, 6, "none", Pen(INK, 2)))
    figure.legend = [*figure.legend, mark]


def _surface(subject: Subject) -> Figure:
    surface, inputs = subject.result["surface"], subject.result["inputs"]
    axes, output = (surface["x"], surface["y"]), surface["output"]
    x, y = (Axis(_title(subject, a["input"]), a["values"], log=a["log"]) for a in axes)
    limits = limits_of(verdict_in(subject.result), output)
    log = _is_log(subject, output)
    figure, plot = heatmap(x, y, surface["values"], _title(subject, output), log, limits)
    across, up = (inputs[axis["input"]]["value"] for axis in axes)
    if across is not None and up is not None:
        _ring(figure, plot, across, up, "As assessed")
    held = ", with the other inputs as assessed" if len(inputs) > 2 else ""
    figure.notes.append(f"Evaluated at {len(x.values)} × {len(y.values)} points{held}.")
    figure.notes += judged_notes(subject) if limits else []
    return figure


def _is_log(subject: Subject, name: str) -> bool:
    variable = _wiring(subject).values[name].variable
    return bool(variable and variable.log)


def _level_chart(
    subject: Subject, name: str, x: Axis, lines: list[Curve], more: list[Limit]
) -> tuple[Figure, Plot]:
    limits = limits_in(subject, name) + more
    values = [*(v for line in lines for v in line.values), *(limit.value for limit in limits)]
    return curves(x, lines, _title(subject, name), limits, covering(values, _is_log(subject, name)))


def _time_axis(times: list[float] | list[str]) -> Axis:
    if not isinstance(times[0], str):
        return Axis("Time", list(map(float, times)))
    moments = [datetime.fromisoformat(str(time)) for time in times]
    moments = [m.astimezone(moments[0].tzinfo) if m.tzinfo else m for m in moments]
    first, seconds = moments[0], [(m - moments[0]).total_seconds() for m in moments]
    form = "%H:%M" if moments[-1].date() == first.date() else "%m-%d %H:%M"
    form += ":%S" if any(moment.second for moment in moments) else ""
    ticks: list[tuple[float, str]] = []
    for at, moment in zip(seconds, moments, strict=True):
        if not ticks or at - ticks[-1][0] >= seconds[-1] / _TIME_MARKS:
            ticks.append((at, moment.strftime(form)))
    return Axis(f"Time, from {times[0]}", seconds, ticks)


def _time_series(subject: Subject) -> Figure:
    series = subject.result["time_series"]
    name, x = series["figure"], _time_axis(series["times"])
    line = Curve(name, series["outputs"][name], series_pen(0))
    figure, plot = _level_chart(subject, name, x, [line], [])
    if breach := series.get("first_breach"):
        time = breach["time"]
        caption = f"First breach, at {time if isinstance(time, str) else number(time, 6)}"
        _ring(figure, plot, x.values[series["times"].index(time)], breach["value"], caption)
    return figure


def _closed_loop(subject: Subject) -> Figure:
    loop = subject.result["simulation"]
    lines = []
    for field, label, pen in (
        ("closed_loop", "With control", series_pen(0)),
        ("open_loop", "Without", Pen(MUTED, 1.3, "2 2")),
    ):
        share = loop[field].get("share_in_band")
        label += "" if share is None else f": in the band {number(100 * share)} % of the time"
        lines.append(Curve(label, loop[field]["levels"], pen))
    setpoint = loop["settings"]["setpoint"]
    held = Limit(setpoint, f"Setpoint, {number(setpoint)}", Pen(INK))
    figure, _ = _level_chart(subject, loop["figure"], Axis("Time", loop["times"]), lines, [held])
    figure.notes.append(f"One simulated run, with seed {loop['settings']['seed']}.")
    return figure


def _effort(loop: Json) -> Figure:
    lines = [
        Curve("Effort, as the plant gives it", loop["effort"], series_pen(0)),
        Curve("Command", loop["command"], series_pen(1)),
    ]
    scale = covering([*loop["effort"], *loop["command"]], log=False, zero=True)
    figure, _ = curves(Axis("Time", loop["times"]), lines, "Share of full effort", y=scale)
    figure.notes.append(f"One simulated run, with seed {loop['settings']['seed']}.")
    return figure
