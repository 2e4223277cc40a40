"""An event tree as its paths, with named branches, links and tables written out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from kb.errors import Invalid, Path, Problem, TooLarge
from kb.framework.figure import Doubt
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key
from kb.kinds.event_tree import forks
from kb.kinds.event_tree.conditions import (
    BranchProbability,
    Condition,
    FormulaCondition,
    StateCondition,
    inline,
    value_of,
)
from kb.kinds.event_tree.schema import MAX_COLUMNS, MAX_PATHS, MAX_STEPS, PATH_VALUES, state_of
from kb.quantification.model_chains.sharing import fed_by_any
from kb.quantification.reliability_data.event_columns import event_given

KIND_NAME = "event-tree"


class Step(NamedTuple):
    """One fork passed. `reached` is how many of the path's conditions come before it."""

    event: str
    state: str
    reached: int


@dataclass(frozen=True)
class TreePath:
    """A path from the initiating event to a sequence."""

    steps: tuple[Step, ...] = ()
    conditions: tuple[Condition, ...] = ()
    ends: tuple[tuple[Key, str], ...] = ()  # the sequence in each tree that it runs through
    house: frozenset[tuple[Key, bool]] = frozenset()
    sequence: str = ""
    asked: tuple[tuple[Key, Json, forks.Split], ...] = ()  # its forks that draw a number


@dataclass
class ExpandedTree:
    routes: list[TreePath] = field(default_factory=list)  # from the top of the drawing down
    trees: dict[Key, Item] = field(default_factory=dict)  # the first is the one assessed
    chances: dict[tuple[Key, Path], BranchProbability] = field(default_factory=dict)
    doubtful: dict[str, None] = field(default_factory=dict)  # forks whose paths may overlap
    complete: bool = True  # surely no case is left out
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def columns(self) -> list[tuple[str, str]]:
        """The functional events with their labels: those declared, then the others as met."""
        declared = (e for t in self.trees.values() for e in t.body.get("functional_events", ()))
        labels = {event["name"]: event.get("label", "") for event in declared}
        met = (step.event for route in self.routes for step in route.steps)
        return [(name, labels.get(name, "")) for name in dict.fromkeys([*labels, *met])]


class _Next(NamedTuple):
    tree: Item
    node: Json
    place: Path
    route: TreePath
    # The node ahead that gives the path its value, and what the fork has made of that value.
    lead: Json | None = None
    share: StateCondition | Json | None = None


def expand(item: Item, knowledge: Knowledge) -> ExpandedTree:
    """Raises Invalid for a fork that makes no sense, and TooLarge."""
    return knowledge.memo(("event-tree-paths", item.key), lambda: _Walk(knowledge).run(item))


