"""Generalized stochastic Petri nets."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from kb.engines.petri.net import LimitExceeded, TooManyStates
from kb.errors import Invalid, Problem, TooLarge
from kb.framework.case import Case
from kb.framework.kind import Input, Model, Table
from kb.framework.knowledge import Knowledge, Ref
from kb.items import Item, Json
from kb.kinds.petri_net import request, structure, units
from kb.kinds.petri_net.build import build
from kb.kinds.petri_net.numbers import templates, warn_of_assumptions
from kb.kinds.petri_net.result import NetResult, figures, ranges, tables
from kb.kinds.petri_net.schema import NetBody, NetOptions
from kb.quantification.reliability_data import judging, stored_case
from kb.quantification.reliability_data.units import HOURS
from kb.quantification.verdicts.judging import judge, judged_figure
from kb.quantification.verdicts.schema import Verdict

_OFFER = (
    "The net can be simulated instead, for estimates with confidence intervals: "
    "--option method=simulation --option duration=T, where T is the length of a run."
)


class PetriNet(Model):
    schema = NetBody
    options = NetOptions
    result = NetResult
    analyses: ClassVar[Mapping[str, str]] = {
        "transient": "Tokens, measures, expected firings and the chance of at least one, by time.",
        "first-passage": "The chance that each target ever happens, and the mean time to it.",
    }

    def references(self, body: Json) -> Iterator[Ref]:
        return structure.references(body)

    def check_alone(self, body: Json) -> Iterator[Problem]:
        return structure.problems(body)

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        yield from units.check_units(item, knowledge)
        if not templates(item.body):
            try:
                build(stored_case(item, knowledge), item.body)
            except Invalid as error:
                yield from error.problems

    def holds_figures(self, body: Json) -> bool:
        rates = (v for path, v in structure.quantities(body) if path[-1] in ("rate", "value"))
        return any(not isinstance(value, str) for value in rates)

    def inputs(self, item: Item, knowledge: Knowledge) -> list[Input]:
        return [
            Input(name, c.get("label", ""), required="value" not in c, default=_number(c))
            for name, c in item.body.get("constants", {}).items()
        ]

    def evaluate(self, case: Case) -> Json:
        from kb.kinds.petri_net import exact, simulated  # they load scipy

        body = case.item.body
        request.check_options(case)
        built = build(case, body)
        warn_of_assumptions(case)
        method = simulated.estimate if case.options.get("method") == "simulation" else exact.solve
        try:
            result = method(case, built)
        except LimitExceeded as error:
            message = f"{error} {_OFFER}" if isinstance(error, TooManyStates) else str(error)
            raise TooLarge(Problem(message, item=str(case.item.key))) from error
        result |= {name: body[name] for name in ("time_unit", "main") if name in body}
        if built.constants:
            result["constants"] = built.constants
        if case.criterion:
            result["verdict"] = _verdict(case, case.criterion, result)
        return result

    def is_rate(self, figure: str) -> bool:
        return figure.startswith("throughput.")

    def is_amount(self, item: Item, figure: str) -> bool:
        """Whether a figure is a rate of firing or a total over time, and so no probability."""
        _, part = units.measure_of(item.body, figure)
        return part == "accumulated" or units.counts_firings(item.body, figure)

    def own_mission_time(self, item: Item, figure: str) -> float | None:
        """In hours, for a figure that is taken at it."""
        if not units.measure_of(item.body, figure)[1]:
            return None
        return float(item.body["mission_time"] * HOURS[item.body.get("time_unit", "hours")])

    def figures(self, result: Json) -> dict[str, float | None]:
        return figures(result)

    def figure_names(self, item: Item, knowledge: Knowledge) -> list[str]:
        return sorted(structure.figure_names(item.body), key=lambda n: n != item.body.get("main"))

    def ranges(self, result: Json) -> dict[str, list[float]]:
        return ranges(result)

    def tables(self, result: Json) -> Iterator[Table]:
        return tables(result)


def _number(constant: Json) -> float | None:
    value = constant.get("value")
    return None if isinstance(value, str) else value


def _verdict(case: Case, criterion: Item, result: Json) -> Verdict:
    body = case.item.body
    clear = "main" in body or (len(body.get("measures", ())) == 1 and "mission_time" not in body)
    if not clear and "figure" not in criterion.body:
        example = structure.figure_names(body)[0]
        message = f"Say which figure the criterion judges, as in `main: {example}`."
        raise Invalid(Problem(message, ("main",)))
    values = figures(result)
    name = judged_figure(criterion, values)
    held = units.measured(body, name, criterion.body.get("unit"))
    criterion = judging.fitted(case, criterion, name, held)
    if result["method"] == "exact":
        return judge(criterion, name, values[name])
    # An estimate is judged by its whole interval, and not at all without one.
    ends = ranges(result).get(name)
    if ends is None:
        return judge(criterion, name, None)
    return judge(criterion, name, values[name], (ends[0], ends[1]))


KIND = PetriNet()
