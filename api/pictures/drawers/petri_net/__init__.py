"""A Petri net, at its stored positions or laid out afresh."""

from collections.abc import Iterator

import numpy as np

from api.pictures.drawers.petri_net import symbols
from api.pictures.drawers.petri_net.parts import Node, Part, ends_of, gate_of, part_of
from api.pictures.drawers.petri_net.symbols import amount
from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.network import on_grid
from api.pictures.drawing.routing import Box, clear_spot, place_labels, routes
from api.pictures.drawing.style import ACCENT, ACCENT_TINT, INK, MARGIN, MUTED, PAPER, SMALL
from api.pictures.drawing.text import fit, listed, number, widest, wrap
from api.pictures.picture import START, Picture, View
from api.pictures.subject import Subject
from kb.engines import Floats
from kb.items import Json
from kb.notation import counted

_LABEL_ROOM, _WEIGHT_ROOM, _LINE = 124, 70, 13
_MOST_PIXELS = 4000
_SMALL_NET = 560  # a narrower one is spread out
_LONG_RUN = {"places": ("mean_tokens", "mean"), "transitions": ("throughput", "throughput")}

Label = list[tuple[str, str]]  # lines, with their colours


def pictures(subject: Subject) -> Iterator[Picture]:
    def draw(view: View) -> Figure:
        net = subject.item.body
        return net_figure(net, part_of(net, view.gate), view, subject.result)

    yield Picture("petri-net", "Petri net", draw, opens=True)


def net_figure(net: Json, part: Part, view: View, result: Json) -> Figure:
    labels = [_label(net, node, part, result) for node in part.nodes]
    sizes = [(widest((text for text, _ in lines), SMALL), _LINE * len(lines)) for lines in labels]
    index = {node: k for k, node in enumerate(part.nodes)}
    pairs = [(index[place], index[transition]) for place, transition in map(ends_of, part.arcs)]
    # A cell holds a node and a label of the usual size.
    cell = np.maximum(np.quantile(sizes, 0.8, axis=0) + np.array([26, 54]), (84, 76))
    places = _stored(net, part, cell)
    if places is None:
        places = np.array(on_grid(len(index), sorted(set(pairs)), _source(net, part)), float) * cell
    places *= np.clip(_SMALL_NET / (np.ptp(places[:, 0]) + 1), 1, 1.6)
    # The labels keep clear of the arcs, the arcs bend round the labels, and the labels settle.
    ways = routes(places, pairs)
    ways = routes(places, pairs, place_labels(places, sizes, ways, [], symbols.RADIUS))
    weights = [
        (text, clear_spot(ways, k, min(widest([text], SMALL, bold=True), _WEIGHT_ROOM)))
        for k, arc in enumerate(part.arcs)
        if (text := amount(arc.weight)) != "1"
    ]
    boxes = place_labels(places, sizes, ways, [box for _, box in weights], symbols.RADIUS)

    reach = np.concatenate([places - 18, places + 18, np.reshape(boxes, (-1, 2)), *ways])
    canvas = Canvas(*(np.ptp(reach, axis=0) + 2 * MARGIN).tolist())
    with canvas.group(at=tuple((MARGIN - reach.min(axis=0)).tolist())):
        slant = _arcs(canvas, net, part, ways)
        for node, lines, box in zip(part.nodes, labels, boxes, strict=True):
            _clear(canvas, lines, box, places[index[node]][0])
        _nodes(canvas, net, part, places, slant)
        for text, box in weights:
            x, y = (box.left + box.right) / 2, (box.top + box.bottom) / 2
            canvas.text(x, y, text, "middle", size=SMALL, bold=True, room=_WEIGHT_ROOM, halo=PAPER)
        for node, lines, box in zip(part.nodes, labels, boxes, strict=True):
            href = view.href(gate_of(node)) if part.hidden[node] and node != part.focus else None
            with canvas.group(_told(net, node), href):
                _write(canvas, lines, box, places[index[node]][0])
    used = {"places", *(arc.way for arc in part.arcs)}
    used |= {field for node in part.nodes for field in net[node.table][node.name]}
    legend = [entry for name, entry in symbols.LEGEND.items() if name in used]
    told = listed(_told(net, node) for node in part.nodes)
    figure = Figure(canvas, f"A net of {_size(net)}. {told}.", _notes(net, part, result), legend)
    figure.trail = [("the start", START)] if view.gate else []
    return figure


def _source(net: Json, part: Part) -> int:
    """Where tokens come from: a transition that takes none, or else a marked place."""

    def rank(k: int) -> int:
        table, name = part.nodes[k]
        spec = net[table][name]
        return (
            (1 if spec.get("tokens") else 2) if table == "places" else 2 * bool(spec.get("inputs"))
        )

    return min(range(len(part.nodes)), key=rank, default=0)


def _size(net: Json) -> str:
    places, transitions = len(net["places"]), len(net["transitions"])
    return f"{counted(places, 'place')} and {counted(transitions, 'transition')}"


def _told(net: Json, node: Node) -> str:
    label = net[node.table][node.name].get("label")
    return f"{node.name} ({label})" if label else node.name


