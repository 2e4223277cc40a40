"""A hazard function as its matrix of conjunctions, with the weight of each argument."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from api.pictures.drawers.readings import Reading, caveats
from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.figure import Entry, Figure, fill_entry
from api.pictures.drawing.style import (
    ACCENT,
    ACCENT_TINT,
    GRID,
    INK,
    LINE,
    MARGIN,
    MUTED,
    PAPER,
    SMALL,
    WIDTH,
    Pen,
)
from api.pictures.drawing.text import listed, number, widest, wrap
from api.pictures.picture import Picture, View
from api.pictures.subject import Subject
from kb.items import Json
from kb.kinds.hazard_function.rows import describe
from kb.kinds.hazard_function.schema import Row, rows_of
from kb.notation import counted, natural

MOST_ROWS, MOST_COLUMNS, WIDEST_ROW = 60, 40, 200
_LEFT, _ROW, _BARS, _NAME_ROOM = 196, 20, 56, 150


def pictures(subject: Subject) -> Iterator[Picture]:
    yield Picture("matrix", "Conjunction matrix", lambda view: _matrix(subject, view), opens=True)


def _page(rows: list[Row], start: int) -> range:
    names: set[str] = set()
    for index, row in enumerate(rows[start : start + MOST_ROWS], start):
        names |= {name for name, _ in row.literals}
        if len(names) > MOST_COLUMNS and index > start:
            return range(start, index)
    return range(start, min(start + MOST_ROWS, len(rows)))


def _matrix(subject: Subject, view: View) -> Figure:
    body, only = subject.item.body, subject.result.get("group")
    every = [row for row in rows_of(body) if only in (None, row.group)]
    written = {name: k for k, name in enumerate([None, *body.get("groups", ())])}
    every.sort(key=lambda row: written[row.group])
    page = _page(every, view.first_of(len(every), "row"))
    rows = every[page.start : page.stop]
    initiating = set(body.get("initiating_events", ()))
    used = {name for row in rows for name, _ in row.literals}
    names = sorted(used, key=lambda name: (name not in initiating, natural(name)))[:WIDEST_ROW]
    result, notes = subject.result_with("weights")

    pitch = max(min((WIDTH - _LEFT - MARGIN) / len(names), 64), 22)
    turned = widest(names) > pitch - 4
    top = MARGIN + (min(widest(names), _NAME_ROOM) + 8 if turned else 20)
    columns = {name: _LEFT + pitch * (k + 0.5) for k, name in enumerate(names)}
    canvas = Canvas(_LEFT + pitch * len(names) + MARGIN, top + _ROW * len(rows))
    if count := len(initiating.intersection(names)):
        canvas.rect(_LEFT, MARGIN - 4, pitch * count, canvas.height - MARGIN + 4, ACCENT_TINT)
        edge = _LEFT + pitch * count
        canvas.line((edge, MARGIN - 4), (edge, canvas.height), pen=Pen(MUTED))
    for name, x in columns.items():
        event = subject.catalogue.find(subject.item.key.project, "basic-event", name)
        canvas.line((x, top), (x, canvas.height), pen=Pen(LINE, 0.6))
        with canvas.group(event.body.get("label", "")):
            anchor, y = ("start", top - 6) if turned else ("middle", top - 12)
            canvas.text(x, y, name, anchor, room=_NAME_ROOM, turn=-90 * turned)
    readings = _rows(canvas, body, result, rows, page.start, columns, top)
    if weights := result.get("weights"):
        project = f"{subject.item.key.project}/"
        _weights(
            canvas, {x: weights.get(n.removeprefix(project)) for n, x in columns.items()}, pitch
        )
        notes.insert(0, "A weight is the Birnbaum importance with every probability at 0.5.")
    canvas.height += 8

    legend = [Entry("Happens", lambda canvas: _mark(canvas, 0, 0, True))]
    if not all(happens for row in rows for _, happens in row.literals):
        legend.append(Entry("Does not happen", lambda canvas: _mark(canvas, 0, 0, False)))
    legend += [fill_entry("Initiating events, left of the line", ACCENT_TINT)] if count else []
    told = f"The OR of {counted(len(every), 'conjunction')}: {listed(map(describe, rows), 20)}."
    figure = Figure(canvas, told, [*caveats(readings), *notes], legend)
    figure.turn_pages(page, len(every), "rows")
    if len(names) < len(used):
        figure.notes.insert(0, f"Only {WIDEST_ROW} of this row's {len(used):,} events are drawn.")
    return figure


def _mark(canvas: Canvas, x: float, y: float, happens: bool) -> None:
    canvas.circle(x, y, 5, INK if happens else PAPER, Pen(INK, 1.3))
    if not happens:
        canvas.line((x - 6, y + 6), (x + 6, y - 6), pen=Pen(INK, 1.3))


def _rows(
    canvas: Canvas,
    body: Json,
    result: Json,
    rows: Sequence[Row],
    first: int,
    columns: dict[str, float],
    top: float,
) -> list[Reading]:
    """Returns the probabilities of the groups, as they are shown."""
    right, readings = canvas.width - MARGIN, []
    for group, numbered in groupby(enumerate(rows, first + 1), key=lambda pair: pair[1].group):
        members = list(numbered)
        canvas.line((MARGIN, top), (right, top), pen=Pen(MUTED))
        if group is not None:
            lines = wrap(
                body["groups"][group].get("label", group), _LEFT - 56, min(len(members), 3)
            )
            if (entry := result.get("groups", {}).get(group)) and len(members) > len(lines):
                readings.append(Reading.of(entry)._replace(central="fuzzy" in result))
                y = top + 10 + 15 * len(lines)
                canvas.text(MARGIN, y, str(readings[-1]), colour=ACCENT, room=_LEFT - 44)
            with canvas.group(group):
                canvas.lines(MARGIN, top + 2.5 + 7.5 * len(lines), lines)
        for count, row in members:
            y, top = top + _ROW / 2, top + _ROW
            canvas.text(_LEFT - 8, y, str(count), "end", MUTED, SMALL)
            marks = [(columns[name], happens) for name, happens in row.literals if name in columns]
            canvas.line((_LEFT, y), (right, y), pen=Pen(GRID))
            canvas.line((min(marks)[0], y), (max(marks)[0], y), pen=Pen(MUTED, 1.3))
            for x, happens in marks:
                both = (x, not happens) in marks
                _mark(canvas, x + both * (10 * happens - 5), y, happens)
    canvas.line((MARGIN, top), (right, top), pen=Pen(MUTED))
    return readings


def _weights(canvas: Canvas, weights: dict[float, float | None], pitch: float) -> None:
    """Bars from a common zero, with their values under them."""
    known = [0.0, *(weight for weight in weights.values() if weight is not None)]
    unit = _BARS / (max(known) - min(known) or 1)
    zero, foot = canvas.height + 10 + unit * max(known), canvas.height + 16 + _BARS
    texts = {x: "–" if weight is None else number(weight) for x, weight in weights.items()}
    long = widest(texts.values(), SMALL)
    turned = long > pitch - 2
    canvas.text(_LEFT - 8, foot - _BARS / 2, "Weight", "end")
    canvas.line((_LEFT, zero), (canvas.width - MARGIN, zero), pen=Pen(LINE))
    for x, weight in weights.items():
        if weight:
            canvas.rect(x - 7, zero - unit * max(weight, 0), 14, unit * abs(weight), ACCENT)
        anchor, y = ("end", foot) if turned else ("middle", foot + 6)
        canvas.text(x, y, texts[x], anchor, size=SMALL, turn=-90 * turned)
    canvas.height = foot + (long if turned else 14)
