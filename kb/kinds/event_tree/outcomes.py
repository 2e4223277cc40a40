"""Sequences and outcomes: the groups of paths that a result gives figures for."""

from dataclasses import dataclass, field

from kb.errors import Invalid, Problem, suggest
from kb.items import Json, Key
from kb.kinds.event_tree.figures import EXPECTED_LOSS
from kb.kinds.event_tree.paths import ExpandedTree
from kb.notation import natural


@dataclass
class PathGroup:
    routes: list[int] = field(default_factory=list)  # places in `ExpandedTree.routes`, rising
    facts: Json = field(default_factory=dict)  # label, severity, loss


def sequences_of(tree: ExpandedTree) -> dict[str, PathGroup]:
    """In the order of the drawing."""
    found: dict[str, PathGroup] = {}
    for index, route in enumerate(tree.routes):
        if route.sequence not in found:
            key, name = route.ends[-1]
            notes = tree.trees[key].body.get("sequences", {}).get(name, {})
            found[route.sequence] = PathGroup(facts={k: notes[k] for k in ("label",) if k in notes})
        found[route.sequence].routes.append(index)
    return found


def outcomes_of(tree: ExpandedTree) -> dict[str, PathGroup]:
    """By name. Linked trees bring their own outcomes, and those of one name are one outcome."""
    sequences = sequences_of(tree)
    # A tree names its own sequences, and as `tree.name` those of the trees that it links to.
    reaching: dict[tuple[Key, str], set[int]] = {}
    for index, route in enumerate(tree.routes):
        for depth, (key, _) in enumerate(route.ends):
            for other, name in route.ends[depth:]:
                title = name if other == key else f"{other.seen_from(key.project)}.{name}"
                reaching.setdefault((key, title), set()).add(index)
    found: dict[str, PathGroup] = {}
    for key, item in tree.trees.items():
        for name, outcome in item.body.get("outcomes", {}).items():
            group = found.setdefault(name, PathGroup())
            for index, sequence in enumerate(outcome["sequences"]):
                if (key, sequence) not in reaching:
                    hint = suggest(sequence, (n for k, n in reaching if k == key))
                    message = f"No path leads to a sequence {sequence!r}.{hint}"
                    raise Invalid(Problem(message, ("outcomes", name, "sequences", index)))
                group.routes = sorted({*group.routes, *reaching[key, sequence]})
            for fact in ("label", "severity", "loss"):
                kept = group.facts.setdefault(fact, outcome[fact]) if fact in outcome else None
                if fact != "label" and kept != outcome.get(fact):
                    message = f"The linked tree {key.name} gives {name!r} another {fact}."
                    raise Invalid(Problem(message, ("outcomes", name)))
    for name, group in found.items():
        if name in sequences and group.routes != sequences[name].routes:
            raise Invalid(Problem("A sequence has this name too.", ("outcomes", name)))
    names = {*sequences, *found}
    if taken := names & {EXPECTED_LOSS, *(f"{name}.frequency" for name in names)}:
        raise Invalid(Problem(f"{min(taken)!r} is the name of another figure of the tree."))
    return {name: found[name] for name in sorted(found, key=natural)}


def loss_unit_of(tree: ExpandedTree) -> str | None:
    units = sorted({t.body["loss_unit"] for t in tree.trees.values() if "loss_unit" in t.body})
    if len(units) > 1:
        message = f"The linked trees count losses in {' and '.join(units)}."
        raise Invalid(Problem(message, ("loss_unit",)))
    return units[0] if units else None
