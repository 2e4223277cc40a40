"""From a module to its binary decision diagram, by racing orders under a growing node budget."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing, suppress
from copy import copy
from dataclasses import dataclass
from functools import cache
from operator import and_, xor
from typing import Any, TypeVar

from kb.engines import Progress
from kb.engines.boolean.boolean_formula import AND, AT_LEAST, Formula, mapped
from kb.engines.boolean.diagram_cache import digest, remembered
from kb.engines.boolean.modularisation import Module
from kb.engines.boolean.oxidd_bridge import Manager, NodeTable, OverBudget, natively
from kb.engines.boolean.variable_ordering import VariableOrders

T = TypeVar("T")
Order = Callable[[], list[int]]

# Each round: the nodes that an order may make, and how many of the leading orders take part.
Rounds = tuple[tuple[int, int], ...]
ROUNDS: Rounds = ((60_000, 3), (500_000, 4), (3_000_000, 2), (24_000_000, 2))
FIRST_ROUND: Rounds = ((ROUNDS[0][0], 1),)

# The round before it is too short to gain from a second core, and those after it take much memory.
_ROUND_IN_THREADS = ROUNDS[1][0]
_HEAD_START = 1_000_000  # nodes
_SHARED_LEVELS = 16
_GATES_WORTH_REMEMBERING = 40
_GATES_ALWAYS_IN_REACH = 300


@dataclass(frozen=True)
class ModuleBdd:
    """A module's diagram, with one root for each of its outputs."""

    tests: tuple[int, ...]  # the literal at each level: a leaf, signed to be false at rest
    table: NodeTable

    @property
    def nbytes(self) -> int:
        return self.table.nbytes + 40 * len(self.tests)

    def renamed(self, names: Sequence[int] | dict[int, int]) -> "ModuleBdd":
        return ModuleBdd(tuple(mapped(self.tests, names)), self.table)


def in_pairs(join: Callable[[T, T], T], parts: Sequence[T]) -> T:
    """Join neighbours again and again: n log n work, where one running result takes n squared."""
    while len(parts) > 1:
        odd = parts[-1:] if len(parts) % 2 else ()
        parts = [*map(join, parts[::2], parts[1::2]), *odd]
    return parts[0]


def apply_gate(manager: Manager, operator: int, k: int, arguments: list[Any]) -> Any:
    """The diagram of one gate, from those of its arguments."""
    if operator == AND and len(arguments) == 2:
        return arguments[0] & arguments[1]
    arguments.sort(key=lambda f: -(f.node_level() or 0))
    if operator != AT_LEAST:
        return in_pairs(and_ if operator == AND else xor, arguments)
    # reached[j] is "at least j of the arguments so far", kept only where j can still matter.
    reached = [manager.dd.true()] + [manager.dd.false()] * k
    for seen, f in enumerate(arguments, 1):
        for j in range(min(k, seen), max(0, k - 1 - len(arguments) + seen), -1):
            reached[j] = f.ite(reached[j - 1], reached[j])
        if manager.dd.gc_count():
            raise OverBudget
    return reached[k]


