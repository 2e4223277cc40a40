"""A fuzzy hierarchy from its inputs to its outputs, each value shaded by its level."""

from collections.abc import Iterator
from itertools import pairwise

from api.pictures.drawing.canvas import Canvas, Point, short
from api.pictures.drawing.figure import Entry, Figure, fill_entry, line_entry
from api.pictures.drawing.layered import Slot, layered
from api.pictures.drawing.scales import Scale
from api.pictures.drawing.style import (
    INK,
    LINE,
    MARGIN,
    MUTED,
    PAPER,
    RAMP,
    SMALL,
    Pen,
    band_colour,
    shade,
    step_of,
)
from api.pictures.drawing.text import counted, listed, number, width_of, wrap
from api.pictures.evaluations import NoFigures
from api.pictures.picture import START, Picture, View
from api.pictures.subject import Subject
from kb.errors import NotFound, suggest
from kb.items import Json
from kb.kinds.case import Case
from kb.kinds.fuzzy_hierarchy.inputs import given_inputs
from kb.kinds.fuzzy_hierarchy.values import describe_inputs, describe_outputs
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy, hierarchy_of

MOST_VALUES, MOST_LAYERS = 48, 8
_WIDEST, _NARROWEST, _GAP, _ROOM = 230, 150, 40, 1100
_LINE = 13
_EDGE, _PATH = Pen("#7b8794"), Pen(INK, 3)


def pictures(subject: Subject) -> Iterator[Picture]:
    yield Picture("hierarchy", "Hierarchy", lambda view: _hierarchy(subject, view), opens=True)


def _at_defaults(case: Case) -> Json:
    hierarchy = hierarchy_of(case.item, case.knowledge)
    trace = hierarchy.network.at(given_inputs(case, hierarchy))
    return describe_inputs(hierarchy, trace, []) | describe_outputs(case, hierarchy, trace)


def _values(subject: Subject) -> tuple[Json, list[str]]:
    if result := subject.result:
        notes = ["Smooth terms are defuzzified numerically."] * (result["method"] != "exact")
        notes += ["This is the worst moment of the time series."] * ("time_series" in result)
        return result["inputs"] | result["outputs"], notes
    if not any("default" in spec for spec in subject.item.body["inputs"].values()):
        return {}, ["The inputs have no defaults. An assessment's picture shows every level."]
    try:
        found = subject.compute(_at_defaults, here=subject.is_quick())
        return found, ["The inputs are at their defaults.", subject.unrecorded]
    except NoFigures as reason:
        return {}, [f"There are no figures. {reason}"]


def _part(hierarchy: Hierarchy, top: str | None) -> tuple[dict[str, list[str]], list[str]]:
    """The sources of each value that is drawn, and the values whose sources are left out."""
    makers, values = hierarchy.network.makers, hierarchy.values
    if top is not None and top not in values:
        raise NotFound(f"The hierarchy has no node {top!r}.{suggest(top, values)}")
    used = {source for node in hierarchy.network.nodes for source in node.sources}
    tops = [top] if top else [n for n in (*hierarchy.outputs, *hierarchy.inputs) if n not in used]
    sources: dict[str, list[str]] = {name: [] for name in tops}
    edge = tops
    for depth in range(1, MOST_LAYERS):
        own = {name: list(dict.fromkeys(makers[name].sources)) for name in edge if name in makers}
        new = list(dict.fromkeys(s for names in own.values() for s in names if s not in sources))
        if depth > 1 and len(sources) + len(new) > MOST_VALUES:
            break
        sources |= {name: [] for name in new} | own
        edge = new
    return sources, [name for name in edge if name in makers and makers[name].sources]


def _layers(hierarchy: Hierarchy, sources: dict[str, list[str]]) -> dict[str, int]:
    """Each value stands just before its first use, which keeps the edges short."""
    depths = dict.fromkeys(sources, 0)
    for name in sorted(sources, key=lambda name: -hierarchy.values[name].level):
        for source in sources[name]:
            depths[source] = max(depths[source], depths[name] + 1)
    deepest = max(depths.values())
    return {name: deepest - depth for name, depth in depths.items()}


