"""What is checked of a formula when it, or a parameter in it, is committed."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from kb.engines.expressions.functions import FAILURE_MODELS, TIME_POWERS
from kb.engines.expressions.syntax import Call, Node, Variable, walk
from kb.errors import Invalid, Problem
from kb.framework.knowledge import Knowledge
from kb.items import Item
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.evaluation import Evaluation, Unknowable
from kb.quantification.reliability_data.expression import NAMEABLE, Formula, formula_of, own_formula
from kb.quantification.reliability_data.facts import Survey
from kb.quantification.reliability_data.options import MISSION_TIME
from kb.quantification.reliability_data.point_values import stored_case
from kb.units import parse, time_unit

_WORDS = {-1: "a rate", 0: "a pure number", 1: "a time"}


def at_commit(item: Item, knowledge: Knowledge, time: float = MISSION_TIME) -> Evaluation:
    case = replace(stored_case(item, knowledge), options={"mission_time": time})
    return Evaluation(case, runs_models=False)


def check_formula(item: Item, knowledge: Knowledge) -> Iterator[Problem]:
    if formula := own_formula(item):
        if "frequency" not in item.body:  # that may need a model's exposure
            yield from (Problem(m, formula.path) for m in _units(item, formula.node, knowledge))
            yield from _range(item, knowledge)
        yield from unclear(formula, _evaluation(item, knowledge, MISSION_TIME))


def unclear(formula: Formula, evaluation: Evaluation) -> Iterator[Problem]:
    """What may leave verdicts undetermined, unless a model's exposure or mission time mends it."""
    with suppress(Invalid, Unknowable):  # the other checks, or an assessment, report these
        for doubt in Survey(evaluation).unclear(formula):
            message = str(doubt).removeprefix(f"In {formula.owner}: ")
            yield Problem(message, formula.path, warning=True)


def _range(item: Item, knowledge: Knowledge) -> Iterator[Problem]:
    """A formula that holds only for missions shorter than the default is not wrong."""
    if problems := _attempt(item, knowledge, MISSION_TIME):
        if _attempt(item, knowledge, 1e-3):
            yield from problems
        else:
            note = f"With the default mission time of {MISSION_TIME:g} hours: "
            yield from (replace(p, message=note + p.message, warning=True) for p in problems)


def _evaluation(item: Item, knowledge: Knowledge, time: float) -> Evaluation:
    # One evaluation serves every item, or a chain of parameters would take quadratic time.
    return knowledge.memo(("quantities-at-commit", time), lambda: at_commit(item, knowledge, time))


def _attempt(item: Item, knowledge: Knowledge, time: float) -> list[Problem]:
    try:
        _evaluation(item, knowledge, time).value(item)
    except Invalid as error:  # a fault in what it uses is reported there
        return [replace(p, item=None) for p in error.problems if p.item == str(item.key)]
    except Unknowable:
        pass
    return []


def _units(item: Item, tree: Node, knowledge: Knowledge) -> Iterator[str]:
    """A parameter that stands for a rate, a time or a probability must have a unit that fits."""
    uses = [] if item.key.kind == "parameter" else [("a probability", 0, tree)]
    for node in walk(tree):
        if isinstance(node, Call) and node.function in FAILURE_MODELS:
            uses += [
                (f"`{name}`", TIME_POWERS.get(name, 0), arg) for name, arg in node.named.items()
            ]
    for role, power, node in uses:
        hint = " Give it to a failure model." if node is tree else ""
        yield from check_use(node, role, power, item.key.project, knowledge, hint)


def check_use(
    node: Node, role: str, power: int, project: str, knowledge: Knowledge, rate_hint: str = ""
) -> Iterator[str]:
    """The error of a lone parameter that is a plain time or rate, and unfit for its role."""
    text = parameter_unit(node, project, knowledge)
    if not text or not isinstance(node, Variable):
        return
    unit = time_unit(text)
    if unit and unit.power != power and len(parse(text).powers) == 1:
        hint = rate_hint if unit.power < 0 else ""
        yield f"{node.name} is {_WORDS[unit.power]} ({text}), unfit for {role}.{hint}"


def units_of_time(names: Iterable[str], project: str, knowledge: Knowledge) -> dict[float, str]:
    """The units of time that these parameters would come in unconverted, by their hours.

    One with no unit of its own is then worked out in hours, whatever its sources are in.
    """
    units: dict[float, str] = {}
    for name in sorted(names):
        item = knowledge.find(project, NAMEABLE, name)
        items: list[Item | None] = [item]
        if item.key.kind == "parameter" and "unit" not in item.body:
            items = [knowledge.get(key) for key in sorted(dependencies_of([item], knowledge).named)]
        for used in filter(None, items):
            if unit := time_unit(used.body.get("unit")):
                units[unit.hours] = used.body["unit"]
                if used is not item:
                    units.setdefault(1.0, f"hours ({name}, which states no unit)")
    return units


def mixed_units(names: Iterable[str], project: str, knowledge: Knowledge) -> str | None:
    units = units_of_time(names, project, knowledge)
    return " and ".join(sorted(units.values())) if len(units) > 1 else None


def parameter_unit(node: Node, project: str, knowledge: Knowledge) -> str | None:
    """The unit of a parameter, or of the one that it merely renames."""
    for _ in range(10):
        if not isinstance(node, Variable):
            break
        item = knowledge.find(project, NAMEABLE, node.name)
        if "unit" in item.body or not (formula := formula_of(item.body)):
            return item.body.get("unit")
        node, project = formula[1], item.key.project
    return None
