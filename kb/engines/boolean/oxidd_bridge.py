"""The bridge to OxiDD: managers under a node budget, and diagrams as flat arrays."""

import hashlib
import os
import queue
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Codes = NDArray[np.int32]

# A code is twice a node's number, plus one for its complement. Node 0 is the terminal.
ONE, ZERO = 0, 1

_LEVELS_ON_ANY_STACK = 1000
_STACK_BYTES_A_LEVEL = 1024
_stack_lock = threading.Lock()


class OverBudget(Exception):
    """A decision diagram needs more nodes or steps than it was allowed."""


@dataclass(frozen=True)
class NodeTable:
    """A decision diagram. Row i is node i + 1; the rows run from the bottom level up."""

    level: Codes
    high: Codes
    low: Codes
    roots: tuple[int, ...]

    @property
    def nbytes(self) -> int:
        return 3 * self.level.nbytes

    @cached_property
    def key(self) -> tuple[bytes, tuple[int, ...]]:
        """Tables are canonical: equal functions under one order have equal keys."""
        rows = np.stack([self.level, self.high, self.low], dtype=np.int32)
        return hashlib.sha256(rows.data).digest(), self.roots

    def spans(self) -> list[tuple[int, int]]:
        """The first row of each level, and the row after its last."""
        starts = np.flatnonzero(np.diff(self.level, prepend=-1)).tolist()
        return list(pairwise([*starts, len(self.level)]))


class Manager:
    """An OxiDD manager whose budget is met or missed alike in every run.

    OxiDD collects garbage in a background thread once it is nearly full, so that from then on
    its success depends on timing. The budget counts every node ever made, and ends before that.
    """

    def __init__(
        self, budget: int, levels: int, zero_suppressed: bool = False, cache: int = 0
    ) -> None:
        # Each manager starts a pool thread that we never use, with a stack of 1 GB by default.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(2**23))
        from oxidd.bcdd import BCDDManager
        from oxidd.zbdd import ZBDDManager

        make = ZBDDManager if zero_suppressed else BCDDManager
        self.budget = budget
        # With much less cache than nodes, results are evicted and recomputed exponentially often.
        cache = cache or min(budget, 2**22)
        self.dd: Any = make(budget * 9 // 8 + 2 * levels + 1024, cache, 1)
        self.dd.add_vars(levels)

    def check(self) -> None:
        if self.dd.num_inner_nodes() > self.budget or self.dd.gc_count():
            raise OverBudget

    def export(self, functions: Sequence[Any]) -> NodeTable:
        self.check()
        with _scratch_file() as path:
            self.dd.export_dddmp(path, functions, ascii=True)
            return _canonical(*_parse(path.read_bytes()))


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """OxiDD writes only to a path. Linux has one in memory, which a killed worker cannot leave."""
    if sys.platform == "linux" and hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd"):
        with os.fdopen(os.memfd_create("diagram"), "rb") as file:
            yield Path(f"/proc/self/fd/{file.fileno()}")
    else:
        with tempfile.TemporaryDirectory(prefix="safetykb-") as folder:
            yield Path(folder, "diagram")


def with_complements(codes: NDArray[Any]) -> NDArray[Any]:
    """Each code along the last axis, and then its complement."""
    both = np.empty((*codes.shape[:-1], 2 * codes.shape[-1]), codes.dtype)
    both[..., ::2], both[..., 1::2] = codes, codes ^ 1
    return both


def natively(levels: int, work: Callable[[], T]) -> T:
    """Run work on diagrams of so many levels. Raises OverBudget where a manager is full.

    OxiDD recurses once a level, so deep diagrams get a thread with a stack to match.
    """
    from oxidd.util import DDMemoryError

    outcome: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def run() -> None:
        try:
            outcome.put(work())
        except (DDMemoryError, OverBudget):
            outcome.put(OverBudget())  # a traceback would keep the full manager alive
        except BaseException as error:
            outcome.put(error)

    if levels <= _LEVELS_ON_ANY_STACK:
        run()
    else:
        with _stack_lock:
            usual = threading.stack_size((levels * _STACK_BYTES_A_LEVEL // 2**20 + 8) * 2**20)
            try:
                threading.Thread(target=run, daemon=True).start()
            finally:
                threading.stack_size(usual)
    if isinstance(found := outcome.get(), BaseException):
        raise found
    return found  # type: ignore[no-any-return]


def budgets(guess: int, most: int) -> list[int]:
    """Rising eightfold, from a guess at the nodes that some work needs."""
    return [budget for i in range(8) if (budget := (guess + 4000) * 8**i) < most] + [most]


def within(rising: Sequence[int], levels: int, work: Callable[[int], T]) -> T:
    """Run work under the first budget that is enough: a large manager is slow to set up."""
    for budget in rising:
        try:
            return natively(levels, lambda: work(budget))  # noqa: B023
        except OverBudget:
            continue
    raise OverBudget


def _parse(text: bytes) -> tuple[NodeTable, list[int]]:
    """Read DDDMP text. The codes count its nodes from 1; the list gives its terminals' codes."""
    start = text.index(b"\n.nodes\n") + 8
    header = {words[0]: words[1:] for words in map(bytes.split, text[:start].splitlines())}
    terminals = []
    while (line := text[start : text.index(b"\n", start) + 1]).endswith(b" 0 0\n"):
        terminals.append(ONE if line.split()[1] in (b"T", b"B") else ZERO)
        start += len(line)
    rows = np.fromstring(text[start : text.rindex(b".end")], np.int32, sep=" ").reshape(-1, 4)
    levels = np.array(sorted(map(int, header[b".permids"])), np.int32)
    high, low = (2 * np.abs(ids) + (ids < 0) for ids in (rows[:, 2], rows[:, 3]))
    roots = tuple(2 * abs(x) + (x < 0) for x in map(int, header[b".rootids"]))
    return NodeTable(levels[rows[:, 1]], high, low, roots), terminals


def _canonical(table: NodeTable, terminals: list[int]) -> NodeTable:
    """Number the nodes by the function alone, so that sums over them round alike in every run."""
    first = len(terminals) + 1
    codes = np.empty(2 * (first + len(table.level)), np.int32)
    codes[2 : 2 * first] = with_complements(np.array(terminals))
    # A code and its complement move as one number.
    renamed = codes.view(np.int64)[first:]
    fresh = np.arange(2, 2 * len(table.level) + 2, dtype=np.int32).view(np.int64)
    high, low = np.empty_like(table.high), np.empty_like(table.low)
    for start, stop in table.spans():
        above, below = codes.take(table.high[start:stop]), codes.take(table.low[start:stop])
        order = (above.astype(np.int64) << 32 | below).argsort()
        high[start:stop], low[start:stop] = above[order], below[order]
        renamed[start:stop][order] = fresh[start:stop]
    return NodeTable(table.level, high, low, tuple(int(codes[root]) for root in table.roots))
