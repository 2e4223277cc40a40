import re
from importlib.resources import files

import lxml.html
import pytest
from hypothesis import given
from hypothesis import strategies as st

from api.web import notation
from api.web.forms import codecs
from api.web.formulas import mathml
from kb.items import same
from kb.quantification.boolean_models.orthogonal_form import latex_text

TEXT = st.text(st.characters(exclude_categories=("Cs", "Cc", "Cn", "Zl", "Zp")), max_size=12)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)


def read(markup):
    text = markup.replace("<sup>", "^").replace("\u202f", " ")
    return re.sub("<[^>]*>", "", str(text))


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (1.7626943e-9, "1.7627 × 10^−9"),
        (1e-15, "1 × 10^−15"),
        (-0.1, "−0.1"),
        (0.0, "0"),
        (0.9999999, "0.9999999"),
        (1 - 1e-15, "≈ 1"),
        (123456.7, "123457"),
        (8e10, "8 × 10^10"),
        (82_000_000_000, "82,000,000,000"),
        (None, ""),
    ],
)
def test_figures_read_as_in_a_textbook(value, shown):
    assert read(str(notation.cell(value))) == shown


@given(NUMBERS)
def test_a_stored_figure_is_shown_with_every_digit(value):
    shown = read(str(notation.exact(value)))
    assert float(shown.replace(" × 10^", "e").replace("−", "-")) == value


@given(
    st.recursive(
        TEXT | NUMBERS | st.booleans(),
        lambda v: st.lists(v) | st.dictionaries(TEXT, v),
        max_leaves=6,
    )
)
def test_what_a_box_shows_reads_back_the_same(value):
    assert same(codecs.VALUE.read(codecs.VALUE.write(value)), value)
    assert same(codecs.LIST.read(codecs.LIST.write([value, value])), [value, value])


@given(TEXT.filter(str.strip) | st.text("<>&#x;\\{}$_^~%N0 b", min_size=1))
def test_a_name_in_a_formula_stays_that_name(name):
    root = lxml.html.fromstring(mathml(rf"Q_{{{latex_text(name)}}}"))
    assert [element.tag for element in root.iter()] == ["math", "msub", "mi", "mrow", "mtext"]
    assert root.findtext(".//mtext") == name


@pytest.mark.parametrize(
    "latex", [r"\href{/x}{y}", r"\style{color:red}{y}", r"\hbox{<b>y</b>}", r"\color{red} y"]
)
def test_no_command_brings_markup(latex):
    root = lxml.html.fromstring(f"<p>{mathml(latex)}</p>")
    assert "y" in root.text_content()
    assert root.xpath("//b | //@href | //@style | //@mathcolor") == []


def test_a_sum_can_break_and_a_negation_has_its_bar():
    root = lxml.html.fromstring("<p>" + str(mathml(r"a + \overline{b} - c")) + "</p>")
    assert [term.text_content() for term in root.iter("math")] == ["a", "+b", "−c"]
    assert root.xpath("string(//*[@class='negated'])") == "b"


def luminance(colour):
    """WCAG 2's relative luminance."""
    channels = [int(colour[i : i + 2], 16) / 255 for i in (1, 3, 5)]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def test_every_text_colour_has_enough_contrast_on_every_ground():
    sheet = (files("api.web") / "static" / "content.css").read_text("utf-8")
    inks = re.findall(r"--(?:ink|quiet|accent|tone): (#\w{6})", sheet)
    grounds = re.findall(r"--(?:ground|tint|wash): (#\w{6})", sheet)
    assert min((luminance(g) + 0.05) / (luminance(i) + 0.05) for g in grounds for i in inks) >= 4.5
