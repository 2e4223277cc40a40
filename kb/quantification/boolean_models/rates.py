"""The figures beyond the probability, and how they are added to a Boolean model's result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kb.errors import Invalid
from kb.framework.figure import PROBABILITY, Measure
from kb.framework.kind import Result
from kb.notation import shortlist
from kb.quantification.boolean_models import failure_frequency, misfits, per_flight_hour
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.time_curve import pfd_avg
from kb.quantification.boolean_models.views import corners

FREQUENCY, PER_FLIGHT_HOUR, PFD_AVG = "frequency", "per-flight-hour", "pfd-avg"
HOURLY = Measure("frequency", "per-hour", operating=True)
FLYING = Measure("frequency", "per flight hour", operating=True)


class RateAnalysis(NamedTuple):
    run: Callable[[Quantifier, int], Any]
    field: str
    measures: dict[str, Measure]  # of its figures, the judged one first
    adds: str


RATE_ANALYSES = {
    FREQUENCY: RateAnalysis(
        failure_frequency.failure_frequency,
        "frequency",
        {"mean": HOURLY, "at_end": HOURLY, "expected_failures": Measure("total", "failures")},
        "The failure frequency over time, its mean (PFH), and each initiator's share.",
    ),
    PER_FLIGHT_HOUR: RateAnalysis(
        per_flight_hour.per_flight_hour,
        "per_flight_hour",
        {"mean": FLYING, "worst": FLYING},
        "The mean and the worst probability per flight hour, with latent failures.",
    ),
    PFD_AVG: RateAnalysis(
        pfd_avg, "pfd_avg", {"mean": PROBABILITY}, "The mean probability of failure on demand."
    ),
}
# Each figure's analysis, and its field there.
RATE_FIGURES = {
    f"{analysis.field}.{part}": (name, part)
    for name, analysis in RATE_ANALYSES.items()
    for part in analysis.measures
}


def rates_in(result: Result) -> Iterator[tuple[str, Result, str]]:
    """The name of each rate in the result, the part that holds it, and its field there."""
    for name, (analysis, part) in RATE_FIGURES.items():
        if found := result.get(RATE_ANALYSES[analysis].field):
            yield name, found, part


@dataclass
class Rates:
    quantifier: Quantifier
    _found: dict[tuple[str, int, object], Result] = field(default_factory=dict)

    def at(self, name: str, root: int, corner: Quantifier | None = None) -> Result:
        """One analysis, at the central values or at a corner of the fuzzy probabilities."""
        quantifier = corner or self.quantifier
        if quantifier.bdd is None:
            raise Invalid(f"`{name}` needs the exact decision diagram, which is out of reach.")
        if quantifier.probability(root) is None:
            raise Invalid(f"`{name}` needs a probability for every event.")
        if (key := (name, root, frozenset(quantifier.fixed.items()))) not in self._found:
            self._found[key] = RATE_ANALYSES[name].run(quantifier, root)
        return self._found[key]

    def add(self, name: str, root: int, part: Result) -> Result:
        quantifier, analysis = self.quantifier, RATE_ANALYSES[name]
        if analysis.field in part:
            return part[analysis.field]
        found = self.at(name, root)
        for doubt in misfits.of_a_frequency(quantifier, root) if name == FREQUENCY else ():
            quantifier.case.warn(str(doubt))
        if found["mean"] is not None:
            self._add_bounds(name, root, found)
            if root == 0:
                self._add_details(name, part, found)
        part[analysis.field] = found
        return found

    def _add_bounds(self, name: str, root: int, found: Result) -> None:
        try:
            ends = corners(self.quantifier, [root], rising=name != FREQUENCY)
        except Invalid as error:
            self.quantifier.case.warn(f"{error} It is given at their central values.")
            return
        if results := [self.at(name, root, corner) for corner in ends]:
            found["bounds"] = {
                part: [pick(result[part] for result in results) for pick in (min, max)]
                for part in RATE_ANALYSES[name].measures
            }

    def _add_details(self, name: str, result: Result, found: Result) -> None:
        quantifier, asked = self.quantifier, self.quantifier.case.analyses
        if name == PER_FLIGHT_HOUR and name in asked:
            per_flight_hour.add_critical_cut_sets(quantifier, 0, found)
        if name == FREQUENCY and "cut-sets" in asked:
            failure_frequency.add_cut_set_frequencies(quantifier, 0, result["cut_sets"]["top"])
        if name == FREQUENCY and "uncertainty" in asked:
            found["uncertainty"] = failure_frequency.frequency_uncertainty(quantifier, 0)
        elif "uncertainty" in asked:
            quantifier.case.warn(f"`uncertainty` does not cover `{name}`, which is a point value.")

    def add_those_asked_for(self, result: Result) -> None:
        quantifier, case = self.quantifier, self.quantifier.case
        for name in (name for name in RATE_ANALYSES if name in case.analyses):
            if quantifier.bdd and quantifier.probability() is not None:
                self.add(name, 0, result)
            else:
                case.warn(f"`{name}` is left out: it needs an exact probability for the top.")
        if quantifier.structure.events.given_as_frequency:
            if instants := misfits.instants(quantifier, 0):
                case.warn(
                    f"These happen at a frequency and have no duration, so `probability` leaves "
                    f"them out: {shortlist(instants)}. See `frequency`."
                )
            try:
                self.add(FREQUENCY, 0, result)
            except Invalid as error:
                result["frequency"] = dict.fromkeys(RATE_ANALYSES[FREQUENCY].measures)
                case.warn(str(error))
