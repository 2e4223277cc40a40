"""Other people's hazard logs and FMEA sheets, and our own."""

from pathlib import Path

import pytest

from api.exchange import export_project, import_files
from kb import Invalid
from loaders.base import ReadOptions, Source, WriteOptions
from tests.kb.register.logs import note, row, start
from tests.support import FIXTURES, put, source

SHEET = Path(__file__).with_name("hazard-sheet.csv")


def imported(kb, file, project="p", **options):
    file = Source("log.csv", file.encode()) if isinstance(file, str) else source(file)
    return import_files(kb, project, [file], ReadOptions(**options))


def bodies(kb, project="p"):
    return {item["name"]: item["body"] for item in kb.items(project, "hazards")["items"]}


def test_a_hazard_log_under_a_title_with_several_lines_in_a_cell(empty_kb):
    imported(empty_kb, SHEET)
    first, second = bodies(empty_kb).values()
    assert first == {
        "label": "Vehicle enters the runway uncleared",
        "causes": ["Wrong readback", "Faded markings"],
        "consequences": ["Collision"],
        "controls": [{"label": "Stop bars"}, {"label": "Driver training"}],
        "initial": {"severity": "A", "likelihood": "2"},
        "owner": "Airside operations",
        "status": "open",
        "review_by": "2027-03-31",
    }
    assert (second["status"], row(empty_kb, "HZ-2")["verdict"]) == ("closed", "undetermined")


def test_the_projects_matrix_judges_a_sheet_or_refuses_its_levels(empty_kb):
    kb = start(empty_kb)
    with pytest.raises(
        Invalid, match=r"line 6, hazard p/HZ-2, initial\.severity: .* no severity 'C'"
    ):
        imported(kb, SHEET)
    with pytest.raises(Invalid, match=r"line 2, hazard p/1, status: 'ongoing' is not one of"):
        imported(kb, "No.,Hazard,Status\n1,Fire,Ongoing\n")
    assert kb.version() == 1
    imported(kb, "ID,Hazard,Severity,Likelihood,Residual likelihood\nH1,Fire,A,3,1.0\n")
    assert row(kb, "H1")["verdict"] == "tolerable"


FMEA = """\
Item,Potential failure mode,Potential effect(s) of failure,Sev,Potential cause(s) of failure,\
Occ,Current controls,Det,RPN,Recommended action(s),Responsibility,Target date
Pump,Seal leaks / bursts,Loss of coolant,8,"1. Wear
2. Dry running",3,Inspection,4,96,Fit a sensor,Maintenance,15 Mar 2027
Pump,Seal leaks / bursts,Loss of coolant,8,Wrong part,2,,5,80,,Stores,
,,,,Vibration,,- Balancing,,,,,
"""


def test_an_fmea_sheet_keeps_every_column(empty_kb):
    answer = imported(empty_kb, FMEA)
    assert any("Kept as attributes: 'Item', 'Det', 'RPN'" in said for said in answer["warnings"])
    first, second = (bodies(empty_kb)[f"Seal leaks / bursts{n}"] for n in ("", " (2)"))
    assert (first["causes"], first["initial"]) == (
        ["Wear", "Dry running"],
        {"severity": "8", "likelihood": "3"},
    )
    assert first["actions"] == [
        {"label": "Fit a sensor", "owner": "Maintenance", "due": "2027-03-15"}
    ]
    assert first["attributes"] == {"Item": "Pump", "Det": "4", "RPN": "96"}
    assert (second["causes"], second["controls"]) == (
        ["Wrong part", "Vibration"],
        [{"label": "Balancing"}],
    )
    assert second["attributes"]["Responsibility"] == "Stores"


def test_rows_of_one_hazard_may_not_disagree(empty_kb):
    with pytest.raises(Invalid, match="line 3: Column Severity: An earlier row"):
        imported(empty_kb, "Ref,Hazard,Severity\nH1,Fire,B\nH1,,A\n")
    with pytest.raises(Invalid, match="line 3: This looks like a row of totals"):
        imported(empty_kb, "Ref,Hazard,Severity\nH1,Fire,2\nTotal,,2\n")


def test_importing_the_sheet_again_keeps_what_was_added_here(empty_kb):
    kb = start(empty_kb)
    linked = {"label": "Alarm", "event": "A", "prevents": ["Heat"]}
    note(kb, "H1", model="t", causes=["Heat"], controls=[linked], attributes={"Zone": "4"})
    imported(kb, 'Ref,Hazard,Controls,Area\nH1,Fire,"Alarm\nHose",North\n')
    body = bodies(kb)["H1"]
    assert (body["model"], body["controls"]) == ("t", [linked, {"label": "Hose"}])
    assert body["attributes"] == {"Zone": "4", "Area": "North"}


@pytest.mark.parametrize("form", ["xlsx", "csv", "yaml"])
def test_an_export_reads_back_exactly(empty_kb, form):
    kb = empty_kb
    import_files(kb, "p", list(map(source, (FIXTURES / "runway").glob("*.yaml"))), ReadOptions())
    imported(kb, SHEET)
    awkward = [
        {"label": "=1+1", "causes": ["- a", "{b}", "c, d; e"], "attributes": {"RPN": "007"}},
        {"causes": ["two\nlines"], "controls": ["{x"], "attributes": {"Status": "mine"}},
        {"actions": [{"label": "x", "done": "2027-01-01"}], "attributes": {"Due": "never"}},
        {},
    ]
    kb.commit([put("hazard", f"odd {i}", body) for i, body in enumerate(awkward)], "Odd ones")
    exported = export_project(kb, form, WriteOptions("p"))
    file = Source(f"p{exported.suffix}", exported.data)
    assert imported(kb, file)["changed"] is False
    imported(kb, file, "copy")
    assert bodies(kb, "copy") == bodies(kb)


def test_a_log_with_headings_of_its_own_or_those_of_events(empty_kb):
    columns = ["Nr=ref", "Gefahr=hazard", "Ursachen=causes", "Alt=ignore"]
    imported(empty_kb, "Nr;Gefahr;Ursachen;Alt\nG/1;Brand;Kurzschluss;7", columns=columns)
    imported(empty_kb, "ID,Hazard,Severity,Probability\nH2,Flood,B,3")
    assert bodies(empty_kb) == {
        "G/1": {"label": "Brand", "causes": ["Kurzschluss"]},
        "H2": {"label": "Flood", "initial": {"severity": "B", "likelihood": "3"}},
    }
