"""The one place that gives verdicts. Whatever it cannot show is `undetermined`."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Case
from kb.framework.figure import Doubt, Edit, Figure
from kb.items import Item, Json
from kb.quantification.verdicts.bands import (
    UNDETERMINED,
    WORST_LAST,
    Band,
    band_of,
    beyond,
    limit_of,
)
from kb.quantification.verdicts.basis import basis_of
from kb.quantification.verdicts.figure import factor_to_limit
from kb.quantification.verdicts.schema import FieldChange, OneReading, Verdict

NO_CERTIFICATE = "This is the numerical target alone, and no certification."
NEAR = 0.02  # readings that differ by less are not worth showing apart
_MOST_DOUBTS = 5
_LIMITS = ("tolerable", "acceptable", "background")

Bands = Callable[[Collection[float]], set[Band]]  # those that a range, given by its ends, meets


def judged_figure(criterion: Item, figures: Collection[str]) -> str:
    """The name of the figure that the criterion judges."""
    name: str = criterion.body.get("figure", next(iter(figures), ""))
    if name not in figures:
        message = f"The model has no figure {name!r}.{suggest(name, figures)}"
        raise Invalid(Problem(message, ("figure",), str(criterion.key)))
    return name


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=lambda verdict: WORST_LAST.index(verdict["band"]))


def in_unit_of(case: Case, criterion: Item, figure: Figure) -> Item:
    """The criterion with its limits in the figure's own unit, where they can be converted."""
    factor = factor_to_limit(case, figure, criterion.body.get("unit"))
    if isinstance(factor, Doubt) or factor == 1:
        return criterion
    body = criterion.body | {n: criterion.body[n] / factor for n in _LIMITS if n in criterion.body}
    if "bands" in body:
        body["bands"] = [
            {k: v if k == "name" else v / factor for k, v in band.items()} for band in body["bands"]
        ]
    return replace(criterion, body=body | {"unit": figure.measure.unit or ""})


def judge(case: Case, criterion: Item, figure: Figure, *, fits: bool = True) -> Verdict:
    """A verdict on a range holds for the whole of it, or is undetermined.

    Without `fits`, the figure stands in for one that could not be given, and its doubts say why.
    """
    if not criterion.body.keys() & {"tolerable", "background"}:
        message = "A risk matrix judges outcomes with a severity; this figure needs `tolerable`."
        raise Invalid(Problem(message, item=str(criterion.key)))
    return _verdict(case, criterion, figure, None, fits)


def judge_in_matrix(case: Case, criterion: Item, figure: Figure, severity: str) -> Verdict:
    """The verdict on one outcome, from its cell in the severity by likelihood matrix."""
    classes, rows = (criterion.body["matrix"][name] for name in ("likelihoods", "severities"))
    if len(classes) > 1 and "up_to" not in classes[0]:
        message = (
            "The matrix's likelihoods have only names. Give them `up_to`, so that a figure "
            "can be placed in one of them."
        )
        raise Invalid(Problem(message, ("matrix",), str(criterion.key)))
    if severity not in rows:
        message = f"It has no severity {severity!r}.{suggest(severity, rows)}"
        raise Invalid(Problem(message, ("matrix",), str(criterion.key)))
    return _verdict(case, criterion, figure, severity)


