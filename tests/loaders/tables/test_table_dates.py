import pytest

from kb.errors import Invalid
from tests.loaders.tables.sheet_support import bodies, csv, warnings


def table(*dates):
    return csv(
        "name;probability;review_by\n" + "".join(f"e{i};0;{d}\n" for i, d in enumerate(dates))
    )


def read(*dates, **options):
    return [body["review_by"] for body in bodies(table(*dates), **options).values()]


def test_every_usual_spelling():
    spellings = [
        *("2027-03-24", "2027/3/24", "2027. 03. 24.", "20270324", "2027年3月24日"),
        *("24.03.2027", "24/3/27", "3/24/2027", "24-Mar-27", "24MAR2027", "24 March 2027"),
        *("March 24th, 2027", "Wednesday, March 24, 2027", "24. März 2027"),
        *("24 de marzo de 2027", "2027. március 24.", "2027-03-24T00:00:00Z", "3/24/2027 12:00 AM"),
    ]
    assert read(*spellings) == ["2027-03-24"] * len(spellings)


def test_an_ambiguous_date_is_settled_by_its_column_or_by_the_option():
    assert read("01/02/2028", "24/03/2027")[0] == "2028-02-01"
    assert read("01/02/2028", "03/24/2027")[0] == "2028-01-02"
    assert read("01/02/2028", dates="month-first") == ["2028-01-02"]
    assert "was read as 2028-02-01" in warnings(table("01.02.2028"))
    for others in ((), ("24/03/2027", "03/24/2027"), ("2027-03-24",)):
        with pytest.raises(Invalid, match=r"line 2.*2028-02-01 or 2028-01-02.*--dates"):
            read("01/02/2028", *others)


@pytest.mark.parametrize("text", ["31.02.2027", "March 2027", "soon", "46470", "1 jui 2027"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(Invalid, match="is not a date"):
        read(text)
