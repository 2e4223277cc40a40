"""The verdict of a criterion on a figure."""

from kb.errors import Invalid, Problem, suggest
from kb.items import Item
from kb.quantification.verdicts.bands import UNDETERMINED, Band, band_of, limit_of
from kb.quantification.verdicts.schema import Verdict


def judged_figure(criterion: Item, figures: dict[str, float | None]) -> str:
    """The name of the figure that the criterion judges."""
    name: str = criterion.body.get("figure", next(iter(figures), ""))
    if name not in figures:
        message = f"The model has no figure {name!r}.{suggest(name, figures)}"
        raise Invalid(Problem(message, ("figure",), str(criterion.key)))
    return name


def judge(
    criterion: Item, figure: str, value: float | None, bounds: tuple[float, float] | None = None
) -> Verdict:
    """The verdict on a figure. With `bounds`, it holds for the whole range or is undetermined."""
    body = criterion.body
    if not body.keys() & {"tolerable", "background"}:
        message = "A risk matrix judges outcomes with a severity; this figure needs `tolerable`."
        raise Invalid(Problem(message, item=str(criterion.key)))
    ends = bounds or (() if value is None else (value,))
    bands = {band_of(body, end) for end in ends}
    band = bands.pop() if len(bands) == 1 else UNDETERMINED
    limit = limit_of(body)
    reasons = {
        "unacceptable": f"is beyond the limit of {limit:.6g}",
        "tolerable": f"lies in the ALARP band, {body.get('acceptable', 0):.6g} to {limit:.6g}",
        "acceptable": f"meets the acceptable level of {body.get('acceptable', limit):.6g}",
        UNDETERMINED: "lies on both sides of a limit" if ends else "has no value",
    }
    verdict = _verdict(criterion, band, figure, value, ends, reasons[band])
    for name in ("tolerable", "acceptable", "background"):
        if name in body:
            verdict[name] = body[name]
    return verdict


def judge_in_matrix(
    criterion: Item,
    figure: str,
    severity: str,
    value: float | None,
    bounds: tuple[float, float] | None = None,
) -> Verdict:
    """The verdict on one outcome, from its cell in the severity by likelihood matrix."""
    matrix = criterion.body["matrix"]
    if severity not in matrix["severities"]:
        message = f"It has no severity {severity!r}.{suggest(severity, matrix['severities'])}"
        raise Invalid(Problem(message, ("matrix",), str(criterion.key)))
    ends = bounds or (() if value is None else (value,))
    cells = [sum(end > c["up_to"] for c in matrix["likelihoods"][:-1]) for end in ends]
    span = slice(min(cells), max(cells) + 1) if cells else slice(0)
    bands = set(matrix["severities"][severity][span])
    band = bands.pop() if len(bands) == 1 else UNDETERMINED
    classes = (matrix["likelihoods"][cell]["name"] for cell in sorted(set(cells)))
    likelihood = " to ".join(classes) or None
    reason = f"is {likelihood}, with severity {severity}" if ends else "has no value"
    verdict = _verdict(criterion, band, figure, value, ends, reason)
    return verdict | {"severity": severity, "likelihood": likelihood}


def _verdict(
    criterion: Item, band: Band, figure: str, value: float | None, ends: tuple[float, ...], why: str
) -> Verdict:
    shown = " to ".join(f"{end:.6g}" for end in ends)
    verdict: Verdict = {
        "name": band,
        "band": band,
        "reason": " ".join(part for part in (figure, shown, why) if part) + ".",
        "criterion": f"{criterion.key.project}/{criterion.key.name}",
        "figure": figure,
        "value": value,
    }
    for name in ("source", "unit"):
        if name in criterion.body:
            verdict[name] = criterion.body[name]
    return verdict
