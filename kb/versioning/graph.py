"""Cycles and dependency order, without recursion."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def components(roots: Iterable[N], edges: Callable[[N], Iterable[N]]) -> Iterator[list[N]]:
    """Tarjan's strongly connected components, each after all those that it leads to."""
    index: dict[N, int] = {}
    low: dict[N, int] = {}  # of the nodes that are still open
    open_nodes: list[N] = []

    def enter(node: N) -> tuple[N, Iterator[N], int]:
        index[node] = low[node] = len(index)
        open_nodes.append(node)
        return node, iter(edges(node)), len(open_nodes) - 1

    for root in roots:
        path = [] if root in index else [enter(root)]
        while path:
            node, rest, position = path[-1]
            for other in rest:
                if other not in index:
                    path.append(enter(other))
                    break
                if other in low:
                    low[node] = min(low[node], index[other])
            else:
                path.pop()
                if low[node] < index[node]:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                    continue
                component = open_nodes[position:]
                del open_nodes[position:]
                for member in component:
                    del low[member]
                yield component


def shortest_path(start: N, goal: N, edges: Callable[[N], Iterable[N]]) -> list[N]:
    """From `start` to `goal`, which must be reachable, with both ends."""
    before: dict[N, N] = {start: start}
    queue = [start]
    for node in queue:
        for other in edges(node):
            if other not in before:
                before[other] = node
                queue.append(other)
    path = [goal]
    while path[-1] != start:
        path.append(before[path[-1]])
    return path[::-1]
