"""The observations that a class or a parameter learns from, in its own unit."""

import math
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from kb.engines.bayes.diagnostics import pooled
from kb.engines.bayes.updating import Counts
from kb.errors import Invalid, Path, Problem
from kb.framework.knowledge import Knowledge, Ref, tag_reference
from kb.items import Item, Json, Key
from kb.notation import quoted
from kb.quantification.evidence.periods import Period, period_of
from kb.units import AS_WRITTEN, Unit, misread, parse

KINDS = ("observation",)


class Observed(NamedTuple):
    item: Item
    counts: Counts
    period: Period | None


@dataclass(frozen=True, eq=False)
class Evidence:
    observed: list[Observed]
    total: Counts
    warnings: list[Problem]


def evidence_references(body: Json) -> Iterator[Ref]:
    for index, name in enumerate(body.get("evidence", ())):
        yield Ref(KINDS, name, ("evidence", index))
    for index, tag in enumerate(body.get("evidence_tags", ())):
        yield tag_reference(KINDS, tag, ("evidence_tags", index))


def evidence_of(owner: Item, knowledge: Knowledge) -> Evidence:
    """Raises Invalid for an observation that does not fit, or that would count twice."""
    return knowledge.memo(("evidence", owner.key), lambda: _gather(owner, knowledge))


def _gather(owner: Item, knowledge: Knowledge) -> Evidence:
    found: dict[object, tuple[Observed, Path]] = {}
    problems = []
    for ref in evidence_references(owner.body):
        items = knowledge.targets(owner.key.project, ref)
        if not items:
            problems.append(Problem("No observation has this tag yet.", ref.path, warning=True))
        for item in items:
            name = item.key.seen_from(owner.key.project)
            if item.key in found:
                first = Problem("", found[item.key][1]).field
                message = f"The observation {name!r} would count twice: {first} brings it too."
                problems.append(Problem(message, ref.path))
            elif isinstance(counts := _counts(owner, item.body), str):
                problems.append(Problem(f"The observation {name!r} {counts}", ref.path))
            else:
                period = period_of(item.body["period"]) if "period" in item.body else None
                found[item.key] = Observed(item, counts, period), ref.path
    observed = [one for one, _ in found.values()]
    problems += [*_mixed(list(found.values())), *_overlaps(list(found.values()))]
    if errors := [p for p in problems if not p.warning]:
        raise Invalid(*(Problem(p.message, p.path, str(owner.key)) for p in errors))
    nothing = Counts(0, 0, _is_probability(owner))
    return Evidence(observed, pooled([one.counts for one in observed] or [nothing]), problems)


def left_out(observation: Item, knowledge: Knowledge) -> Iterator[Problem]:
    """A slip in a tag would keep its events out of a figure, and nothing else would show that."""
    project = observation.key.project

    def gather() -> tuple[set[Key], list[str]]:
        kinds = ("parameter", "probability-class")
        bodies = [item.body for kind in kinds for item in knowledge.items(project, kind)]
        refs = (ref for body in bodies for ref in evidence_references(body))
        taken = {item.key for ref in refs for item in knowledge.targets(project, ref)}
        return taken, sorted({tag for body in bodies for tag in body.get("evidence_tags", ())})

    taken, tags = knowledge.memo(("learnt from", project), gather)
    if tags and observation.key not in taken:
        message = f"Nothing in its project learns from it. The tags that count: {quoted(tags)}."
        yield Problem(message, ("tags",), warning=True)


def _own_unit(owner: Item) -> Unit:
    """Without what it counts: `fires per year` as `per year`."""
    unit = parse(owner.body.get("unit", ""))
    return unit.without(
        lambda dimension, power: dimension.family in ("count", "harm") and power > 0
    )


def _occasions(unit: Unit, power: int) -> bool:
    """Whether the unit is just flights, demands or the like; with -1, one per those."""
    return [(dimension.family, own) for dimension, own in unit.powers] == [("count", power)]


def _is_probability(owner: Item) -> bool:
    unit = _own_unit(owner)
    return unit.scale == 1 and (not unit.powers or _occasions(unit, -1))


def _counts(owner: Item, body: Json) -> Counts | str:
    """Or else the end of a sentence on why its unit does not fit."""
    own, stated = _own_unit(owner), owner.body.get("unit")
    what = f"is in {stated}" if stated else "is a probability"
    if "demands" in body:
        if _is_probability(owner) and not (stated or "").endswith(AS_WRITTEN):
            return Counts(body["events"], body["demands"], True)
        return f"counts demands, which give a probability, and this {what}."
    unit = parse(body["unit"])
    if owner.key.kind == "parameter" and (misread(body["unit"]) or misread(stated or "")):
        return Counts(body["events"], body["exposure"], False)  # as written, and in doubt
    if owner.key.kind != "parameter":
        if not _occasions(unit, 1):
            mend = "Let a parameter learn the rate, and use that in a failure model."
            return f"is over {body['unit']}, which gives a rate, and a class {what}. {mend}"
        if body["events"] > (demands := body["exposure"] * unit.scale):
            return f"has more events than {body['unit']}, so it gives no probability."
        return Counts(body["events"], demands, True)
    # In `pump hours`, the pumps only say whose hours they are.
    product = own * unit
    left = product.uncounted if unit.has("time") else product
    if left.powers or not own.powers:
        have = f"this is in {stated}" if stated else "this parameter states no unit"
        return f"is over {body['unit']}, and {have}. The `unit` must be a rate over that exposure."
    if not math.isfinite(exposure := body["exposure"] * product.scale):
        return "has too large an exposure."
    return Counts(body["events"], exposure, False)


def _mixed(found: list[tuple[Observed, Path]]) -> Iterator[Problem]:
    """Demands do not add to an exposure, nor flights to movements."""

    def measure(one: Observed) -> object:
        body = one.item.body
        return one.counts.of_demands and parse(body.get("unit", "demands")).powers

    for (one, _), (other, path) in pairwise(found):
        if measure(one) != measure(other):
            names = (
                f"{o.item.key.name!r} ({o.item.body.get('unit', 'demands')})" for o in (one, other)
            )
            yield Problem(f"The observations {' and '.join(names)} count different things.", path)
            return


def site_of(observation: Item) -> str:
    """As sites are compared."""
    text = unicodedata.normalize("NFKC", observation.body.get("site", ""))
    return " ".join(text.casefold().split())


def _overlaps(found: list[tuple[Observed, Path]]) -> Iterator[Problem]:
    """One site cannot report the same days twice. With no site, that is only likely to be so."""
    dated = [(one.period, one.item, path) for one, path in found if one.period]
    reach: dict[str, tuple[Period, Item]] = {}
    copies: dict[str, Item] = {}
    for period, item, path in sorted(dated, key=lambda entry: (entry[0], entry[1].key)):
        site = site_of(item)
        facts = [period, site, *map(item.body.get, ("events", "exposure", "demands", "source"))]
        copy = copies.setdefault(repr(facts), item)
        if site in reach and period.first <= reach[site][0].last:
            other = reach[site][1] if copy is item else copy
            message = (
                f"The observations {other.key.name!r} and {item.key.name!r} cover the same days, "
                "so events may count twice. If they count different things, give each a `site`."
            )
            yield Problem(message, path, warning=not site and copy is item)
        if site not in reach or period.last > reach[site][0].last:
            reach[site] = period, item
