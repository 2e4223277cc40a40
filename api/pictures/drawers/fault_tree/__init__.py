"""A fault tree from the top down, with a probability on every node."""

from collections.abc import Callable, Iterator
from functools import partial

from api.pictures.drawers.fault_tree import symbols
from api.pictures.drawers.fault_tree.figures import Figures, figures_for
from api.pictures.drawers.fault_tree.layout import A4, EVERYTHING, SCREEN, Room, Shown, opened
from api.pictures.drawers.fault_tree.nodes import Branch, Tree, way_down
from api.pictures.drawers.fault_tree.sheet import Sheet
from api.pictures.drawers.fault_tree.symbols import SYMBOLS
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.text import holds, listed
from api.pictures.picture import Paper, Picture, View
from api.pictures.subject import Subject
from kb.kinds.fault_tree.gates import Gate, find_gate
from kb.kinds.fault_tree.schema import unused_gates

_MOST_ASIDE = 12
_SHEET_HEIGHT = 860  # which leaves room on A4 for the caption, the legend and the notes


def pictures(subject: Subject) -> Iterator[Picture]:
    yield Picture(
        "fault-tree", "Fault tree", partial(_fault_tree, subject), True, partial(_find, subject)
    )


def _find(subject: Subject, words: str) -> list[tuple[str, str]]:
    """Gates and events by name or label. An event is shown under the nearest gate that has it."""
    tree = Tree(subject.item.key, subject.case.knowledge)
    top = Branch(find_gate(tree.knowledge, subject.item, subject.result.get("gate")))
    found = []
    for node, parent in tree.parents(top).items():
        caption = ": ".join(filter(None, [tree.name(node), tree.notes(node).get("label")]))
        if holds(caption, words):
            if isinstance(node, Branch):
                found.append((caption, tree.address(node)))
            elif parent:
                place = tree.arguments(parent).index(node)
                found.append(
                    (caption, tree.address(parent, place * (place >= SCREEN.inputs_of_top - 1)))
                )
    return found


def _on_paper(
    tree: Tree, branch: Branch, start: int, paper: Paper, figures: Callable[[Shown], Figures]
) -> tuple[Shown, Room]:
    """As much as fits on a sheet. A gate that another sheet opens stays closed."""
    for room in A4:
        root = opened(tree, branch, start, room, lambda node: tree.address(node) in paper.sheets)
        trial = Sheet(tree, root, figures(root), View(paper=Paper(1)), room)
        if trial.canvas.height <= _SHEET_HEIGHT:
            break
    for shown in root.walk():
        if shown.inputs and isinstance(shown.node, Branch):
            paper.sheets.setdefault(tree.address(shown.node, shown.start), paper.number)
    return root, room


def _fault_tree(subject: Subject, view: View) -> Figure:
    item, knowledge = subject.item, subject.case.knowledge
    tree = Tree(item.key, knowledge)
    top = Branch(find_gate(knowledge, item, subject.result.get("gate")))
    branch, start = tree.find(view.gate) if view.gate else (top, 0)

    def figures(root: Shown) -> Figures:
        nodes = list(dict.fromkeys(shown.node for shown in root.walk()))
        return figures_for(subject, tree, top, nodes)

    if view.paper:
        root, room = _on_paper(tree, branch, start, view.paper, figures)
    else:
        room = EVERYTHING if view.whole else SCREEN
        root = opened(tree, branch, start, room)
    sheet = Sheet(tree, root, figures(root), view, room)
    legend = [symbols.entry(symbol) for name, symbol in SYMBOLS.items() if name in sheet.used]
    told = f"A fault tree. {listed(sheet.told, 25)}."
    figure = Figure(sheet.canvas, told, sheet.figures.notes, legend, closed=list(sheet.closed))
    if (branch, start) != (top, 0):
        way = [*way_down(tree.parents(top), branch), *[branch] * bool(start)] or [top]
        figure.trail = [(tree.name(b), tree.address(b)) for b in way if tree.name(b)]
    elif not subject.result:
        others = knowledge.memo(
            ("picture tops", item.key), lambda: unused_gates(item.body["gates"])
        )
        aside = [name for name in others if Gate(item.key, name) != top.gate]
        figure.aside = [(name, name) for name in aside[:_MOST_ASIDE]]
        if aside:
            figure.notes.insert(0, f"Gates that nothing uses are not drawn: {listed(aside, 4)}.")
    if view.whole and sheet.closed:
        limit = f"{room.nodes:,} nodes and {room.levels} levels"
        figure.notes.insert(0, f"One picture holds {limit}. The tree goes on at the triangles.")
    if start:
        figure.notes.insert(0, f"The inputs of the first gate are shown from number {start + 1:,}.")
    return figure
