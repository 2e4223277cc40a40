"""Event trees."""

from collections.abc import Iterator

from kb.items import Item, Json, Key
from kb.kinds.event_tree import forks
from kb.kinds.event_tree.conditions import BranchProbability, StateCondition, value_of
from kb.kinds.event_tree.paths import approach
from kb.kinds.event_tree.scenario_table import as_tree
from kb.kinds.event_tree.schema import nodes_of, state_of
from loaders.mef.writing.chances import Chances
from loaders.mef.writing.document import Element, constant, definition, element, refusal
from loaders.mef.writing.fault_trees import Gates
from loaders.mef.writing.initiating_events import initiating_event
from loaders.mef.writing.names import Names

_NOTES = ("label", "description", "source", "attributes")


def event_trees(gates: Gates) -> Iterator[Element]:
    document = gates.document
    shared = {kind: Names() for kind in ("initiating-event", "functional-event", "sequence")}
    trees = {item.key: _Tree(gates, item, shared) for item in document.of["event-tree"]}
    linked = {key for tree in trees.values() for key in tree.links.values()}
    logical = _logical(trees)
    for key, tree in trees.items():
        if key not in linked or "initiating_event" in tree.body:
            yield initiating_event(document, tree.item, shared["initiating-event"])
        yield tree.write(Chances(gates, key, logical=key in logical))


def _logical(trees: dict[Key, "_Tree"]) -> set[Key]:
    """The trees that must collect formulas. SCRAM takes no expression in or linked to those."""
    neighbours = {key: set(tree.links.values()) for key, tree in trees.items()}
    for key, tree in trees.items():
        for other in tree.links.values():
            neighbours[other].add(key)
    waiting = [key for key, tree in trees.items() if tree.needs_formulas()]
    found = set(waiting)
    while waiting:
        new = neighbours[waiting.pop()] - found
        found |= new
        waiting += new
    return found


