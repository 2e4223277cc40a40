"""Tables of counts, with one period or one site a row."""

import pytest

from api.exchange import export_project, import_files
from kb import Invalid
from loaders.base import ReadOptions, Source, WriteOptions
from tests.support import FIXTURES, import_text, load, put


def read(text):
    return {item.key.name: item.body for item in load(Source("pumps.csv", text.encode())).items}


@pytest.mark.parametrize(
    ("heading", "cell", "period"),
    [
        ("period", "2027", "2027"),
        ("period", "Q1 2027", "2027-Q1"),
        ("month", "Mar 2027", "2027-03"),
        ("month", "03/2027", "2027-03"),
        ("month", "2027-03-01", "2027-03"),
        ("date", "24.03.2027", "2027-03-24"),
        ("period", "2027-01/2027-06", "2027-01/2027-06"),
        ("from;to", "1 Jan 2027;31 Jan 2027", "2027-01-01/2027-01-31"),
    ],
)
def test_periods_as_people_write_them(heading, cell, period):
    assert read(f"{heading};Failures;Exposure (flight hours)\n{cell};2;1500,5\n") == {
        f"pumps {period.replace('/', ' to ')}": {
            "tags": ["pumps"],
            "period": period,
            "events": 2,
            "exposure": 1500.5,
            "unit": "flight hours",
        }
    }


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("site,events,hours\nNorth,1,10\nTotal,1,10\n", "line 3: This looks like a row of totals"),
        ("site,events,hours\nNorth,1,10\nNorth,2,10\n", "'pumps North' is given twice"),
        ("site,events,hours\nNorth,,10\n", "line 2, observation files/pumps North, events"),
        ("site,events,hours\nNorth,1,\n", "line 2, observation files/pumps North, exposure"),
        ("site,events,hours,flights\nNorth,1,10,4\n", "Several columns"),
        ("events,demands\n1,10\n", "Give the row a name, a period or a site"),
        ("month,events,demands\nsoon,1,10\n", "'soon' is not a period"),
    ],
)
def test_what_cannot_be_counted_is_refused(text, said):
    with pytest.raises(Invalid, match=said):
        read(text)


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_an_export_reads_back_exactly(empty_kb, form):
    import_text(empty_kb, FIXTURES / "towing" / "push-back.yaml")
    counts = {"events": 0, "exposure": 1.5, "unit": "years", "period": "2027", "site": "Total"}
    rate = {"prior": "jeffreys", "evidence": ["o"], "unit": "per-year"}
    empty_kb.commit([put("observation", "o", counts), put("parameter", "rate", rate)], "A rate")
    exported = export_project(empty_kb, form, WriteOptions("p"))
    import_files(empty_kb, "q", [Source(f"p{exported.suffix}", exported.data)], ReadOptions())
    old, new = ({i.key[1:]: i.body for i in empty_kb.exported(project)} for project in "pq")
    assert new == old
