"""Gates as a graph across trees: what they name, and their cycles."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from kb.errors import Invalid, Path, Problem, suggest
from kb.framework.knowledge import Knowledge, Ref
from kb.items import Item, Json, Key
from kb.kinds.fault_tree.formula import leaves, operands
from kb.kinds.fault_tree.schema import top_of

KIND_NAME = "fault-tree"
Node = TypeVar("Node", bound=Hashable)


class Gate(NamedTuple):
    tree: Key
    name: str

    def seen_from(self, tree: Key) -> str:
        """`gate` inside its own tree, else `tree/gate` or `project/tree/gate`."""
        if self.tree == tree:
            return self.name
        return f"{self.tree.seen_from(tree.project)}/{self.name}"


def formula_references(formula: Any, path: Path, gates: Json) -> Iterator[Ref]:
    """The events and trees that a formula names. `gates` are those that a bare name may mean."""
    also = "gate" if gates else ""
    for leaf, at in leaves(formula, path, but=gates):
        if isinstance(leaf, str):
            yield Ref(("basic-event",), leaf, at, also, gates)
        elif "tree" in leaf:
            yield Ref((KIND_NAME,), leaf["tree"], (*at, "tree"), mutual=True)
        else:
            yield Ref(("basic-event",), leaf["event"], (*at, "event"))


def find_gate(knowledge: Knowledge, tree: Item, name: str | None, path: Path = ()) -> Gate:
    """A gate of a tree, by default its top. Raises Invalid if there is none of that name."""
    if name is None:
        return Gate(tree.key, knowledge.memo(("top", tree.key), lambda: top_of(tree.body)))
    if name not in tree.body["gates"]:
        hint = suggest(name, tree.body["gates"])
        raise Invalid(Problem(f"The tree {tree.key.name!r} has no gate {name!r}.{hint}", path))
    return Gate(tree.key, name)


def transfer(knowledge: Knowledge, project: str, leaf: Json, path: Path = ()) -> Gate:
    """The gate that `{tree: T, gate: G}` means, when written in `project`."""
    tree = knowledge.find(project, KIND_NAME, leaf["tree"])
    return find_gate(knowledge, tree, leaf.get("gate"), (*path, "gate"))


def gates_of(knowledge: Knowledge, tree: Key) -> Json:
    item = knowledge.get(tree)
    assert item is not None
    return item.body["gates"]  # type: ignore[no-any-return]


def find_cycle(starts: Iterable[Node], below: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """A cycle, with its first node repeated at the end; or [] if none can be reached."""
    done: set[Node] = set()
    trail: dict[Node, None] = {}
    stack = [iter(starts)]
    while stack:
        for node in stack[-1]:
            if node in trail:
                nodes = list(trail)
                return [*nodes[nodes.index(node) :], node]
            if node not in done:
                trail[node] = None
                stack.append(iter(below(node)))
                break
        else:
            stack.pop()
            if trail:
                done.add(trail.popitem()[0])
    return []


def _cycle_problem(names: list[str], gate: str) -> Problem:
    shown = names if len(names) <= 30 else [*names[:20], "...", *names[-5:]]
    return Problem(f"The gates form a cycle: {' -> '.join(shown)}.", ("gates", gate))


def own_cycles(gates: Json) -> Iterator[Problem]:
    def below(name: str) -> list[str]:
        return [x for x in operands(gates[name]) if type(x) is str and x in gates]

    if cycle := find_cycle(gates, below):
        yield _cycle_problem(cycle, cycle[0])


def transfer_problems(item: Item, knowledge: Knowledge) -> Iterator[Problem]:
    """Gates of other trees that do not exist, and cycles that pass through other trees."""
    starts = []
    if not any(ref.mutual for ref, _ in knowledge.resolved(item)):
        return
    for name, formula in item.body["gates"].items():
        for leaf, path in leaves(formula, ("gates", name)):
            if isinstance(leaf, dict) and "tree" in leaf:
                try:
                    transfer(knowledge, item.key.project, leaf, path)
                    starts.append(Gate(item.key, name))
                except Invalid as error:
                    yield from error.problems

    def below(gate: Gate) -> Iterator[Gate]:
        gates = gates_of(knowledge, gate.tree)
        for leaf in operands(gates[gate.name]):
            if isinstance(leaf, str):
                if leaf in gates:
                    yield Gate(gate.tree, leaf)
            elif "tree" in leaf:
                try:
                    yield transfer(knowledge, gate.tree.project, leaf)
                except Invalid:
                    continue  # the tree that holds it reports it

    cycle = find_cycle(starts, below)
    if own := [gate.name for gate in cycle if gate.tree == item.key]:
        yield _cycle_problem([gate.seen_from(item.key) for gate in cycle], own[0])
