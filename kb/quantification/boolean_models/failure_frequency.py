"""How often the top event happens (Vesely, Nuclear Engineering and Design 13, 1970).

For independent events, and a top that no repair can cause:

    w(t) = Σ Birnbaum_i(t) · w_i(t)      expected failures = ∫ w dt      PFH = that over the mission

The term of event i is its share as the initiator. The frequency of a cut set is
Σ w_i · Π q of its other events. Chances on N occasions an hour add N (Q - Q without them).
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.boolean_formula import support
from kb.engines.boolean.importance import gradient
from kb.engines.reliability.time_average import TimeAverage
from kb.errors import Invalid, TooLarge
from kb.framework.figure import Role
from kb.framework.json_numbers import ratio
from kb.notation import natural, shortlist
from kb.quantification.boolean_models.mission import Curve, Mission
from kb.quantification.boolean_models.options import TIME_POINTS
from kb.quantification.boolean_models.quantifier import MOST_WORK, Quantifier
from kb.quantification.boolean_models.result import CutSet, Frequency, Initiator, Uncertainty
from kb.quantification.boolean_models.time_curve import MOST_JUMPS_DRAWN
from kb.quantification.boolean_models.uncertainty import statistics
from kb.quantification.reliability_data import mission_time, samples
from kb.quantification.reliability_data.clocks import Clock
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.facts import CHANCE, DEMAND, FAILING, Occasion
from kb.quantification.reliability_data.options import hypercube

_MOST_SAMPLED_TIMES = 5_000
_MOST_HIDING = 12  # the likeliest failed parts are tried, one at a time
_NEARLY_SURE = 1 - 1e-4


class Counted(NamedTuple):
    """Chances whose occasions can be counted, and so start the top."""

    per_hour: float
    columns: list[int]


class Components(NamedTuple):
    """The events at each step of an evaluation: a row for each, and a column for each step."""

    quantifier: Quantifier  # whose columns the rows are
    q: Floats
    w: Floats
    initiators: list[int]
    recurring: bool


def counted_occasions(quantifier: Quantifier, root: int) -> dict[Occasion, Counted]:
    if (key := f"occasions of {root}") not in quantifier.derived:
        quantifier.derived[key] = found = {}
        facts, events = quantifier.facts(root), quantifier.structure.events
        own = {c: quantifier.described.get(c, CHANCE) for c in quantifier.columns(root)}
        own = {c: f for c, f in own.items() if not events.only_enables(c) and not f.mixed}
        # Where something else starts the top, that is the demand.
        started = any(f.roles & (FAILING | {Role.INITIATOR}) for f in own.values())
        for occasion in sorted(facts.specific | (set() if started else {DEMAND}), key=str):
            unit = replace(occasion.unit**-1, by_calendar=occasion.unit.by_calendar)
            if (rate := Evaluation(quantifier.case).per_hour(unit)) is not None:
                chances = (
                    (c, f.specific or {DEMAND}) for c, f in own.items() if f.roles == CHANCE.roles
                )
                if columns := [c for c, occasions in chances if occasions == {occasion}]:
                    found[occasion] = Counted(float(rate), columns)
    return quantifier.derived[key]  # type: ignore[no-any-return]


def passing(quantifier: Quantifier, root: int) -> list[int]:
    """The counted chances, but for those that are negated, and so are conditions."""
    counted = counted_occasions(quantifier, root).values()
    conditions = quantifier.negated(root) if counted else ()
    return [column for one in counted for column in one.columns if column not in conditions]


def mixes_occasions(quantifier: Quantifier, root: int) -> bool:
    """Whether the root's probability is more than a chance for the one occasion that it names."""
    facts = quantifier.facts(root)
    if len(facts.specific) != 1 or facts.roles - {Role.HOUSE} != CHANCE.roles:
        return bool(facts.specific)
    q = np.nan_to_num(quantifier.q)
    q[[column for column, own in quantifier.described.items() if own.specific]] = 0.0
    return bool(quantifier.diagram.probabilities(q)[root])


