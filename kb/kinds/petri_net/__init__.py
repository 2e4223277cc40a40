"""Generalized stochastic Petri nets."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar

from kb.engines.petri.net import LimitExceeded, TooManyStates
from kb.errors import Invalid, Problem, TooLarge
from kb.framework.case import Case
from kb.framework.figure import Doubt, Figure, Measure, Role
from kb.framework.kind import Input, Model, Table
from kb.framework.knowledge import Knowledge, Ref
from kb.items import Item, Json
from kb.kinds.petri_net import request, structure, units
from kb.kinds.petri_net.build import build
from kb.kinds.petri_net.numbers import templates, warn_of_assumptions
from kb.kinds.petri_net.result import NetResult, figures, ranges, tables
from kb.kinds.petri_net.schema import NetBody, NetOptions
from kb.quantification.reliability_data import stored_case
from kb.quantification.verdicts.judging import in_unit_of, judge, judged_figure
from kb.quantification.verdicts.schema import Verdict
from kb.units import HOURS

_OFFER = (
    "The net can be simulated instead, for estimates with confidence intervals: "
    "--option method=simulation --option duration=T, where T is the length of a run."
)
_READINGS = {
    "": "The net's mean in the long run.",
    "at_mission_time": "The net's value at the end of its mission.",
    "accumulated": "The net's total over its mission.",
    "at_least_one": "The probability that it happens at least once in the net's mission.",
}
_MOST_STATES_REPEATED = 5_000


class PetriNet(Model):
    schema = NetBody
    options = NetOptions
    result = NetResult
    as_probability = "With a `mission_time`, a measure has the output NAME.at_least_one."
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
        for problem in units.check_units(case.item, case.knowledge):  # if an old release let it in
            case.doubt(problem.message, "Correct the units.")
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

    def measure(self, item: Item, knowledge: Knowledge, figure: str) -> Measure:
        return units.measure_in(item, knowledge, figure)

    def figure(self, case: Case, result: Json, name: str) -> Figure:
        found, body = super().figure(case, result, name), case.item.body
        part = units.measure_of(body, name)[1]
        found = replace(found, reading=_READINGS.get(part, _READINGS[""]), role=Role.LONG_RUN)
        if part:  # it is taken at the net's own mission time
            hours = body["mission_time"] * HOURS[body.get("time_unit", "hours")]
            found = replace(found, mission_time=hours, role=Role.EXPOSED)
            if part == "at_least_one":
                found = replace(found, role=Role.CHANCE, occasion=f"{hours:.15g} hours")
        elif _stops(body, name, found.value, result.get("steady_state", {})):
            reason = f"{name} is for the long run, and leaves out what happens until the net stops."
            mend = "Model the repair, or judge `at_least_one` over a `mission_time`."
            found = replace(found, doubts=(Doubt(reason, mend, math.inf),))
        bare = name.removesuffix(".accumulated").removesuffix(".at_mission_time")
        if found.value == 0 and bare in result.get("only_vanishing", ()):
            reason = f"{bare} holds only in vanishing markings, so it happens and takes no time."
            mend = "Judge `at_least_one` over a `mission_time`, or count the firings."
            found = replace(found, doubts=(Doubt(reason, mend, math.inf),))
        if result["method"] != "exact" and not found.range:
            reason = f"The runs are too few to give {name} a confidence interval."
            found = replace(found, doubts=(Doubt(reason, "Ask for more or longer runs."),))
        return found

    def can_repeat(self, case: Case, result: Json) -> bool:
        return bool(result["method"] == "exact" and result["states"] <= _MOST_STATES_REPEATED)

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


def _stops(body: Json, name: str, value: float | None, steady: Json) -> bool:
    if units.counts_firings(body, name) and steady.get("absorbed"):
        return True
    return value == 0 and bool(steady.get("transient_states"))


def _verdict(case: Case, criterion: Item, result: Json) -> Verdict:
    body = case.item.body
    clear = "main" in body or (len(body.get("measures", ())) == 1 and "mission_time" not in body)
    if not clear and "figure" not in criterion.body:
        example = structure.figure_names(body)[0]
        message = f"Say which figure the criterion judges, as in `main: {example}`."
        raise Invalid(Problem(message, ("main",)))
    name = judged_figure(criterion, figures(result))
    measure = units.measure_in(case.item, case.knowledge, name, criterion.body.get("unit"))
    figure = replace(KIND.figure(case, result, name), measure=measure)
    if result["method"] != "exact" and not figure.range:  # an estimate needs its interval
        figure = replace(figure, value=None)
    figure = units.with_other_readings(case, figure, criterion.body.get("unit", ""))
    return judge(case, in_unit_of(case, criterion, figure), figure)


KIND = PetriNet()
