"""Which gates of a tree are open in one picture, and the columns in which their inputs stand.

Inputs stand side by side while there is room. Beyond that, a gate's events and closed gates are
listed under each other, so that a picture grows down the page and never across it.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from api.pictures.drawers.fault_tree.nodes import Branch, Node, Tree

COLUMNS = 8
MOST_NODES = 64
MOST_LEVELS = 6
INPUTS_OF_TOP, INPUTS_OF_OTHERS = 40, 8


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


def opened(tree: Tree, branch: Branch, start: int) -> Shown:
    """Breadth first, for as long as it fits. A gate that is used twice is opened once."""
    top = Shown(branch, start=start)
    _open(tree, top, branch, INPUTS_OF_TOP)
    reserved = len(top.inputs) // INPUTS_OF_OTHERS  # so that the top's own list stays short
    queue, done, size = deque(top.inputs), {branch}, len(top.inputs)
    while queue:
        shown = queue.popleft()
        node = shown.node
        if not isinstance(node, Branch) or node in done or shown.level + 1 >= MOST_LEVELS:
            continue
        _open(tree, shown, node, INPUTS_OF_OTHERS)
        if top.span + reserved > COLUMNS or size + len(shown.inputs) > MOST_NODES:
            shown.inputs = []
        elif shown.inputs:
            done.add(node)
            size += len(shown.inputs)
            queue += shown.inputs
    for _ in range(COLUMNS - top.span):
        longest = max(top.walk(), key=lambda shown: len(shown.leaves) / shown.lists)
        longest.lists += len(longest.leaves) > longest.lists
    return top


def _open(tree: Tree, shown: Shown, branch: Branch, most: int) -> None:
    count = tree.count(branch)
    stop = count if count - shown.start <= most else shown.start + most - 1
    shown.inputs = [Shown(x, shown.level + 1) for x in tree.arguments(branch, shown.start, stop)]
    if stop < count:
        shown.inputs.append(Shown(branch, shown.level + 1, start=stop, further=count - stop))