class _Tree:
    def __init__(self, gates: Gates, item: Item, shared: dict[str, Names]) -> None:
        self.gates, self.document, self.item = gates, gates.document, item
        body: Json = item.body | ({"tree": as_tree(item.body)} if "table" in item.body else {})
        self.body = body
        nodes = [node for node, _ in nodes_of(body)]
        self.events = {event["name"]: event for event in body.get("functional_events", ())}
        self.events |= {n["fork"]: self.events.get(n["fork"], {}) for n in nodes if "fork" in n}
        ends = [node["sequence"] for node in nodes if "sequence" in node]
        self.sequences = {name: body.get("sequences", {}).get(name, {}) for name in ends}
        self.links = {
            name: self.document.knowledge.find(item.key.project, "event-tree", notes["link"]).key
            for name, notes in self.sequences.items()
            if "link" in notes
        }
        self.event_names = shared["functional-event"].assign({n: n for n in self.events})
        self.sequence_names = shared["sequence"].assign({n: n for n in self.sequences})
        self.branch_names = Names().assign({n: n for n in body.get("branches", ())})
        states = (state_of(path) for node in nodes for path in node.get("paths", ()))
        self.states = Names().assign({state: state for state in states})
        self.nodes = nodes
        self.order: list[tuple[tuple[str, str], tuple[str, str]]] = []  # what comes before what

    def needs_formulas(self) -> bool:
        """Only a formula can stand for an event, or for a probability that is not known."""
        shares = [s for node in self.nodes if "fork" in node for s in self._shares(node)]
        drawn = [
            c.value for share in shares if isinstance(share, StateCondition) for c in share.chances
        ]
        values = [*drawn, *(value for node in self.nodes if (value := value_of(node)))]
        if not any(values) and not any(isinstance(share, dict) for share in shares):
            return bool(self.links and drawn)  # an outline is written as it is
        logical = any(not value or value.keys() & {"formula", "from"} for value in values)
        return logical or any(isinstance(share, dict) for share in shares)

    def write(self, chances: Chances) -> Element:
        ours = {key: self.body.get(key) for key in ("outcomes", "loss_unit")}
        if ours["outcomes"]:
            self.document.lose("Outcomes go into an attribute that other tools skip", self.item.key)
        states = {written: state for state, written in self.states.items() if written != state}
        made = self.document.define("define-event-tree", self.item, states=states, **ours)
        start = self._branch(self.body["tree"], ("start", ""), chances)
        branches = []
        for name, node in self.body.get("branches", {}).items():
            branches.append(definition("define-branch", self.branch_names[name], name, node))
            branches[-1].extend(self._branch(node, ("branch", name), chances))
        for name in self._columns():
            tag = "define-functional-event"
            made.append(definition(tag, self.event_names[name], name, self.events[name]))
        for name, notes in self.sequences.items():
            made.append(definition("define-sequence", self.sequence_names[name], name, notes))
            if name in self.links:
                made[-1].append(element("event-tree", name=self.document.names[self.links[name]]))
        made.extend([*branches, element("initial-state", *start)])
        return made

    def _columns(self) -> list[str]:
        """MEF wants every path to meet the functional events in the order of their definitions."""
        import networkx

        rank = {("fork", name): index for index, name in enumerate(self.events)}
        graph = networkx.DiGraph(self.order)
        graph.add_nodes_from(rank)
        if not networkx.is_directed_acyclic_graph(graph):
            lost = "Other tools refuse paths that meet functional events in different orders"
            self.document.lose(lost, self.item.key)
            return list(self.events)
        ordered = networkx.lexicographical_topological_sort(graph, lambda n: rank.get(n, -1))
        return [name for kind, name in ordered if kind == "fork"]

    def _shares(self, fork: Json) -> list[StateCondition | Json | None]:
        leads = [approach(self.body, path)[-1] for path in fork["paths"]]

        def chance(name: str, place: tuple[str | int, ...], value: Json) -> BranchProbability:
            return BranchProbability(name, self.item.key, place, value)

        return list(forks.split(self.body, fork, leads, (id(fork),), chance).shares)

    def _branch(self, node: Json, above: tuple[str, str], chances: Chances) -> list[Element]:
        share: StateCondition | Json | None = value_of(node) or None
        if isinstance(share, dict) and "formula" not in share:
            share = StateCondition(
                (BranchProbability("factor", self.item.key, (id(node),), share),), 0
            )
        return [
            *self._sets(node),
            *chances.collect(share, node),
            *self._target(node, above, chances),
        ]

    def _sets(self, node: Json) -> Iterator[Element]:
        for name, state in node.get("set", {}).items():
            house = self.gates.event(name, self.item.key)
            if house.tag != "house-event":
                raise refusal(self.item.key, f"a path sets {name}, which is no house event.")
            yield element("set-house-event", constant(state), name=house.get("name", ""))

    def _target(self, node: Json, above: tuple[str, str], chances: Chances) -> list[Element]:
        if "then" in node:
            return self._branch(node["then"], above, chances)
        if "sequence" in node:
            return [element("sequence", name=self.sequence_names[node["sequence"]])]
        if "branch" in node:
            self.order.append((above, ("branch", node["branch"])))
            return [element("branch", name=self.branch_names[node["branch"]])]
        here = ("fork", node["fork"])
        self.order.append((above, here))
        fork = element("fork", functional_event=self.event_names[node["fork"]])
        for path, share in zip(node["paths"], self._shares(node), strict=True):
            if not path.keys().isdisjoint(_NOTES):
                self.document.lose("The notes on a path are left out", self.item.key)
            way = approach(self.body, path)
            # The node that gives a path its value is written out in the path.
            way = way if value_of(way[-1]) else way[:1]
            steps = [made for on in way for made in self._sets(on)]
            steps += chances.collect(share, way[-1])
            steps += self._target(way[-1], here, chances)
            fork.append(element("path", *steps, state=self.states[state_of(path)]))
        return [fork]
