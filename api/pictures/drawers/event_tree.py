"""An event tree from left to right: a column for each functional event, a line for each path."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from api.pictures.drawers.readings import Reading, assumed, caveats
from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.style import ACCENT, GRID, INK, MARGIN, MUTED, PANEL, SMALL, Pen
from api.pictures.drawing.text import holds, listed, number, probability, widest, wrap
from api.pictures.picture import ItemLink, Picture, View
from api.pictures.subject import Subject
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key
from kb.kinds.event_tree.conditions import meaning
from kb.kinds.event_tree.outcomes import outcomes_of, sequences_of
from kb.kinds.event_tree.paths import ExpandedTree, TreePath, expand
from kb.kinds.event_tree.schema import nodes_of
from kb.kinds.fault_tree.formula import operands
from kb.notation import counted

MOST_PATHS, MOST_STEPS = 48, 60
_PAPER_PATHS, _PAPER_ROOM = 18, 728  # of an A4 sheet
_ROW, _LINE = 42, 13
_WIDEST, _NARROWEST, _ROOM, _CELL_ROOM = 130, 70, 1100, 170
_BRANCH = Pen(INK, 1.4)


@dataclass(frozen=True)
class _Path:
    index: int  # among the routes
    route: TreePath
    branches: tuple[int, ...]  # a number for each step, which paths share until they part


def pictures(subject: Subject) -> Iterator[Picture]:
    yield Picture(
        "event-tree", "Event tree", partial(_event_tree, subject), True, partial(_find, subject)
    )


def _find(subject: Subject, words: str) -> list[tuple[str, str]]:
    """Paths by their sequence, its label and their outcomes."""
    tree = expand(subject.item, subject.case.knowledge)
    sequences, found = sequences_of(tree), []
    outcomes = {name: set(group.routes) for name, group in outcomes_of(tree).items()}
    for number_, path in enumerate(_paths(tree), 1):
        label = sequences[path.route.sequence].facts.get("label", "")
        own = [name for name, routes in outcomes.items() if path.index in routes]
        if holds(caption := ", ".join(filter(None, [path.route.sequence, label, *own])), words):
            found.append((f"Path {number_}: {caption}", str(number_)))
    return found


def _target(item: Item, formula: Any, knowledge: Knowledge) -> tuple[Key, str | None] | None:
    """The one fault tree, with its gate, or the one event that a formula names."""
    named = [{"event": x} if isinstance(x, str) else x for x in operands(formula)]
    if len(named) != 1:
        return None
    field, kind = ("tree", "fault-tree") if "tree" in named[0] else ("event", "basic-event")
    found = knowledge.lookup(item.key.project, kind, named[0][field])
    return (found.key, named[0].get("gate")) if found else None


def _links(subject: Subject, link: ItemLink) -> dict[str | None, str]:
    """The address of what each column stands for. None is the initiating event."""
    knowledge, found = subject.case.knowledge, {}
    trees = [item for key, item in knowledge.all.items() if key.kind == "event-tree"]
    for item in reversed(trees):  # the outer tree's columns win
        paths = ((n["fork"], path) for n, _ in nodes_of(item.body) for path in n.get("paths", ()))
        columns = (column["name"] for column in item.body.get("functional_events", ()))
        values = [*paths, *((name, meaning(item.body, name)) for name in columns)]
        if item is trees[0] and "tree" in (start := item.body.get("initiating_event", {})):
            values.append((None, {"formula": start}))
        for name, value in values:
            if target := _target(item, value.get("formula"), knowledge):
                found[name] = link(*target)
    return found


def _paths(tree: ExpandedTree) -> list[_Path]:
    """From the top down. The rows of a table are sorted, so that lines never cross."""
    numbers: dict[tuple[int, str, str], int] = {}
    paths = []
    for index, route in enumerate(tree.routes):
        way = [0]
        for step in route.steps[:MOST_STEPS]:
            way.append(numbers.setdefault((way[-1], step.event, step.state), len(numbers) + 1))
        paths.append(_Path(index, route, tuple(way[1:])))
    return sorted(paths, key=lambda path: path.branches)


def _columns(tree: ExpandedTree, paths: Sequence[_Path]) -> tuple[list[str], dict[int, int]]:
    """The functional events, and each branch's column. An event met out of order comes again."""
    names, places = [name for name, _ in tree.columns], {}
    for path in paths:
        place = -1
        for branch, step in zip(path.branches, path.route.steps, strict=False):
            if step.event not in names[place + 1 :]:
                names.append(step.event)
            place = places[branch] = names.index(step.event, place + 1)
    used = {place: k for k, place in enumerate(sorted(set(places.values())))}
    return [names[place] for place in used], {b: used[place] for b, place in places.items()}


