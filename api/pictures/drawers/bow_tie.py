"""A hazard's bow-tie: causes and their barriers, the top event, then barriers and consequences."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.figure import Entry, Figure, fill_entry, line_entry
from api.pictures.drawing.style import (
    ACCENT,
    ACCENT_TINT,
    BAND_COLOURS,
    INK,
    LEADING,
    MARGIN,
    MUTED,
    PANEL,
    PAPER,
    SMALL,
    Pen,
    band_colour,
)
from api.pictures.drawing.text import listed, number, wrap
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.kinds.hazard.schema import SIDES
from kb.notation import counted
from kb.register.controls import Barrier, barriers_of
from kb.register.risk import Risk, judged

END, BARRIER, KNOT, GAP, FUNNEL = 136, 140, 160, 12, 44  # widths
_LINE = Pen(MUTED, 1.5)
_BARE = Pen(BAND_COLOURS["unacceptable"], 1.5, "5 4")
_PER_ROW = 4  # of the controls that have no place


class Text(NamedTuple):
    words: str
    colour: str = INK
    bold: bool = False


class Box(NamedTuple):
    lines: list[Text]
    width: int
    fill: str
    pen: Pen
    hint: str
    shared: bool = False

    @property
    def height(self) -> float:
        return len(self.lines) * LEADING + 12

    def draw(self, canvas: Canvas, left: float, middle: float) -> None:
        top = middle - self.height / 2
        with canvas.group(self.hint):
            if self.shared:
                _behind(canvas, left, top, self.width, self.height)
            canvas.rect(left, top, self.width, self.height, self.fill, self.pen, 4)
            for index, (words, colour, bold) in enumerate(self.lines):
                y, room = top + 6 + (index + 0.5) * LEADING, self.width - 8
                canvas.text(
                    left + self.width / 2, y, words, "middle", colour, SMALL, bold=bold, room=room
                )


class Path(NamedTuple):
    """A cause or a consequence, with its barriers from left to right."""

    end: Box
    barriers: list[Box]

    @property
    def height(self) -> float:
        return max(box.height for box in (self.end, *self.barriers)) + GAP + 4


def pictures(subject: Subject) -> Iterator[Picture]:
    yield still("bow-tie", "Bow-tie", _bow_tie, subject)


def _behind(canvas: Canvas, left: float, top: float, width: float, height: float) -> None:
    canvas.rect(left + 4, top - 4, width, height, PAPER, Pen(ACCENT), 4)


def _words(text: str, width: int, most: int = 4, bold: bool = False) -> list[Text]:
    return [Text(line, bold=bold) for line in wrap(text, width - 12, most, SMALL, bold)]


def _risk_lines(risk: Risk) -> list[Text]:
    if risk.range:
        figure = [f"{number(risk.range[0], 2)} to {number(risk.range[1], 2)}"]
    elif risk.value is not None:
        figure = [number(risk.value)]
    else:
        figure = [", ".join(filter(None, (risk.severity, risk.likelihood)))]
    figure += [risk.unit] if risk.unit and (risk.range or risk.value is not None) else []
    return [*map(Text, filter(None, figure)), Text(risk.verdict, band_colour(risk.verdict), True)]


def _barrier(barrier: Barrier) -> Box:
    label, hints = barrier.control["label"], []
    lines = _words(label, BARRIER, 3, bold=True)
    if barrier.without:
        factor = "" if barrier.ratio is None else f": {number(barrier.ratio, 2)} times"
        lines += [Text(f"without it{factor}", MUTED), *_risk_lines(barrier.without)]
        hints.append(f"Without it: {barrier.without.reason}")
    if barrier.others:
        lines.append(Text(f"shared by {counted(barrier.shared_count + 1, 'hazard')}", ACCENT))
        hints.append(f"Also relied on by {listed(key.name for key in barrier.others)}.")
    return Box(
        lines,
        BARRIER,
        ACCENT_TINT,
        Pen(ACCENT),
        " ".join([f"{label}.", *hints]),
        bool(barrier.others),
    )


def _paths(subject: Subject, side: str, barriers: Sequence[Barrier]) -> list[Path]:
    return [
        Path(
            Box(_words(text, END), END, PANEL, Pen(MUTED), text),
            [_barrier(barrier) for barrier in barriers if text in barrier.control.get(side, ())],
        )
        for text in subject.item.body.get(SIDES[side], ())
    ]


def _knot(subject: Subject, whole: Risk | None) -> Box:
    body = subject.item.body
    title = body.get("label", subject.name)
    lines, pen = _words(title, KNOT, 6, bold=True), Pen(INK, 2)
    risk = whole if "model" in body else judged(subject.item, subject.catalogue)
    if risk and risk.basis:
        lines += [Text(risk.basis, MUTED), *_risk_lines(risk)]
        pen = Pen(band_colour(risk.verdict), 2.5)
    return Box(lines, KNOT, PAPER, pen, title)


def _width(paths: Sequence[Path]) -> float:
    most = max((len(path.barriers) for path in paths), default=0)
    return END + most * (BARRIER + GAP) + FUNNEL + GAP


def _wing(canvas: Canvas, paths: Sequence[Path], outer: float, inner: float, middle: float) -> None:
    """From the edge of the picture to the side of the knot, on the left or on the right."""
    way = 1 if inner > outer else -1
    if not paths:
        canvas.text((outer + inner) / 2, middle, "None noted", "middle", MUTED)
    top = middle - sum(path.height for path in paths) / 2
    for path in paths:
        y, top = top + path.height / 2, top + path.height
        bend = inner - way * FUNNEL
        canvas.line(
            (outer + way * END, y),
            (bend, y),
            (inner, middle),
            pen=_LINE if path.barriers else _BARE,
        )
        path.end.draw(canvas, min(outer, outer + way * END), y)
        first = outer + END + GAP if way > 0 else bend
        for index, box in enumerate(path.barriers):
            box.draw(canvas, first + index * (BARRIER + GAP), y)


def _unplaced(canvas: Canvas, boxes: Sequence[Box]) -> None:
    if boxes:
        caption = "Controls that name no cause or consequence"
        canvas.text(MARGIN, canvas.height + 8, caption, colour=MUTED, bold=True)
        canvas.height += 26
    for start in range(0, len(boxes), _PER_ROW):
        row = boxes[start : start + _PER_ROW]
        for index, box in enumerate(row):
            box.draw(canvas, MARGIN + index * (BARRIER + GAP), canvas.height + box.height / 2)
        canvas.height += max(box.height for box in row) + GAP


def _shared_mark(canvas: Canvas) -> None:
    _behind(canvas, -12, -4, 18, 10)
    canvas.rect(-12, -4, 18, 10, ACCENT_TINT, Pen(ACCENT), 2)


def _bow_tie(subject: Subject) -> Figure:
    whole, barriers = barriers_of(subject)
    causes, consequences = (_paths(subject, side, barriers) for side in SIDES)
    knot = _knot(subject, whole)
    height = max(
        knot.height + GAP, *(sum(p.height for p in wing) for wing in (causes, consequences))
    )
    left = MARGIN + _width(causes)
    loose = [_barrier(b) for b in barriers if not any(b.control.get(side) for side in SIDES)]
    width = left + KNOT + _width(consequences) + MARGIN
    canvas, middle = (
        Canvas(max(width, 2 * MARGIN + len(loose[:_PER_ROW]) * (BARRIER + GAP)), height + 44),
        34 + height / 2,
    )
    for x, heading in (
        (MARGIN + END / 2, "Causes"),
        (left + KNOT / 2, "Top event"),
        (width - MARGIN - END / 2, "Consequences"),
    ):
        canvas.text(x, 16, heading, "middle", MUTED, bold=True)
    _wing(canvas, causes, MARGIN, left, middle)
    _wing(canvas, consequences, width - MARGIN, left + KNOT, middle)
    knot.draw(canvas, left, middle)
    _unplaced(canvas, loose)
    bare = [path.end.hint for path in (*causes, *consequences) if not path.barriers]
    legend = [fill_entry("Control", ACCENT_TINT)] * bool(barriers)
    legend += [Entry("Several hazards rely on it", _shared_mark)] * any(b.others for b in barriers)
    legend += [line_entry("No control", _BARE)] * bool(bare)
    counts = (len(causes), "cause"), (len(barriers), "control"), (len(consequences), "consequence")
    told = f"{', '.join(counted(*pair) for pair in counts)}."
    told += f" No control stands against: {listed(bare)}." if bare else ""
    notes = [] if whole is None else [whole.reason if whole.method is None else subject.unrecorded]
    return Figure(canvas, told, notes, legend)
