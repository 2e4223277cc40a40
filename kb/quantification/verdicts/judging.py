"""The one place that gives verdicts. Whatever it cannot show is `undetermined`."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Case
from kb.framework.figure import Doubt, Figure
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
from kb.quantification.verdicts.schema import Verdict

NO_CERTIFICATE = "This is the numerical target alone, and no certification."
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
    body = criterion.body
    if not body.keys() & {"tolerable", "background"}:
        message = "A risk matrix judges outcomes with a severity; this figure needs `tolerable`."
        raise Invalid(Problem(message, item=str(criterion.key)))
    verdict, ends = _verdict(
        case, criterion, figure, lambda at: {band_of(body, x) for x in at}, fits
    )
    if ends is None:
        return verdict
    for name in ("tolerable", "acceptable", "background"):
        if name in body:
            verdict[name] = body[name]
    limit = limit_of(body)
    reasons = {
        "unacceptable": f"is beyond the limit of {limit:.6g}",
        "tolerable": f"lies in the ALARP band, {body.get('acceptable', 0):.6g} to {limit:.6g}",
        "acceptable": f"meets the acceptable level of {body.get('acceptable', limit):.6g}",
        UNDETERMINED: "lies on both sides of a limit" if ends else "has no value",
    }
    verdict["reason"] = verdict["reason"] or _sentence(figure, ends, reasons[verdict["band"]])
    if "bands" in body:
        _add_level(verdict, body["bands"], ends, {*case.doubts, *figure.doubts})
    return verdict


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

    def bands(ends: Collection[float]) -> set[Band]:
        places = [_place(classes, end) for end in ends]
        return set(rows[severity][min(places) : max(places) + 1]) if places else set()

    verdict, ends = _verdict(case, criterion, figure, bands)
    likelihood = _class_names(classes, ends or ())
    why = f"is {likelihood}, with severity {severity}" if ends else "has no value"
    verdict["reason"] = verdict["reason"] or _sentence(figure, ends or (), why)
    return verdict | {"severity": severity, "likelihood": likelihood}


def _verdict(
    case: Case, criterion: Item, figure: Figure, bands: Bands, fits: bool = True
) -> tuple[Verdict, tuple[float, ...] | None]:
    """With a reason only if it is in doubt; and the figure's ends, if the units fit."""
    unit = criterion.body.get("unit") if fits else None
    factor = factor_to_limit(case, figure, unit)
    doubts = [*dict.fromkeys((*figure.doubts, *case.doubts))]
    fits &= not isinstance(factor, Doubt)
    if isinstance(factor, Doubt):
        case.warn(factor.reason)
        doubts, factor, unit = [*doubts, factor], 1.0, figure.measure.unit
    value = None if figure.value is None else figure.value * factor
    ends = tuple(end * factor for end in figure.range or ()) or (() if value is None else (value,))
    met = set() if any(map(math.isnan, ends)) else bands(ends)
    verdict: Verdict = {
        "name": UNDETERMINED,
        "band": UNDETERMINED,
        "reason": "",
        "criterion": f"{criterion.key.project}/{criterion.key.name}",
        "figure": figure.name,
        "value": value,
        "basis": basis_of(case, figure, factor),
    }
    if figure.range:
        verdict["range"] = list(ends)
    if unit:
        verdict["unit"] = unit
    if "source" in criterion.body:
        verdict["source"] = criterion.body["source"]
    alone = [doubt for doubt in doubts if _matter([doubt], ends, bands)]
    if doubts := alone or (doubts if doubts and _matter(doubts, ends, bands) else []):
        reasons = [_sentence(figure, ends, "cannot be judged"), *(d.reason for d in doubts[:5])]
        verdict["reason"] = " ".join(reasons)
        verdict["mend"] = " ".join(dict.fromkeys(d.mend for d in doubts[:5] if d.mend))
    elif len(met) == 1:
        verdict["name"] = verdict["band"] = met.pop()
    return verdict, ends if fits else None


def _reach(doubts: Collection[Doubt], ends: tuple[float, ...]) -> float:
    """The most that the figure may be. Each doubt raises it on top of the others."""
    factor = math.prod(sorted(doubt.factor or 1 for doubt in doubts))
    return math.inf if factor == math.inf else max(ends) * factor


def _matter(doubts: Collection[Doubt], ends: tuple[float, ...], bands: Bands) -> bool:
    if not ends or any(doubt.factor is None for doubt in doubts):
        return True
    reached = (*ends, _reach(doubts, ends))
    now, then = (max(map(WORST_LAST.index, bands(at))) for at in (ends, reached))
    return then > now


def _sentence(figure: Figure, ends: tuple[float, ...], why: str) -> str:
    shown = " to ".join(f"{end:.6g}" for end in ends)
    return " ".join(part for part in (figure.name, shown, why) if part) + "."


def _place(classes: list[Json], value: float) -> int:
    """`up_to` holds its own end, and `below` does not."""
    return sum(
        bool(beyond(value, c["up_to"]) if "up_to" in c else not beyond(-value, -c["below"]))
        for c in classes[:-1]
    )


def _class_names(classes: list[Json], ends: Iterable[float]) -> str | None:
    places = sorted({_place(classes, end) for end in ends})
    return " to ".join(classes[place]["name"] for place in places) or None


def _add_level(
    verdict: Verdict, classes: list[Json], ends: tuple[float, ...], doubts: Collection[Doubt]
) -> None:
    """The criterion's own name for the band, over all that the figure may be."""
    verdict["level"] = None
    if ends and all(doubt.factor is not None for doubt in doubts):
        highest = max(*ends, _reach(doubts, ends))
        verdict["level"] = _class_names(classes, (min(ends), highest))
        verdict["reason"] += f" Its band is {verdict['level']}. {NO_CERTIFICATE}"
