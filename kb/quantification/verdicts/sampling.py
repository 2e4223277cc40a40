"""The mean and the quantiles of a judged figure over its distributions.

See docs/methods.md, "The judged mean and quantile".
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kb.engines import EngineError, Floats
from kb.engines.expressions.functions import RANDOM
from kb.engines.expressions.syntax import Call, walk
from kb.engines.reliability.importance_sampling import Estimate, WeightedSample
from kb.errors import Invalid
from kb.framework import registry
from kb.framework.case import Case
from kb.framework.figure import Doubt
from kb.framework.knowledge import Snapshot
from kb.items import Json, Key
from kb.quantification.reliability_data.expression import node_of
from kb.quantification.verdicts.bands import UNDETERMINED
from kb.quantification.verdicts.judging import (
    bands_of,
    ends_of,
    is_worse,
    restate,
    undetermine,
    worst_end,
)
from kb.quantification.verdicts.schema import Verdict

Again = Callable[[Case], list[Verdict]]

_ONE_BY_ONE, _AT_ONCE = (48, 512), (4096, 256)  # samples
_MOST_LOST = 1e-3  # the weight of samples that may give no figure


def uncertain_items(knowledge: Snapshot) -> dict[Key, bool]:
    """Each item with a distribution, and whether it is a probability that enters just once."""

    def find() -> dict[Key, bool]:
        items = knowledge.all.values()
        drawn = [i for i in items if "distribution" in i.body or "prior" in i.body]
        found = {item.key: False for item in items if _draws_inside(item.body)}
        if drawn and not any("from" in item.body for item in items):
            users: Counter[Key] = Counter()
            for item in items:
                for ref, used in knowledge.resolved(item):
                    plain = ref.path == ("class",) and not knowledge.attached(item.key)
                    if used and (used.key.kind != "basic-event" or ref.attaches):
                        users[used.key] += 1 if plain else 2
            once = (i for i in drawn if i.key.kind != "parameter" and users[i.key] < 2)
            found = dict.fromkeys((item.key for item in once), True) | found
        return dict.fromkeys((item.key for item in drawn), False) | found

    return knowledge.memo("uncertain", find)


def _draws_inside(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_draws_inside, value.values() if isinstance(value, dict) else value))
    if not (isinstance(value, str) and "(" in value and any(law in value for law in RANDOM)):
        return False
    try:
        return any(isinstance(n, Call) and n.function in RANDOM for n in walk(node_of(value)))
    except EngineError:
        return False  # it is a note


def weigh(case: Case, verdicts: list[Verdict], again: Again | None) -> None:
    """Judges the mean where that is worse, or the quantile that the criterion asks for."""
    assert case.criterion is not None
    criterion, level = case.criterion.body, case.criterion.body.get("confidence")
    known = {t for t, override in case.overrides.items() if override.value is not None}
    items = uncertain_items(case.knowledge).items()
    drawn = {key for key, once in items if key not in known and (level or not once)}
    if level and not drawn:
        case.warn("Nothing has a distribution, so `confidence` judges the point value.")
    # Sampling gives no verdict where none fits, and makes none better that is the worst already.
    open_ = [v for v in verdicts if ends_of(v) and "mend" not in v]
    if not level:
        open_ = [v for v in open_ if v["band"] not in (UNDETERMINED, "unacceptable")]
    if not (drawn and open_):
        return
    for size in (*_AT_ONCE, *_ONE_BY_ONE[bool(level) :] * bool(again)):
        sample = WeightedSample(size, len(drawn))
        try:
            values = _values(case, verdicts, sample, drawn, None if size in _AT_ONCE else again)
        except (Invalid, EngineError):
            continue
        if values is None or sample.weights @ np.isnan(values).any(axis=0) > _MOST_LOST:
            continue
        found = [
            (v, _estimate(sample, row, v, level))
            for v, row in zip(verdicts, values, strict=True)
            if any(v is o for o in open_)
        ]
        if size == _ONE_BY_ONE[0] and not all(_stands(criterion, v, e, 2) for v, e in found):
            continue
        for verdict, estimate in found:
            _judge(criterion, verdict, estimate, level)
        return
    reason = "Its mean over the distributions cannot be sampled, and may be worse."
    for verdict in open_:
        undetermine(verdict, [Doubt(reason, "Assess a smaller part, or `set` what is uncertain.")])


def _values(
    case: Case,
    verdicts: list[Verdict],
    sample: WeightedSample,
    drawn: set[Key],
    again: Again | None,
) -> Floats | None:
    """A row for each verdict, and a column for each sample."""
    project, model = case.item.key.project, registry.model(case.item.key.kind)

    def levels(owner: Key, place: str) -> Floats | None:
        is_drawn = owner in drawn or owner not in case.knowledge.all  # or is written in a model
        return (
            sample.levels(f"{owner.kind}/{owner.seen_from(project)}/{place}") if is_drawn else None
        )

    options = {name: value for name, value in case.options.items() if name != "longest_interval"}
    quiet = case.afresh(analyses=frozenset(), options=options)
    if again is None:
        if (rows := model.sampled(quiet, verdicts, levels, sample.size)) is None:
            return None
        (point, samples), ends = rows, [[worst_end(v, ends_of(v) or [0.0])] for v in verdicts]
        if np.any((point == 0) & (samples != 0)):
            return None
        return np.asarray(np.nan_to_num(samples / np.where(point, point, 1.0)) * ends)
    values = np.full((len(verdicts), sample.size), math.nan)
    for index in range(sample.size):
        case.progress("uncertainty", index / sample.size)

        def level(owner: Key, place: str, index: int = index) -> Floats | None:
            return (
                None
                if (found := levels(owner, place)) is None
                else found[index : index + 1].reshape(())
            )

        try:
            found = again(replace(quiet.afresh(), draws=level))
        except (Invalid, EngineError):
            continue
        values[:, index] = [worst_end(v, ends_of(v) or [math.nan]) for v in found]
    return values


def _estimate(
    sample: WeightedSample, row: Floats, verdict: Verdict, level: float | None
) -> Estimate:
    if level is None:
        return sample.mean(row)
    return sample.quantile(row, 1 - level if verdict.get("worse") == "lower" else level)


def _reach(verdict: Verdict, estimate: Estimate, wider: float = 1.0) -> list[float]:
    """The estimate's ends. Any other reading is taken to move in the same ratio."""
    point, own = worst_end(verdict, ends_of(verdict)), estimate.ends(wider)
    others = [x for reading in verdict.get("readings", ()) for x in ends_of(reading)]
    ratio = worst_end(verdict, [point, *others]) / point if point else 1.0
    return [max(0.0, x) if point >= 0 else x for x in (*own, *(end * ratio for end in own))]


def _stands(criterion: Json, verdict: Verdict, estimate: Estimate, wider: float = 1.0) -> bool:
    met = bands_of(criterion, verdict)(_reach(verdict, estimate, wider))
    return not any(is_worse(band, verdict["band"]) for band in met)


def _judge(criterion: Json, verdict: Verdict, estimate: Estimate, level: float | None) -> None:
    what = f"The {100 * level:g} % quantile" if level else "The mean"
    words = f"{what} over the distributions, estimated from a sample."
    ends = _reach(verdict, estimate)
    restate(criterion, verdict, words, estimate.value, (min(ends), max(ends)), bool(level))
    if level:
        verdict["confidence"] = level