def _ends(tree: ExpandedTree, paths: Sequence[_Path], result: Json) -> list[Reading | None]:
    """A sequence of one path is shown as it is recorded."""
    sequences, found = sequences_of(tree), []
    for path in paths:
        entry = result.get("sequences", {}).get(path.route.sequence)
        reading = Reading.of(entry) if entry else None
        if reading and len(sequences[path.route.sequence].routes) > 1:
            own = result["paths"][path.index]["probability"] if "paths" in result else None
            reading = Reading(own, None, reading.central)
            reading = None if own is None and result["method"] != "qualitative" else reading
        found.append(reading)
    return found


def _table(
    tree: ExpandedTree, paths: Sequence[_Path], result: Json, ends: Sequence[Reading | None]
) -> dict[str, list[str]]:
    """What stands at the end of each path, by heading."""
    outcomes = {name: set(group.routes) for name, group in outcomes_of(tree).items()}
    start = result.get("initiating_event", {})
    table = {
        "Sequence": [path.route.sequence for path in paths],
        "Outcomes": [", ".join(n for n, own in outcomes.items() if p.index in own) for p in paths],
        "Probability": [str(end or "") for end in ends],
    }
    if (rate := start.get("frequency")) is not None:
        heading = f"Frequency, {start['unit']}" if "unit" in start else "Frequency"
        table[heading] = [str(end.times(rate)) if end and end.known else "" for end in ends]
    return {heading: cells for heading, cells in table.items() if any(cells)}


def _event_tree(subject: Subject, view: View) -> Figure:
    tree = expand(subject.item, subject.case.knowledge)
    every = _paths(tree)
    first = view.first_of(len(every), "path")
    most = len(every) if view.whole else _PAPER_PATHS if view.paper else MOST_PATHS
    paths = every[first : first + most]
    events, places = _columns(tree, paths)
    result, notes = subject.result_with("paths")
    ends = _ends(tree, paths, result)
    table = _table(tree, paths, result, ends)

    widths = [
        12 + min(max(widest(cells), widest(heading.split(), SMALL, True)), _CELL_ROOM)
        for heading, cells in table.items()
    ]
    room = _PAPER_ROOM if view.paper else _ROOM
    pitch = max(min((room - sum(widths)) / (len(events) + 1), _WIDEST), _NARROWEST)
    edges = [MARGIN + pitch * k for k in range(len(events) + 2)]
    for width in widths:
        edges.append(edges[-1] + width)
    start, labels = subject.item.body.get("initiating_event", {}), dict(tree.columns)
    heads = [(start.get("name", "Initiating event"), start.get("label", ""))]
    heads += [*((name, labels[name]) for name in events), *((heading, "") for heading in table)]
    canvas = Canvas(edges[-1] + MARGIN, 0)
    links, head = _links(subject, view.item_link) if view.item_link else {}, Canvas(canvas.width, 0)
    hrefs = [*map(links.get, [None, *events]), *[None] * len(table)]
    top = _header(canvas, heads, hrefs, edges, _ROW * len(paths))
    head.height = _header(head, heads, hrefs, edges, 0) - 4
    _branches(canvas, paths, places, result, edges[: len(events) + 2], top)
    rate = result.get("initiating_event", {}).get("frequency")
    if rate is not None:
        canvas.text(MARGIN + 4, top + _ROW / 2 + 9, number(rate), colour=ACCENT, size=SMALL)
    sequences, told = sequences_of(tree), []
    for row, path in enumerate(paths):
        label = sequences[path.route.sequence].facts.get("label", "")
        cells = [column[row] for column in table.values()]
        told.append(", ".join(filter(None, [cells[0], label, *cells[1:]])))
        with canvas.group(told[-1]):
            for cell, x, width in zip(cells, edges[len(events) + 1 :], widths, strict=False):
                canvas.text(x + 6, top + _ROW * (row + 0.5), cell, room=width - 12)

    notes = [*_notes(tree, result, ends), *notes]
    figure = Figure(canvas, f"An event tree of {counted(len(every), 'path')}: {listed(told, 20)}.")
    figure.notes, figure.head = notes, head
    figure.turn_pages(range(first, first + len(paths)), len(every), "paths")
    return figure


