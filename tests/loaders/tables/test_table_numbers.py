import pytest
from hypothesis import given
from hypothesis import strategies as st

from loaders.tables.cells import BadCell, guard, quote, unguard, unquote
from loaders.tables.numbers import Numbers, spell


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("5,50E-04", 5.5e-4),
        ("5.5e-4", 5.5e-4),
        ("1,234E-05", 1.234e-5),
        ("0,001", 0.001),
        (",5", 0.5),
        ("0.055%", 5.5e-4),
        ("0,07 %", 0.0007),
        ("1 234,5", 1234.5),
        ("1\u00a0234", 1234),
        ("1'234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1234,567", 1234.567),
        ("−2", -2),
        ("5.5×10⁻⁴", 5.5e-4),
        ("5,5*10^-4", 5.5e-4),
        ("０.５", 0.5),
    ],
)
def test_numbers_that_need_no_context(text, number):
    assert Numbers().read(text) == number


@pytest.mark.parametrize(
    "text", ["nan", "inf", "1_0", "1,2,3", "1 2", "10-4", "10²", "5*10-4", "<0.1", "2027.01.31"]
)
def test_near_numbers_are_text(text):
    assert Numbers().read(text) is None


@pytest.mark.parametrize(
    ("text", "delimiter", "others", "given", "number"),
    [
        ("1,234", None, ["0,5"], None, 1.234),
        ("1,234", ",", ["1,000.5"], None, 1234),
        ("1,234", None, [], ".", 1234),
        ("1.234", None, [], ",", 1234),
        ("1.234", ",", [], None, 1.234),
        ("1,234", ";", [], None, 1.234),
        ("1,234", ",", [], None, None),
        ("1.234", ";", [], None, None),
        ("1.234", ";", ["0,5"], None, None),
        ("1,234", ";", ["0,5", "0.5"], None, None),
        ("0,5", ";", [], ".", None),
    ],
)
def test_a_mark_that_may_group_thousands(text, delimiter, others, given, number):
    numbers = Numbers(given, delimiter)
    numbers.observe(others)
    if number is None:
        with pytest.raises(BadCell, match="--decimal"):
            numbers.read(text)
    else:
        assert numbers.read(text) == number


@pytest.mark.parametrize("text", ["1e999", "1e-999"])
def test_no_number_becomes_zero_or_infinity(text):
    with pytest.raises(BadCell, match="too"):
        Numbers().read(text)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_every_float_reads_back(number, mark):
    assert Numbers(mark).read(spell(number, mark)) == number


@given(st.text() | st.text("'\"=+-@ \t\n\r\\1e_x0#N/A!", max_size=8))
def test_text_reads_back_and_never_begins_a_formula(text):
    written = guard(quote(text))
    assert unquote(unguard(written.strip())) == text
    assert written == "-" or written[0] not in "=+-@\t\r"
