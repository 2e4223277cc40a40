"""What to change so that the level lies in the band."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from kb.engines.inference.advice import AdviceSearch
from kb.engines.inference.membership_functions import Array
from kb.engines.inference.network import Trace
from kb.errors import Invalid, Problem, TooLarge
from kb.framework.case import Case
from kb.items import Item, Json
from kb.kinds.fuzzy_hierarchy.coverage import uncovered_rows
from kb.kinds.fuzzy_hierarchy.inputs import clamps
from kb.kinds.fuzzy_hierarchy.levers import Lever, levers_of
from kb.kinds.fuzzy_hierarchy.values import plain, term_of
from kb.kinds.fuzzy_hierarchy.verdict import decision
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy
from kb.quantification.verdicts.bands import GO, is_go

MAX_LEVERS = 200
MOST_ALTERNATIVES = 5


def advise(case: Case, hierarchy: Hierarchy, trace: Trace, figure: str) -> Json:
    if case.criterion is None:
        message = "Advice needs a criterion. Give the model one, or name one in this option."
        raise Invalid(Problem(message, ("options", "criterion")))
    levers = levers_of(case, hierarchy, figure)
    if _says_go(hierarchy, case.criterion, trace, figure, clamps(case)):
        return {"status": "not-needed", "message": f"{figure} already lies in the band."}
    if not levers:
        return {"status": "none-found", "message": f"No input that feeds {figure} is controllable."}
    if len(levers) > MAX_LEVERS:
        message = f"Advice moves at most {MAX_LEVERS} inputs. Choose them with this option."
        raise TooLarge(Problem(message, ("options", "controllable")))

    now = {name: trace.values[name] for name in hierarchy.inputs}
    adviser = _Adviser(hierarchy, case.criterion, figure, now, levers, clamps(case))
    search = adviser.search()
    case.progress("advice", None)
    alone = search.alone()
    singles = adviser.proposals(search, alone[: MOST_ALTERNATIVES + 1])
    found = singles + (adviser.proposals(search, search.together(alone)) if levers[1:] else [])
    if not found:
        few = len(levers) <= 8
        names = ", ".join(v.name for v in levers) if few else f"{len(levers)} controllable inputs"
        message = f"The search found no change in {names} that brings {figure} into the band."
        return {"status": "none-found", "message": message}
    # A second input is worth moving only if that saves something noticeable.
    best = min(found, key=lambda proposal: proposal["size"] * 1.01 ** len(proposal["changes"]))
    steps = ", ".join(
        f"{n} from {c['from']:.6g} to {c['to']:.6g}" for n, c in best["changes"].items()
    )
    message = f"Change {steps}. Evaluated again, {figure} is then {best['value']:.6g}."
    others = [p for p in singles if p["changes"].keys() != best["changes"].keys()]
    return {
        "status": "found",
        "message": message,
        **best,
        "alternatives": others[:MOST_ALTERNATIVES],
    }


def _says_go(hierarchy: Hierarchy, criterion: Item, trace: Trace, figure: str, clamp: bool) -> bool:
    is_in_band = decision(criterion, plain(trace.values[figure])) == GO
    return is_in_band and not uncovered_rows(hierarchy, trace.values, figure, clamp).any()


@dataclass(frozen=True)
class _Adviser:
    hierarchy: Hierarchy
    criterion: Item
    figure: str
    now: dict[str, float]
    levers: list[Lever]
    clamp: bool

    def search(self) -> AdviceSearch:
        network = self.hierarchy.network.feeding(self.figure)
        wanted = list(network.makers) if self.hierarchy.watched[self.figure] else [self.figure]
        start = np.array([lever.variable.position(self.now[lever.name]) for lever in self.levers])

        def inside(points: Array) -> np.ndarray:
            moved = {v.name: v.variable.values(points[:, k]) for k, v in enumerate(self.levers)}
            values: dict[str, Array | float] = {**self.now, **moved}
            levels = network.over(values, wanted, self.clamp)
            uncovered = uncovered_rows(self.hierarchy, values | levels, self.figure, self.clamp)
            return is_go(self.criterion.body, levels[self.figure]) & ~uncovered

        low, high = np.array([lever.ends for lever in self.levers]).T
        cost = np.array([lever.cost / np.ptp(lever.variable.ends) for lever in self.levers])
        return AdviceSearch(inside, start, low, high, cost)

    def proposals(self, search: AdviceSearch, points: Iterable[Array]) -> list[Json]:
        """Each point in round figures, if the hierarchy, evaluated there, then says go."""
        found = []
        for point in points:
            moved = [k for k in range(len(point)) if point[k] != search.start[k]]
            for way in product((4, 6, 9, 15), (True, False)):
                changes = {self.levers[k].name: self._rounded(k, point[k], *way) for k in moved}
                trace = self.hierarchy.network.at(self.now | changes, self.clamp)
                if moved and _says_go(
                    self.hierarchy, self.criterion, trace, self.figure, self.clamp
                ):
                    place = [v.variable.position(trace.values[v.name]) for v in self.levers]
                    found.append(
                        self._proposal(trace, changes, float(search.size(np.array(place))))
                    )
                    break
        return found

    def _rounded(self, k: int, position: float, digits: int, onwards: bool) -> float:
        """The point lies on the band's very edge, so rounding onwards usually keeps it inside."""
        lever = self.levers[k]
        value = lever.variable.value(float(position))
        span = value if lever.variable.log else lever.variable.high - lever.variable.low
        decimals = digits - math.ceil(math.log10(span))
        if onwards:
            away = math.ceil if value > self.now[lever.name] else math.floor
            value = away(value * 10.0**decimals) / 10.0**decimals
        return min(max(round(value, decimals), lever.limits[0]), lever.limits[1])

    def _proposal(self, trace: Trace, changes: dict[str, float], size: float) -> Json:
        return {
            "changes": {
                name: {
                    "from": self.now[name],
                    "to": to,
                    "term": term_of(self.hierarchy, trace, name),
                }
                for name, to in changes.items()
            },
            "size": size,
            "value": trace.values[self.figure],
            "term": term_of(self.hierarchy, trace, self.figure),
            "verdict": GO,
        }
