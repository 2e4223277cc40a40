"""Any graph on a grid, with neighbours near each other.

Stress majorization (Gansner, Koren and North 2004) makes distances on the page follow distances
in the graph. The nodes then move to cells of a grid, which leaves room for their names.
"""

from collections.abc import Sequence

import numpy as np

from api.pictures.drawing.canvas import Point
from kb.engines import Floats

_ROUNDS = 120
_CELLS_A_NODE = 2.2


def on_grid(count: int, edges: Sequence[tuple[int, int]], first: int = 0) -> list[Point]:
    """A column and a row for each node, no two alike. The same graph gives the same places.

    The node `first` lies towards the top left, where reading begins.
    """
    from scipy.optimize import linear_sum_assignment

    if count < 3:
        return [(int(k != first), 0) for k in range(count)]
    places = _upright(_relaxed(_distances(count, edges)), edges)
    places[:, places[first] > places.mean(axis=0)] *= -1
    places -= places.min(axis=0)
    places *= max(1.15, np.sqrt(_CELLS_A_NODE * count / np.prod(places.max(axis=0) + 1)))
    columns, rows = np.ceil(places.max(axis=0)).astype(int) + 1
    cells = np.array([(x, y) for x in range(-1, columns + 1) for y in range(-1, rows + 1)], float)
    chosen = cells[linear_sum_assignment(((places[:, None] - cells) ** 2).sum(axis=2))[1]]
    # Empty columns and rows are closed up.
    x, y = (np.unique(axis, return_inverse=True)[1].tolist() for axis in chosen.T)
    return list(zip(x, y, strict=True))


def _distances(count: int, edges: Sequence[tuple[int, int]]) -> Floats:
    """Edges at a busy node are longer, and separate parts lie just beyond each other."""
    found = np.full((count, count), np.inf)
    degrees = np.bincount([node for edge in edges for node in edge], minlength=count)
    for a, b in edges:
        found[a, b] = found[b, a] = max(1.0, np.sqrt(max(degrees[a], degrees[b]) / 4))
    np.fill_diagonal(found, 0)
    for k in range(count):
        np.minimum(found, found[:, k, None] + found[k], out=found)
    apart = np.isinf(found)
    found[apart] = found[~apart].max() * 0.7 + 1.5
    return found


def _relaxed(distances: Floats) -> Floats:
    count = len(distances)
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    places = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    places += np.random.default_rng(0).normal(0, 0.05, places.shape)  # parts twins
    weights = 1 / (distances + np.eye(count)) ** 2 - np.eye(count)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        apart = np.linalg.norm(places[:, None] - places, axis=2)
        pull = weights * distances / np.maximum(apart, 1e-9)
        places = inverse @ ((np.diag(pull.sum(axis=1)) - pull) @ places)
    return places  # type: ignore[no-any-return]


def _upright(places: Floats, edges: Sequence[tuple[int, int]]) -> Floats:
    """Turned so that most edges run along an axis; a long graph then runs down the page."""
    points = places[:, 0] + 1j * places[:, 1]
    turn = np.angle(sum(np.exp(4j * np.angle(points[a] - points[b])) for a, b in edges)) / 4
    points = points * np.exp(-1j * turn)
    long, broad = sorted((points.real, points.imag), key=lambda axis: -np.ptp(axis))
    return np.column_stack((long, broad) if np.ptp(long) < 7 else (broad, long))