def _label(net: Json, node: Node, part: Part, result: Json) -> Label:
    spec, steady = net[node.table][node.name], result.get("steady_state") or {}
    lines = [(line, INK) for line in wrap(node.name, _LABEL_ROOM, 3, SMALL)]
    if not symbols.fits(tokens := spec.get("tokens", 0)):
        lines.append((f"tokens {amount(tokens)}", MUTED))
    for field in ("rate", "weight", "servers", "priority", "capacity"):
        if field in spec and (spec[field] != 1 or field in ("rate", "capacity")):
            lines.append((f"{field} {amount(spec[field])}", MUTED))
    field, word = _LONG_RUN[node.table]
    if node.name in steady.get(field, ()):
        about = "≈ " * (result["method"] == "simulation")
        lines.append((f"{word} {about}{number(steady[field][node.name])}", ACCENT))
    if part.hidden[node]:
        lines.append((f"+ {counted(part.hidden[node], 'arc')}", ACCENT))
    return [(fit(text, _LABEL_ROOM, SMALL), colour) for text, colour in lines]


def _stored(net: Json, part: Part, cell: Floats) -> Floats | None:
    """Enlarged until the labels have room. None if some are missing, or lie on each other."""
    given = [net[node.table][node.name].get("position") for node in part.nodes]
    if part.focus or None in given:
        return None
    places = np.array(given, float).clip(-1e9, 1e9)
    apart = np.linalg.norm(places[:, None] - places, axis=2) + np.diag([np.inf] * len(places))
    nearest = apart.min(axis=1)
    if nearest.min() < 1e-6:
        return None
    factor = max(0.8 * cell.mean() / np.median(nearest), 2.6 * symbols.RADIUS / nearest.min())
    places = (places - places.min(axis=0)) * factor
    return places if places.max() <= _MOST_PIXELS else None


def _arcs(canvas: Canvas, net: Json, part: Part, ways: list[Floats]) -> dict[str, float]:
    """Returns each bar's slant: it stands across the way in which most of its arcs come."""
    slant = dict.fromkeys(net["transitions"], 0.0)
    for arc, way in zip(part.arcs, ways, strict=True):
        across, up = np.abs(way[-1] - way[-2]).tolist()
        slant[arc.transition] += (across - up) / (across + up)
    for arc, way in zip(part.arcs, ways, strict=True):
        timed = "rate" in net["transitions"][arc.transition]
        points = symbols.clipped(way, symbols.bar_size(timed, slant[arc.transition] >= 0)).tolist()
        symbols.arc(canvas, [(x, y) for x, y in points], arc.way)
    return slant


def _nodes(canvas: Canvas, net: Json, part: Part, places: Floats, slant: dict[str, float]) -> None:
    for node, (x, y) in zip(part.nodes, places.tolist(), strict=True):
        spec, fill = net[node.table][node.name], ACCENT_TINT if node == part.focus else PAPER
        with canvas.group(_told(net, node), at=(x, y)):
            if node.table == "places":
                symbols.place(canvas, spec.get("tokens", 0), fill)
            else:
                symbols.transition(canvas, "rate" in spec, slant[node.name] >= 0, fill)


def _anchor(box: Box, node: float) -> tuple[float, str]:
    """A label's lines are flush with the side that faces its node."""
    if box.left < node < box.right:
        return (box.left + box.right) / 2, "middle"
    return (box.left, "start") if node <= box.left else (box.right, "end")


def _clear(canvas: Canvas, lines: Label, box: Box, node: float) -> None:
    """An arc that finds no way round passes behind, where it cannot be taken for a digit."""
    x, anchor = _anchor(box, node)
    for row, (text, _) in enumerate(lines):
        width = widest([text], SMALL)
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        canvas.rect(left, box.top + _LINE * row, width, _LINE, PAPER)


def _write(canvas: Canvas, lines: Label, box: Box, node: float) -> None:
    x, anchor = _anchor(box, node)
    for row, (text, colour) in enumerate(lines):
        canvas.text(x, box.top + _LINE * (row + 0.5), text, anchor, colour, SMALL)


def _notes(net: Json, part: Part, result: Json) -> list[str]:
    notes = []
    if part.focus and any(part.hidden.values()):
        notes.append(f"This is the part around {part.focus.name}, of a net of {_size(net)}.")
    if any(part.hidden[node] for node in part.nodes):
        notes.append("A node marked + has more arcs than are drawn here.")
    if "time_unit" in net:
        notes.append(f"Time is in {net['time_unit']}.")
    stored = {name: constant.get("value") for name, constant in net.get("constants", {}).items()}
    if constants := result.get("constants", stored):
        given = (f"{n} = {'not set' if v is None else amount(v)}" for n, v in constants.items())
        notes.append(f"Constants: {listed(given, 20)}.")
    if result.get("steady_state"):
        simulated = result["method"] == "simulation"
        how = "estimates from a simulation" if simulated else "exact to three digits"
        notes.append(f"Mean tokens and throughputs are for the long run, and are {how}.")
    return notes
