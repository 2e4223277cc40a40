"""A hazard's risk, judged on a matrix or computed by a model, in one vocabulary of bands."""

from dataclasses import dataclass
from typing import Literal

from kb.assessment.run import figures_of, main_figure_of, ranges_of
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.kinds.hazard.checks import why_no_matrix
from kb.kinds.hazard.rating import is_rated, level_named, levels_of, matrix_of, rating_at
from kb.quantification.verdicts.bands import BANDS, UNDETERMINED, Band
from kb.quantification.verdicts.basis import basis_lines
from kb.quantification.verdicts.schema import verdict_in

Basis = Literal["judged", "computed"]


@dataclass(frozen=True)
class Risk:
    basis: Basis | None
    reason: str
    verdict: Band = UNDETERMINED
    advice: str | None = None  # the model's own word for the band, such as `tighten`
    criterion: str | None = None
    severity: str | None = None
    likelihood: str | None = None
    figure: str | None = None
    value: float | None = None
    range: list[float] | None = None
    unit: str | None = None
    limit: float | None = None
    level: str | None = None
    method: str | None = None
    notes: tuple[str, ...] = ()  # what the verdict rests on
    cell: tuple[int, int] | None = None  # ranks of severity and likelihood; higher is worse

    def to_json(self) -> Json:
        return {name: value for name, value in vars(self).items() if name not in ("notes", "cell")}


def judged(hazard: Item, knowledge: Knowledge, stage: str = "residual") -> Risk:
    if not is_rated(hazard.body):
        return Risk(None, "It has neither a rating nor a model.")
    rating, matrix = rating_at(hazard.body, stage), matrix_of(hazard, knowledge)
    if matrix is None:
        return Risk("judged", why_no_matrix(hazard, knowledge), **rating)
    levels, name = levels_of(matrix.body), f"{matrix.key.project}/{matrix.key.name}"
    named = {scale: level_named(rating.get(scale, ""), known) for scale, known in levels.items()}
    severity, likelihood = named["severity"], named["likelihood"]
    if severity is None or likelihood is None:
        lacking = " and no ".join(scale for scale, level in named.items() if level is None)
        return Risk("judged", f"It has no {lacking} of the matrix.", criterion=name, **rating)
    row, column = (
        matrix.body["matrix"]["severities"][severity],
        levels["likelihood"].index(likelihood),
    )
    when = "after" if stage == "residual" and hazard.body.get(stage) else "before"
    return Risk(
        "judged",
        f"Severity {severity} with likelihood {likelihood}, judged {when} controls.",
        row[column],
        criterion=name,
        severity=severity,
        likelihood=likelihood,
        # Severities are listed in no fixed order, but a graver one has worse bands in its row.
        cell=(sum(map(BANDS.index, row)), column),
    )


def computed(kind: str, result: Json, figure: str | None) -> Risk:
    """Of a model's result. `figure` is the one that the hazard names."""
    verdict = verdict_in(result)
    if verdict is None:
        figure = figure or main_figure_of(kind, result)
        reason = (
            "No criterion judges this figure." if figure else "It names no figure of its model."
        )
        return Risk(
            "computed",
            reason,
            figure=figure,
            value=figures_of(kind, result).get(figure or ""),
            range=ranges_of(kind, result).get(figure or ""),
            method=result["method"],
        )
    basis = verdict.get("basis")
    return Risk(
        "computed",
        f"{verdict['reason']} {verdict.get('mend', '')}".strip(),
        verdict["band"],
        verdict["name"] if verdict["name"] != verdict["band"] else None,
        verdict["criterion"],
        verdict.get("severity"),
        verdict.get("likelihood"),
        verdict["figure"],
        verdict["value"],
        verdict.get("range"),
        verdict.get("unit") or (basis["unit"] if basis else None),
        verdict.get("tolerable", verdict.get("background")),
        verdict.get("level"),
        result["method"],
        tuple(basis_lines(verdict)),
    )


def unknown(reason: str, criterion: str | None = None) -> Risk:
    """A computed risk that has no standing figure."""
    return Risk("computed", reason, criterion=criterion)
