"""A fault tree from the top down, with a probability on every node."""

from collections.abc import Iterator

from api.pictures.drawers.fault_tree import symbols
from api.pictures.drawers.fault_tree.figures import figures_for
from api.pictures.drawers.fault_tree.layout import opened
from api.pictures.drawers.fault_tree.nodes import Branch, Tree, way_down
from api.pictures.drawers.fault_tree.sheet import Sheet
from api.pictures.drawers.fault_tree.symbols import SYMBOLS
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.text import listed
from api.pictures.picture import Picture, View
from api.pictures.subject import Subject
from kb.kinds.fault_tree.gates import Gate, find_gate
from kb.kinds.fault_tree.schema import unused_gates

_MOST_ASIDE = 12


def pictures(subject: Subject) -> Iterator[Picture]:
    yield Picture("fault-tree", "Fault tree", lambda view: _fault_tree(subject, view), opens=True)


def _fault_tree(subject: Subject, view: View) -> Figure:
    item, knowledge = subject.item, subject.case.knowledge
    tree = Tree(item.key, knowledge)
    top = Branch(find_gate(knowledge, item, subject.result.get("gate")))
    branch, start = tree.find(view.gate) if view.gate else (top, 0)
    root = opened(tree, branch, start)
    nodes = list(dict.fromkeys(shown.node for shown in root.walk()))
    sheet = Sheet(tree, root, figures_for(subject, tree, top, nodes), view)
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
    if start:
        figure.notes.insert(0, f"The inputs of the first gate are shown from number {start + 1:,}.")
    return figure
