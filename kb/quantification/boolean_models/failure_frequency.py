"""How often the top event happens (Vesely, Nuclear Engineering and Design 13, 1970).

For independent events, and a top that no repair can cause:

    w(t) = Σ Birnbaum_i(t) · w_i(t)      expected failures = ∫ w dt      PFH = that over the mission

The term of event i is its share as the initiator. The frequency of a cut set is
Σ w_i · Π q of its other events.
"""

import math
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.boolean import cut_set_search, zbdd
from kb.engines.boolean.boolean_formula import negated_variables, support
from kb.engines.boolean.importance import gradient
from kb.engines.reliability.time_average import TimeAverage
from kb.errors import Invalid, TooLarge
from kb.framework.figure import Doubt
from kb.framework.json_numbers import ratio
from kb.items import Json
from kb.notation import natural, shortlist
from kb.quantification.boolean_models.cut_sets import cut_set_family
from kb.quantification.boolean_models.mission import Mission
from kb.quantification.boolean_models.options import TIME_POINTS
from kb.quantification.boolean_models.quantifier import MOST_WORK, Quantifier
from kb.quantification.boolean_models.result import Uncertainty
from kb.quantification.boolean_models.time_curve import MOST_JUMPS_DRAWN, unsettled
from kb.quantification.boolean_models.uncertainty import statistics
from kb.quantification.reliability_data import samples
from kb.quantification.reliability_data.clocks import (
    ClockedEvaluation,
    SamplesAtOneTime,
    TimeEvaluation,
)
from kb.quantification.reliability_data.intensities import fixes_probability

_MOST_SAMPLED_TIMES = 5_000


class Components(NamedTuple):
    """The events at each step of an evaluation: a row for each, and a column for each step."""

    quantifier: Quantifier  # whose columns the rows are
    q: Floats
    w: Floats
    initiators: list[int]


def components(quantifier: Quantifier, evaluation: ClockedEvaluation) -> Components:
    wide, (sweep, intensities) = quantifier.covering(
        lambda events: (events.along(evaluation), events.intensities(evaluation))
    )
    q = np.nan_to_num(quantifier.dense(sweep))  # the root depends on no unknown event
    w = np.zeros_like(q)
    for column, intensity in intensities.items():
        w[column] = intensity
    return Components(wide, q, np.nan_to_num(w), sorted(intensities))


def initiator_terms(found: Components, root: int) -> tuple[Floats, Floats]:
    """Q of the root, and each event's term of its intensity."""
    diagram = found.quantifier.diagram
    q = found.q[:, 0] if found.q.shape[1] == 1 else found.q  # one time has a quicker sweep
    values = diagram.values(q)
    birnbaum = np.maximum(gradient(diagram, values, root), 0.0).reshape(found.q.shape)
    return np.atleast_1d(values[diagram.roots[root]]), birnbaum * found.w


def intensity_along(quantifier: Quantifier, root: int, evaluation: ClockedEvaluation) -> Floats:
    return initiator_terms(components(quantifier, evaluation), root)[1].sum(axis=0)  # type: ignore[no-any-return]


def initiators_of(quantifier: Quantifier, root: int) -> list[int]:
    """The events that can start the root, whatever the house events. Refuses a negated one."""
    found = components(quantifier, TimeEvaluation(quantifier.case, np.zeros(1)))
    structure = found.quantifier.structure
    negated = negated_variables(found.quantifier.formula, root).intersection(found.initiators)
    if names := sorted((structure.names[column] for column in negated), key=natural):
        message = (
            f"`frequency` takes no initiator under a negation, since its repair could cause the "
            f"top: {shortlist(names)}. Mark it `enabler: true` if that cannot happen."
        )
        raise Invalid(message)
    formula = structure.resolved({})
    under = support(formula._replace(roots=(formula.roots[root],)))
    return sorted(set(found.initiators).intersection(under))


def failure_frequency(quantifier: Quantifier, root: int) -> Json:
    case, mission = quantifier.case, Mission(quantifier)
    if not initiators_of(quantifier, root):
        case.doubt(
            "The top has no initiator, and so no frequency: none of its events has a rate.",
            "Give an event a failure model or a `frequency`. If the probabilities are for one "
            "hour, set `mission_time` to 1.",
        )
        return dict.fromkeys(("mean", "at_end", "expected_failures"))
    curve = partial(intensity_along, quantifier, root)
    found = mission.mean(curve, unbounded=True)
    times = mission.times_to_draw(case.options.get("time_points", TIME_POINTS), MOST_JUMPS_DRAWN)
    values = mission.at(curve, times)
    down, shares = _shares(quantifier, root, mission, found)
    result: Json = {
        "unit": "per-hour",
        "mean": found.mean,
        "at_end": float(values[-1]),
        "expected_failures": found.mean * mission.end,
        "mean_error": found.error,
        "initiators": shares,
        "times": times.tolist(),
        "intensities": values.tolist(),
    }
    if (settled := mission.long_run(curve)) is not None:
        result["long_run"] = float(settled[0])
        case.doubts.extend(unsettled(found.mean, result["long_run"], " per hour"))
    doubt_what_is_left_out(quantifier, root, down)
    _doubt_lost_intensities(quantifier, root, mission, found.mean)
    if down and not found.mean and mission.end:
        case.doubt(
            "The top can be true, but no initiator can start it, so its frequency is 0.",
            "Check which events are marked `enabler`, and which are set.",
            math.inf,
        )
    return result


