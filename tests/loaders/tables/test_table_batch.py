import datetime
import io
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kb.errors import Invalid
from loaders.base import ReadOptions
from loaders.tables.batch import CsvWriter, open_batch
from tests.loaders.tables.sheet_support import xlsx

ROWS = [[0.5, "low", True], [1200.0, None, False]]


def read(data, size=None, **options):
    file = io.BytesIO(data.encode() if isinstance(data, str) else data)
    with open_batch(file, ReadOptions(**options), "rows.csv") as table:
        rows = [row for chunk in table.chunks(size) for row in chunk.rows]
        return table.columns, rows, " ".join(map(str, table.warnings))


@pytest.mark.parametrize("size", [1, None])
@pytest.mark.parametrize(
    "data",
    [
        "x,term,on\n0.5,low,true\n1200,,false\n",
        "Trial runs\r\n\r\n x ;term;on;\r\n5,00E-01; low;IGAZ;\r\n;;;\r\n1 200;;HAMIS;\r\n",
        "x\tterm\ton\r\n50%\tlow\tTRUE\r\n1.2e3\t\tFALSE".encode("utf-16"),
        "Rows:,2,\nInputs,,Flags\nx,term,on\n0.5,low,true\n1200,,false\n",
        xlsx([["Trial runs"], [], ["x", "term", "on"], *ROWS]).data,
    ],
)
def test_files_as_people_save_them(data, size):
    assert read(data, size)[:2] == (["x", "term", "on"], ROWS)


@pytest.mark.parametrize("text", ["x\n0,5\n1,25\n", "Runs, May\n\nx\n0.5\n1.25\n"])
def test_a_single_column_is_not_split(text):
    assert read(text)[:2] == (["x"], [[0.5], [1.25]])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("x,y\n1,2\n3\n", "line 3: The row has 1 of the header's 2 cells"),
        ("x,y\n0,5,\n", "0,5 looks like one number"),
        ("x;y\n1;2;3\n", "Column C has no heading"),
        ("x,x\n1,2\n", "Two columns"),
        ("x;y\n1.234;2\n", "Column x: '1.234' may mean 1.234 or 1234"),
        ("x;y\n0.5;2\n0,5;1\n", "both decimal points and decimal commas"),
        ("x,y\n1e999,2\n", "too large"),
        ("x,y\n1e-999,2\n", "too small"),
        ("x,y\n1,#DIV/0!\n", "the error #DIV/0!"),
        (xlsx([["x"], [datetime.date(2026, 1, 5)]]).data, "the date"),
        (xlsx([["x"], ["=1"]]).data, "formula"),
        ("\n", "empty"),
    ],
)
def test_what_could_be_misread_is_refused(data, message):
    with pytest.raises(Invalid, match=message):
        read(data)


def test_rows_of_values_are_never_lost_as_a_title():
    assert len(read("x,y\n1,2\n3,4\nlow,high\n")[1]) == 3


def test_digits_with_a_leading_zero_are_a_name():
    assert read("id,x\n007,0\n12,0.5\n")[1] == [["007", 0], [12, 0.5]]


def test_a_percentage_says_how_it_was_read():
    assert "5% is read as 0.05" in read("x\n20%\n")[2]


def test_two_sheets_need_a_name():
    def second(sheet):
        other = sheet.parent.create_sheet("June")
        other.append(["x"])
        other.append([2])

    data = xlsx([["x"], [1]], second).data
    with pytest.raises(Invalid, match=r"--name.*Sheet, June"):
        read(data)
    assert read(data, name="June")[1] == [[2]]


def test_rows_are_read_only_as_they_are_asked_for():
    with open_batch(io.BytesIO(b"x,y\n" + b"1,2\n" * 1000 + b'"open')) as table:
        assert list(next(table.chunks(2)).lines) == [2, 3]


words = st.text("ab=+-@'\",;1e.%", min_size=1, max_size=5)
cells = st.floats(allow_nan=False, allow_infinity=False) | st.booleans() | st.none() | words


@given(
    st.lists(st.tuples(st.floats(-1e9, 1e9), cells).map(list), min_size=1, max_size=6),
    st.sampled_from(["point", "comma"]),
)
def test_what_is_written_reads_back(rows, decimal):
    out = io.StringIO()
    writer = CsvWriter(out, decimal)
    writer.write_rows([["=x", "y"]])
    writer.write_columns(list(zip(*rows, strict=True)))
    assert read(out.getvalue(), decimal=decimal)[:2] == (["=x", "y"], rows)


CELLS = st.sampled_from(
    ["1", "-2", "0.25", "0,25", "1.234", "1,234", "5e-4", "007", "1e-400", "1e999", "", "-", "x"]
)


@settings(max_examples=400)
@given(
    st.sampled_from(["0.5", "0,5", "5"]),
    st.sampled_from(",;\t"),
    st.lists(st.lists(CELLS, min_size=1, max_size=3), max_size=3),
    st.sampled_from([7, 55, None]),
)
def test_bare_numbers_read_as_they_do_cell_by_cell(usual, delimiter, odd_rows, size):
    rows = [["a", "b"], *[[usual, "3"]] * 120, *odd_rows, [usual, "4"]]
    data = "\n".join(map(delimiter.join, rows)).encode()

    def outcome():
        try:
            with open_batch(io.BytesIO(data), ReadOptions(), "rows.csv") as table:
                chunks = [(list(chunk.lines), chunk.rows) for chunk in table.chunks(size)]
                return chunks, table.warnings
        except Invalid as error:
            return str(error)

    with mock.patch("loaders.tables.batch.read_bare", return_value=None):
        cell_by_cell = outcome()
    assert outcome() == cell_by_cell


def test_bare_rows_come_with_their_text():
    with open_batch(io.BytesIO(b"a;b\n0,50;1\n2;3e-4\n"), ReadOptions(), "rows.csv") as table:
        (chunk,) = table.chunks()
    assert (chunk.text, chunk.rows) == (["0.50,1", "2,3e-4"], [[0.5, 1], [2, 3e-4]])
