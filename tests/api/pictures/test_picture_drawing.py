from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from api.pictures.drawers.memberships import on_axis
from api.pictures.drawers.readings import span
from api.pictures.drawing import style
from api.pictures.drawing.canvas import Canvas, escaped
from api.pictures.drawing.layered import layered
from api.pictures.drawing.network import on_grid
from api.pictures.drawing.plot import Plot
from api.pictures.drawing.scales import Scale, covering
from api.pictures.drawing.text import fit, number, probability, width_of, wrap
from kb.framework.kind import FuzzySet


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-0.0, "0"),
        (1200, "1,200"),
        (0.012345, "0.0123"),
        (1.55e-8, "1.55×10⁻⁸"),
        (9.9996e-5, "10⁻⁴"),
        (-2e10, "−2×10¹⁰"),
        (None, "no value"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


def test_what_is_not_certain_is_never_shown_as_one():
    shown = [probability(p) for p in (1, 0.9996, 1 - 4e-8)]
    assert shown == ["1", "0.9996", "1 − 4×10⁻⁸"]


def test_bounds_are_rounded_outwards():
    assert span(0.12399, 0.12401) == "0.123 to 0.125"
    assert span(0.1, 0.3) == "0.1 to 0.3"


def test_characters_that_xml_forbids_are_replaced():
    assert escaped("a\x00\ud800<") == "a\ufffd\ufffd&lt;"


@given(st.text(), st.integers(30, 300))
def test_text_keeps_to_its_room(text, room):
    lines = wrap(text, room, 3)
    assert len(lines) <= 3
    assert all(width_of(line) <= room + 1e-3 for line in [*lines, fit(text, room)])


def test_long_names_that_differ_at_the_end_stay_apart():
    assert fit("x" * 200 + "1", 100) != fit("x" * 200 + "2", 100)
    assert wrap("x" * 200 + "1", 100, 3) != wrap("x" * 200 + "2", 100, 3)


@given(st.lists(st.floats(-1e290, 1e290), max_size=4), st.sampled_from([None, True, False]))
def test_an_axis_covers_its_values_with_distinct_marks(values, log):
    scale = covering(values, log)
    assert all(scale.holds(v) for v in values if not scale.log or v > 1e-300)
    assert all(0 <= scale.share(v) <= 1 for v in values)
    marks = [text for _, text in scale.ticks(8)]
    assert 0 < len(marks) == len(set(marks)) < 20


def test_a_thinned_curve_keeps_its_spike():
    plot = Plot(Canvas(760, 300), Scale(0, 100_000), Scale(0, 1))
    plot.curve(range(100_000), [float(k == 50_001) for k in range(100_000)], style.Pen())
    [path] = plot.canvas.parts
    assert path.count("L") < 4 * plot.width
    assert f" {plot.top}L" in path


def test_a_straight_side_curves_on_a_log_axis():
    side = on_axis(FuzzySet((0.001, 0.1), (0, 1)), Scale(1e-4, 1, log=True))
    halfway = len(side.x) // 2
    assert side.x[halfway] == pytest.approx(0.01)
    assert side.membership[halfway] == pytest.approx(0.009 / 0.099)


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=25))
def test_no_two_nodes_share_a_place(pairs):
    edges = sorted({(a, b) for a, b in pairs if a // 3 < b // 3})
    assert len(set(on_grid(12, edges))) == 12
    layers = {str(k): k // 3 for k in range(12)}
    places = layered(
        layers,
        {n: [str(a) for a, b in edges if str(b) == n] for n in layers},
        dict.fromkeys(layers, 50),
    )
    for (a, here), (b, there) in combinations(places.items(), 2):
        if a.layer == b.layer and a.layer == layers[a.node]:
            assert abs(here - there) > (49.9 if b.layer == layers[b.node] else 25)


def _luminance(colour):
    """WCAG 2's relative luminance."""
    parts = (int(colour[k : k + 2], 16) / 255 for k in (1, 3, 5))
    r, g, b = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts)
    return 0.2126 * r + 0.7152 * g + 0.0722 * b


def test_text_has_sufficient_contrast():
    inks = [*style.BAND_COLOURS.values(), *(style.series_pen(k).colour for k in range(20))]
    pairs = [(style.PAPER, ink) for ink in inks] + [(style.PANEL, style.ACCENT)]
    for pair in pairs + [style.shade(step) for step in range(len(style.RAMP))]:
        dark, light = sorted(map(_luminance, pair))
        assert (light + 0.05) / (dark + 0.05) >= 4.5, pair
