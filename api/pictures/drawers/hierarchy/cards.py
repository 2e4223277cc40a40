"""One value of a hierarchy as a card: its name, its level as a shade and a bar, and its term."""

from dataclasses import dataclass
from functools import cached_property

from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.scales import Scale
from api.pictures.drawing.style import (
    INK,
    LINE,
    MUTED,
    PAPER,
    SMALL,
    Pen,
    band_colour,
    shade,
    step_of,
)
from api.pictures.drawing.text import number, width_of, wrap
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.wiring import Value
from kb.quantification.verdicts.schema import Verdict

_LINE, _PADDING, _VERDICT = 13, 9, 20


@dataclass(frozen=True)
class Card:
    name: str
    value: Value
    entry: Json | None  # as a result holds it
    width: float
    formula: str = ""
    closed: bool = False
    verdict: Verdict | None = None

    @property
    def _room(self) -> float:
        return self.width - 2 * _PADDING

    @cached_property
    def _names(self) -> list[str]:
        return wrap("+ " * self.closed + self.name, self._room, 2, SMALL, bold=True)

    @cached_property
    def _labels(self) -> list[str]:
        return wrap(self.value.label or self.formula, self._room, 2, SMALL)

    @cached_property
    def _reading(self) -> str:
        if self.entry is None:
            return ""
        unit = self.value.unit if self.entry["value"] is not None else ""
        return f"{number(self.entry['value'])} {unit}".strip()

    @property
    def _term(self) -> str:
        return (self.entry or {}).get("term") or ""

    @cached_property
    def _crowded(self) -> bool:
        """Whether the term needs a line of its own."""
        needed = width_of(self._reading) + 6 + width_of(self._term, SMALL)
        return bool(self._term) and needed > self._room

    @property
    def height(self) -> float:
        lines = len(self._names) + len(self._labels) + self._crowded
        return 10 + _LINE * lines + 19 * (self.entry is not None)

    @property
    def extent(self) -> float:
        """With the verdict under it, and as much again above."""
        return self.height + 2 * _VERDICT * bool(self.verdict)

    @property
    def told(self) -> str:
        name = f"{self.name} ({self.value.label})" if self.value.label else self.name
        parts = name, self.formula, self._reading, self._term, (self.entry or {}).get("reason")
        return ", ".join(filter(None, parts))

    def draw(self, canvas: Canvas) -> None:
        """With the origin at its top left."""
        level, variable = (self.entry or {}).get("value"), self.value.variable
        fill, colour, share = PAPER, INK, None
        if level is not None and variable:
            share = Scale(variable.low, variable.high, variable.log).share(level)
            fill, colour = shade(step_of(share))
        is_input, height, right = self.value.level == 0, self.height, self.width - _PADDING
        pen = Pen(MUTED if is_input else INK, 1, "4 3" if self.entry and level is None else None)
        canvas.rect(0, 0, self.width, height, fill, pen, 11 * is_input)
        for row, line in enumerate([*self._names, *self._labels]):
            bold = row < len(self._names)
            canvas.text(_PADDING, 11 + _LINE * row, line, colour=colour, size=SMALL, bold=bold)
        y = height - 15 - _LINE * self._crowded
        canvas.text(_PADDING, y, self._reading, colour=colour, room=self._room)
        x, anchor = (_PADDING, "start") if self._crowded else (right, "end")
        canvas.text(x, height - 15, self._term, anchor, colour, SMALL, room=self._room)
        if share is not None:
            y = height - 4.5
            canvas.line((_PADDING, y), (right, y), pen=Pen(LINE, 0.5))
            canvas.line((_PADDING, y), (_PADDING + self._room * share, y), pen=Pen(colour, 2.5))
        if self.verdict:
            colour, text = band_colour(self.verdict["band"]), f"Verdict: {self.verdict['name']}"
            canvas.text(self.width / 2, height + 11, text, "middle", colour, bold=True)
