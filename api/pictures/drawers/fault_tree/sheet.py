"""The open part of a fault tree, drawn."""

from api.pictures.drawers.fault_tree import symbols
from api.pictures.drawers.fault_tree.figures import PARTS, Figures
from api.pictures.drawers.fault_tree.layout import Room, Shown
from api.pictures.drawers.fault_tree.nodes import Branch, Tree
from api.pictures.drawers.fault_tree.symbols import SYMBOLS
from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.style import ACCENT, INK, MARGIN, MUTED, PANEL, PAPER, SIZE, SMALL, Pen
from api.pictures.drawing.text import width_of, wrap
from api.pictures.picture import View
from kb.items import Key

_WIDEST, _NARROWEST = 190, 144  # of a column
_LINE, _LABEL_LINES = 13, 4
_INDENT = 16  # of a listed leaf, which leaves its rail clear of the boxes on both sides
_WIRE, _EDGE = Pen(INK, 1.4), Pen("#8691a0")


class Sheet:
    """Open gates of one level stand in one line."""

    def __init__(self, tree: Tree, root: Shown, figures: Figures, view: View, room: Room) -> None:
        self.tree, self.figures, self.view = tree, figures, view
        self.pitch = max(min(room.width // root.span, _WIDEST), _NARROWEST)
        self.box = self.pitch - 16
        self.used: set[str] = set()
        self.told: list[str] = []
        self.closed: dict[str, None] = {}
        self.open = {shown.node for shown in root.walk() if shown.inputs}
        columns = (column for shown in root.walk() for column in shown.columns())
        self.listed = {leaf for column in columns if column[1:] for leaf in column}
        self.heights: dict[int, float] = {}
        for shown in root.walk():
            if shown.inputs:
                own = self._height(shown)
                self.heights[shown.level] = max(self.heights.get(shown.level, 0), own)
        self.canvas = Canvas(2 * MARGIN + self.pitch * root.span, 0)
        source = view.paper and view.gate and view.paper.sources[view.gate]
        x = self._place(root, MARGIN, MARGIN + 26 * bool(source))
        if source:
            symbols.draw(self.canvas, SYMBOLS["transfer"], f"translate({x:g} {MARGIN})")
            self.canvas.line((x, MARGIN + 18), (x, MARGIN + 26), pen=_WIRE)
            self.canvas.text(x + 14, MARGIN + 10, f"from sheet {source}", colour=ACCENT, size=SMALL)

    def _width(self, shown: Shown) -> float:
        return self.box - _INDENT * (shown in self.listed)

    def _lines(self, shown: Shown) -> tuple[list[str], list[str], list[str]]:
        """Its name, its label and its probability."""
        room, node = self._width(shown) - 8, shown.node
        if shown.further:
            return [f"{shown.further:,} more inputs"], [], []
        label = self.tree.notes(node).get("label", "")
        reading = self.figures.text_of(node)
        if (state := self._state(shown)) is not None:
            reading = str(state).lower()
        elif not (label or self.tree.name(node)):
            label = self.tree.in_words(node)
        lines = (
            [reading] if width_of(reading) < room else reading.replace(" to ", " to\n").split("\n")
        )
        return (
            wrap(self.tree.name(node), room, 3, SMALL, bold=True),
            wrap(label, room, _LABEL_LINES * (2 if self.view.paper else 1), SMALL),
            [*lines, *self.figures.parts_of(node)],
        )

    def _state(self, shown: Shown) -> bool | None:
        """Of a house event or a constant."""
        node = shown.node
        if isinstance(node, Key):
            return self.figures.house.get(node)
        if self.tree.form(node) != "constant":
            return None
        return bool(self.tree.notes(node).get("constant", self.tree.formula(node)))

    def _height(self, shown: Shown) -> float:
        return 11 + _LINE * sum(map(len, self._lines(shown)))

    def _place(self, shown: Shown, left: float, top: float) -> float:
        """Draws a node and all that is under it. Returns the x of its middle."""
        canvas = self.canvas
        if not shown.inputs:
            self._node(shown, left + self.pitch / 2, top, self._height(shown))
            return left + self.pitch / 2
        height = self.heights[shown.level]
        bus, feet = top + height + 50, []
        for column in shown.columns():
            if len(column) == 1:
                feet.append(self._place(column[0], left, bus + 12))
                canvas.line((feet[-1], bus), (feet[-1], bus + 12), pen=_WIRE)
            else:
                feet.append(self._list(column, left, bus))
            left += self.pitch * column[0].span
        start = left - self.pitch * shown.span
        x = max((feet[0] + feet[-1]) / 2, start + self.pitch / 2)
        canvas.line((min(feet[0], x), bus), (max(feet[-1], x), bus), pen=_WIRE)
        canvas.line((x, top + height), (x, bus), pen=_WIRE)
        self._node(shown, x, top, height)
        if isinstance(shown.node, Branch) and self.tree.form(shown.node) == "imply":
            for foot, word in zip(feet, ("if", "then") if feet[1:] else ("if, then",), strict=True):
                canvas.text(foot + 4, bus - 7, word, colour=MUTED, size=SMALL, halo=PAPER)
        return x

    def _list(self, leaves: list[Shown], left: float, bus: float) -> float:
        """Leaves under each other, joined by a rail at their left. Returns the rail's x."""
        rail, top = left + 10, bus + 12
        for leaf in leaves:
            height = self._height(leaf)
            end = top + height / 2
            self.canvas.line((rail, end), (left + 8 + _INDENT, end), pen=_WIRE)
            self.canvas.circle(rail, end, 2.5, INK)
            self._node(leaf, left + (self.pitch + _INDENT) / 2, top, height)
            top += height + 32
        self.canvas.line((rail, bus), (rail, end), pen=_WIRE)
        return rail

    def _symbol(self, shown: Shown) -> tuple[str, str]:
        """Its symbol, and the words beside that."""
        node, tree = shown.node, self.tree
        if self._state(shown) is not None:
            return "house", ""
        if isinstance(node, Key):
            reading = self.figures.readings.get(node)
            name = "undeveloped" if reading and not reading.known else "event"
            return name, "CC" * (node in self.figures.members)
        if not shown.inputs:
            if node in self.open and not shown.further:
                return "transfer", "repeated"
            if paper := self.view.paper:
                if self._is_spelt_out(shown):
                    return "", ""
                sheet = paper.sheet_of(tree.address(node, shown.start))
                return "transfer", f"sheet {sheet}" if sheet else "left out"
            return "transfer", "open" * bool(self.view.link)
        if (form := tree.form(node)) != "of":
            return form, ""
        return form, f"{tree.bounds(node)} of {tree.count(node)}"

    def _is_spelt_out(self, shown: Shown) -> bool:
        """Whether its box says all of it, as `A and B` does. It then needs no sheet of its own."""
        node, tree = shown.node, self.tree
        if shown.further or isinstance(node, Key) or not node.path or "label" in tree.notes(node):
            return False
        flat = tree.count(node) <= 5 and all(isinstance(x, Key) for x in tree.arguments(node))
        return flat and not any("…" in line for line in self._lines(shown)[1])

    def _node(self, shown: Shown, x: float, top: float, height: float) -> None:
        canvas, tree, node = self.canvas, self.tree, shown.node
        names, labels, readings = self._lines(shown)
        symbol, beside = self._symbol(shown)
        href = None
        if isinstance(node, Branch) and shown.level and symbol != "house":
            href = self.view.href(address := tree.address(node, shown.start))
            if symbol == "transfer" and beside != "repeated":
                self.closed[address] = None
        what = SYMBOLS[symbol].name if symbol in SYMBOLS else ""
        parts = [tree.in_words(node), tree.notes(node).get("label"), what, " ".join(readings)]
        self.told.append(", ".join(filter(None, names if shown.further else parts)))
        self.used.add(symbol)
        with canvas.group(self.told[-1], href), canvas.group(at=(x, top)):
            pen = Pen(ACCENT, 1.6) if symbol == "transfer" else _EDGE
            width = self._width(shown)
            canvas.rect(-width / 2, 0, width, height, PANEL if shown.inputs else PAPER, pen, 4)
            for row, line in enumerate([*names, *labels]):
                canvas.text(0, 11 + _LINE * row, line, "middle", size=SMALL, bold=row < len(names))
            for row, line in enumerate(reversed(readings)):
                colour, size = (MUTED, SMALL) if line.startswith(PARTS) else (ACCENT, SIZE)
                canvas.text(0, height - 10 - _LINE * row, line, "middle", colour, size)
            if symbol in SYMBOLS:
                gap = 7 if shown.inputs else 4
                canvas.line((0, height), (0, height + gap), pen=_WIRE)
                symbols.draw(canvas, SYMBOLS[symbol], f"translate(0 {height + gap:g})")
            x, y = (20, 23) if shown.inputs else (14, 14)
            canvas.text(x, height + y, beside, colour=INK if shown.inputs else ACCENT, size=SMALL)
        canvas.height = max(canvas.height, top + height + 34)