def _doubt_lost_intensities(
    quantifier: Quantifier, root: int, mission: Mission, mean: float
) -> None:
    """A probability that is set has no rate, so a worse value could give a lower frequency."""
    case, structure = quantifier.case, quantifier.structure
    for column in structure.events.given_as_frequency:
        if quantifier.house.get(column):
            reason = f"{structure.names[column]} is set to true, and so no longer initiates."
            case.doubt(reason, "Set it to a frequency.", math.inf)
    items = ((case.knowledge.all.get(key), o) for key, o in case.overrides.items())  # type: ignore[arg-type]
    if not any(item and fixes_probability(item, override) for item, override in items):
        return

    def kept(evaluation: ClockedEvaluation) -> Floats:
        evaluation.keeps_intensities = True
        return intensity_along(quantifier, root, evaluation)

    if (higher := mission.mean(kept, unbounded=True).mean) > mean * (1 + 1e-7):
        case.doubt(
            "An initiator is set to a probability, and so no longer initiates. With its stored "
            f"rate, the mean frequency is {higher:.6g} per hour.",
            "`multiply` it, or set its rate as a parameter.",
            higher / mean if mean else math.inf,
        )


def _shares(
    quantifier: Quantifier, root: int, mission: Mission, like: TimeAverage
) -> tuple[float, Json]:
    """The mean probability of the root, and each initiator's part of its mean frequency."""

    def rows(evaluation: ClockedEvaluation) -> Floats:
        return np.vstack(initiator_terms(components(quantifier, evaluation), root))

    down, *terms = mission.means(rows, like).tolist()
    names = quantifier.covering(lambda events: events.names(quantifier.structure.project))[1]
    ranked = sorted(
        ((name, term) for name, term in zip(names, terms, strict=True) if term),
        key=lambda pair: (-float(f"{pair[1]:.10g}"), natural(pair[0])),
    )
    return down, {name: {"frequency": f, "share": ratio(f, like.mean)} for name, f in ranked}


def doubt_what_is_left_out(quantifier: Quantifier, root: int, down: float) -> None:
    """A frequency counts only changes from false to true, which can hide a top that is true."""
    case = quantifier.case
    if down > 1e-9:
        reason = f"The top is true {100 * down:.3g} % of the time, and cannot happen anew then."
        factor = 1 / (1 - down) if down < 1 - 1e-6 else math.inf
        case.doubts.append(Doubt(reason, "Shorten the mission, or model the repair.", factor))
    start = components(quantifier, TimeEvaluation(case, np.zeros(1)))
    events = start.quantifier.structure.events
    enablers = np.array([events.only_enables(column) for column in range(events.size)])
    q = np.where(enablers[:, None], 0.5, start.q * [1.0, 0.0])
    with_fixed, without = start.quantifier.diagram.probabilities(q)[root]
    if with_fixed > without * (1 + 1e-12):
        case.doubt(
            "Some cut sets have only fixed probabilities, and the frequency leaves them out.",
            "Give one event in each a rate, or mark its events `enabler: true`.",
            math.inf,
        )
    if together := _simultaneous(quantifier, root):
        case.doubt(
            f"A cut set needs two initiators with no duration at once, which never happens: "
            f"{shortlist(together)}.",
            "Give one of them a failure model with its repair rate.",
            math.inf,
        )


def _simultaneous(quantifier: Quantifier, root: int) -> list[str]:
    """The pure initiators of some cut set that holds more than one."""
    events = quantifier.structure.events
    pure = np.zeros(events.size)
    pure[[c for c in events.given_as_frequency if c not in quantifier.house]] = 1.0
    if pure.sum() < 2 or (bdd := quantifier.bdd_of(root)) is None:
        return []
    family = cut_set_family(quantifier, bdd)[0]
    if zbdd.fold(family, pure, np.maximum, np.add, -np.inf, 0.0)[family.roots[0]] < 2:
        return []
    sets = islice(cut_set_search.likeliest(family, 0.5 + pure / 2, math.inf), 1000)
    columns = next((s for s in sets if pure[s].sum() > 1), np.flatnonzero(pure).tolist())
    return sorted((quantifier.structure.names[c] for c in columns if pure[c]), key=natural)


def add_cut_set_frequencies(quantifier: Quantifier, root: int, listed: list[Json]) -> None:
    def rows(evaluation: ClockedEvaluation) -> Floats:
        found = components(quantifier, evaluation)
        index = {name: column for column, name in enumerate(found.quantifier.structure.names)}
        result = np.zeros((len(listed), evaluation.size))
        for row, cut_set in zip(result, listed, strict=True):
            product = np.ones(evaluation.size)
            for column in map(index.__getitem__, cut_set["events"]):
                row[:] = row * found.q[column] + product * found.w[column]
                product *= found.q[column]
        return result

    mission = Mission(quantifier)
    mission.step = max(1, min(mission.step, 2**22 // max(1, len(listed))))
    like = mission.mean(partial(intensity_along, quantifier, root), unbounded=True)
    for cut_set, mean in zip(listed, mission.means(rows, like).tolist(), strict=True):
        cut_set["frequency"] = mean


def frequency_uncertainty(quantifier: Quantifier, root: int) -> Uncertainty:
    """Each sample's mean frequency, at the times that the point value's mean needed."""
    case, curve = quantifier.case, partial(intensity_along, quantifier, root)
    like = Mission(quantifier).mean(curve, unbounded=True)
    size = quantifier.diagram.size * samples(case)
    if len(like.times) > _MOST_SAMPLED_TIMES or size * len(like.times) > MOST_WORK or size > 2**25:
        raise TooLarge(
            "`frequency` with `uncertainty` is too much work here. Ask for fewer `samples`, or "
            "shorten the mission time."
        )
    sample = np.zeros(samples(case))
    for done, (time, weight) in enumerate(zip(like.times.tolist(), like.weights, strict=True)):
        case.progress("uncertainty of the frequency", done / len(like.times))
        sample += weight * curve(SamplesAtOneTime(case, time))
    return statistics(case, sample)