def components(quantifier: Quantifier, evaluation: Evaluation) -> Components:
    wide, (sweep, intensities) = quantifier.covering(
        lambda events: (events.along(evaluation), events.intensities(evaluation))
    )
    q = np.nan_to_num(quantifier.dense(sweep))  # the root depends on no unknown event
    w, initiators = np.zeros_like(q), sorted(intensities)
    for column, intensity in intensities.items():
        w[column] = intensity
    if recurring := bool(evaluation.clock and evaluation.clock.recurring):
        q = np.where(w > 0, np.minimum(q, _NEARLY_SURE), q)  # or P(top false) would be 0
    return Components(wide, q, np.nan_to_num(w), initiators, recurring)


def weighed(found: Components, root: int) -> tuple[Floats, Floats, Floats]:
    """Q of the root, each event's Birnbaum importance, and the intensity that goes with it."""
    diagram = found.quantifier.diagram
    q = found.q[:, 0] if found.q.shape[1] == 1 else found.q  # one time has a quicker sweep
    values, top = diagram.values(q), diagram.roots[root]
    birnbaum, w = np.maximum(gradient(diagram, values, root), 0.0).reshape(found.q.shape), found.w
    if found.recurring:  # given that the top is false without the event
        w = w / np.maximum(values[top ^ 1] + found.q * birnbaum, 1e-250)
    return np.atleast_1d(values[top]), birnbaum, w


def initiator_terms(found: Components, root: int, occasions: bool = True) -> Floats:
    """Each event's term of the root's intensity."""
    _, birnbaum, w = weighed(found, root)
    terms, counted, absent = birnbaum * w, counted_occasions(found.quantifier, root), found.q
    if counted:  # such a chance does not last, so it hides nothing else that starts the top
        absent = found.q.copy()
        absent[passing(found.quantifier, root)] = 0.0
        terms = np.maximum(terms, np.prod(weighed(found._replace(q=absent), root)[1:], axis=0))
    for rate, columns in counted.values() if occasions else ():
        alone = absent.copy()
        alone[columns] = found.q[columns]
        top, birnbaum, _ = weighed(found._replace(q=alone), root)
        alone[columns], shares = 0.0, birnbaum[columns] * found.q[columns]
        before = found.quantifier.diagram.probabilities(alone)[root]
        added = rate * np.maximum(top - before, 0.0)
        added /= np.maximum(1 - before, 1e-15) if found.recurring else 1.0
        shares += 1e-300 * found.q[columns]  # where two are sure, neither is critical
        terms[columns] += added * (shares / np.maximum(shares.sum(axis=0), 5e-324))
    return terms


def intensity_along(
    quantifier: Quantifier, root: int, evaluation: Evaluation, occasions: bool = True
) -> Floats:
    return initiator_terms(components(quantifier, evaluation), root, occasions).sum(axis=0)  # type: ignore[no-any-return]


def masked(quantifier: Quantifier, root: int) -> Curve | None:
    """At most what the intensity lacks while the top is true by enablers alone, if it can be."""
    events, under = quantifier.structure.events, quantifier.columns(root)
    enablers = np.array([events.only_enables(column) for column in range(events.size)])
    if not enablers.any() or not quantifier.diagram.probabilities(enablers / 2)[root]:
        return None

    def curve(evaluation: Evaluation) -> Floats:
        found, size = components(quantifier, evaluation), events.size
        q = np.zeros_like(found.q)
        q[:size] = found.q[:size] * enablers[:, None]
        rates = (one.per_hour for one in counted_occasions(quantifier, root).values())
        true: Floats = found.quantifier.diagram.probabilities(q)[root]
        return true * (found.w[under].sum(axis=0) + sum(rates))  # type: ignore[no-any-return]

    return curve


