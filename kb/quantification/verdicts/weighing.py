"""Verdicts that hold under every rival reading, and mends that were tried.

A rival reading is the same model with a change that says so. It is assessed like any other.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from kb.engines import EngineError
from kb.errors import Invalid, TooLarge
from kb.framework import registry
from kb.framework.case import Case
from kb.framework.edits import edited_bodies
from kb.framework.figure import Doubt, Edit, Mend
from kb.framework.kind import Result
from kb.items import Item, Json, Key
from kb.quantification.reliability_data.missions import with_times
from kb.quantification.verdicts import sampling
from kb.quantification.verdicts.bands import UNDETERMINED
from kb.quantification.verdicts.judging import add_reading, undetermine, worst
from kb.quantification.verdicts.schema import OfferedMend, Verdict

_MOST_RIVALS, _MOST_MENDS, _MOST_STEPS = 6, 6, 3


def assess(case: Case, steps: int = _MOST_STEPS) -> Result:
    """The model's result. A mend may take so many `steps` to lead to a verdict."""
    model = registry.model(case.item.key.kind)
    if case.criterion is None:
        return model.evaluate(case)
    result, verdicts = _evaluated(case)
    if not verdicts:
        return result
    _weigh_rivals(case, [verdict for verdict, _ in verdicts])
    repeats = model.can_repeat(case, result) and all(
        _can_repeat(case, *x) for x in case.chain.items()
    )

    def again(other: Case) -> list[Verdict]:
        return [verdict for verdict, _ in _evaluated(other)[1]]

    sampling.weigh(case, [verdict for verdict, _ in verdicts], again if repeats else None)
    if len(verdicts) > 1:
        roles = result["verdict"].pop("roles", [])
        result["verdict"] = worst(v for v, counts in verdicts if counts) | {"roles": roles}
    if repeats and steps and "mends" in (verdict := result["verdict"]):
        tried = _tried(case, verdict.pop("mends"), steps)
        if found := _distinct([*islice(tried, None if steps > 1 else 1)]):
            verdict["mends"], verdict["mend"] = found, " Or: ".join(m["text"] for m in found)
    return result


def _distinct(mends: list[OfferedMend]) -> list[OfferedMend]:
    """Without any that makes another's changes, and leads to the same figure."""
    kept: list[OfferedMend] = []
    for mend in sorted(mends, key=lambda mend: len(mend["changes"])):
        same = (one for one in kept if math.isclose(one["value"] or 0, mend["value"] or 0))
        if not any(all(change in mend["changes"] for change in one["changes"]) for one in same):
            kept.append(mend)
    return [mend for mend in mends if mend in kept][:_MOST_MENDS]


def _can_repeat(case: Case, title: str, link: Json) -> bool:
    item = case.knowledge.lookup("", link["kind"], title)
    # One that is listed again, for a path of an event tree, has a longer title.
    return item is None or registry.model(link["kind"]).can_repeat(case.inner(item), link["result"])


def _evaluated(case: Case) -> tuple[Result, list[tuple[Verdict, bool]]]:
    """With each verdict in the result, and whether it counts towards the whole."""
    result = registry.model(case.item.key.kind).evaluate(replace(case, weighed=True))
    own = [(result["verdict"], True)] if "verdict" in result else []
    return result, result.pop("verdicts", own)


def edited(case: Case, edits: Iterable[Edit]) -> Case:
    """The case on knowledge with these changes, and with no analyses."""
    known = case.knowledge.all | ({case.criterion.key: case.criterion} if case.criterion else {})
    bodies = edited_bodies(edits, lambda key: known[key].body)
    items = {key: Item(key, body) for key, body in bodies.items()}
    criterion = case.criterion and items.get(case.criterion.key, case.criterion)
    item, knowledge = (
        items.get(case.item.key, case.item),
        case.knowledge.with_items(*items.values()),
    )
    options = {name: value for name, value in case.options.items() if name != "longest_interval"}
    other = case.afresh(item=item, knowledge=knowledge, criterion=criterion, options=options)
    return with_times(replace(other, analyses=frozenset(), share=(0, 1)))


def _weigh_rivals(case: Case, verdicts: list[Verdict]) -> None:
    doubts = [doubt for doubt in case.doubts if doubt.rivals]
    rivals = [([doubt], mend) for doubt in doubts for mend in doubt.rivals]
    if len(doubts) > 1:
        edits = tuple(edit for doubt in doubts for edit in doubt.rivals[0].edits)
        rivals.append((doubts, Mend("", edits, "All these other readings hold together.")))
    if len(rivals) > _MOST_RIVALS:
        for verdict in verdicts:
            undetermine(verdict, doubts)
        return
    disputed: list[list[Doubt]] = [[] for _ in verdicts]
    for about, mend in rivals:
        case.progress("other readings", None)
        try:
            others: Sequence[Verdict | None] = [
                v for v, _ in _evaluated(edited(case, mend.edits))[1]
            ]
        except TooLarge:
            others = [None] * len(verdicts)
        except (Invalid, EngineError):
            continue  # it gives a probability above 1 or the like, so nobody means it
        for verdict, other, found in zip(verdicts, others, disputed, strict=False):
            if other is not None:
                add_reading(verdict, mend.rival, other)
            if other is None or other["band"] != verdict["band"]:
                shown = (
                    f" it is {other['value']:.6g}." if other and other["value"] is not None else ""
                )
                found += (
                    replace(d, reason=f"{d.reason} {mend.rival}{shown and ' Then' + shown}")
                    for d in about[:1]
                )
                found += about[1:]
    for verdict, found in zip(verdicts, disputed, strict=True):
        if found:
            undetermine(verdict, found)


def _tried(case: Case, offered: list[OfferedMend], steps: int) -> Iterator[OfferedMend]:
    """Those that lead to a verdict, each with any further changes that it needs for that."""
    for mend in offered[:_MOST_MENDS]:
        case.progress("mends", None)
        edits = [
            Edit(Key(c["project"], c["kind"], c["name"]), tuple(c["field"]), c["value"])
            for c in mend["changes"]
        ]
        try:
            verdict: Verdict = assess(edited(case, edits), steps - 1)["verdict"]
        except (Invalid, EngineError):
            continue
        places = {(edit.key.name, edit.path) for edit in edits}
        tried = (one for one in verdict.get("mends", ()) if "band" in one)
        anew = (
            m for m in tried if places.isdisjoint((c["name"], (*c["field"],)) for c in m["changes"])
        )
        further = [*anew]  # all of them, since the choice is the author's
        for one in further:
            text, changes = f"{mend['text']} {one['text']}", mend["changes"] + one["changes"]
            yield one | {"text": text, "changes": changes}
        if not further and verdict["band"] != UNDETERMINED:
            yield mend | {"band": verdict["band"], "value": verdict["value"]}
