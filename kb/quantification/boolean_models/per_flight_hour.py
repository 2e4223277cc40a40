"""The average probability per flight hour, as in AC and AMC 25.1309.

    P = Σ over the flights k = 1..N of Q(q(k)) / (N · flight time)

q(k) holds each event's probability of being failed at the end of flight k. The top is averaged,
never the events. N is one whole cycle of the checks or, if it is stated, the life.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from kb.engines import Floats
from kb.engines.boolean import cut_set_search
from kb.errors import Invalid, Problem, TooLarge
from kb.framework.case import Case
from kb.notation import natural, shortlist
from kb.quantification.boolean_models.cut_sets import cut_set_family, single_points
from kb.quantification.boolean_models.options import LISTED
from kb.quantification.boolean_models.quantifier import MOST_WORK, Quantifier
from kb.quantification.boolean_models.readings import Stated
from kb.quantification.boolean_models.result import LatentPair, PerFlightHour
from kb.quantification.boolean_models.time_curve import probability_along
from kb.quantification.reliability_data.clocks import Flights, whole_flights
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.facts import CHANCE, Occasion
from kb.quantification.reliability_data.options import LONGEST_LIFE
from kb.units import FLIGHT, FLIGHT_HOUR, HOUR, conversion

MOST_FLIGHTS = 2_000_000
_DRAWN = 400
_VALUES_AT_ONCE = 2**23  # events times flights
_MOST_PAIRS_SEARCHED = 100_000


def flight_time(case: Case) -> float | None:
    return Stated(case.options.get("mission_time"), case.options.get("flight_time")).one_flight


def occasions_a_flight(case: Case, occasion: Occasion, hours: float) -> float | None:
    unit, exposure = occasion.unit, Evaluation(case).exposure()
    if unit.has("time") and not unit.by_calendar:
        return hours / unit.scale
    factor = conversion(unit**-1, FLIGHT**-1, exposure)
    per_hour = conversion(unit**-1, FLIGHT_HOUR**-1, exposure) or conversion(unit**-1, HOUR**-1)
    return factor or (per_hour * hours if per_hour and not unit.by_calendar else None)


class FlightCycle:
    def __init__(self, quantifier: Quantifier) -> None:
        self.case, facts = quantifier.case, quantifier.facts()
        if (hours := flight_time(self.case)) is None:
            message = (
                "`per-flight-hour` needs the length of a flight. Give `flight_time`, in hours."
            )
            raise Invalid(Problem(message, ("options", "flight_time")))
        self.hours, self.quantifier = hours, quantifier.on(self.case, quantifier.fixed)
        counts = {one: occasions_a_flight(self.case, one, hours) or 1.0 for one in facts.specific}
        self.quantifier.repeats = {
            column: count
            for column, own in quantifier.described.items()
            for one in (own.specific if own.roles == CHANCE.roles and not own.mixed else ())
            if (count := counts[one]) != 1
        }
        life = self.case.options.get("mission_time", 0.0) / hours
        self.life = math.ceil(life * (1 - 1e-9)) if life > 1 + 1e-9 else None
        tested = {c: own.tests for c, own in quantifier.described.items() if own.tests}
        self.times = {time for test in facts.tests for time in test[:2]}
        self.checks = {
            tuple(whole_flights(t, hours) or 1 for t in test[:2]) for test in facts.tests
        }
        self.latent = {
            quantifier.structure.names[column]
            for column, tests in tested.items()
            if any(whole_flights(max(test[:2]), hours) > 1 for test in tests)
        }
        self.cycle = math.lcm(*(every for _, every in self.checks))
        # The cycle starts once every event has had its first check.
        self.lead = max((first for first, every in self.checks if first != every), default=0)
        if facts.onsets and not self.life:
            message = "A Weibull event ages from flight to flight. Give the life as `mission_time`."
            raise Invalid(Problem(message, ("options", "mission_time")))
        self.most = min(MOST_FLIGHTS, MOST_WORK // quantifier.diagram.size)
        length, longest = self.cycle, max((every for _, every in self.checks), default=1)
        if self.lead + length > self.most:  # the checks never repeat together in any life
            flights = min(self.most - self.lead, LONGEST_LIFE / hours)
            length = longest * max(1, int(flights // longest))
        self.counted = range(self.life) if self.life else range(self.lead, self.lead + length)
        if self.counted.stop > self.most:
            raise TooLarge(
                f"The life, or one cycle of the checks, has {self.counted.stop:,} flights, and at "
                f"most {self.most:,} are summed. Give a shorter life as `mission_time`."
            )

    def parts(self, flights: range) -> Iterator[Evaluation]:
        step = max(1, _VALUES_AT_ONCE // self.quantifier.structure.events.size)
        for start in flights[::step]:
            self.case.progress("flights", (start - flights.start) / len(flights))
            numbers = np.arange(start, min(start + step, flights.stop), dtype=float) + 1
            yield Evaluation(self.case, Flights(self.hours, numbers=numbers))

    def per_hour(self, root: int, flights: range) -> Floats:
        found = [probability_along(self.quantifier, root, part) for part in self.parts(flights)]
        return np.concatenate(found) / self.hours

    def states(self) -> Iterator[Floats]:
        """The probabilities of the quantifier's own columns, over the flights that count."""
        for part in self.parts(self.counted):
            wide, sweep = self.quantifier.covering(lambda events, part=part: events.along(part))  # type: ignore[misc]
            index = {name: column for column, name in enumerate(wide.structure.names)}
            yield self.quantifier.dense(sweep)[[index[n] for n in self.quantifier.structure.names]]


