"""Edges that bend around the nodes in their way, and names that keep clear of both."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from api.pictures.drawing.canvas import Point
from kb.engines import Floats

_BENDS = (0, 18, -18, 30, -30, 44, -44, 62, -62, 84, -84)
_CLEAR = 27.0  # between an edge and the middle of a node that it passes
_ALONG = np.linspace(0, 1, 65)[:, None]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


def routes(
    nodes: Floats, pairs: Sequence[tuple[int, int]], labels: Sequence[Box] = ()
) -> list[Floats]:
    bends: dict[tuple[int, int], list[float]] = {}
    boxes = np.reshape(np.array(labels, float), (-1, 4))
    return [_route(nodes, *pair, bends.setdefault(pair, []), boxes) for pair in pairs]


def _route(nodes: Floats, start: int, end: int, taken: list[float], labels: Floats) -> Floats:
    """Points along a parabola. `taken` has the bends of the earlier edges between these two."""
    a, b = nodes[start], nodes[end]
    normal = np.array([a[1] - b[1], b[0] - a[0]]) / max(float(np.linalg.norm(b - a)), 1e-9)
    normal *= 1 if start < end else -1
    others = np.delete(nodes, [start, end], axis=0)
    tried: list[tuple[float, int, int, Floats]] = []
    for bend in (bend for bend in _BENDS if all(abs(bend - other) > 15 for other in taken)):
        points = a + (b - a) * _ALONG + normal * bend * 4 * _ALONG * (1 - _ALONG)
        nearest = np.linalg.norm(points[:, None] - others, axis=2).min(axis=0)
        hidden = ((points[:, None] > labels[:, :2]) & (points[:, None] < labels[:, 2:])).all(axis=2)
        # Passing behind a node would read as ending there, which is worse than behind a label.
        cost = np.maximum(_CLEAR - nearest, 0).sum() + hidden.sum() / 8
        tried.append((float(cost), len(tried), bend, points))
        if tried[-1][0] == 0:
            break
    *_, bend, points = min(tried)
    taken.append(bend)
    return points


def clear_spot(edges: Sequence[Floats], index: int, width: float) -> Box:
    """For a note on an edge: near its middle, and away from the other edges."""
    others = np.concatenate([np.full((1, 2), np.inf), *edges[:index], *edges[index + 1 :]])
    spots = edges[index][[32, 27, 37, 22, 42]]
    clearance = np.linalg.norm(spots[:, None] - others, axis=2).min(axis=1)
    x, y = spots[np.minimum(clearance, 10).argmax()].tolist()
    return Box(x - width / 2, y - 7, x + width / 2, y + 7)


def place_labels(
    nodes: Floats,
    sizes: Sequence[Point],
    edges: Sequence[Floats],
    taken: Sequence[Box],
    reach: float,
) -> list[Box]:
    """For each node, the side on which its label covers least. `reach` is a node's half size."""
    dots = np.concatenate([np.empty((0, 2)), *edges])
    spacing = [np.linalg.norm(edge[-1] - edge[0]) / len(edge) for edge in edges]
    lengths = np.repeat(np.array(spacing), [len(edge) for edge in edges] or 0)
    fixed = [np.hstack([nodes - reach, nodes + reach]), np.reshape(taken, (-1, 4))]
    boxes = np.concatenate([np.zeros((len(nodes), 4)), *fixed])
    for _ in range(2):  # the second time, the early labels know of the late ones
        for index, ((x, y), size) in enumerate(zip(nodes.tolist(), sizes, strict=True)):
            boxes[index] = 0
            sides = np.array(_sides(x, y, *size, reach + 4), float)[:, None]
            common = np.minimum(sides[..., 2:], boxes[:, 2:]) - np.maximum(
                sides[..., :2], boxes[:, :2]
            )
            covered = common.clip(min=0).prod(axis=2).sum(axis=1)
            crossed = ((dots > sides[..., :2]) & (dots < sides[..., 2:])).all(axis=2) @ lengths
            boxes[index] = sides[(covered + crossed + np.arange(8)).argmin(), 0]
    return [Box(*box) for box in boxes[: len(nodes)].tolist()]


def _sides(x: float, y: float, width: float, height: float, gap: float) -> list[Box]:
    centred, level, near = x - width / 2, y - height / 2, gap * 0.65
    corners = [
        (centred, y + gap),
        (centred, y - gap - height),
        (x + gap, level),
        (x - gap - width, level),
        *((a, b) for a in (x + near, x - near - width) for b in (y + near, y - near - height)),
    ]
    return [Box(left, top, left + width, top + height) for left, top in corners]