def afresh(quantifier: Quantifier, root: int) -> Curve | None:
    """How many times as often the top starts, if each start meets the chances afresh.

    In `chance AND (A OR B)`, a failed A leaves the top false for good or true for good only if the
    chance is drawn once. Otherwise B goes on making demands.
    """
    facts = quantifier.facts(root)
    if not (facts.roles & FAILING and Role.CHANCE in facts.roles):
        return None
    most = min(_MOST_HIDING, max(1, MOST_WORK // 10_000 // quantifier.diagram.size))

    def ratio(evaluation: Evaluation) -> Floats:
        found = components(quantifier, evaluation)
        terms, plain = initiator_terms(found, root), found._replace(recurring=False)
        own, gain = initiator_terms(plain, root), np.ones_like(terms)
        heaviest = sorted(found.initiators, key=lambda c: -found.q[c].max())[:most]
        for column in (c for c in heaviest if found.q[c].max() > 1e-3):
            q = found.q.copy()
            q[column] = 0.0
            more = initiator_terms(plain._replace(q=q), root)
            gain *= np.maximum(np.divide(more, own, out=np.ones_like(own), where=own > 0), 1.0)
        total = terms.sum(axis=0)
        most_often = np.maximum(terms, own * gain).sum(axis=0)
        return np.divide(most_often, total, out=np.ones_like(total), where=total > 0)  # type: ignore[no-any-return]

    ages = np.outer([mission_time(quantifier.case), 1e5], [0.137, 0.413, 0.719, 0.997]).ravel()
    with suppress(Invalid):  # most trees have no such part, and a few ages show that
        if ratio(Evaluation(quantifier.case.afresh(), Clock(ages, recurring=True))).max() < 1.001:
            return None
    return ratio


def initiators_of(quantifier: Quantifier, root: int) -> list[int]:
    """The events that can start the root, whatever the house events. Refuses a negated one."""
    found = components(quantifier, Evaluation(quantifier.case, Clock(np.zeros(1))))
    wide, structure = found.quantifier, found.quantifier.structure
    negated = wide.negated(root).intersection(found.initiators)
    changing = (c for c in negated if wide.described.get(c, CHANCE).roles != {Role.EXPOSED})
    if names := sorted((structure.names[column] for column in changing), key=natural):
        message = (
            f"`frequency` takes no initiator under a negation, since its repair could cause the "
            f"top: {shortlist(names)}. Mark it `enabler: true` if that cannot happen."
        )
        raise Invalid(message)
    formula = structure.resolved({})
    under = support(formula._replace(roots=(formula.roots[root],)))
    return sorted(set(found.initiators).intersection(under))


def failure_frequency(quantifier: Quantifier, root: int) -> Frequency:
    case, mission = quantifier.case, Mission(quantifier)
    if not (initiators_of(quantifier, root) or counted_occasions(quantifier, root)):
        return {"mean": None, "at_end": None, "expected_failures": None}
    curve = partial(intensity_along, quantifier, root)
    found = mission.mean(curve, unbounded=True)
    times = mission.times_to_draw(case.options.get("time_points", TIME_POINTS), MOST_JUMPS_DRAWN)
    values = mission.at(curve, times)
    result: Frequency = {
        "unit": "per-hour",
        "mean": found.mean,
        "at_end": float(values[-1]),
        "expected_failures": found.mean * mission.end,
        "mean_error": found.error,
        "initiators": {} if case.draws else _shares(quantifier, root, mission, found),
        "times": times.tolist(),
        "intensities": values.tolist(),
    }
    if (settled := mission.long_run(curve)) is not None:
        result["long_run"] = float(settled[0])
    return result


def _shares(
    quantifier: Quantifier, root: int, mission: Mission, like: TimeAverage
) -> dict[str, Initiator]:
    terms = mission.means(lambda e: initiator_terms(components(quantifier, e), root), like).tolist()
    names = quantifier.covering(lambda events: events.names(quantifier.structure.project))[1]
    ranked = sorted(
        ((name, term) for name, term in zip(names, terms, strict=True) if term),
        key=lambda pair: (-float(f"{pair[1]:.10g}"), natural(pair[0])),
    )
    return {name: {"frequency": f, "share": ratio(f, like.mean)} for name, f in ranked}


def add_cut_set_frequencies(quantifier: Quantifier, root: int, listed: list[CutSet]) -> None:
    def rows(evaluation: Evaluation) -> Floats:
        found = components(quantifier, evaluation)
        index = {name: column for column, name in enumerate(found.quantifier.structure.names)}
        result = np.zeros((len(listed), evaluation.size))
        for row, cut_set in zip(result, listed, strict=True):
            product = np.ones(evaluation.size)
            for column in map(index.__getitem__, cut_set["events"]):
                row[:] = row * found.q[column] + product * found.w[column]
                product *= found.q[column]
            for rate, columns in counted_occasions(found.quantifier, root).values():
                row += rate * product * any(index[name] in columns for name in cut_set["events"])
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
        sample += weight * curve(Evaluation(case, Clock(time), hypercube(case), len(sample)))
    return statistics(case, sample)