class _Walk:
    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge = knowledge
        self.found = ExpandedTree()
        self.names: dict[str, int] = {}  # of chances, with the last number given to a namesake
        self.splits: dict[tuple[Key, Path], forks.Split] = {}
        self.holds: dict[tuple[Key, int, frozenset[tuple[Key, bool]]], FormulaCondition] = {}

    def run(self, item: Item) -> ExpandedTree:
        stack = list(self._enter(item, TreePath()))[::-1]
        work = 0
        while stack:
            here = stack.pop()
            try:
                stack += reversed(list(self._advance(here)))
            except Invalid as error:
                owner = None if here.tree is item else str(here.tree.key)
                raise Invalid(*(replace(p, item=owner) for p in error.problems)) from None
            longest = max(len(here.route.steps), len(here.route.conditions))
            work += longest if "sequence" in here.node else 1
            if len(self.found.routes) > MAX_PATHS or longest > MAX_COLUMNS or work > MAX_STEPS:
                raise TooLarge(
                    f"With its branches and links written out, the tree passes the limit of "
                    f"{MAX_PATHS:,} paths, {MAX_COLUMNS:,} steps on one, or {MAX_STEPS:,} on all."
                )
        self.found.routes = _named(self.found.routes, item.key)
        return self.found

    def _enter(self, tree: Item, route: TreePath) -> Iterator[_Next]:
        self.found.trees.setdefault(tree.key, tree)
        if "tree" in tree.body:
            yield _Next(tree, tree.body["tree"], ("tree",), route)
            return
        rows, events = tree.body["table"], tree.body["functional_events"]
        covered = sum(2 ** row["states"].count("-") for row in rows)
        self.found.complete &= covered == 2 ** len(events)
        sides = [{"happened": False}, {"happened": True}]
        shares = [
            self._split(tree, {"fork": event["name"], "paths": sides}, ("table", index)).shares
            for index, event in enumerate(events)
        ]
        for index, row in enumerate(rows):
            onward = route
            for event, share, state in zip(events, shares, row["states"], strict=True):
                if state != "-":
                    onward = _past(onward, event["name"], state_of(sides[int(state)]))
                    onward = self._requiring(onward, tree, share[int(state)])
            yield _Next(tree, {"sequence": row["sequence"]}, ("table", index), onward)

    def _advance(self, here: _Next) -> Iterator[_Next]:
        tree, node, place, route = here[:4]
        if "set" in node:
            find = partial(self.knowledge.find, tree.key.project, "basic-event")
            house = dict(route.house) | {find(name).key: on for name, on in node["set"].items()}
            route = replace(route, house=frozenset(house.items()))
        if node is here.lead:
            route = self._requiring(route, tree, here.share)
        elif value := value_of(node):
            self.found.complete = False
            if "formula" in value:
                route = self._requiring(route, tree, value)
            else:
                name = route.steps[-1].event if route.steps else tree.key.name
                chance = self._chance(tree.key, f"{name}:factor", place, value)
                route = self._requiring(route, tree, StateCondition((chance,), 0))
        if "sequence" in node:
            route = replace(route, ends=(*route.ends, (tree.key, node["sequence"])))
            if link := tree.body.get("sequences", {}).get(node["sequence"], {}).get("link"):
                yield from self._enter(
                    self.knowledge.find(tree.key.project, KIND_NAME, link), route
                )
            else:
                self.found.routes.append(route)
        elif "fork" in node:
            yield from self._fork(tree, node, place, route)
        else:
            at = (*place, "then") if "then" in node else ("branches", node["branch"])
            yield here._replace(node=_after(tree.body, node), place=at, route=route)

    def _fork(self, tree: Item, node: Json, place: Path, route: TreePath) -> Iterator[_Next]:
        split = self._as_before(tree, node, self._split(tree, node, place), route)
        if any(isinstance(share, StateCondition) for share in split.shares):
            route = replace(route, asked=(*route.asked, (tree.key, node, split)))
        self.found.complete &= split.complete
        if not split.exclusive:
            self.found.doubtful[node["fork"]] = None
        for index, (path, share) in enumerate(zip(node["paths"], split.shares, strict=True)):
            onward = _past(route, node["fork"], state_of(path))
            lead = approach(tree.body, path)[-1]
            yield _Next(tree, path, (*place, "paths", index), onward, lead, share)

    def _as_before(
        self, tree: Item, node: Json, split: forks.Split, route: TreePath
    ) -> forks.Split:
        """A functional event that is asked twice on one path has one answer."""
        asked = (a for a in route.asked if a[0] == tree.key and a[1]["fork"] == node["fork"])
        _, first, before = next(asked, (None, node, split))
        if before is split or any("happened" in path for path in node["paths"]):
            return split
        earlier = dict(zip(map(state_of, first["paths"]), before.shares, strict=True))
        shares = [earlier.get(state_of(path)) for path in node["paths"]]
        if all(map(forks.draws_alike, shares, split.shares)):
            return replace(split, shares=shares)
        doubt = Doubt(
            f"{node['fork']} is asked twice on one path, with other numbers the second time, and "
            "the two are multiplied.",
            "Give the second fork a functional event of its own.",
        )
        self.found.doubts += [doubt] * (doubt not in self.found.doubts)
        return split

    def _split(self, tree: Item, node: Json, place: Path) -> forks.Split:
        if (tree.key, place) not in self.splits:
            ways = [approach(tree.body, path) for path in node["paths"]]
            chance = partial(self._chance, tree.key)
            split = forks.split(tree.body, node, [way[-1] for way in ways], place, chance)
            by_formula = any(isinstance(s, dict) or forks.is_fed(s) for s in split.shares)
            if by_formula and len(ways) > 1 and any("set" in n for way in ways for n in way):
                # F on one path and not F on another are no longer opposites.
                split = replace(split, exclusive=False, complete=False)
            self.splits[tree.key, place] = split
        return self.splits[tree.key, place]

    def _requiring(
        self, route: TreePath, tree: Item, share: StateCondition | Json | None
    ) -> TreePath:
        if share is None:
            return route
        condition: Condition
        if isinstance(share, StateCondition):
            condition = replace(share, chances=tuple(self._given(c, route) for c in share.chances))
        else:
            condition = self._holds(tree, share, route)
        return replace(route, conditions=(*route.conditions, condition))

    def _given(self, chance: BranchProbability, route: TreePath) -> BranchProbability:
        """The house events of a path hold in the models that feed it, too."""
        if not route.house:
            return chance
        event = inline(chance).item
        reached = fed_by_any(event, dict(route.house), self.knowledge)
        if not (house := sorted(pair for pair in route.house if pair[0] in reached)):
            return chance
        given = event_given(event, house, chance.tree.project)
        assert isinstance(given.value, dict)
        return self._chance(chance.tree, given.name, (*chance.place, given.name), given.value)

    def _holds(self, tree: Item, share: Json, route: TreePath) -> FormulaCondition:
        holds = FormulaCondition(share["formula"], tree.key.project, route.house)
        return self.holds.setdefault((tree.key, id(holds.formula), route.house), holds)

    def _chance(self, tree: Key, name: str, place: Path, value: Json) -> BranchProbability:
        if (tree, place) not in self.found.chances:
            unique = name
            while unique in self.names or self.knowledge.lookup(
                tree.project, "basic-event", unique
            ):
                self.names[name] = self.names.get(name, 1) + 1
                unique = f"{name}#{self.names[name]}"
            self.names[unique] = 1
            self.found.chances[tree, place] = BranchProbability(unique, tree, place, value)
        return self.found.chances[tree, place]