def per_flight_hour(quantifier: Quantifier, root: int) -> PerFlightHour:
    flights, case = FlightCycle(quantifier), quantifier.case
    values = flights.per_hour(root, range(flights.counted.stop))
    mean = float(values[flights.counted.start :].mean())
    shown = _outline(values)
    result: PerFlightHour = {
        "mean": mean,
        "worst": float(values.max()),
        "worst_flight": int(np.argmax(values >= values.max() * (1 - 1e-12))) + 1,
        "flight_time": flights.hours,
        "flights": len(flights.counted),
        "over": "life" if flights.life else "cycle",
        "flight_numbers": (shown + 1).tolist(),
        "probabilities": values[shown].tolist(),
    }
    counts = {time: time / flights.hours for time in flights.times}
    if rounded := sorted(t for t, n in counts.items() if abs(n - round(n)) > 1e-9 * n):
        hours = shortlist(f"{time:g}" for time in rounded)
        case.warn(f"Checks at {hours} hours are made after the last whole flight within that time.")
    if not flights.life and len(flights.counted) < flights.cycle:
        case.warn(
            f"The checks repeat too seldom, so the first {result['flights']:,} flights count."
        )
    if flights.life and flights.latent:  # it may be too short for the checks to settle
        longest = max(every for _, every in flights.checks)
        length = min(flights.cycle, 50 * longest, max(flights.most - flights.lead, 1))
        settled = flights.per_hour(root, range(flights.lead, flights.lead + length))
        result["long_run"] = float(settled.mean())
    return result


def _outline(values: Floats) -> np.ndarray:
    """Few enough flights to draw, with the lowest and the highest of every stretch."""
    stretches = np.array_split(np.arange(len(values)), min(len(values), _DRAWN // 2))
    return np.unique([s[pick(values[s])] for s in stretches for pick in (np.argmin, np.argmax)])


def add_critical_cut_sets(quantifier: Quantifier, root: int, result: PerFlightHour) -> None:
    """The single failures, and the cut sets of two that have a latent member."""
    flights, names = FlightCycle(quantifier), quantifier.structure.names
    bdd = quantifier.bdd_of(root)
    assert bdd is not None
    family = cut_set_family(quantifier, bdd)[0]
    means = np.sum([q.sum(axis=1) for q in flights.states()], axis=0) / len(flights.counted)
    found = cut_set_search.likeliest(family, np.nan_to_num(means), 2) if flights.latent else []
    pairs = (s for s in islice(found, _MOST_PAIRS_SEARCHED) if len(s) == 2)
    latent = [pair for pair in pairs if any(names[column] in flights.latent for column in pair)]
    listed = np.array(latent[: quantifier.case.options.get("max_listed", LISTED)], int).reshape(
        -1, 2
    )
    sums = np.sum([q[listed].prod(axis=1).sum(axis=1) for q in flights.states()], axis=0)
    entries: list[LatentPair] = [
        {
            "events": (events := sorted((names[column] for column in pair), key=natural)),
            "latent": [name for name in events if name in flights.latent],
            "mean": float(total) / len(flights.counted) / flights.hours,
        }
        for pair, total in zip(listed, sums, strict=True)
    ]
    result["single_failures"] = single_points(quantifier, family)
    result["latent_pairs"] = sorted(entries, key=lambda entry: -float(f"{entry['mean']:.10g}"))
    result["latent_pair_count"] = len(latent)
