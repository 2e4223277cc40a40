"""Solve a crossing's net, and put together its result."""

import math

import numpy as np

from kb.engines import Floats
from kb.engines.petri.first_passage import FirstPassage
from kb.engines.petri.net import LimitExceeded
from kb.engines.petri.reachability import graph_of
from kb.engines.petri.solution import Solution
from kb.errors import Problem, TooLarge
from kb.framework.case import Case
from kb.framework.figure import Doubt
from kb.items import Json
from kb.kinds.level_crossing import protection, risk
from kb.kinds.level_crossing.crossing import MINUTES_A_YEAR, Crossing
from kb.kinds.level_crossing.generate import generate
from kb.kinds.level_crossing.result import figures
from kb.kinds.level_crossing.traffic import MINUTES_A_DAY
from kb.kinds.petri_net.build import build
from kb.kinds.petri_net.schema import DEFAULT_STATES

LOST_SHARE_WARNING = 0.01
_ADVICE = "Lower `max_inside`, merge speed classes, or export the net as PNML and simulate it."


class CrossingAssessment:
    def __init__(self, case: Case, crossing: Crossing) -> None:
        self.case, self.crossing = case, crossing
        most = case.options.get("max_states", DEFAULT_STATES)
        try:
            if crossing.states() > most:
                raise LimitExceeded(f"The net has more than {most:,} markings (max_states).")
            self.generated = generate(crossing)
            self.built = build(case, self.generated.body)
            self.graph = graph_of(self.built.net, most)
        except LimitExceeded as error:
            raise TooLarge(Problem(f"{error} {_ADVICE}", item=str(case.item.key))) from error
        self.solution = Solution(self.graph, self.built.values, [])

    def _encounters(self, firings: Floats) -> list[float]:
        fired = self.built.by_name("transitions", firings)
        return [fired[accident] + fired[miss] for accident, miss in self.generated.outcomes]

    def yearly(self) -> Json:
        """The long-run figures, the verdict and the choice of protection."""
        crossing, criterion = self.crossing, self.case.criterion
        throughput = self.solution.long_run()[0].firings
        encounters = self._encounters(throughput * MINUTES_A_YEAR)
        factor = crossing.installed["accident_factor"]
        found = risk.per_year(risk.harm(crossing, encounters, factor))
        found["pairs"] = [self._pair(pair) for pair in found["pairs"]]
        estimate = risk.harm(crossing, risk.closed_form(crossing), factor)
        check = risk.per_year({name: estimate[name] for name in risk.TOTALS})
        ratio = (
            found["accidents_per_year"] / estimate["accidents"] if estimate["accidents"] else None
        )
        unprotected = risk.per_year(risk.harm(crossing, encounters, 1.0))
        lost = self._lost_shares(throughput)
        self._doubt_understatement(max(lost.values()), ratio)
        result = {
            "method": "exact",
            "states": int(np.count_nonzero(~self.graph.vanishing)),
            "encounter_rule": crossing.body["encounter_rule"],
            **found,
            "closed_form": check | {"ratio": ratio},
            "lost_share": lost,
            **protection.choose(self.case, crossing, unprotected),
            **{name: crossing.body[name] for name in ("currency",) if name in crossing.body},
        }
        if criterion:
            result["verdict"] = protection.verdict(self.case, criterion, figures(result))
        self._warn(result)
        return result

    def horizon(self) -> Json:
        """The totals from an empty crossing, in the first of its periods."""
        years = self.crossing.body["horizon_years"]
        minutes, factor = years * MINUTES_A_YEAR, self.crossing.installed["accident_factor"]
        encounters = self._encounters(self.solution.at(minutes).total.firings)
        first = FirstPassage(self.graph, self.built.values, self.built.event("accidents"))
        totals = risk.harm(self.crossing, encounters, factor)
        return {"years": years, "at_least_one_accident": first.by(minutes), **totals}

    def _pair(self, pair: Json) -> Json:
        energy = risk.collision_energy(self.crossing, pair["road"], pair["rail"])
        return risk.per_year(pair) | {"collision_energy_mj": energy}

    def _lost_shares(self, throughput: Floats) -> dict[str, float]:
        """The arrivals that find `max_inside` of their class inside, which the net leaves out."""
        fired, lost = self.built.by_name("transitions", throughput), {}
        for name, traffic in self.crossing.traffic.items():
            entered = MINUTES_A_DAY * math.fsum(fired[t] for t in self.generated.arrivals[name])
            lost[name] = max(0.0, 1 - entered / traffic.per_day) if traffic.per_day else 0.0
        return lost

    def _doubt_understatement(self, lost: float, ratio: float | None) -> None:
        """The closed form loses no arrival, so the verdict must hold for it too."""
        removed = self.crossing.body["encounter_rule"] == "train-removed"
        if ratio and ratio < 1 and (removed or lost > LOST_SHARE_WARNING):
            reason = (
                f"The net leaves encounters out: the closed form is {1 / ratio:.3g} times higher."
            )
            mend = "Use the default `encounter_rule`." if removed else "Raise `max_inside`."
            self.case.doubts.append(Doubt(reason, mend, 1 / ratio))

    def _warn(self, result: Json) -> None:
        crossing, warn = self.crossing, self.case.warn
        for name, share in sorted(result["lost_share"].items()):
            if share > LOST_SHARE_WARNING:
                warn(
                    f"More than {100 * LOST_SHARE_WARNING:g} % of the arrivals of {name!r} "
                    "are lost, so the risk is understated. Raise its max_inside above "
                    f"{crossing.max_inside(name)}."
                )
        if result["encounter_rule"] == "train-removed":
            warn("Under train-removed a train meets only one road user: this understates risk.")
        if any(accident.capped for accident in crossing.accidents):
            warn("The factors take some accident probabilities above 1. Those are taken as 1.")
        if self.case.criterion and crossing.levels and result["least_protection"] is None:
            warn("No protection level meets the criterion.")
