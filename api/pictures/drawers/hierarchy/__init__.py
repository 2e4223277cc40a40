"""A fuzzy hierarchy from its inputs to its outputs, each value shaded by its level."""

from collections.abc import Iterator
from itertools import pairwise

from api.pictures.drawers.hierarchy.cards import Card
from api.pictures.drawers.verdicts import judged_notes
from api.pictures.drawing.canvas import Canvas, Point, short
from api.pictures.drawing.figure import Entry, Figure, fill_entry, line_entry
from api.pictures.drawing.layered import Slot, layered
from api.pictures.drawing.style import INK, MARGIN, MUTED, PAPER, RAMP, Pen
from api.pictures.drawing.text import listed
from api.pictures.picture import START, Picture, View
from api.pictures.subject import Subject
from kb.assessment.preview_cache import NoFigures
from kb.assessment.previews import Preview
from kb.errors import NotFound, suggest
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.inputs import given_inputs
from kb.kinds.fuzzy_hierarchy.values import describe_inputs, describe_outputs
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy, hierarchy_of
from kb.notation import counted, natural
from kb.quantification.verdicts.schema import verdict_in

MOST_VALUES, MOST_LAYERS = 48, 8
_WIDEST, _NARROWEST, _GAP, _ROOM = 230, 150, 40, 1100
_PORTRAIT, _LANDSCAPE = 720, 1090  # the room on an A4 sheet
_SPACE, _TILES, _TALLEST_FAN = 8, 5, 12
_EDGE, _PATH = Pen("#7b8794"), Pen(INK, 3)

Edges = set[tuple[str, str]]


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


def draft_picture(preview: Preview, result: Json) -> Figure:
    """For an editor. With no result it shows the wiring alone."""
    values = result["inputs"] | result["outputs"] if result else {}
    subject = Subject(**vars(preview), result=result)
    return _drawn(subject, View(), values, ["A draft: these figures are no assessment."])


def _hierarchy(subject: Subject, view: View) -> Figure:
    return _drawn(subject, view, *_values(subject))


def _drawn(subject: Subject, view: View, values: Json, notes: list[str]) -> Figure:
    hierarchy = hierarchy_of(subject.item, subject.case.knowledge)
    sources, closed = _part(hierarchy, view.gate or None)
    layers, verdict = _layers(hierarchy, sources), verdict_in(subject.result)
    top, *others = sources
    flat = len(sources[top]) == len(others) > _TALLEST_FAN and max(layers.values()) == 1
    count = _TILES - bool(view.paper) if flat else max(layers.values()) + 1
    room = _ROOM if not view.paper else _PORTRAIT if flat or count <= 3 else _LANDSCAPE
    width = max(min(room // count - (_SPACE if flat else _GAP), _WIDEST), _NARROWEST)
    cards = {
        name: Card(
            name,
            hierarchy.values[name],
            values.get(name),
            width,
            subject.item.body["nodes"].get(name, {}).get("formula", ""),
            name in closed,
            verdict if verdict and verdict["figure"] == name else None,
        )
        for name in sources
    }
    steps = [step["name"] for step in subject.result.get("explain", {}).get("path", ())]
    spread = set(pairwise(steps))
    if flat:
        canvas, corners = _tiled(cards, top, spread, count)
    else:
        canvas, corners = _in_layers(cards, sources, layers, spread)
    for name, card in cards.items():
        with canvas.group(card.told, view.href(name) if card.closed else None, corners[name]):
            card.draw(canvas)
    notes += judged_notes(subject)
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
    told = listed(card.told for card in cards.values())
    figure = Figure(canvas, f"{counted(len(sources), 'value')}: {told}.", notes, legend)
    figure.trail, figure.closed = [("the top", START)] if view.gate else [], closed
    return figure


def _in_layers(
    cards: dict[str, Card], sources: dict[str, list[str]], layers: dict[str, int], spread: Edges
) -> tuple[Canvas, dict[str, Point]]:
    """The edges, and the top left corner of each card."""
    width = next(iter(cards.values())).width
    places = layered(layers, sources, {name: card.extent + _SPACE for name, card in cards.items()})
    lefts = {s: (MARGIN + s.layer * (width + _GAP), MARGIN + y) for s, y in places.items()}
    own = {name: lefts[Slot(name, layer)] for name, layer in layers.items()}
    bottoms = [y + cards[name].extent / 2 for name, (_, y) in own.items()]
    bottoms += [y for _, y in lefts.values()]
    canvas = Canvas(max(x for x, _ in own.values()) + width + MARGIN, max(bottoms) + MARGIN)
    edges = [(source, name) for name in sources for source in sources[name]]
    for source, name in sorted(edges, key=spread.__contains__):
        way = [*(lefts[Slot(source, k)] for k in range(layers[source], layers[name])), own[name]]
        d = f"M{short(way[0][0] + width)} {short(way[0][1])}"
        for (start, low), (end, high) in pairwise(way):
            bend = (end - _GAP / 2, low, end - _GAP / 2, high, end, high)
            d += f"H{short(start + width)}C{' '.join(map(short, bend))}"
        canvas.path(d, _PATH if (source, name) in spread else _EDGE)
    return canvas, {name: (x, y - cards[name].height / 2) for name, (x, y) in own.items()}


def _tiled(
    cards: dict[str, Card], top: str, spread: Edges, count: int
) -> tuple[Canvas, dict[str, Point]]:
    """One node over a frame that holds its many sources, which would be too tall as a column."""
    head, pitch = cards[top], cards[top].width + _SPACE
    names = sorted(cards.keys() - {top}, key=natural)
    canvas = Canvas(2 * MARGIN + _SPACE + count * pitch, 0)
    corners = {top: (MARGIN + _SPACE + pitch * (count // 2), float(MARGIN))}
    frame = MARGIN + head.height + 30
    y = frame + _SPACE
    for start in range(0, len(names), count):
        row = names[start : start + count]
        corners |= {name: (MARGIN + _SPACE + k * pitch, y) for k, name in enumerate(row)}
        y += max(cards[name].extent for name in row) + _SPACE
    canvas.height = y + MARGIN
    canvas.rect(MARGIN, frame, canvas.width - 2 * MARGIN, y - frame, PAPER, _EDGE, 4)
    x = corners[top][0] + 12
    canvas.line((x, frame), (x, frame - 28), pen=_EDGE)
    canvas.arrowhead((x, frame), (x, frame - 30), _EDGE.colour)
    for name in (name for name in names if (name, top) in spread):
        left, up = corners[name]
        canvas.rect(left - 3, up - 3, head.width + 6, cards[name].height + 6, PAPER, _PATH, 13)
    return canvas, corners
