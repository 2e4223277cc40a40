"""One number at a time, for models that need no columns."""

from collections.abc import Mapping
from typing import cast

from kb.engines.expressions.syntax import unparse
from kb.errors import Path
from kb.framework.case import Case
from kb.framework.figure import Role
from kb.framework.knowledge import Knowledge, Snapshot
from kb.items import Item
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.expression import Formula, node_of
from kb.quantification.reliability_data.facts import AGEING, RESTORED, Survey
from kb.units import Unit


def quantity(
    case: Case,
    value: float | str,
    path: Path,
    time_unit: str | None = None,
    local: Mapping[str, float] | None = None,
    unit: Unit | None = None,
) -> float:
    """A Quantity that stands at `path` in the case's model. `local` names hide the items'."""
    if not isinstance(value, str):
        return float(value)
    time, own = Formula.time_in(time_unit) if time_unit else None, tuple((local or {}).items())
    return number(case, Formula(node_of(value), case.item.key, path, unit, time, own, True))


def number(case: Case, formula: Formula) -> float:
    """Its value, which the model takes for a constant."""
    value = float((evaluation := Evaluation(case)).formula(formula))
    facts = Survey(evaluation).of_formula(formula)
    case.add(*facts.doubts)
    if facts.roles & (RESTORED if "mission_time" in case.options else AGEING):
        reason = f"{unparse(formula.node)} changes with time, and is taken at one moment."
        case.doubt(reason, "Give each failure model in it a `time` of its own.")
    if Role.UNKNOWN in facts.roles:
        case.doubt(f"{unparse(formula.node)} rests on a figure whose role is not known.")
    return value


def stored_case(item: Item, knowledge: Knowledge) -> Case:
    """A case with no overrides, for a kind's `check`."""
    return Case(item, cast(Snapshot, knowledge))