def _header(
    canvas: Canvas,
    heads: Sequence[tuple[str, str]],
    hrefs: Sequence[str | None],
    edges: Sequence[float],
    body: float,
) -> float:
    """Sets the height of the canvas. Returns the y of the first row."""
    blocks = []
    for (name, label), left, right in zip(heads, edges, edges[1:], strict=False):
        room = right - left - 8
        blocks.append((wrap(name, room, 3, SMALL, bold=True), wrap(label, room, 4, SMALL)))
    top = MARGIN + 10 + _LINE * max(len(names) + len(labels) for names, labels in blocks)
    canvas.height = top + body + 12
    canvas.rect(MARGIN, MARGIN, edges[-1] - MARGIN, top - MARGIN, PANEL)
    for x in edges:
        canvas.line((x, MARGIN), (x, top + body + 4), pen=Pen(GRID))
    for head, href, (names, labels), x in zip(heads, hrefs, blocks, edges, strict=False):
        with canvas.group(": ".join(filter(None, head)), href):
            for row, line in enumerate([*names, *labels]):
                y = MARGIN + 11 + _LINE * row
                colour = ACCENT if href and row < len(names) else INK
                canvas.text(x + 5, y, line, colour=colour, size=SMALL, bold=row < len(names))
    return top + 4


def _branches(
    canvas: Canvas,
    paths: Sequence[_Path],
    places: dict[int, int],
    result: Json,
    edges: Sequence[float],
    top: float,
) -> None:
    """A fork's first branch goes straight on, and the others step down from it."""
    forks: dict[int, float] = {}  # where the branches after each branch part
    for path in paths:
        for before, branch in zip((0, *path.branches), path.branches, strict=False):
            forks[before] = min(forks.get(before, edges[-1]), edges[places[branch] + 1])
    heights = {0: top + _ROW / 2}  # how far down the fork after each branch is drawn
    room = edges[1] - edges[0] - 6
    for row, path in enumerate(paths):
        y = top + _ROW * (row + 0.5)
        shared = [0, *(branch for branch in path.branches if branch in heights)][-1]
        x = forks.get(shared, edges[-1]) if row else edges[0]
        canvas.line((x, heights[shared]), (x, y), (edges[-1], y), pen=_BRANCH)
        heights[shared] = y
        steps = result["paths"][path.index]["steps"] if "paths" in result else []
        for k, (branch, step) in enumerate(zip(path.branches, path.route.steps, strict=False)):
            if branch not in heights:
                heights[branch], x = y, edges[places[branch] + 1] + 5
                canvas.text(x, y - 7, step.state, colour=MUTED, size=SMALL, room=room)
                if steps and steps[k]["probability"] is not None:
                    text = probability(steps[k]["probability"])
                    canvas.text(x, y + 8, text, colour=ACCENT, size=SMALL)


def _notes(tree: ExpandedTree, result: Json, ends: Sequence[Reading | None]) -> list[str]:
    notes = []
    if any(step["probability"] for path in result.get("paths", ()) for step in path["steps"]):
        notes.append("A figure under a branch is its probability, given the branches before it.")
    if result and len(result["sequences"]) < len(tree.routes):
        notes.append("Each line ends in the figures of that path. A sequence may have several.")
    if result and (rest := Reading.of(result["remainder"])).known and rest.value != 0:
        notes.append(f"The cases that no path covers have the probability {rest}.")
    if any(len(route.steps) > MOST_STEPS for route in tree.routes):
        notes.append(f"Only the first {MOST_STEPS} forks of a path are drawn.")
    notes += caveats(end for end in ends if end)
    if any(end and end.central for end in ends):
        notes.append("The branches' figures are at those values too.")
    return notes + assumed(result.get("assumptions", {}))