def _past(route: TreePath, event: str, state: str) -> TreePath:
    return replace(route, steps=(*route.steps, Step(event, state, len(route.conditions))))


def _after(body: Json, node: Json) -> Json:
    return node["then"] if "then" in node else body["branches"][node["branch"]]  # type: ignore[no-any-return]


def approach(body: Json, path: Json) -> list[Json]:
    """The nodes from a path to the first that has a value, or else to a fork or a sequence."""
    way, seen = [path], set()
    while way[-1].keys().isdisjoint((*PATH_VALUES, "fork", "sequence")):
        after = _after(body, way[-1])
        if id(after) in seen:  # a file may hold a cycle of branches, which is reported later
            break
        seen.add(id(after))
        way.append(after)
    return way


def _named(routes: list[TreePath], root: Key) -> list[TreePath]:
    """A linked tree's sequence is `tree.name` where another tree has one of that name."""
    trees = Counter(name for _, name in {end for route in routes for end in route.ends})

    def title(tree: Key, name: str) -> str:
        shared = trees[name] > 1 and tree != root
        return f"{tree.seen_from(root.project)}.{name}" if shared else name

    ends = {route.ends[-1] for route in routes}
    if len({title(*end) for end in ends}) < len(ends):
        raise Invalid(
            Problem(
                "A sequence has a name that is needed for a sequence of a linked tree. Rename it."
            )
        )
    return [replace(route, sequence=title(*route.ends[-1])) for route in routes]
