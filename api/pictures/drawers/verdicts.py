"""What charts show of a criterion."""

from typing import Literal

from api.pictures.drawing.plot import Limit
from api.pictures.drawing.style import BAND_COLOURS, MUTED, Pen, series_pen
from api.pictures.drawing.text import number
from api.pictures.subject import Subject
from kb.assessment.run import figures_of
from kb.assessment.tables import Judged, is_sampled, judged_instead
from kb.quantification.verdicts.schema import Verdict, verdict_in

_LIMITS: tuple[tuple[Literal["tolerable", "acceptable", "background"], str, Pen], ...] = (
    ("tolerable", "Tolerable limit", Pen(BAND_COLOURS["unacceptable"], 1.5, "8 4")),
    ("acceptable", "Acceptable level", Pen(BAND_COLOURS["acceptable"], 1.5, "3 3")),
    ("background", "Background", Pen(MUTED, 1.5, "10 3 2 3")),
)
_JUDGED = series_pen(2)._replace(width=2.5, dash="12 3")


def limits_of(verdict: Verdict | None, figure: str | None = None) -> list[Limit]:
    """The limits of a verdict. With `figure`: in its own unit, and none if another is judged."""
    if not verdict or figure not in (None, verdict.get("figure")):
        return []
    factor = verdict["basis"]["factor"] if figure and "basis" in verdict else 1.0
    unit = "" if factor == 1 else f" {verdict.get('unit', '')}"
    return [
        Limit(verdict[field] / factor, f"{label}, {number(verdict[field])}{unit}", pen)
        for field, label, pen in _LIMITS
        if field in verdict and factor
    ]


def judged_in(subject: Subject) -> Judged | None:
    """What the result's verdict judged, if that is not its plain figure."""
    if not (verdict := verdict_in(subject.result)):
        return None
    return judged_instead(verdict, figures_of(subject.item.key.kind, subject.result))


def limits_in(subject: Subject, figure: str) -> list[Limit]:
    """For a chart of a plain figure. If another was judged, that is marked beside the limits."""
    verdict = verdict_in(subject.result)
    limits = limits_of(verdict, figure)
    if not (verdict and limits and (judged := judged_in(subject))):
        return limits
    name = "Judged" + ", estimated from a sample" * is_sampled(verdict)
    values = judged.range or [] if judged.value is None else [judged.value]
    return [*limits, *(Limit(x, f"{name}, {number(x)}", _JUDGED) for x in values)]


def judged_notes(subject: Subject) -> list[str]:
    """For a picture that has the verdict, and no scale on which to mark what was judged."""
    verdict = verdict_in(subject.result)
    if not (verdict and judged_in(subject)):
        return []
    return [f"The verdict is not on the plain figure drawn here. {verdict['reason']}"]


def with_unit(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title