def _hierarchy(subject: Subject, view: View) -> Figure:
    hierarchy = hierarchy_of(subject.item, subject.case.knowledge)
    sources, closed = _part(hierarchy, view.gate or None)
    values, notes = _values(subject)
    layers = _layers(hierarchy, sources)
    count = max(layers.values()) + 1
    width = max(min(_ROOM // count - _GAP, _WIDEST), _NARROWEST)
    labels = {name: wrap(hierarchy.values[name].label, width - 20, 2, SMALL) for name in sources}
    height = 23 + _LINE * max(map(len, labels.values())) + 18 * bool(values)
    places = layered(layers, sources, height + 8)
    canvas = Canvas(
        2 * MARGIN + (width + _GAP) * count - _GAP,
        2 * MARGIN + max(places.values()) + height / 2 + 12,
    )

    def left(name: str, layer: int) -> Point:
        return MARGIN + layer * (width + _GAP), MARGIN + places[Slot(name, layer)]

    steps = [step["name"] for step in subject.result.get("explain", {}).get("path", ())]
    spread = set(pairwise(steps))
    edges = [(source, name) for name, own in sources.items() for source in own]
    for source, name in sorted(edges, key=spread.__contains__):
        way = [left(source, layer) for layer in range(layers[source], layers[name])]
        _edge(
            canvas,
            width,
            [*way, left(name, layers[name])],
            _PATH if (source, name) in spread else _EDGE,
        )
    verdict = subject.result.get("verdict", {})
    for name, layer in layers.items():
        x, y = left(name, layer)
        href = view.href(name) if name in closed else None
        with canvas.group(_told(hierarchy, name, values.get(name)), href):
            with canvas.group(at=(x, y - height / 2)):
                lines = [f"+ {name}" if name in closed else name, *labels[name]]
                _box(canvas, hierarchy, name, values.get(name), lines, (width, height))
            if verdict.get("figure") == name:
                colour, text = band_colour(verdict["band"]), f"Verdict: {verdict['name']}"
                canvas.text(x + width / 2, y + height / 2 + 11, text, "middle", colour, bold=True)
    if closed:
        notes.insert(0, "A node marked + has sources that are not drawn here.")
    legend = [Entry("Input", lambda c: c.rect(-11, -7, 22, 14, PAPER, Pen(MUTED), 7))]
    legend += [Entry("Controller or formula", lambda c: c.rect(-11, -7, 22, 14, PAPER, Pen(INK)))]
    if values:
        legend += [
            fill_entry("Low in its range", RAMP[0]),
            fill_entry("High in its range", RAMP[-1]),
        ]
    legend += [line_entry("The path by which risk spread", _PATH)] if spread else []
    told = listed(_told(hierarchy, name, values.get(name)) for name in sources)
    figure = Figure(canvas, f"{counted(len(sources), 'value')}: {told}.", notes, legend)
    figure.trail, figure.closed = [("the top", START)] if view.gate else [], closed
    return figure


def _edge(canvas: Canvas, width: float, way: list[Point], pen: Pen) -> None:
    d = f"M{short(way[0][0] + width)} {short(way[0][1])}"
    for (start, low), (end, high) in pairwise(way):
        middle = short(end - _GAP / 2)
        d += f"H{short(start + width)}C{middle} {short(low)} {middle} {short(high)} "
        d += f"{short(end)} {short(high)}"
    canvas.path(d, pen)


def _reading(hierarchy: Hierarchy, name: str, entry: Json) -> str:
    unit = hierarchy.values[name].unit if entry["value"] is not None else ""
    return f"{number(entry['value'])} {unit}".strip()


def _told(hierarchy: Hierarchy, name: str, entry: Json | None) -> str:
    spec = hierarchy.item.body["nodes"].get(name, {})
    label = hierarchy.values[name].label
    parts = [f"{name} ({label})" if label else name, spec.get("formula")]
    if entry:
        parts += [_reading(hierarchy, name, entry), entry["term"], entry.get("reason")]
    return ", ".join(filter(None, parts))


def _box(
    canvas: Canvas,
    hierarchy: Hierarchy,
    name: str,
    entry: Json | None,
    lines: list[str],
    size: Point,
) -> None:
    width, height = size
    value, is_input = hierarchy.values[name], name in hierarchy.inputs
    fill, colour, share = PAPER, INK, None
    if entry and entry["value"] is not None and (variable := value.variable):
        share = Scale(variable.low, variable.high, variable.log).share(entry["value"])
        fill, colour = shade(step_of(share))
    lacking = entry is not None and entry["value"] is None
    pen = Pen(MUTED if is_input else INK, 1, "4 3" if lacking else None)
    canvas.rect(0, 0, width, height, fill, pen, 11 if is_input else 0)
    room = width - 20
    canvas.text(10, 11, lines[0], colour=colour, bold=True, room=room)
    for row, line in enumerate(lines[1:]):
        canvas.text(10, 25 + _LINE * row, line, colour=colour, size=SMALL)
    if entry:
        reading = _reading(hierarchy, name, entry)
        canvas.text(10, height - 14, reading, colour=colour, room=room)
        if (rest := room - width_of(reading) - 8) > 24:
            canvas.text(
                width - 10, height - 14, entry["term"] or "", "end", colour, SMALL, room=rest
            )
    if share is not None:
        canvas.line((10, height - 4.5), (width - 10, height - 4.5), pen=Pen(LINE, 0.5))
        canvas.line((10, height - 4.5), (10 + room * share, height - 4.5), pen=Pen(colour, 2.5))