def _verdict(
    case: Case, criterion: Item, figure: Figure, severity: str | None, fits: bool = True
) -> Verdict:
    body = criterion.body
    unit = body.get("unit") if fits else None
    factor = factor_to_limit(case, figure, unit)
    doubts = [
        d for d in dict.fromkeys((*figure.doubts, *case.doubts)) if not (case.weighed and d.rivals)
    ]
    if not figure.reading or figure.measure.quantity == "unknown":
        doubts.append(Doubt("Its kind of model does not say what this figure is."))
    if isinstance(factor, Doubt):
        case.warn(factor.reason)
        doubts, factor, unit, fits = [*doubts, factor], 1.0, figure.measure.unit, False
    verdict: Verdict = {
        "name": UNDETERMINED,
        "band": UNDETERMINED,
        "reason": "",
        "criterion": f"{criterion.key.project}/{criterion.key.name}",
        "figure": figure.name,
        "value": None if figure.value is None else figure.value * factor,
        "basis": basis_of(case, figure, factor),
        "reading": str(figure.reading),
    }
    if figure.range:
        verdict["range"] = [end * factor for end in figure.range]
    if unit:
        verdict["unit"] = unit
    for name in ("source", "worse", *_LIMITS * (fits and severity is None)):
        if name in body:
            verdict[name] = body[name]  # type: ignore[literal-required]
    if severity is not None:
        verdict |= {"severity": severity, "likelihood": None}
    if not fits:
        undetermine(verdict, doubts)
        return verdict
    ends, bands = ends_of(verdict), bands_of(body, verdict)
    met, reached, disagreeing = bands(ends), [*ends], []
    if figure.near and (value := figure.near[0]) is not None:
        span = [end * factor for end in figure.near[1] or ()]
        if bands(span or [value * factor]) == met and not math.isclose(value, figure.value or 0):
            verdict["value"] = value * factor
            verdict["reading"] += " The figure shown is the result's own, which is within 2 %."
            verdict |= {"range": span} if span else {}
    for words, (low, high), offered, only_if_worse in figure.others if ends else ():
        theirs = [low * factor, high * factor]
        counted = [worst_end(verdict, [*ends, *theirs])] if only_if_worse else theirs
        reached += counted
        near = (
            math.isclose(x, y, rel_tol=NEAR)
            for x, y in zip(theirs, (ends[0], ends[-1]), strict=True)
        )
        if (disagrees := not bands(counted) <= met) or not all(near):
            _list(verdict, str(words), None, theirs, bands)
        if disagrees:
            shown = " to ".join(dict.fromkeys(f"{end:.6g}" for end in counted))
            mend = "" if offered else "Change the model so that it can be read in one way only."
            disagreeing.append(
                Doubt(f"By another reading it is {shown}: {words}", mend, 1, offered)
            )
    bounded = bool(ends) and all(doubt.factor is not None for doubt in doubts)
    alone = [doubt for doubt in doubts if _matter([doubt], reached, bands)]
    reached += [_reach(doubts, reached)] if bounded else []
    _conclude(body, verdict, reached if bounded else [])
    if disputed := [*disagreeing, *alone] or (doubts if bands(reached) != met else []):
        undetermine(verdict, disputed)
    return verdict


def bands_of(criterion: Json, verdict: Verdict) -> Bands:
    """The verdict's limits are those of the criterion, in the unit of its figure."""

    def bands(ends: Collection[float]) -> set[Band]:
        if "severity" not in verdict:
            return {band_of(dict(verdict), end) for end in ends}
        matrix = criterion["matrix"]
        places = [_place(matrix["likelihoods"], end) for end in ends]
        row = matrix["severities"][verdict["severity"]]
        return set(row[min(places) : max(places) + 1]) if places else set()

    return bands


def ends_of(figure: Verdict | OneReading) -> list[float]:
    ends: list[float | None] = [*(figure.get("range") or ())] or [figure["value"]]
    return [end for end in ends if end is not None and not math.isnan(end)]


def worst_end(verdict: Verdict, ends: Iterable[float]) -> float:
    return min(ends) if verdict.get("worse") == "lower" else max(ends)


def is_worse(band: Band, than: Band) -> bool:
    return WORST_LAST.index(band) > WORST_LAST.index(than)


def _conclude(criterion: Json, verdict: Verdict, reached: list[float]) -> None:
    """The band, and why. `reached` is all that the figure may be, if that is known."""
    ends = ends_of(verdict)
    met = bands_of(criterion, verdict)(ends)
    verdict["name"] = verdict["band"] = band = met.pop() if len(met) == 1 else UNDETERMINED
    if "severity" in verdict:
        verdict["likelihood"] = name = _class_names(criterion["matrix"]["likelihoods"], ends)
        why = f"is {name}, with severity {verdict['severity']}"
    else:
        limit = limit_of(dict(verdict))
        lower = verdict.get("acceptable", limit)
        why = {
            "unacceptable": f"is beyond the limit of {limit:.6g}",
            "tolerable": f"lies in the ALARP band, {lower:.6g} to {limit:.6g}",
            "acceptable": f"meets the acceptable level of {lower:.6g}",
            UNDETERMINED: "lies on both sides of a limit",
        }[band]
    verdict["reason"] = _sentence(verdict, why if ends else "has no value")
    if "bands" in criterion and "severity" not in verdict:
        ratio = limit_of(criterion) / limit if limit else 1.0  # to the criterion's own unit
        both = [pick(reached) * ratio for pick in (min, max) if reached]
        verdict["level"] = level = _class_names(criterion["bands"], both)
        verdict["reason"] += f" Its band is {level}. {NO_CERTIFICATE}" if level else ""


