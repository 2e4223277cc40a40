"""Membership functions, and a fuzzy result against the terms of its scale."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from api.pictures.drawers.verdicts import with_unit
from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.figure import Entry, Figure, line_entry
from api.pictures.drawing.plot import LEFT, Limit, Plot
from api.pictures.drawing.scales import Scale, covering
from api.pictures.drawing.style import (
    ACCENT,
    ACCENT_SOFT,
    INK,
    LINE,
    MUTED,
    PAPER,
    WIDTH,
    Pen,
    series_pen,
)
from api.pictures.drawing.text import fit, listed, number, width_of
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.framework.kind import FuzzySet
from kb.items import Json
from kb.quantification.linguistic_terms import is_sugeno, term_sets, variable_of

MOST_TERMS = 40
_LABEL_ROOM, _LANE = 150, 17
_PLOT_WIDTH, _PLOT_HEIGHT = 640, 190
_PIECES = 24
_VALUE = Pen(INK, 2)


def pictures(subject: Subject) -> Iterator[Picture]:
    name, body = subject.name, subject.item.body
    if has_shapes(body):
        if (scale := readable_scale(body)) != scale_of(body):
            title = "Membership functions, drawn on a log axis"
            yield still("memberships-log", title, memberships, name, body, scale)
        yield still("memberships", "Membership functions", memberships, name, body, scale_of(body))


def has_shapes(variable: Json) -> bool:
    return bool(variable["terms"]) and not any(map(is_sugeno, variable["terms"].values()))


def scale_of(variable: Json) -> Scale:
    return Scale(variable["range"][0], variable["range"][1], variable.get("axis") == "log")


def terms_of(variable: Json) -> dict[str, FuzzySet]:
    return term_sets(variable, 1e-3)


def memberships(name: str, variable: Json, scale: Scale) -> Figure:
    terms = terms_of(variable)
    title = with_unit(variable.get("label", name), variable.get("unit"))
    plot = _term_plot(terms, scale, title, faint=False)
    told = listed((f"{term}, {_extent(shape)}" for term, shape in terms.items()), 12)
    return Figure(plot.canvas, f"The terms of {name}: {told}.", _left_out(terms))


def against_scale(
    shape: FuzzySet,
    label: str,
    terms: Mapping[str, FuzzySet],
    scale: Scale,
    title: str,
    value: tuple[float, str] | None = None,
    limits: Sequence[Limit] = (),
) -> Figure:
    """`value` is the one number that stands for the set, with its caption."""
    plot = _term_plot(terms, scale, title, faint=True)
    drawn = on_axis(shape, scale)
    plot.area(drawn.x, drawn.membership, ACCENT_SOFT, 0.7)
    plot.curve(drawn.x, drawn.membership, Pen(ACCENT, 2))
    marks = [Limit(*value, _VALUE)] if value else []
    marks += [limit for limit in limits if scale.holds(limit.value)]
    for mark in marks:
        plot.upright(mark)
    legend = [Entry(label, lambda c: c.rect(-10, -6, 20, 12, ACCENT_SOFT, Pen(ACCENT, 1.5)))]
    legend += [line_entry(mark.label, mark.pen) for mark in marks]
    legend += [line_entry("Terms of the scale", Pen(MUTED))] if terms else []
    told = f"{label}, {_extent(shape)}. {value[1] + '.' if value else ''}"
    return Figure(plot.canvas, told.strip(), _left_out(terms), legend)


def on_axis(shape: FuzzySet, scale: Scale) -> FuzzySet:
    """A side that is straight on its own axis is a curve on the other, and needs more points."""
    if shape.log == scale.log:
        return shape
    points = [(shape.x[0], shape.membership[0])]
    for (a, rise), (b, fall) in pairwise(zip(shape.x, shape.membership, strict=True)):
        if rise != fall and max(a, scale.low) < b:
            own, shown = Scale(a, b, shape.log), Scale(max(a, scale.low), b, scale.log)
            between = (shown.at(k / _PIECES) for k in range(_PIECES))
            points += [(x, rise + (fall - rise) * own.share(x)) for x in between]
        points.append((b, fall))
    x, membership = zip(*points, strict=True)
    return FuzzySet(x, membership, scale.log)


def readable_scale(variable: Json) -> Scale:
    """Its own, unless its terms span so many decades that a linear axis would hide most."""
    own = scale_of(variable)
    tops = list(variable_of(variable).typical.values())
    if own.log or own.low < 0 or sum(top < own.high / 100 for top in tops) < 2:
        return own
    corners = [x for shape in terms_of(variable).values() for x in shape.x if x > 0]
    return Scale(own.low or covering(corners, log=True).low, own.high, True)


def _left_out(terms: Mapping[str, FuzzySet]) -> list[str]:
    many = len(terms) > MOST_TERMS
    return [f"These are the lowest {MOST_TERMS} of {len(terms):,} terms."] if many else []


def _extent(shape: FuzzySet) -> str:
    inside = [k for k, m in enumerate(shape.membership) if m > 1e-3]
    if not inside:
        return "outside the range"
    low, high = shape.x[max(inside[0] - 1, 0)], shape.x[min(inside[-1] + 1, len(shape.x) - 1)]
    return f"from {number(low)} to {number(high)}"


def _peak(shape: FuzzySet, scale: Scale) -> float:
    """The middle of its first top, as a share of the axis."""
    first = last = shape.membership.index(height := max(shape.membership))
    while last + 1 < len(shape.x) and shape.membership[last + 1] >= height:
        last += 1
    return (scale.share(shape.x[first]) + scale.share(shape.x[last])) / 2


def _term_plot(terms: Mapping[str, FuzzySet], scale: Scale, title: str, faint: bool) -> Plot:
    """Each term's name stands over its top, in the lowest lane in which there is room."""
    shown = {name: on_axis(shape, scale) for name, shape in list(terms.items())[:MOST_TERMS]}
    peaks = {name: LEFT + _PLOT_WIDTH * _peak(shape, scale) for name, shape in shown.items()}
    ends: list[float] = []
    labels = {}
    for name in sorted(shown, key=peaks.__getitem__):
        half = width_of(fit(name, _LABEL_ROOM)) / 2
        x = min(max(peaks[name], half + 6), WIDTH - half - 6)
        lane = next((k for k, end in enumerate(ends) if end + 8 < x - half), len(ends))
        ends[lane : lane + 1] = [x + half]
        labels[name] = x, lane
    top = 16 + _LANE * len(ends)
    canvas = Canvas(WIDTH, top + _PLOT_HEIGHT + 48)
    plot = Plot(canvas, scale, Scale(0, 1), LEFT, top, _PLOT_WIDTH, _PLOT_HEIGHT)
    plot.x_axis(title, grid=False)
    plot.y_axis("Membership")
    pens = {name: Pen(MUTED) if faint else series_pen(k) for k, name in enumerate(shown)}
    for name, shape in shown.items():
        summit, label = plot.up(max(shape.membership)), top - 6 - _LANE * labels[name][1]
        canvas.line((peaks[name], summit), (peaks[name], label), pen=Pen(LINE))
        heights = shape.membership
        # A term is not drawn along the axis, where all would lie on top of each other.
        visible = [
            m if any(heights[max(k - 1, 0) : k + 2]) else None for k, m in enumerate(heights)
        ]
        with canvas.group(name):
            plot.area(shape.x, heights, pens[name].colour, 0.05 if faint else 0.1)
            plot.curve(shape.x, visible, pens[name])
    for name, (x, lane) in labels.items():
        y = top - 13 - _LANE * lane
        canvas.text(x, y, name, "middle", pens[name].colour, room=_LABEL_ROOM, halo=PAPER)
    return plot
