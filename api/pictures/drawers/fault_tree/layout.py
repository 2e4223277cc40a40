"""Which gates of a tree are open in one picture, and the columns in which their inputs stand.

Inputs stand side by side while there is room. Beyond that, a gate's events and closed gates are
listed under each other, so that a picture grows down the page and never across it.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from api.pictures.drawers.fault_tree.nodes import Branch, Node, Tree


class Room(NamedTuple):
    """How much of a tree one picture holds."""

    columns: int  # 0 for any number
    nodes: int
    levels: int
    inputs_of_top: int
    inputs_of_others: int
    width: int = 1100


SCREEN = Room(8, 64, 6, 40, 8)
EVERYTHING = Room(0, 20_000, 150, 20_000, 20_000)
# An A4 sheet takes the first of these whose drawing is short enough.
A4 = tuple(
    Room(5, nodes, 6, max(nodes * 3 // 4, 5), 12, 728) for nodes in (40, 32, 26, 21, 16, 11, 6)
)


@dataclass(eq=False)
class Shown:
    node: Node
    level: int = 0
    inputs: list["Shown"] = field(default_factory=list)  # none unless it is open
    start: int = 0  # of the inputs that are shown
    further: int = 0  # if not 0, this stands for so many more inputs of the node, from `start`
    lists: int = 1  # the columns among which its leaves are shared

    @property
    def leaves(self) -> list["Shown"]:
        return [shown for shown in self.inputs if not shown.inputs]

    @property
    def span(self) -> int:
        opened = sum(shown.span for shown in self.inputs if shown.inputs)
        return max(opened + min(self.lists, len(self.leaves)), 1)

    def columns(self) -> list[list["Shown"]]:
        """Each open input by itself and each list of leaves, in the order of the formula."""
        leaves = self.leaves
        count = min(self.lists, len(leaves))
        cuts = [-(-len(leaves) * k // count) for k in range(count + 1)] if count else []
        lists = {leaves[a]: leaves[a:b] for a, b in pairwise(cuts)}
        return [lists.get(x, [x]) for x in self.inputs if x.inputs or x in lists]

    def walk(self) -> Iterator["Shown"]:
        yield self
        for shown in self.inputs:
            yield from shown.walk()


def opened(
    tree: Tree,
    branch: Branch,
    start: int,
    room: Room = SCREEN,
    elsewhere: Callable[[Branch], bool] = lambda _: False,
) -> Shown:
    """Breadth first, for as long as it fits. A gate that is used twice is opened once."""
    top = Shown(branch, start=start)
    _open(tree, top, branch, room.inputs_of_top)
    reserved = len(top.inputs) // room.inputs_of_others  # so that the top's own list stays short
    queue, done, size = deque(top.inputs), {branch}, len(top.inputs)
    while queue:
        shown = queue.popleft()
        node = shown.node
        if not isinstance(node, Branch) or node in done or shown.level + 1 >= room.levels:
            continue
        if elsewhere(node):
            continue
        _open(tree, shown, node, room.inputs_of_others)
        too_wide = room.columns and top.span + reserved > room.columns
        if too_wide or size + len(shown.inputs) > room.nodes:
            shown.inputs = []
        elif shown.inputs:
            done.add(node)
            size += len(shown.inputs)
            queue += shown.inputs
    for _ in range((room.columns or SCREEN.columns) - top.span):
        longest = max(top.walk(), key=lambda shown: len(shown.leaves) / shown.lists)
        longest.lists += len(longest.leaves) > longest.lists
    return top


def _open(tree: Tree, shown: Shown, branch: Branch, most: int) -> None:
    count = tree.count(branch)
    stop = count if count - shown.start <= most else shown.start + most - 1
    shown.inputs = [Shown(x, shown.level + 1) for x in tree.arguments(branch, shown.start, stop)]
    if stop < count:
        shown.inputs.append(Shown(branch, shown.level + 1, start=stop, further=count - stop))
