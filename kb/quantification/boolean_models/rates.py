"""Adds rates to the result of a Boolean model: those asked for, and the one that is judged."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from kb.errors import Invalid
from kb.framework.case import Case
from kb.framework.figure import Doubt, Figure
from kb.items import Item, Json
from kb.notation import shortlist
from kb.quantification.boolean_models import failure_frequency, per_flight_hour
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.rate_figures import (
    FREQUENCY,
    PER_FLIGHT_HOUR,
    PFD_AVG,
    RATE_ANALYSES,
    RATE_FIGURES,
    as_a_rate,
    matching_figure,
    rate_figure,
    run_rate,
    stands_for_a_rate,
)
from kb.quantification.boolean_models.structure_function import StructureFunction
from kb.quantification.boolean_models.time_curve import one_moment, settled_probabilities
from kb.quantification.verdicts.judging import judge
from kb.quantification.verdicts.schema import Verdict


def rates_in(result: Json) -> Iterator[tuple[str, Json, str]]:
    """The name of each rate in the result, the part that holds it, and its field there."""
    for name, (analysis, part) in RATE_FIGURES.items():
        if found := result.get(RATE_ANALYSES[analysis].field):
            yield name, found, part


def may_need_rates(case: Case, structure: StructureFunction) -> bool:
    body = case.criterion.body if case.criterion else {}
    asked = "longest_interval" in case.options or not case.analyses.isdisjoint(RATE_ANALYSES)
    asked |= bool(body) and structure.events.may_be_repaired
    return asked or "unit" in body or "figure" in body or bool(structure.events.given_as_frequency)


@dataclass
class Rates:
    quantifier: Quantifier
    result: Json
    doubts: dict[tuple[str, int], list[Doubt]] = field(default_factory=dict)

    def _instants(self, root: int) -> list[str]:
        """The events under the root that are given as a frequency."""
        events, names = self.quantifier.structure.events, self.quantifier.structure.names
        if not events.given_as_frequency:
            return []
        under = set(self.quantifier.columns(root))
        return sorted(names[column] for column in events.given_as_frequency if column in under)

    def add_those_asked_for(self) -> None:
        case = self.quantifier.case
        for name in (name for name in RATE_ANALYSES if name in case.analyses):
            if self.quantifier.bdd and self.quantifier.probability() is not None:
                self._add(name, 0, self.result)
            else:
                case.warn(f"`{name}` is left out: it needs an exact probability for the top.")
        if self.quantifier.structure.events.given_as_frequency:
            if instants := self._instants(0):
                case.warn(
                    f"These happen at a frequency and have no duration, so `probability` leaves "
                    f"them out: {shortlist(instants)}. See `frequency`."
                )
            try:
                self._add(FREQUENCY, 0, self.result)
            except Invalid as error:
                self.result["frequency"] = dict.fromkeys(RATE_ANALYSES[FREQUENCY].measures)
                case.warn(str(error))

    def _add(self, name: str, root: int, part: Json) -> Json:
        quantifier, analysis = self.quantifier, RATE_ANALYSES[name]
        if (name, root) in self.doubts:
            return part[analysis.field]  # type: ignore[no-any-return]
        found, doubts = run_rate(name, quantifier, root)
        asked = quantifier.case.analyses if root == 0 and found["mean"] is not None else ()
        aside = quantifier.on(replace(quantifier.case, doubts=[]))
        if name == PER_FLIGHT_HOUR and name in asked:
            found |= per_flight_hour.critical_cut_sets(aside, root)
        if name == FREQUENCY and "cut-sets" in asked:
            failure_frequency.add_cut_set_frequencies(aside, root, part["cut_sets"]["top"])
        if name == FREQUENCY and "uncertainty" in asked:
            found["uncertainty"] = failure_frequency.frequency_uncertainty(aside, root)
        elif "uncertainty" in asked:
            quantifier.case.warn(f"`uncertainty` does not cover `{name}`, which is a point value.")
        part[analysis.field], self.doubts[name, root] = found, doubts
        return found

    def verdict(
        self, criterion: Item, name: str, probability: Figure, root: int, part: Json
    ) -> Verdict:
        """On the figure that the criterion names or, for a probability, that its unit asks for."""
        quantifier, case = self.quantifier, self.quantifier.case
        try:
            rate = name if name in RATE_FIGURES else matching_figure(criterion, quantifier)
            if rate is None:
                return judge(case, criterion, self._probability(criterion, probability, root))
            analysis = RATE_FIGURES[rate][0]
            found = self._add(analysis, root, part)
        except Invalid as error:
            case.warn(reason := str(error))
            doubt = Doubt(reason, "Mend that, or judge a figure that the model can give.")
            return judge(case, criterion, replace(probability, doubts=(doubt,)), fits=False)
        if found["mean"] is None:
            doubts = tuple(self.doubts[analysis, root])
            return judge(case, criterion, replace(probability, doubts=doubts), fits=False)
        figure = rate_figure(rate, found, self.doubts[analysis, root], quantifier)
        if analysis == PFD_AVG:
            figure = replace(figure, doubts=figure.doubts + self._left_out(root))
        if analysis == PER_FLIGHT_HOUR:
            case = replace(case, options=case.options | {"flight_time": found["flight_time"]})
        return judge(case, criterion, replace(figure, name=f"{name}.{rate}") if root else figure)

    def _probability(self, criterion: Item, figure: Figure, root: int) -> Figure:
        if stands_for_a_rate(criterion, self.quantifier):
            return as_a_rate(figure, self.quantifier)
        doubts = self._left_out(root)
        # With a stated time and a bare limit, the question is about that very moment.
        is_general = figure.mission_assumed or "unit" in criterion.body
        if is_general and (settled := settled_probabilities(self.quantifier)) is not None:
            central = figure.value if figure.value is not None else max(figure.range or [0])
            mend = "Judge the mean, with `figure: pfd_avg.mean`, or a rate."
            doubts += one_moment(central, settled[root], mend)
        return replace(figure, doubts=doubts)

    def _left_out(self, root: int) -> tuple[Doubt, ...]:
        if not (instants := self._instants(root)):
            return ()
        reason = f"A probability leaves out what is given as a frequency: {shortlist(instants)}."
        return (Doubt(reason, "Give the criterion a `unit` such as per-hour."),)
