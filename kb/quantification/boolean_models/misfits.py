"""What each reading needs of a model's events. Whatever is lacking is a doubt, with its mends."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from kb.engines.boolean import cut_set_search, zbdd
from kb.framework.case import Case
from kb.framework.figure import Doubt, Edit, Mend, Role
from kb.items import Item
from kb.notation import natural, shortlist
from kb.quantification.boolean_models.cut_sets import cut_set_family
from kb.quantification.boolean_models.failure_frequency import counted_occasions, mixes_occasions
from kb.quantification.boolean_models.per_flight_hour import occasions_a_flight
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.readings import LONGEST_FLIGHT, occasion_in
from kb.quantification.reliability_data import mends
from kb.quantification.reliability_data.clocks import Clock
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.facts import (
    AGEING,
    CHANCE,
    DEMAND,
    MISSION,
    Facts,
    Occasion,
)
from kb.units import FLIGHT_HOUR, FLYING, HOUR, HOURS, TIME, conversion, parse

# Each of these is a demand, unless an exposure counts it.
_DEMANDS = "action actuation attempt challenge cycle occasion operation opportunity start task test"
_LIKE_A_DEMAND = frozenset(map(Occasion.of, _DEMANDS.split()))


def events_with(quantifier: Quantifier, test: Callable[[Facts], object], *roots: int) -> list[Item]:
    columns = {c for root in roots for c in quantifier.columns(root)} or quantifier.described
    events = quantifier.structure.events
    found = (
        c for c in columns if c < len(events.items) and test(quantifier.described.get(c, CHANCE))
    )
    return sorted((events.items[c] for c in found), key=lambda item: natural(item.key.name))


def names_of(events: list[Item]) -> str:
    return shortlist(event.key.name for event in events)


def for_each(case: Case, events: list[Item], field: str, value: object, text: str) -> list[Mend]:
    stored = (event for event in events if event.key in case.knowledge.all)
    edits = tuple(Edit(event.key, (field,), value) for event in stored)
    return [Mend(text.format(names_of(events)), edits)] if edits else []


def instants(quantifier: Quantifier, root: int) -> list[str]:
    """The events under the root that are given as a frequency."""
    return [e.key.name for e in events_with(quantifier, lambda f: Role.INITIATOR in f.roles, root)]


def of_any_reading(quantifier: Quantifier, facts: Facts, *roots: int) -> Iterator[Doubt]:
    if Role.NEVER_RESTORED in facts.roles and quantifier.case.options.get("mission_time") == 0:
        reason = "In a mission of 0 hours, nothing has time to fail."
        yield Doubt(reason, "", math.inf, (mends.life(quantifier.case.item),))
    if Role.UNKNOWN in facts.roles:
        events = events_with(quantifier, lambda f: Role.UNKNOWN in f.roles, *roots)
        yield Doubt(
            f"The role of {names_of(events)} is unknown: its model does not say what it is.",
            "Refer to that model's events directly. If it is a constant chance, give it `per`.",
        )


def of_the_calendar(case: Case, facts: Facts) -> Iterator[Doubt]:
    if facts.by_calendar and conversion(HOUR, FLIGHT_HOUR, Evaluation(case).exposure()) is None:
        mend = mends.exposure(case.item, "flight hours per year", 3000.0, case.knowledge)
        reason = "Some rates are by the calendar, and the hours in use are unknown."
        yield Doubt(reason, "", math.inf, (mend,))


def of_a_probability(
    quantifier: Quantifier, facts: Facts, root: int, at_the_end: bool
) -> Iterator[Doubt]:
    """All chances are on one occasion, which is that of the limit and of the mission."""
    case, criterion = quantifier.case, quantifier.case.criterion
    assert criterion is not None
    if Role.INITIATOR in facts.roles:
        mend = mends.stating(criterion, "unit", "per-year", "", "the unit of the limit")
        names = shortlist(instants(quantifier, root))
        yield Doubt(
            f"A probability leaves out what is given as a frequency: {names}.", "", None, (mend,)
        )
    own, limit = facts.specific - _LIKE_A_DEMAND, occasion_in(criterion.body.get("unit", ""))
    hours = case.options.get("mission_time", math.inf)
    fits = len((own | {limit}) - {None, DEMAND, MISSION, *_LIKE_A_DEMAND}) <= 1
    fits &= limit in (None, MISSION) or not any(one.hours for one in own)
    static = limit is None and hours < math.inf and not facts.roles & AGEING
    if at_the_end or static or limit == MISSION:
        fits &= all(one.hours == hours if one.hours else hours <= LONGEST_FLIGHT for one in own)
    if own and not fits:
        doubt = other_occasions(quantifier, own, "one another, the mission and the limit", root)
        events = events_with(quantifier, lambda f: f.occasions & own, root)
        text = (
            f"If {names_of(events)} can happen in every period of the mission, give them that rate."
        )
        offered = [Mend(text, edits) for edits in [mends.at_their_rates(events)] if edits]
        offered += [
            mends.stating(case.item, "mission_time", None, "to judge one occasion")
        ] * static
        yield replace(doubt, mends=(*offered, *doubt.mends))


def of_one_occasion(case: Case, mission: float | None) -> Iterator[Doubt]:
    """A probability for so many hours, or for the long run, answers a limit per flight or the like
    only if one of those lasts as long."""
    one = occasion_in(case.criterion.body.get("unit", "") if case.criterion else "")
    if one is None or one in (DEMAND, MISSION):
        return
    exposure, each = Evaluation(case).exposure(), one.unit**-1
    hourly = conversion(each, FLIGHT_HOUR**-1, exposure) or conversion(
        each, HOUR**-1, [e for e in exposure if not e.unit.by_calendar and e.unit.power(TIME) > 0]
    )
    if hourly and not math.isclose(hourly * (mission or 0.0), 1, rel_tol=0.02):
        reason = f"One {one.text} lasts {1 / hourly:g} hours, and the figure is not for that time."
        yield Doubt(reason, f"Let the mission be one {one.text}, or judge a frequency.")


def other_occasions(
    quantifier: Quantifier, occasions: frozenset[Occasion], what: str, *roots: int
) -> Doubt:
    events = events_with(quantifier, lambda facts: facts.occasions & occasions, *roots)
    text = "If {} are chances for each demand, give them `per: demand`."
    said = " and ".join(sorted(f"per {one.text}" for one in occasions))
    return Doubt(
        f"{names_of(events)}: chances {said} do not fit {what}.",
        "State all chances for one occasion, or write these as a `frequency`.",
        None,
        tuple(for_each(quantifier.case, events, "per", "demand", text)),
    )


def _uncounted(
    quantifier: Quantifier, facts: Facts, root: int, alike: Collection[Occasion] = ()
) -> Iterator[Doubt]:
    """`alike`: these occasions need no counting."""
    if (
        events := events_with(quantifier, lambda f: f.mixed and f.specific - {*alike}, root)
        if facts.mixed
        else []
    ):
        yield Doubt(
            f"{names_of(events)} is one number for events that are not all for the same occasion.",
            "Write them as separate events, or refer to their fault tree with `tree`.",
        )
    if facts.uncounted and Role.UNKNOWN not in facts.roles:
        events = events_with(quantifier, lambda facts: facts.uncounted, root)
        text = "Mark {} `enabler: true`, if it never starts the top event."
        yield Doubt(
            f"{names_of(events)} comes from a model that does not say how often it starts.",
            "Give it a failure model.",
            math.inf,
            tuple(for_each(quantifier.case, events, "enabler", True, text)),
        )


def of_a_frequency(quantifier: Quantifier, root: int, period: bool = False) -> Iterator[Doubt]:
    """Every way to the top has one event that starts it. `period`: so do plain chances."""
    case, facts = quantifier.case, quantifier.facts(root)
    counted = counted_occasions(quantifier, root)
    yield from _uncounted(quantifier, facts, root)
    if len(counted) > 1 and _needs_two(quantifier, root, [c.columns for c in counted.values()]):
        yield other_occasions(quantifier, frozenset(counted), "one another", root)
    pure = [
        [c] for c in quantifier.structure.events.given_as_frequency if c not in quantifier.house
    ]
    if together := _needs_two(quantifier, root, pure):
        reason = "A cut set needs two initiators with no duration at once, which never happens"
        mend = "Give one of them a failure model with its repair rate."
        yield Doubt(f"{reason}: {shortlist(together)}.", mend, math.inf)
    starting = {column for one in counted.values() for column in one.columns}
    yield from _negated(quantifier, root, () if period else starting)
    if not period:
        _doubt_periods(quantifier, root)
    else:
        plain = ((c, quantifier.described.get(c, CHANCE)) for c in quantifier.columns(root))
        starting |= {c for c, own in plain if own.occasions <= {MISSION}}
    if _has_unstarted(quantifier, root, starting):
        reason = (
            "A way to the top has no initiator: it has only fixed probabilities, or is always open."
        )
        mend = "Give one event in each cut set a rate, or mark all its events `enabler: true`."
        yield Doubt(reason, mend, math.inf, tuple(_to_start(quantifier, facts, root)))
    running = events_with(quantifier, lambda facts: facts.roles == {Role.EXPOSED}, root)
    running = [event for event in running if not event.body.get("enabler")]
    for one in _exposures(case) if running and Role.INITIATOR not in facts.roles else ():
        text = f"Give {{}} `per: {one}`, if it is exposed once for each {one}."
        for mend_ in for_each(case, running, "per", one, text):
            reason = f"{names_of(running)} may be exposed all the time, or only on each {one}."
            case.doubt(
                reason, "", None, mend_._replace(rival=f"It is exposed once for each {one}.")
            )
    for one in _exposures(case) if period and not counted else ():
        mend_ = mends.stating(case.item, "per", one, "if that is what its chances are for")
        rival = mend_._replace(rival=f"The chances are per {one}, which the exposure counts.")
        own = mends.stating(case.item, "per", f"{case.options['mission_time']:g} hours", "")
        reason = f"The chances may be per {one}, or for the whole mission."
        if "per" not in case.item.body:
            case.doubt(reason, "", None, rival, own)


def _doubt_periods(quantifier: Quantifier, root: int) -> None:
    """A chance per year that meets a failure model may last that year, or be over at once."""
    case, counted = quantifier.case, counted_occasions(quantifier, root)
    columns = [c for one, found in counted.items() if one.hours for c in found.columns]
    failing = [c for c, facts in quantifier.described.items() if facts.roles & AGEING]
    if not (columns and failing and _needs_two(quantifier, root, [columns, failing])):
        return
    events = [e for c in columns for e in quantifier.structure.events.members_of(c)]
    if edits := mends.as_frequencies(events):
        text = f"If {names_of(events)} is over at once, write it as a `frequency`."
        lasts = for_each(
            case, events, "enabler", True, "If {} is a state, mark it `enabler: true`."
        )
        reason = f"{names_of(events)} may last for its whole period, or be over at once."
        case.doubt(reason, "", None, Mend(text, edits, "It is over at once."), *lasts)


def _negated(quantifier: Quantifier, root: int, counted: Collection[int]) -> Iterator[Doubt]:
    """Counting the occasions counts that a chance happens, and never that it does not."""
    if not counted or not (columns := sorted(quantifier.negated(root).intersection(counted))):
        return
    q = np.repeat(np.nan_to_num(quantifier.q)[:, None], 3, axis=1)
    q[columns] = 0.0, 0.3, 1.0
    tops = quantifier.diagram.probabilities(q)[root if quantifier.bdd else 2 * root + 1]
    if np.ptp(tops) > 1e-12 * tops.max():
        events = [quantifier.structure.events.members_of(column)[0] for column in columns]
        yield Doubt(
            f"{names_of(events)} is negated, so it is not counted where it starts the top.",
            "Write the opposite event, with its own probability, in place of the negation.",
        )


def of_a_chance(quantifier: Quantifier, root: int) -> Iterator[Doubt]:
    """For a probability that is converted from its one occasion to another."""
    if mixes_occasions(quantifier, root):
        yield other_occasions(quantifier, quantifier.facts(root).specific, "the other events", root)


def of_no_frequency(quantifier: Quantifier, root: int, mean: float | None) -> Iterator[Doubt]:
    if mean == 0 and quantifier.probability(root):
        reason = "The top can be true, but no initiator can start it, so its frequency is 0."
        yield Doubt(reason, "Check which events are marked `enabler`, and which are set.", math.inf)


def _exposures(case: Case) -> list[str]:
    """What the model's exposures count."""
    units = (one.unit for one in Evaluation(case).exposure() if one.unit.has("time"))
    return sorted(
        {d.name for u in units for d, power in u.powers if d.family == "count" and power > 0}
    )


