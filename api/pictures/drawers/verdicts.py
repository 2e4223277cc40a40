"""What charts show of a criterion."""

from typing import Literal

from api.pictures.drawing.plot import Limit
from api.pictures.drawing.style import BAND_COLOURS, MUTED, Pen
from api.pictures.drawing.text import number
from kb.quantification.verdicts.schema import Verdict

_LIMITS: tuple[tuple[Literal["tolerable", "acceptable", "background"], str, Pen], ...] = (
    ("tolerable", "Tolerable limit", Pen(BAND_COLOURS["unacceptable"], 1.5, "8 4")),
    ("acceptable", "Acceptable level", Pen(BAND_COLOURS["acceptable"], 1.5, "3 3")),
    ("background", "Background", Pen(MUTED, 1.5, "10 3 2 3")),
)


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


def with_unit(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title
