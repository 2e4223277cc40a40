"""Where a posterior has a rival: data that conflict with their prior, or that may count twice."""

from collections.abc import Callable, Iterator

from kb.framework.figure import Doubt, Edit, Mend
from kb.items import Item
from kb.notation import shortlist
from kb.quantification.evidence.monitoring import findings_of
from kb.quantification.evidence.observations import Evidence, Observed, site_of
from kb.quantification.evidence.posterior import JEFFREYS, Posterior
from kb.units import misread, parse


def occasion_observed(evidence: Evidence) -> str | None:
    """Flights, movements or the like, where a probability is learnt over those."""
    units = [one.item.body.get("unit", "") for one in evidence.observed]
    return next((d.name for unit in units[:1] for d, _ in parse(unit).powers), None)


def doubts_on(item: Item, posterior: Posterior, warn: Callable[[str], None]) -> tuple[Doubt, ...]:
    if not posterior.evidence.observed:
        warn(f"{item.key} has no observations yet, so it is its prior.")
    doubts = [*_counted_twice(item, posterior.evidence.observed)]
    units = (one.item.body.get("unit", "") for one in posterior.evidence.observed)
    doubts += (Doubt(f"{item.key}: {why}") for why in dict.fromkeys(map(misread, units)) if why)
    for check, message in findings_of(posterior):
        if check != "prior-data-conflict":
            warn(f"{item.key}: {message}")
            continue
        text = f"Give {item.key.name} the prior {JEFFREYS}, so that its data decide."
        edit = Edit(item.key, ("prior",), {"type": JEFFREYS})
        mend = Mend(text, (edit,), f"{item.key.name} is learnt from its data alone.")
        doubts.append(Doubt(f"{item.key}: {message}", "", None, (mend,)))
    return tuple(doubts)


def _counted_twice(item: Item, observed: list[Observed]) -> Iterator[Doubt]:
    """An observation with no site may be the total of those that cover the same days."""
    if all(site_of(one.item) for one in observed if one.period):
        return
    project, mends, twice = item.key.project, [], list[str]()
    for sign in (1, -1):  # the totals first, or their parts
        kept = _apart(observed, sign)
        if left := [o.item.key.seen_from(project) for o in observed if o.item.key not in kept]:
            names = [o.item.key.seen_from(project) for o in observed if o.item.key in kept]
            edits = Edit(item.key, ("evidence_tags",), None), Edit(item.key, ("evidence",), names)
            text = f"Let {item.key.name} learn without {shortlist(left)}."
            mends.append(Mend(text, edits, f"{shortlist(left)} must not count again."))
            twice += left
    if mends:
        bare = (one.item for one in observed if one.period and not site_of(one.item))
        edits_ = tuple(Edit(one.key, ("site",), one.key.name) for one in bare)
        apart = Mend("If they count different things, give each observation a `site`.", edits_)
        reason = f"{item.key}: {shortlist(sorted({*twice}))} may count the same days twice."
        yield Doubt(reason, "", None, (*{mend.text: mend for mend in mends}.values(), apart))


def _apart(observed: list[Observed], sign: int) -> set[object]:
    """The observations that are left when each day may count only once."""
    kept: list[Observed] = []
    dated = [(one.period.first - one.period.last, one) for one in observed if one.period]
    for _, one in sorted(dated, key=lambda e: (sign * bool(site_of(e[1].item)), sign * e[0])):
        if not any(_overlap(one, other) for other in kept):
            kept.append(one)
    return {one.item.key for one in (*kept, *(o for o in observed if not o.period))}


def _overlap(one: Observed, other: Observed) -> bool:
    assert one.period
    assert other.period
    meet = one.period.first <= other.period.last and other.period.first <= one.period.last
    return meet and not (site_of(one.item) and site_of(other.item))