class BddConstruction:
    """Solves the modules of one formula. `at_rest` is each node's value when no event happens."""

    def __init__(
        self, formula: Formula, at_rest: Sequence[bool], rounds: Rounds, progress: Progress
    ) -> None:
        self.formula = formula
        self.at_rest = at_rest
        self.rounds = rounds
        self.progress = progress
        self._shared: Manager | None = None
        self._gates_done = 0
        self._beaten = False

    def solve(self, module: Module) -> ModuleBdd:
        """Raises OverBudget if no order succeeds.

        A large module is remembered by its shape. It often comes again, in another sequence of
        an event tree or in the next version of a model.
        """
        if len(module.gates) < _GATES_WORTH_REMEMBERING:
            return self._race(module)
        nodes = [0, *module.leaves, *module.gates]
        place = {node: i for i, node in enumerate(nodes)}
        gates = (self.formula.nodes[gate] for gate in module.gates)
        shape = (
            [self.at_rest[leaf] for leaf in module.leaves],
            [(operator, k, mapped(literals, place)) for operator, k, literals in gates],
            mapped(module.outputs, place),
            self.rounds,
        )
        return remembered(digest(shape), lambda: self._race(module).renamed(place)).renamed(nodes)

    def _race(self, module: Module) -> ModuleBdd:
        ordering = VariableOrders(self.formula, module)
        if self._is_many_sequences(module):
            with suppress(OverBudget):
                return self._try(module, ordering.for_sequences(), _HEAD_START)
        orders = [cache(order) for order in ordering.candidates()]
        reached = [0] * len(orders)
        for budget, entrants in self.rounds:
            if budget < len(module.leaves):
                continue
            # An order that has not run yet keeps its place behind those that have.
            leaders = sorted(range(len(orders)), key=lambda i: -reached[i])[:entrants]
            if budget > ROUNDS[-2][0]:
                leaders = [i for i in leaders if _may_finish(reached[i], len(module.gates))]
            with closing(self._round(module, [orders[i] for i in leaders], budget)) as outcomes:
                for entrant, outcome in zip(leaders, outcomes, strict=True):
                    if isinstance(outcome, ModuleBdd):
                        return outcome
                    reached[entrant] = outcome
        raise OverBudget

    def _round(
        self, module: Module, orders: list[Order], budget: int
    ) -> Generator[ModuleBdd | int, None, None]:
        """The leader mostly wins, so it runs alone. If it fails, the others may run at once.

        Their outcomes still count in turn, so the winner never depends on timing.
        """
        alone = 1 if budget == _ROUND_IN_THREADS else len(orders)
        yield from (self._outcome(module, budget, order) for order in orders[:alone])
        if others := orders[alone:]:
            from concurrent.futures import ThreadPoolExecutor

            threads, rivals = ThreadPoolExecutor(len(others)), [copy(self) for _ in others]
            try:
                yield from threads.map(lambda r, o: r._outcome(module, budget, o), rivals, others)
            finally:
                for rival in rivals:
                    rival._beaten = True
                threads.shutdown(wait=False, cancel_futures=True)

    def _outcome(self, module: Module, budget: int, order: Order) -> ModuleBdd | int:
        """The diagram, or else how many of its gates fit into the budget."""
        try:
            return self._try(module, order(), budget)
        except OverBudget:
            self._shared = None
            return self._gates_done

    def _is_many_sequences(self, module: Module) -> bool:
        """Such a module grows only in its last gates, so a race would end before it told much."""
        return len(self.rounds) > 1 and len(module.outputs) >= 4 and len(module.gates) >= 100

    def _try(self, module: Module, leaves: list[int], budget: int) -> ModuleBdd:
        tests = tuple(-x if self.at_rest[x] else x for x in leaves)
        return natively(len(tests), lambda: self._attempt(module, tests, budget))

    def _manager(self, budget: int, levels: int) -> Manager:
        """Small modules come in thousands, and share a manager while it has room."""
        if levels > _SHARED_LEVELS or budget != self.rounds[0][0]:
            # A large cache is slow to set up, and the head start has not needed one.
            return Manager(budget, levels, cache=budget // 16 if budget == _HEAD_START else 0)
        if self._shared is None or self._shared.dd.num_inner_nodes() > budget // 2:
            self._shared = Manager(budget, _SHARED_LEVELS)
        return self._shared

    def _attempt(self, module: Module, tests: tuple[int, ...], budget: int) -> ModuleBdd:
        self._gates_done = 0
        manager = self._manager(budget, len(tests))
        made = leaf_diagrams(manager, tests)
        stride = 1 + len(tests) // 200  # counting the nodes visits every level
        for done, gate in enumerate(module.gates):
            if done % stride == 0:
                manager.check()
                if self._beaten:
                    raise OverBudget
                self._gates_done = done
                if budget > ROUNDS[1][0] and done % 16 == 0:
                    self.progress("decision diagram", done / len(module.gates))
            operator, k, literals = self.formula.nodes[gate]
            made[gate] = apply_gate(manager, operator, k, signed(made, literals))
        if self._beaten:
            raise OverBudget
        return ModuleBdd(tests, manager.export([made[gate] for gate in module.outputs]))


def _may_finish(done: int, gates: int) -> bool:
    """The last round is too dear for an order that stalled with most of a long way to go."""
    return gates - done <= max(gates / 2, _GATES_ALWAYS_IN_REACH)


def leaf_diagrams(manager: Manager, tests: Sequence[int]) -> dict[int, Any]:
    dd = manager.dd
    return {abs(x): dd.var(level) if x > 0 else dd.not_var(level) for level, x in enumerate(tests)}


def signed(made: Mapping[int, Any], literals: Sequence[int]) -> list[Any]:
    return [made[x] if x > 0 else ~made[-x] for x in literals]