def _to_start(quantifier: Quantifier, facts: Facts, root: int) -> Iterator[Mend]:
    case, model = quantifier.case, quantifier.case.item
    limit = parse(case.criterion.body.get("unit", "") if case.criterion else "")
    word = next((name[:-1] for name, hours in HOURS.items() if hours == limit.clock), "year")
    for one in sorted(facts.occasions - counted_occasions(quantifier, root).keys(), key=str):
        yield mends.exposure(model, f"{one.text}s per year", 1000.0, case.knowledge)
    plain = events_with(
        quantifier, lambda f: f == CHANCE or (f.roles == CHANCE.roles and not f.occasions), root
    )
    for per in [*_exposures(case), word] if plain else ():
        if "gates" in model.body or "rows" in model.body or "groups" in model.body:
            yield mends.stating(model, "per", per, "if that is what its chances are for")
    sure = [quantifier.structure.events.items[c] for c, on in quantifier.house.items() if on]
    text = "If {} is a switch and no failure, mark it `enabler: true`."
    yield from for_each(
        case, [e for e in sure if e.key not in case.overrides], "enabler", True, text
    )


def _has_unstarted(quantifier: Quantifier, root: int, starting: set[int]) -> bool:
    """Whether a cut set has nothing but chances, true events and enablers, and not only those."""
    case, events = quantifier.case, quantifier.structure.events
    sure = [column for column, state in quantifier.house.items() if state]
    if sure and any(item.body.get("enabler") for item in events.items):
        quantifier = quantifier.freeing(sure)
    start = Evaluation(case.afresh(), Clock(np.zeros(1)))
    wide, sweep = quantifier.covering(lambda events: events.along(start))
    q = np.nan_to_num(wide.dense(sweep)) * [1.0, 0.0]
    for column, facts in wide.described.items():
        if facts.uncounted or (Role.EXPOSED in facts.roles and Role.CHANCE not in facts.roles):
            q[column] = 0.0
    q[[*starting]] = 0.0
    q[[c for c in range(len(q)) if wide.structure.events.only_enables(c)]] = 0.5
    rows = wide.diagram.probabilities(q)
    with_them, without = rows[root if wide.bdd else 2 * root + 1]
    matter = not math.isclose(with_them, without, rel_tol=1e-12)  # a negated one lowers it
    return bool(matter or (with_them == 1 and not starting))


