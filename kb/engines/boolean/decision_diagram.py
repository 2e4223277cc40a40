"""Decision diagrams as flat arrays, and the sweep that gives their probability.

Every node is Shannon's decomposition, "if test then high else low", where the test is an event or
a whole module, independent of both branches:

    P(node) = P(test) P(high) + P(not test) P(low)

P(not node) is computed in the same way and never as 1 - P(node), which would lose a 1e-20.

See docs/methods.md, "Probability of a top event".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kb.engines import Floats
from kb.engines.boolean.oxidd_bridge import Codes, NodeTable, with_complements

_VALUES_IN_A_SWEEP = 2**22
_MOST_COLUMNS = 4096
_BYTES_A_NODE, _BYTES_A_LAYER = 130, 1500
_ROWS_IN_A_BLOCK = 4096
_NODES_WORTH_A_LAYER = 12  # below this, plain Python beats numpy's cost per call


def variable_code(index: int) -> int:
    return 2 * index + 2


class _Layer(NamedTuple):
    codes: slice
    weights: NDArray[np.intp]  # the test and its complement, for each code or once for all
    branches: NDArray[np.intp]  # high and low, for each code


class Block(NamedTuple):
    """Neighbouring layers, as a sweep down reads them."""

    nodes: slice
    codes: NDArray[np.intp]  # of each node's test, high and low, and then of their complements
    signs: NDArray[np.int8]  # of those three edges
    layers: list[tuple[slice, NDArray[np.intp]]]  # each one's rows, and where their edges end


@dataclass(frozen=True, eq=False)
class DecisionDiagram:
    """Node 0 is true, nodes 1 to `variables` are the events, and row i is the node after those.

    `test`, `high`, `low` and `roots` hold codes: 2 * node, plus 1 for the complement.
    The rows of a layer depend on earlier layers alone.
    """

    variables: int
    test: Codes
    high: Codes
    low: Codes
    layers: tuple[tuple[int, int], ...]  # the first row, and the row after the last
    roots: tuple[int, ...]

    @property
    def first(self) -> int:
        """The node of row 0."""
        return self.variables + 1

    @property
    def size(self) -> int:
        return self.first + len(self.test)

    @property
    def nbytes(self) -> int:
        """With the plans of its sweeps."""
        return _BYTES_A_NODE * self.size + _BYTES_A_LAYER * len(self.layers)

    @property
    def is_narrow(self) -> bool:
        return len(self.test) < _NODES_WORTH_A_LAYER * len(self.layers)

    @cached_property
    def rows(self) -> list[tuple[int, int, int]]:
        return list(zip(self.test.tolist(), self.high.tolist(), self.low.tolist(), strict=True))

    @cached_property
    def _plan(self) -> list[_Layer]:
        plan = []
        flip = np.array([0, 1], np.intp)
        for start, stop in self.layers:
            test = self.test[start:stop]
            test = test[:1] if (test == test[0]).all() else test.repeat(2)
            branches = np.array([self.high[start:stop], self.low[start:stop]], np.intp)
            codes = slice(2 * (self.first + start), 2 * (self.first + stop))
            plan.append(_Layer(codes, test ^ flip[:, None], with_complements(branches)))
        return plan

    @cached_property
    def blocks(self) -> list[Block]:
        """The layers from the top down, in runs small enough for the processor's cache."""
        runs: list[list[tuple[int, int]]] = []
        for start, stop in reversed(self.layers):
            if not runs or runs[-1][0][1] - start > _ROWS_IN_A_BLOCK:
                runs.append([])
            runs[-1].append((start, stop))
        return [self._block(run) for run in runs]

    def _block(self, run: list[tuple[int, int]]) -> Block:
        start, stop = run[-1][0], run[0][1]
        edges = np.stack([x[start:stop] for x in (self.test, self.high, self.low)], dtype=np.intp)
        parts = [slice(a - start, b - start) for a, b in run]
        return Block(
            slice(self.first + start, self.first + stop),
            np.concatenate([edges, edges ^ 1]),
            (1 - 2 * (edges & 1)).astype(np.int8),
            [(part, (edges[:, part] >> 1).reshape(-1)) for part in parts],
        )

    def values(self, q: Floats, s: Floats | None = None) -> Floats:
        """The probability of every code. `q` has a row an event, and may have columns.

        `s` is the probability that each event does not happen, by default 1 - q.
        """
        s = 1 - q if s is None else s
        values = np.empty((2 * self.size, *q.shape[1:]))
        values[0], values[1] = 1.0, 0.0
        values[2 : 2 * self.first : 2], values[3 : 2 * self.first : 2] = q, s
        if q.ndim == 1 and self.is_narrow:
            return np.array(self._one_by_one(values[: 2 * self.first].tolist()))
        for codes, weights, branches in self._plan:
            terms = values.take(branches, axis=0)
            terms *= values.take(weights, axis=0)
            np.add(terms[0], terms[1], out=values[codes])
        return values

    def _one_by_one(self, values: list[float]) -> list[float]:
        for test, high, low in self.rows:
            yes, no = values[test], values[test ^ 1]
            values.append(yes * values[high] + no * values[low])
            values.append(yes * values[high ^ 1] + no * values[low ^ 1])
        return values

    @property
    def columns_at_once(self) -> int:
        """How many columns one sweep takes in bounded memory."""
        return max(1, min(_MOST_COLUMNS, _VALUES_IN_A_SWEEP // (2 * self.size)))

    def probabilities(self, q: Floats) -> Floats:
        """A row for each root, with the columns of `q`. NaN where one depends on a NaN."""
        roots = list(self.roots)
        if q.ndim == 1:
            return np.minimum(self.values(q)[roots], 1.0)
        result = np.empty((len(roots), q.shape[1]))
        step = self.columns_at_once
        for start in range(0, q.shape[1], step):
            result[:, start : start + step] = self.values(q[:, start : start + step])[roots]
        return np.minimum(result, 1.0)


class DiagramAssembler:
    """Collects nodes and whole diagrams, and sorts them into the layers of a diagram."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self._size = variables + 1
        self._layer: dict[int, int] = {}  # of the nodes whose codes were handed out
        self._blocks: list[Codes] = []  # the layers, tests, highs and lows of some nodes
        self._loose: list[tuple[int, int, int, int]] = []

    def node(self, test: int, high: int, low: int) -> int:
        of = self._layer.get
        layer = 1 + max(of(test >> 1, 0), of(high >> 1, 0), of(low >> 1, 0))
        self._loose.append((layer, test, high, low))
        self._layer[self._size] = layer
        self._size += 1
        return 2 * self._size - 2

    def table(self, table: NodeTable, tests: Sequence[int]) -> list[int]:
        """Add a diagram whose levels test these codes. Returns the codes of its roots."""
        self._flush()
        layers = [0] * len(tests)
        top = 0
        for level in range(len(tests) - 1, -1, -1):
            layers[level] = top = 1 + max(top, self._layer.get(tests[level] >> 1, 0))
        shift = 2 * self._size - 2
        block = np.empty((4, len(table.level)), np.int32)
        block[:2] = np.array([layers, tests], np.int32).take(table.level, axis=1)
        block[2:] = table.high, table.low
        block[2:] += (block[2:] > 1) * np.int32(shift)
        self._blocks.append(block)
        self._size += len(table.level)
        roots = [root + shift if root > 1 else root for root in table.roots]
        self._layer.update({root >> 1: top for root in roots if root > 1})
        return roots

    def _flush(self) -> None:
        self._blocks.append(np.array(self._loose, np.int32).reshape(-1, 4).T)
        self._loose = []

    def diagram(self, roots: Sequence[int]) -> DecisionDiagram:
        self._flush()
        columns = np.concatenate(self._blocks, axis=1)
        order = np.argsort(columns[0], kind="stable")
        renamed = np.arange(2 * self._size, dtype=np.int32)
        pairs = renamed.view(np.int64)[self.variables + 1 :]  # a code and its complement
        pairs[order] = pairs.copy()
        test, high, low = (renamed.take(column[order]) for column in columns[1:])
        starts = np.flatnonzero(np.diff(columns[0][order], prepend=0)).tolist()
        layers = tuple(pairwise([*starts, len(order)]))
        return DecisionDiagram(
            self.variables, test, high, low, layers, tuple(renamed[list(roots)].tolist())
        )
