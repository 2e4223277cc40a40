import csv as stdlib_csv
import io
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kb.errors import Invalid, Stale
from kb.items import Item, Key, same
from loaders import tables
from loaders.base import ReadOptions, Source
from tests.loaders.tables.sheet_support import bodies, cell, csv, exported, opened, saved
from tests.support import fixture, load

EXAMPLES = ("runway", "environment", "incident-344", "crossing", "signalling", "aircraft")
AWKWARD = [
    *("=1+1", "+A1", "-2", "@SUM(1)", "'=x", "007", "1e5", "1-2", "TRUE", "#N/A", '""', '"a"', ""),
    *(" edge ", "line\nbreak\n", "a\r\nb", "a\tb", "a;=b", "_x000D_", "[a]", "e\u0301", "😀", "5%"),
]
NUMBERS = [0.1 + 0.2, 1 / 3, 5e-324, 1.2345678901234567e-9, 1.23456789012345e-7, 0.07, 1.0]
TRICKY = {
    "basic-events": {
        **{f"t{i}": {"label": t, "tags": [t], "attributes": {t: t}} for i, t in enumerate(AWKWARD)},
        **{f"n{i}": {"probability": number} for i, number in enumerate(NUMBERS)},
        **{name: {"probability": True} for name in ("=A", "007", "1.10", "name", "MAR1")},
        "long": {"description": "long text, " * 7000},
    },
    "criteria": {f"c{i}": {"label": text, "tolerable": 1 / 3} for i, text in enumerate(AWKWARD)},
}

text = st.text(st.characters(exclude_categories=("Cs", "Cc", "Cn")), max_size=12)
text |= st.sampled_from(AWKWARD) | st.text("'\"=-1,.e \n\t\r\x85\u2028\\[{:#", max_size=6)
name = text.filter(lambda t: t.isprintable() and t.strip(" .") == t != "" and t.isascii())
name = name.filter(lambda t: "/" not in t)
scalar = text | st.booleans() | st.floats(allow_nan=False, allow_infinity=False)
value = st.recursive(
    scalar, lambda v: st.lists(v, max_size=3) | st.dictionaries(text, v, max_size=3)
)
form = st.sampled_from([("xlsx", None), ("csv", None), ("csv", "comma")])


def by_key(items):
    return {f"{item.key.kind} {item.key.name}": item.body for item in items}


@pytest.mark.parametrize("form", ["xlsx", "csv"])
@pytest.mark.parametrize("example", EXAMPLES)
def test_an_unedited_export_is_the_stored_project(project, example, form):
    file = project.example(example).export(form)
    assert project.changes(file) == {}
    assert same(by_key(load(file).items), by_key(fixture(example).items))
    assert tables.read([file], ReadOptions()).problems == []


@pytest.mark.parametrize(("form", "decimal"), [("xlsx", None), ("csv", None), ("csv", "comma")])
def test_awkward_text_and_long_numbers_come_back(form, decimal):
    items = load(TRICKY).items
    assert same(by_key(load(exported(items, form, decimal=decimal)).items), by_key(items))


@given(st.dictionaries(name, st.tuples(text, st.floats(0, 1), st.lists(text)), min_size=1), form)
def test_any_events_come_back(events, form):
    document = {n: {"label": t, "probability": p, "tags": ts} for n, (t, p, ts) in events.items()}
    items = load({"basic-events": document}).items
    assert same(bodies(exported(items, form[0], decimal=form[1])), document)


@given(st.dictionaries(st.sampled_from("abc"), value), form)
def test_any_body_without_a_table_comes_back(body, form):
    file = exported([Item(Key("files", "petri-net", "t"), body)], form[0], decimal=form[1])
    loaded = tables.read([file], ReadOptions())
    assert not [problem for problem in loaded.problems if not problem.warning]
    assert same(loaded.drafts[0].body, body)


@pytest.mark.parametrize(
    "rules",
    [
        {"rules": ["if x is lo then y is lo with 0.5", "IF (x is hi) THEN y is hi"]},
        {"table": {"columns": ["x", "y", "weight"], "rows": [["lo", "lo", 1], ["hi", "hi", 0.5]]}},
        {
            "rules": ["if x is lo then y is lo"],
            "table": {"columns": ["x", "y"], "rows": [["hi", "hi"]]},
        },
    ],
)
def test_rules_come_back_as_they_were_written(rules):
    terms = {"lo": {"triangle": [0, 0, 1]}, "hi": {"triangle": [0, 1, 1]}}
    document = {
        "linguistic-variables": {"v": {"range": [0, 1], "terms": terms}},
        "rule-bases": {"r": {"inputs": {"x": "v"}, "outputs": {"y": "v"}, **rules}},
    }
    items = load(document).items
    assert same(by_key(load(exported(items, "xlsx")).items), by_key(items))
    assert ("r" in opened(exported(items, "xlsx")).sheetnames) == (len(rules) == 1)


