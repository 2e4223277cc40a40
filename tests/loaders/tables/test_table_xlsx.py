import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.styles import Font

from kb import limits
from kb.errors import Invalid, TooLarge
from loaders.base import Source
from tests.loaders.tables.sheet_support import bodies, warnings, with_xml, xlsx

HEADER = ["name", "probability"]
FORMULA = xlsx([HEADER, ["A", "=1/4"]])
RESULT = ("<v></v>", "<v>0.25</v>"), ("<v/>", "<v>0.25</v>")


def formatted(value, code, heading="probability"):
    return xlsx(
        [["name", heading], ["A", value]], lambda s: setattr(s["B2"], "number_format", code)
    )


@pytest.mark.parametrize(
    "file",
    [
        xlsx([["Events"], [], [None, "Name", "Probability"], [None, " A ", "0,25"]]),
        formatted(0.25, "0%"),
        formatted(0.25, "0%", "probability (%)"),
        formatted(25, "0.0", "probability [%]"),
        formatted(0.25, '[Red]0.00" per demand"'),
        with_xml(FORMULA, *RESULT, (' fullCalcOnLoad="1"', "")),
    ],
)
def test_cells_are_read_as_they_show(file):
    assert bodies(file) == {"A": {"probability": 0.25}}


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (FORMULA, "sheet Sheet, line 2: Column probability: This formula has no up-to-date"),
        (with_xml(FORMULA, (' fullCalcOnLoad="1"', "")), "no up-to-date result"),
        (with_xml(FORMULA, *RESULT), "no up-to-date result"),
        (xlsx([HEADER, ["A", "#DIV/0!"]]), "the error #DIV/0!"),
        (xlsx([HEADER, ["A", datetime.date(2026, 5, 1)]]), "the date 2026-05-01"),
        (xlsx([HEADER, [datetime.date(2026, 3, 1), 0.1]]), "Column name.*the date"),
        (formatted(0.5, "h:mm"), "a date or a time"),
        (formatted(0.5, '0.0"%"'), "shows another number"),
        (Source("t.xlsx", FORMULA.data[:900]), "damaged"),
        (Source("t.xls", b"\xd0\xcf\x11\xe0" + bytes(20)), "Save it as .xlsx"),
        (with_xml(FORMULA, ("<worksheet", '<!DOCTYPE x [<!ENTITY e "1">]><worksheet')), "DOCTYPE"),
    ],
)
def test_cells_that_mislead_are_refused(file, message):
    with pytest.raises(Invalid, match=message):
        bodies(file)


def test_what_is_hidden_or_struck_out_is_reported():
    def hide(sheet):
        sheet.row_dimensions[2].hidden = True
        sheet.column_dimensions["B"].hidden = True
        sheet["A3"].font = Font(strike=True)
        old = sheet.parent.create_sheet("old")
        old.append(HEADER)
        old.append(["C", 0.3])
        old.sheet_state = "hidden"
        sheet.parent.create_sheet("notes").append(["Checked in May"])

    file = xlsx([HEADER, ["A", 0.1], ["B", 0.2]], hide)
    assert list(bodies(file)) == ["A", "B"]
    for expected in ("Hidden rows", "Hidden columns", "struck-out", "old: Not read", "notes, line"):
        assert expected in warnings(file)


def test_a_merged_cell_holds_for_each_of_its_rows():
    file = xlsx([HEADER, ["A", 0.1], ["B"]], lambda sheet: sheet.merge_cells("B2:B3"))
    assert bodies(file)["B"] == {"probability": 0.1}


def test_a_date_is_read_where_one_belongs():
    file = xlsx([[*HEADER, "Review by"], [12, 0.1, datetime.date(2027, 1, 31)]])
    assert bodies(file)["12"]["review_by"] == "2027-01-31"


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 10_000)
    with pytest.raises(TooLarge, match="unpacks to"):
        bodies(xlsx([HEADER, ["A" * 20_000, 0.1]]))


@given(st.integers(4, 3000), st.integers(0, 255))
def test_a_damaged_workbook_is_refused_or_read_rightly(at, byte):
    data = bytearray(formatted(0.25, "0%").data)
    data[-at] = byte
    try:
        read = bodies(Source("t.xlsx", bytes(data)))
    except Invalid:
        return
    assert read == {"A": {"probability": 0.25}}
