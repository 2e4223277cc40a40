"""Criteria: acceptance bands that turn a figure into a verdict."""

from itertools import pairwise
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate, validates_schema

from kb.errors import Invalid, Problem, suggest
from kb.items import Item, Json
from kb.kinds.base import Kind
from kb.kinds.schema import Body, Choice, Name, Named, Number, Strict, Text, about

BANDS = ("acceptable", "tolerable", "unacceptable")
UNDETERMINED = "undetermined"
MAY_RELAX, GO, TIGHTEN = "may relax", "go", "tighten"  # the bands, as advice
VERDICTS = (*BANDS, MAY_RELAX, GO, TIGHTEN, UNDETERMINED)


class Likelihood(Strict):
    name = Name(required=True)
    up_to = Number(metadata=about("The highest figure in this class. The last class has none."))


class RiskMatrix(Strict):
    likelihoods = fields.List(
        fields.Nested(Likelihood),
        required=True,
        validate=validate.Length(min=1),
        metadata=about("Likelihood classes, rarest first."),
    )
    severities = Named(
        fields.List(Choice(*BANDS)),
        required=True,
        metadata=about("For each severity, the band of each likelihood class."),
    )

    @validates_schema
    def _complete(self, data: Json, **_: Any) -> None:
        *bounded, last = data["likelihoods"]
        if "up_to" in last or any("up_to" not in c for c in bounded):
            raise ValidationError("Every class but the last needs `up_to`.", "likelihoods")
        if any(a["up_to"] >= b["up_to"] for a, b in pairwise(bounded)):
            raise ValidationError("`up_to` must rise from class to class.", "likelihoods")
        for severity, row in data["severities"].items():
            if len(row) != len(data["likelihoods"]):
                message = f"Give {len(data['likelihoods'])} bands, one per likelihood class."
                raise ValidationError({"severities": {severity: [message]}})


class CriterionBody(Body):
    tolerable = Number(metadata=about("The tolerable limit. A worse figure is unacceptable."))
    acceptable = Number(
        metadata=about("The other end of the ALARP band. A figure this good is acceptable.")
    )
    background = Number(
        validate=validate.Range(min=0, min_inclusive=False),
        metadata=about("A background level to compare with. Given alone, it is the limit."),
    )
    worse = Choice("higher", "lower", metadata=about("Which way is worse. Default: higher."))
    figure = Text(metadata=about("The model's figure to judge. Default: its main one."))
    unit = Text(metadata=about("The unit of the limits."))
    matrix = fields.Nested(RiskMatrix, metadata=about("A severity by likelihood matrix."))

    @validates_schema
    def _ordered(self, data: Json, **_: Any) -> None:
        if not data.keys() & {"tolerable", "background", "matrix"}:
            raise ValidationError("Give `tolerable`, `background` or `matrix`.")
        if "acceptable" in data:
            if "tolerable" not in data:
                raise ValidationError("An ALARP band needs `tolerable` too.", "acceptable")
            if _sign(data) * data["acceptable"] > _sign(data) * data["tolerable"]:
                raise ValidationError("This is worse than the tolerable limit.", "acceptable")


class Verdict(Schema):
    name = fields.String(required=True, metadata=about("The verdict, in the model's own words."))
    band = Choice(*BANDS, UNDETERMINED, required=True)
    reason = fields.String(required=True)
    criterion = fields.String(required=True)
    source = fields.String(metadata=about("Where the criterion comes from."))
    figure = fields.String()
    value = fields.Float(allow_none=True)
    tolerable = fields.Float()
    acceptable = fields.Float()
    background = fields.Float()
    unit = fields.String()
    severity = fields.String()
    likelihood = fields.String(allow_none=True)


def _sign(body: Json) -> int:
    return -1 if body.get("worse") == "lower" else 1


def _limit(body: Json) -> float:
    return float(body["tolerable" if "tolerable" in body else "background"])


def band_of(body: Json, value: float) -> str:
    """A figure on a limit lies in the better band."""
    sign = _sign(body)
    if sign * value > sign * _limit(body):
        return "unacceptable"
    if "acceptable" in body and sign * value > sign * body["acceptable"]:
        return "tolerable"
    return "acceptable"


def judged_figure(criterion: Item, figures: dict[str, float | None]) -> str:
    """The name of the figure that the criterion judges."""
    name: str = criterion.body.get("figure", next(iter(figures), ""))
    if name not in figures:
        message = f"The model has no figure {name!r}.{suggest(name, figures)}"
        raise Invalid(Problem(message, ("figure",), str(criterion.key)))
    return name


def judge(
    criterion: Item, figure: str, value: float | None, bounds: tuple[float, float] | None = None
) -> Json:
    """The verdict on a figure. With `bounds`, it holds for the whole range or is undetermined."""
    body = criterion.body
    if not body.keys() & {"tolerable", "background"}:
        message = "A risk matrix judges outcomes with a severity; this figure needs `tolerable`."
        raise Invalid(Problem(message, item=str(criterion.key)))
    ends = bounds or (() if value is None else (value,))
    bands = {band_of(body, end) for end in ends}
    band = bands.pop() if len(bands) == 1 else UNDETERMINED
    limit = _limit(body)
    reasons = {
        "unacceptable": f"is beyond the limit of {limit:.6g}",
        "tolerable": f"lies in the ALARP band, {body.get('acceptable', 0):.6g} to {limit:.6g}",
        "acceptable": f"meets the acceptable level of {body.get('acceptable', limit):.6g}",
        UNDETERMINED: "lies on both sides of a limit" if ends else "has no value",
    }
    limits = {k: body[k] for k in ("tolerable", "acceptable", "background") if k in body}
    return _verdict(criterion, band, figure, value, ends, reasons[band]) | limits


def judge_in_matrix(
    criterion: Item,
    figure: str,
    severity: str,
    value: float | None,
    bounds: tuple[float, float] | None = None,
) -> Json:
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
    criterion: Item, band: str, figure: str, value: float | None, ends: tuple[float, ...], why: str
) -> Json:
    shown = " to ".join(f"{end:.6g}" for end in ends)
    return {
        "name": band,
        "band": band,
        "reason": " ".join(part for part in (figure, shown, why) if part) + ".",
        "criterion": f"{criterion.key.project}/{criterion.key.name}",
        "figure": figure,
        "value": value,
        **{k: criterion.body[k] for k in ("source", "unit") if k in criterion.body},
    }


class Criterion(Kind):
    schema = CriterionBody

    def holds_figures(self, body: Json) -> bool:
        return True


KIND = Criterion()
