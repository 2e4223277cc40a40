"""What an event tree refers to, and what is checked when it is committed."""

from collections.abc import Iterator
from dataclasses import replace

from kb.errors import Invalid, Path, Problem, suggest
from kb.framework.knowledge import Knowledge, Ref
from kb.items import Item, Json
from kb.kinds.event_tree import scenario_table
from kb.kinds.event_tree.conditions import value_of
from kb.kinds.event_tree.initiating_event import check_units, formula_for, unit_of
from kb.kinds.event_tree.outcomes import loss_unit_of, outcomes_of
from kb.kinds.event_tree.paths import KIND_NAME, expand
from kb.kinds.event_tree.schema import PATH_VALUES, nodes_below, nodes_of, state_of
from kb.kinds.fault_tree.formula import leaves
from kb.kinds.fault_tree.gates import find_cycle, formula_references, transfer
from kb.quantification import fuzzy_probability, model_chains
from kb.quantification.reliability_data import InlineEvent, quantity_references
from kb.quantification.reliability_data.checks import at_commit, check_formula, unclear


def valued(body: Json) -> Iterator[tuple[Json, Path]]:
    """Each functional event and each node that has a value of its own."""
    events = (
        (e, ("functional_events", i)) for i, e in enumerate(body.get("functional_events", ()))
    )
    return ((node, path) for node, path in (*events, *nodes_of(body)) if value_of(node))


def references(body: Json) -> Iterator[Ref]:
    yield from fuzzy_probability.scale_references(body)
    rate = body.get("initiating_event", {}).get("frequency")
    yield from quantity_references(rate, ("initiating_event", "frequency"))
    if tree := body.get("initiating_event", {}).get("tree"):
        yield Ref(("fault-tree",), tree, ("initiating_event", "tree"))
    for node, path in valued(body):
        if "formula" in node:
            found = formula_references(node["formula"], (*path, "formula"), {})
            yield from (ref._replace(mutual=False, also="") for ref in found)
        yield from quantity_references(node.get("probability"), (*path, "probability"))
        yield from fuzzy_probability.references(node, path)
        yield from model_chains.references(node, path)
    for index, event in enumerate(body["functional_events"] if "table" in body else ()):
        if not value_of(event):
            yield Ref(("basic-event",), event["name"], ("functional_events", index, "name"))
    given = {event["name"] for event in body.get("functional_events", ()) if value_of(event)}
    for node, path in nodes_of(body):
        for name in node.get("set", ()):
            yield Ref(("basic-event",), name, (*path, "set", name))
        if any("happened" in p for p in node.get("paths", ())) and node["fork"] not in given:
            yield Ref(("basic-event",), node["fork"], (*path, "fork"))
    for name, sequence in body.get("sequences", {}).items():
        if "link" in sequence:
            yield Ref((KIND_NAME,), sequence["link"], ("sequences", name, "link"))


def check_alone(body: Json) -> Iterator[Problem]:
    if "table" in body:
        yield from scenario_table.overlaps(body)
    branches = body.get("branches", {})
    declared = [event["name"] for event in body.get("functional_events", ())]
    ends = {row["sequence"] for row in body.get("table", ())}
    used = set()
    for node, path in nodes_of(body):
        ends.add(node.get("sequence"))
        used.add(node.get("branch"))
        if "branch" in node and node["branch"] not in branches:
            hint = suggest(node["branch"], branches)
            yield Problem(f"There is no branch {node['branch']!r}.{hint}", (*path, "branch"))
        if "fork" in node and declared and node["fork"] not in declared:
            message = f"{node['fork']!r} is not among the `functional_events`."
            yield Problem(message + suggest(node["fork"], declared), (*path, "fork"))

    def below(name: str) -> list[str]:
        named = (node.get("branch", "") for node, _ in nodes_below(branches[name], ()))
        return [branch for branch in named if branch in branches]

    if cycle := find_cycle(sorted(branches), below):
        yield Problem(f"The branches form a cycle: {' -> '.join(cycle)}.", ("branches", cycle[0]))
    for field, reached in (("branches", used), ("sequences", ends)):
        for name in sorted(body.get(field, {}).keys() - reached):
            yield Problem("No path leads here.", (field, name), warning=True)
    yield from _unused_values(body)


def _unused_values(body: Json) -> Iterator[Problem]:
    """Slips that would pass for a probability of 1, or leave a written value out."""
    used = set()
    for node, path in nodes_of(body):
        paths = node.get("paths", ())
        bare = [i for i, p in enumerate(paths) if p.keys().isdisjoint((*PATH_VALUES, "then"))]
        if any("happened" in p for p in paths):
            used.add(node["fork"])
        for index in bare if len(bare) < len(paths) else ():
            if state_of(paths[index]).casefold() != "bypass":
                message = "This path has no value, so it always passes. Is it `otherwise: true`?"
                yield Problem(message, (*path, "paths", index), warning=True)
    for index, event in enumerate(body.get("functional_events", ()) if "tree" in body else ()):
        if value_of(event) and event["name"] not in used:
            message = f"Its value is not used. Say on which path {event['name']} `happened`."
            yield Problem(message, ("functional_events", index))


def check(item: Item, knowledge: Knowledge) -> Iterator[Problem]:
    problems = [p for node, path in valued(item.body) for p in _value(node, path, item, knowledge)]
    yield from problems
    yield from fuzzy_probability.check_scale(item, knowledge)
    yield from model_chains.shared_events(item, knowledge)
    try:
        tree = expand(item, knowledge)
        outcomes_of(tree)
        loss_unit_of(tree)
        unit = unit_of(item, knowledge)
        if "tree" in (start := item.body.get("initiating_event", {})):
            transfer(knowledge, item.key.project, start, ("initiating_event",))
    except Invalid as error:
        yield from (p for p in error.problems if p.item is None)  # a linked tree reports its own
        return
    yield from check_units(item, unit, knowledge)
    if formula := formula_for(item, knowledge):
        yield from unclear(formula, at_commit(item, knowledge))
    yield from (Problem(str(d), warning=True) for d in tree.doubts)


def _value(node: Json, path: Path, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
    project = item.key.project
    yield from fuzzy_probability.check(node, project, knowledge, path)
    yield from model_chains.check(node, project, knowledge, path)
    if isinstance(node.get("probability"), str):
        inline = InlineEvent(
            project, f"{item.key.name}: {Problem('', path).field}", node["probability"]
        )
        for problem in check_formula(inline.item, knowledge):
            yield replace(problem, path=(*path, "probability"))
    for leaf, at in leaves(node.get("formula"), (*path, "formula")):
        if isinstance(leaf, dict) and "tree" in leaf:
            try:
                transfer(knowledge, project, leaf, at)
            except Invalid as error:
                yield from error.problems
