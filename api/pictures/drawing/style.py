"""One look for every picture. Text colours have a contrast of at least 4.5 on white."""

from typing import NamedTuple

INK = "#1f2933"
MUTED = "#52606d"
LINE = "#cbd2d9"
GRID = "#e4e7eb"
PANEL = "#f5f7fa"
PAPER = "#ffffff"
ACCENT = "#1d5fa8"
ACCENT_TINT = "#e3eefa"
ACCENT_SOFT = "#9cc0e6"

BAND_COLOURS = {"acceptable": "#1e7a46", "tolerable": "#9a6700", "unacceptable": "#b42318"}

# System fonts of nearly equal widths, so that text can be measured without them.
FONT = "'Segoe UI', Helvetica, Arial, 'Liberation Sans', sans-serif"
SIZE = 12
SMALL = 11
SMALLEST = 10.5  # of an exponent. A report shrinks it to 0.9 at most, which is 7 pt.
LEADING = 15
WIDTH = 760
MARGIN = 16

# From light to dark, so that it reads in grey too. Ink suits the first five, white the others.
RAMP = ("#f2f7fc", "#d9e8f7", "#bad5ef", "#94bce4", "#689fd5", "#2f74b8", "#1b5494", "#113865")


class Pen(NamedTuple):
    colour: str = INK
    width: float = 1.0
    dash: str | None = None


_COLOURS = (ACCENT, INK, "#7a4fa3", "#0b7285", MUTED)
_DASHES = (None, "7 3", "2 3", "9 3 2 3")


def series_pen(index: int) -> Pen:
    """Neighbours differ in both colour and dash, and no two of the first twenty are alike."""
    return Pen(_COLOURS[index % len(_COLOURS)], 2, _DASHES[index % len(_DASHES)])


def band_colour(band: str | None) -> str:
    return BAND_COLOURS.get(band or "", MUTED)


def shade(step: int) -> tuple[str, str]:
    """A fill from the ramp, and the colour of text on it."""
    return RAMP[step], INK if step < 5 else PAPER


def step_of(share: float) -> int:
    return int(min(max(share, 0.0) * len(RAMP), len(RAMP) - 1))