def undetermine(verdict: Verdict, doubts: Collection[Doubt]) -> None:
    """These doubts are added to any that keep the verdict open already."""
    first = [*doubts][:_MOST_DOUBTS]
    said = verdict["reason"] if "mend" in verdict else _sentence(verdict, "cannot be judged")
    verdict["name"] = verdict["band"] = UNDETERMINED
    verdict["reason"] = " ".join([said, *dict.fromkeys(doubt.reason for doubt in first)])
    words = (doubt.mend or " Or: ".join(m.text for m in doubt.mends) for doubt in first)
    verdict["mend"] = " ".join(dict.fromkeys(filter(None, (verdict.get("mend"), *words))))
    offered = verdict.get("mends", [])
    for mend in (mend for doubt in first for mend in doubt.mends if mend.edits):
        if all(mend.text != other["text"] for other in offered):
            offered.append({"text": mend.text, "changes": [*map(_change, mend.edits)]})
    if offered:
        verdict["mends"] = offered
    if "level" in verdict and any(doubt.factor is None for doubt in doubts):
        verdict["level"] = None


def _change(edit: Edit) -> FieldChange:
    (project, kind, name), path, value, ask = edit
    change: FieldChange = {
        "project": project,
        "kind": kind,
        "name": name,
        "field": [*path],
        "value": value,
    }
    if ask:
        change["ask"] = ask
    return change


def add_reading(verdict: Verdict, words: str, other: Verdict) -> None:
    """Lists what the same criterion makes of a rival reading."""
    if ends := ends_of(other):
        _list(verdict, words, other["value"], ends, lambda _: {other["band"]})


def restate(
    criterion: Json, verdict: Verdict, words: str, value: float, ends: Sequence[float], always: bool
) -> None:
    """Lists another figure, and judges that one if it may be worse, or `always`."""
    bands = bands_of(criterion, verdict)
    _list(verdict, words, value, ends, bands)
    if always or any(is_worse(band, verdict["band"]) for band in bands(ends)):
        verdict |= {"value": value, "range": [*ends], "reading": f"{verdict['reading']} {words}"}
        _conclude(criterion, verdict, [*ends])


def _list(
    verdict: Verdict, words: str, value: float | None, ends: Sequence[float], bands: Bands
) -> None:
    def entry(words: str, value: float | None, ends: Sequence[float], met: set[Band]) -> OneReading:
        one = math.isclose(min(ends), max(ends))
        band = next(iter(met)) if len(met) == 1 else UNDETERMINED
        found: OneReading = {
            "reading": words,
            "value": ends[0] if one and value is None else value,
            "band": band,
        }
        if not one:
            found["range"] = [min(ends), max(ends)]
        return found

    if "readings" not in verdict and (own := ends_of(verdict)):
        met = bands(own) if not verdict["reason"] else {verdict["band"]}
        verdict["readings"] = [entry(verdict["reading"], verdict["value"], own, met)]
    verdict.setdefault("readings", []).append(entry(words, value, ends, bands(ends)))


def _reach(doubts: Collection[Doubt], ends: Collection[float]) -> float:
    """The most that the figure may be. Each doubt raises it on top of the others."""
    factor = math.prod(sorted(doubt.factor or 1 for doubt in doubts))
    return math.inf if factor == math.inf else max(ends) * max(factor, 1)


def _matter(doubts: Collection[Doubt], ends: Collection[float], bands: Bands) -> bool:
    if not ends or any(doubt.factor is None for doubt in doubts):
        return True
    return bands([*ends, _reach(doubts, ends)]) != bands(ends)


def _sentence(verdict: Verdict, why: str) -> str:
    shown = " to ".join(f"{end:.6g}" for end in ends_of(verdict))
    return " ".join(part for part in (verdict["figure"], shown, why) if part) + "."


def _place(classes: list[Json], value: float) -> int:
    """`up_to` holds its own end, and `below` does not."""
    return sum(
        bool(beyond(value, c["up_to"]) if "up_to" in c else not beyond(-value, -c["below"]))
        for c in classes[:-1]
    )


def _class_names(classes: list[Json], ends: Iterable[float]) -> str | None:
    places = sorted({_place(classes, end) for end in ends})
    return " to ".join(classes[place]["name"] for place in places) or None