def _needs_two(quantifier: Quantifier, root: int, groups: list[list[int]]) -> list[str]:
    """The events of some cut set that has members of two of these groups."""
    if len(groups) < 2 or (bdd := quantifier.bdd_of(root)) is None:
        return []
    family, size = cut_set_family(quantifier, bdd)[0], quantifier.structure.events.size
    group_of = {column: index for index, group in enumerate(groups) for column in group}
    marked = np.isin(np.arange(size), [*group_of]).astype(float)
    if zbdd.fold(family, marked, np.maximum, np.add, -np.inf, 0.0)[family.roots[0]] < 2:
        return []
    sets = [*islice(cut_set_search.likeliest(family, 0.5 + marked / 2, math.inf), 1001)]
    mixed = (s for s in sets if len({group_of[c] for c in s if c in group_of}) > 1)
    columns = next(mixed, [*group_of] if len(sets) > 1000 else [])
    return sorted((quantifier.structure.names[c] for c in columns if c in group_of), key=natural)


def of_flights(quantifier: Quantifier, facts: Facts, root: int, hours: float) -> Iterator[Doubt]:
    case, life = quantifier.case, quantifier.case.options.get("mission_time", 0.0)
    yield from _uncounted(quantifier, facts, root, {*_LIKE_A_DEMAND, Occasion.of("flight")})
    if 0 < life < hours * (1 - 1e-9):
        reason = "The mission is shorter than a flight, so it is not clear what a chance is for."
        yield Doubt(reason, "", None, (mends.stating(case.item, "mission_time", None, ""),))
    for one in sorted(facts.specific - _LIKE_A_DEMAND, key=str):
        if (count := occasions_a_flight(case, one, hours)) not in (None, 1):
            own = [c for c, f in quantifier.described.items() if one in f.specific]
            yield from _negated(quantifier, root, own)
        if count is None:
            unit = "flights per year" if one.hours else f"{one.text}s per flight"
            mend = mends.exposure(case.item, unit, 1000.0 if one.hours else 1.0, case.knowledge)
            yield Doubt(f"Nothing relates a chance per {one.text} to a flight.", "", None, (mend,))
    if life > hours and facts.by_hand:
        reason = "A formula of `mission_time` is read for one flight, though a life is stated."
        yield Doubt(reason, "Write it as a failure model.", math.inf)


def limit_is_in_use(case: Case) -> bool:
    """Whether the limit counts flight hours or operating hours."""
    return bool(case.criterion and parse(case.criterion.body.get("unit", "")).power(FLYING))
