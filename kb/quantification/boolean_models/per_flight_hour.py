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
from kb.items import Json
from kb.notation import natural, shortlist
from kb.quantification.boolean_models.cut_sets import cut_set_family, single_points
from kb.quantification.boolean_models.options import LISTED
from kb.quantification.boolean_models.quantifier import MOST_WORK, Quantifier
from kb.quantification.boolean_models.time_curve import probability_along, unsettled
from kb.quantification.reliability_data.clocks import FlightEvaluation

MOST_FLIGHTS = 2_000_000
LONGEST_FLIGHT = 24.0  # hours: a longer mission is not taken for a flight
_DRAWN = 400
_VALUES_AT_ONCE = 2**23  # events times flights
_MOST_PAIRS_SEARCHED = 100_000


def flight_time(case: Case) -> float | None:
    """With none given, a stated mission of at most a day is one flight."""
    mission = case.options.get("mission_time", math.inf)
    return case.options.get("flight_time", mission if 0 < mission <= LONGEST_FLIGHT else None)


class _Flights:
    def __init__(self, quantifier: Quantifier) -> None:
        self.quantifier, self.case = quantifier, quantifier.case
        if (hours := flight_time(self.case)) is None:
            message = (
                "`per-flight-hour` needs the length of a flight. Give `flight_time`, in hours."
            )
            raise Invalid(Problem(message, ("options", "flight_time")))
        self.hours = hours
        life = self.case.options.get("mission_time", 0.0) / hours
        if 0 < life < 1 - 1e-9:
            self.case.doubt(
                "The mission is shorter than a flight, so it is not clear what a fixed probability "
                "is for. It is taken for one flight.",
                "Remove `mission_time`, or give rates in place of probabilities for one hour.",
            )
        self.life = math.ceil(life * (1 - 1e-9)) if life > 1 + 1e-9 else None
        self.survey = survey = FlightEvaluation(self.case, np.arange(1.0, 4.0), hours, ageing=False)
        wide, sweep = quantifier.covering(lambda events: events.along(survey))
        # What is latent differs among the first three flights.
        latent = np.zeros(len(sweep.constant), dtype=bool)
        for columns, value in sweep.changes:
            latent[columns] = np.ptp(value) > 0
        self.latent = {wide.structure.names[column] for column in np.flatnonzero(latent)}
        self.cycle = math.lcm(*(every for _, every in survey.checks))
        # The cycle starts once every event has had its first check.
        self.lead = max((first for first, every in survey.checks if first != every), default=0)
        if survey.ages and not self.life:
            message = "A Weibull event ages from flight to flight. Give the life as `mission_time`."
            raise Invalid(Problem(message, ("options", "mission_time")))
        self.most = min(MOST_FLIGHTS, MOST_WORK // quantifier.diagram.size)
        self.counted = range(self.life) if self.life else range(self.lead, self.lead + self.cycle)
        if self.counted.stop > self.most:
            raise TooLarge(
                f"The life, or one cycle of the checks, has {self.counted.stop:,} flights, and at "
                f"most {self.most:,} are summed. Give a shorter life as `mission_time`."
            )

    def parts(self, flights: range) -> Iterator[FlightEvaluation]:
        step = max(1, _VALUES_AT_ONCE // self.quantifier.structure.events.size)
        for start in flights[::step]:
            self.case.progress("flights", (start - flights.start) / len(flights))
            numbers = np.arange(start, min(start + step, flights.stop), dtype=float) + 1
            yield FlightEvaluation(self.case, numbers, self.hours, ageing=True)

    def per_hour(self, root: int, flights: range) -> Floats:
        found = [probability_along(self.quantifier, root, part) for part in self.parts(flights)]
        return np.concatenate(found) / self.hours

    def states(self) -> Iterator[Floats]:
        """The probabilities of the quantifier's own columns, over the flights that count."""
        for part in self.parts(self.counted):
            wide, sweep = self.quantifier.covering(lambda events, part=part: events.along(part))  # type: ignore[misc]
            index = {name: column for column, name in enumerate(wide.structure.names)}
            yield self.quantifier.dense(sweep)[[index[n] for n in self.quantifier.structure.names]]


def per_flight_hour(quantifier: Quantifier, root: int) -> Json:
    flights, case = _Flights(quantifier), quantifier.case
    values = flights.per_hour(root, range(flights.counted.stop))
    mean = float(values[flights.counted.start :].mean())
    shown = _outline(values)
    result: Json = {
        "mean": mean,
        "worst": float(values.max()),
        "worst_flight": int(np.argmax(values >= values.max() * (1 - 1e-12))) + 1,
        "flight_time": flights.hours,
        "flights": len(flights.counted),
        "over": "life" if flights.life else "cycle",
        "flight_numbers": (shown + 1).tolist(),
        "probabilities": values[shown].tolist(),
    }
    if flights.survey.rounded:
        hours = shortlist(f"{time:g}" for time in sorted(flights.survey.rounded))
        case.warn(f"Checks at {hours} hours are made after the last whole flight within that time.")
    if flights.life and flights.latent:
        _add_long_run(flights, root, result)
    return result


def _add_long_run(flights: _Flights, root: int, result: Json) -> None:
    """A life that is too short for the checks to settle must not earn the better verdict."""
    longest = max(every for _, every in flights.survey.checks)
    length = min(flights.cycle, 50 * longest, max(flights.most - flights.lead, 1))
    long_run = float(flights.per_hour(root, range(flights.lead, flights.lead + length)).mean())
    result["long_run"] = long_run
    flights.case.doubts.extend(unsettled(result["mean"], long_run, " per flight hour"))


def _outline(values: Floats) -> np.ndarray:
    """Few enough flights to draw, with the lowest and the highest of every stretch."""
    stretches = np.array_split(np.arange(len(values)), min(len(values), _DRAWN // 2))
    return np.unique([s[pick(values[s])] for s in stretches for pick in (np.argmin, np.argmax)])


def critical_cut_sets(quantifier: Quantifier, root: int) -> Json:
    """The single failures, and the cut sets of two that have a latent member."""
    flights, names = _Flights(quantifier), quantifier.structure.names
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
    entries = [
        {
            "events": (events := sorted((names[column] for column in pair), key=natural)),
            "latent": [name for name in events if name in flights.latent],
            "mean": float(total) / len(flights.counted) / flights.hours,
        }
        for pair, total in zip(listed, sums, strict=True)
    ]
    return {
        "single_failures": single_points(quantifier, family),
        "latent_pairs": sorted(entries, key=lambda entry: -float(f"{entry['mean']:.10g}")),
        "latent_pair_count": len(latent),
    }