def test_no_cell_is_a_formula_or_too_long():
    items = load(TRICKY).items
    cells = [c for sheet in opened(exported(items, "xlsx")) for row in sheet for c in row]
    assert {c.data_type for c in cells} <= {"s", "n", "b"}
    assert max(len(str(c.value)) for c in cells) <= 32_767
    text = exported(items, "csv", kind="criterion").data.decode("utf-8-sig")
    cells = [c for row in stdlib_csv.reader(io.StringIO(text)) for c in row]
    assert not [c for c in cells if c.startswith(tuple("=+-@"))]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_workbook_that_libreoffice_resaved_changes_nothing(project, tmp_path):
    project.example("incident-344").example("crossing").put(TRICKY)
    (tmp_path / "a.xlsx").write_bytes(project.export("xlsx").data)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "out",
        "a.xlsx",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=180)
    assert project.changes(tmp_path / "out" / "a.xlsx") == {}


def test_a_workbook_commits_just_what_was_edited(project):
    project.example("runway").set("basic-event", "spare", {"probability": 0.5})
    book = opened(project.export("xlsx"))
    project.set("probability-class", "QM", {"probability": 2e-5})
    events = book["basic-events"]
    cell(book["probability-classes"], "probability", **{"class": "Q"}).value = "6,00E-04"
    events.append(["new", "A new event", "Q"])
    events.append(["copy", *(c.value for c in events[2][1:])])
    events.delete_rows(cell(events, "name", name="spare").row)
    del book["scenarios"]
    changes = project.changes(saved(book))
    assert changes == {"Q": "changed", "new": "created", "copy": "created", "spare": "deleted"}
    assert project.body("probability-class", "Q")["probability"] == 6e-4
    assert project.body("probability-class", "QM") == {"probability": 2e-5}


@pytest.mark.parametrize("edit", ["change", "remove", "add"])
def test_an_edit_made_meanwhile_is_a_conflict(project, edit):
    project.set("basic-event", "A", {"probability": 0.1})
    book = opened(project.export("xlsx"))
    sheet = book["basic-events"]
    if edit == "change":
        cell(sheet, "probability", name="A").value = 0.2
    elif edit == "remove":
        sheet.delete_rows(2)
    else:
        sheet.append(["B", None, None, 0.2])
    project.set("basic-event", "B" if edit == "add" else "A", {"probability": 0.3})
    with pytest.raises(Stale, match="sheet basic-events"):
        project.put(saved(book))


def test_a_model_is_edited_in_its_table_and_beside_it(project):
    book = opened(project.example("environment").export("xlsx"))
    before = project.body("hazard-function", "hazard")
    cell(book["other"], "value", name="hazard", field="label").value = "Renamed"
    table = book["hazard"]
    del book["hazard"]
    assert project.changes(saved(book)) == {"hazard": "changed"}
    assert project.body("hazard-function", "hazard") == before | {"label": "Renamed"}
    book = opened(project.export("xlsx"))
    book["hazard"].append([table["A2"].value, "z1 not z2"])
    project.put(saved(book))
    rows = project.body("hazard-function", "hazard")["groups"][table["A2"].value]["rows"]
    assert rows[-1] == ["z1", {"not": "z2"}]


def test_slips_in_an_exported_sheet_are_refused(project):
    file = project.example("runway").export("xlsx")
    book = opened(file)
    cell(book["basic-events"], "probability", name="BE23").value = 0.1
    with pytest.raises(Invalid, match="both class Q and a probability"):
        project.put(saved(book))
    book = opened(file)
    book["basic-events"].move_range("A1:Z1", rows=4)
    with pytest.raises(Invalid, match="above its header"):
        project.put(saved(book))
    book = opened(file)
    book["scenarios"].delete_cols(book["scenarios"].max_column)
    with pytest.raises(Invalid, match="`revision` column is gone"):
        project.put(saved(book))


def test_a_csv_file_that_a_hungarian_excel_saved(project):
    project.set("probability-class", "Q", {"label": "Emberi tényező", "probability": 5.5e-4})
    project.set("probability-class", "R", {"probability": 1.2345e-7})
    text = project.export("csv").data.decode("utf-8-sig").replace(",", ";").replace("\n", "\r\n")
    text = text.replace(";0.00055;", ";6,00E-04;").replace(";1.2345e-07;", ";1,23E-07;")
    answer = project.put(csv(text, encoding="cp1250"))
    assert [change["name"] for change in answer["changes"]] == ["Q"]
    assert "as a spreadsheet rounds it" in " ".join(answer["warnings"])
    assert project.body("probability-class", "Q") == {
        "label": "Emberi tényező",
        "probability": 6e-4,
    }
    with pytest.raises(Stale):
        project.put(csv(text.replace("6,00E-04", "7,00E-04")))


@pytest.mark.parametrize(
    ("example", "name"),
    [
        ("environment", "hazard"),
        ("incident-344", "continued-take-off"),
        ("crossing", "factory-siding"),
    ],
)
def test_one_model_is_one_csv_file(project, example, name):
    file = project.example(example).export("csv", name=name)
    assert file.name == "export.csv"
    assert project.changes(Source("renamed.csv", file.data)) == {}


def test_half_a_deletion_deletes_nothing_and_says_so(project):
    book = opened(project.example("environment").export("xlsx"))
    book["hazard"].delete_rows(2, 100)
    answer = project.put(saved(book))
    assert not answer["changed"]
    assert "were not deleted: hazard" in " ".join(answer["warnings"])


def test_each_crossing_has_its_own_sheet():
    titles = opened(exported(fixture("crossing").items, "xlsx")).sheetnames
    assert {"busy-crossing", "factory-siding"} <= set(titles)
