"""What a set of quantities depends on, and what a result must say was assumed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from kb.engines.expressions.functions import FAILURE_MODELS, RANDOM, TIME_POWERS
from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable, variables, walk
from kb.framework.assumptions import Assumptions
from kb.framework.case import Case
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key
from kb.notation import shortlist
from kb.quantification import fuzzy_probability
from kb.quantification.reliability_data.expression import NAMEABLE, formula_of, node_of
from kb.quantification.reliability_data.options import MISSION_TIME, mission_time
from kb.units import parse


@dataclass
class Dependencies:
    """Found by following every formula to the parameters and classes that it names."""

    named: set[Key] = field(default_factory=set)
    formulas: int = 0
    uncertain: int = 0  # how many distributions
    timed: bool = False
    fails: bool = False  # it has a failure model
    fuzzy: bool = False
    composed: bool = False
    learnt: set[Key] = field(default_factory=set)  # those that are posteriors
    unitless: list[Key] = field(default_factory=list)  # failure models that state no unit

    def note(self, node: Node) -> None:
        if isinstance(node, MissionTime):
            self.timed = True
        elif isinstance(node, Call) and node.function in RANDOM:
            self.uncertain += 1
        elif isinstance(node, Call) and node.function in FAILURE_MODELS:
            self.timed |= "time" not in node.names
            self.fails = True

    def assumptions(self, case: Case) -> Assumptions:
        timed = self.timed or any(map(_follows_mission, case.chain.values()))
        if not (timed or self.unitless or self.uncertain):
            return {}
        notes = []
        if timed and "mission_time" not in case.options:
            notes.append(f"No mission time was given: {MISSION_TIME:g} hours (a year) is assumed.")
        if self.unitless:
            names = shortlist((key.seen_from(case.item.key.project) for key in self.unitless), 5)
            notes.append(f"Rates with no unit are taken per hour, and times in hours: {names}.")
        if self.uncertain:
            notes.append("A point value takes each distribution at its mean.")
        if self.learnt:
            names = shortlist(
                sorted(key.seen_from(case.item.key.project) for key in self.learnt), 5
            )
            notes.append(f"These are posteriors, learnt from observations: {names}.")
        if timed:
            return {"mission_time": mission_time(case), "time_unit": "hours", "notes": notes}
        return {"notes": notes}


def _follows_mission(link: Json) -> bool:
    return "mission_time" in link["result"].get("assumptions", ())


def dependencies_of(items: Iterable[Item], knowledge: Knowledge) -> Dependencies:
    found = Dependencies()
    waiting = list(items)
    for item in waiting:  # it grows as names are met
        found.composed |= "from" in item.body or "given" in item.body
        found.timed |= "frequency" in item.body
        if "prior" in item.body:
            found.learnt.add(item.key)
        found.fuzzy |= fuzzy_probability.is_fuzzy(item.body)
        for tree in _trees(item):
            found.formulas += 1
            for node in walk(tree):
                found.note(node)
                if isinstance(node, Variable):
                    used = knowledge.find(item.key.project, NAMEABLE, node.name)
                    if used.key not in found.named:
                        found.named.add(used.key)
                        waiting.append(used)
                elif isinstance(node, Call) and not _states_units(item, node, knowledge):
                    found.unitless.append(item.key)
    found.unitless = sorted(set(found.unitless))
    return found


def _trees(item: Item) -> Iterator[Node]:
    if formula := formula_of(item.body):
        yield formula[1]
    yield from map(node_of, item.body.get("factors", ()))
    if "frequency" in item.body:
        yield node_of(item.body["frequency"])


def _states_units(item: Item, call: Call, knowledge: Knowledge) -> bool:
    def stated(arg: Node) -> bool:
        used = (knowledge.find(item.key.project, NAMEABLE, name) for name in variables(arg))
        return arg in (0.0, MissionTime()) or any(
            parse(p.body.get("unit", "")).powers for p in used
        )

    if call.function not in FAILURE_MODELS:
        return True
    return "time_unit" in item.body.get("failure", ()) or all(
        stated(arg) for name, arg in call.named.items() if name in TIME_POWERS
    )
