"""MATLAB .fis files: other people's, faulty ones, and the round trip."""

import csv

import numpy as np
import pytest

from kb.errors import Invalid
from loaders import fis
from loaders.base import Source, WriteOptions
from loaders.formats import write
from tests.kb.kinds.fuzzy_hierarchy.systems import X, Y, column, document, system, value, variable
from tests.reference_cases import FIS_FILES
from tests.support import REFERENCE, fixture, load, needs_reference

SAMPLE = """[System]
Name='gust'
Type='mamdani'
Version=2.0
NumInputs=2
NumOutputs=1
NumRules=2
AndMethod='min'
OrMethod='max'
ImpMethod='min'
AggMethod='max'
DefuzzMethod='centroid'

[Input1]
Name='wind speed'
Range=[0 10]
NumMFs=2
MF1='lo':'trimf',[0 0 4]
MF2='hi':'trimf',[6 10 10]

[Input2]
Name='z'
Range=[0 10]
NumMFs=1
MF1='not far':'linzmf',[2 8]

[Output1]
Name='y'
Range=[0 10]
NumMFs=2
MF1='lo':'trimf',[0 0 6]
MF2='hi':'trimf',[4 10 10]

[Rules]
1 0, 1 (0.5) : 1
2 -1, 2 (1) : 2
"""


def read(text):
    return load(Source("sample.fis", text.encode()))


def export(workspace, name=None):
    return fis.write(workspace.items, WriteOptions("files", name=name))


def test_any_not_or_and_weights():
    workspace = read(SAMPLE)
    assert value(workspace, **{"wind speed": 0, "z": 0}) == pytest.approx(7 / 3)
    assert value(workspace, **{"wind speed": 5, "z": 10}) == 8
    assert export(workspace).data.decode() == SAMPLE
    assert export(workspace).warnings == ()


@needs_reference
@pytest.mark.parametrize("name", FIS_FILES)
def test_reference_files_match_and_survive_a_round_trip(name):
    path = REFERENCE / "fis" / f"{name}.fis"
    with path.with_suffix(".expected.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    expected, workspace = np.array(rows, float), load(path)
    count = len(workspace.model().body["inputs"])
    request = {"batch": {"columns": header[:count], "rows": expected[:, :count].tolist()}}
    batch = workspace.assess(None, request)["result"]["batch"]
    assert batch["columns"] == header[count:]
    ranges = {
        i.key.name.split(".")[-1]: np.ptp(i.body["range"])
        for i in workspace.items
        if "range" in i.body
    }
    spans = [ranges[name] for name in header[count:]]
    found = np.array(batch["rows"], float)
    np.testing.assert_allclose(found / spans, expected[:, count:] / spans, rtol=0, atol=1e-4)
    again = read(export(workspace).data.decode())
    assert [item.body for item in again.items] == [item.body for item in workspace.items]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[System]", "hello", "line 1: A .fis file begins with"),
        ("Type='mamdani'", "Type='type2'", "line 3: Type 'type2' is not one of"),
        ("'centroid'", "'centriod'", "line 12: .* Did you mean 'centroid'"),
        ("'linzmf'", "'custommf'", "line 25: There is no membership function"),
        ("[0 0 4]", "[0 4]", "line 18: trimf takes 3 numbers, not 2"),
        ("[0 0 4]", "[0 0 4,5]", "line 18: .*decimal points"),
        ("[0 0 4]", "[0 0 x]", "line 18: .*not a list of numbers"),
        ("[0 0 4]", "[0 0 Inf]", "line 18, .*not a finite number"),
        ("[Input2]", "[Input3]", r"\[Input2\] is missing"),
        ("1 0, 1 (0.5)", "3 0, 1 (0.5)", "line 35: wind speed has 2 terms"),
        ("1 0, 1 (0.5)", "1.2 0, 1 (0.5)", "line 35: .*1.2 is a term with a hedge"),
        ("1 0, 1 (0.5)", "1, 1 (0.5)", "line 35: The rule has 1 inputs"),
        ("1 0, 1 (0.5)", "0 0, 1 (0.5)", "line 35: The rule has no condition"),
        ("(0.5)", "(5)", "line 35, .*from 0 to 1"),
        (": 2\n", ": 3\n", "line 36: Expected a rule"),
    ],
)
def test_faults_name_their_line(old, new, message):
    with pytest.raises(Invalid, match=message):
        read(SAMPLE.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NumRules=2", "NumRules=27", "NumRules is 27, but the file has 2"),
        ("MF2='hi'", "MF2='lo'", "given twice, so it becomes 'lo 2'"),
        ("1 0, 1 (0.5)", "1 0, 0 (0.5)", "concludes nothing"),
        ("Version=2.0", "Colour='red'", "'colour' of [System] was not read"),
    ],
)
def test_what_is_mended_or_left_out_is_named(old, new, message):
    assert any(message in warning.message for warning in read(SAMPLE.replace(old, new)).warnings)


def test_export_keeps_results_where_it_must_rewrite():
    points = {"points": [[0, 0], [4, 0], [8, 1], [10, 1]]}
    other = "if z is lo then y is lo"
    rows = np.random.default_rng(0).uniform(0, 10, (50, 2)).tolist()
    output = variable(0, 10, lo={"gaussian": {"mean": 2, "sigma": 1}}, hi=points)
    rewritten = (
        (["if (x is lo or x is hi) and z is not lo then y is hi", other], {}, "as 2 rules"),
        (["if x is hi then y is hi", other], {"defuzzifier": "centre-of-gravity"}, "of a sum"),
    )
    for texts, operators, warning in rewritten:
        workspace = system(texts, {"x": X, "z": X}, output, **operators)
        exported = export(workspace)
        assert warning in exported.warnings[0]
        again = read(exported.data.decode())
        assert column(again, "xz", rows) == pytest.approx(column(workspace, "xz", rows), abs=1e-6)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (document(defuzzifier="middle-of-maxima"), "MATLAB has no middle-of-maxima"),
        (document(["if x is lo or x is hi then y is lo"], aggregation="sum"), "cannot hold rule 1"),
        (document(output=variable(1, 9, lo=[1, 1, 6], hi=[4, 9, 9]) | {"axis": "log"}), "log axis"),
        (
            document(output=Y | {"terms": Y["terms"] | {"lo": {"points": [[0, 0.5], [9, 0]]}}}),
            "points",
        ),
    ],
)
def test_export_refuses_what_would_change_results(body, message):
    with pytest.raises(Invalid, match=message):
        export(load(body))


def test_export_from_a_project_of_many_models():
    runway = fixture("runway")
    with pytest.raises(Invalid, match=r"Name one of: .*fpalarp"):
        export(runway)
    with pytest.raises(Invalid, match="rule bases one by one: aerodrome-operations"):
        export(runway, "fpac")
    assert b"NumRules=125" in export(runway, "person").data
    assert "criterion" in export(runway, "fpalarp").warnings[0]


@pytest.mark.parametrize(
    ("corners", "som", "lom"),
    [("-10 -8 -2 0", -2, -8), ("-5 -3 6 8", 0, 6), ("-5 -3 3 5", 0, -3), ("0 2 8 10", 2, 8)],
)
def test_som_and_lom_pick_by_absolute_value(corners, som, lom):
    from tests.loaders.test_peoples_files import FILES

    for name, expected in (("som", som), ("lom", lom)):
        data = (FILES / f"{name}.fis").read_bytes().replace(b"-10 -8 -2 0", corners.encode())
        workspace = load(Source("s.fis", data))
        rows = workspace.assess(None, {"batch": [{"x": 1}, {"x": 0}]})["result"]["batch"]["rows"]
        assert [row[0] for row in rows] == [expected, None]
        written = write("fis", workspace.items, WriteOptions("files")).data
        assert f"DefuzzMethod='{name}'".encode() in written


def test_a_stored_smallest_of_maxima_keeps_its_meaning_and_is_not_written_as_som():
    from tests.loaders.test_peoples_files import FILES

    document = write("yaml", load(FILES / "som.fis").items, WriteOptions("files")).data.decode()
    workspace = load(document.replace("smallest-magnitude-of", "smallest-of"))
    assert workspace.assess(None, {"set": {"x": 1}})["result"]["outputs"]["y"]["value"] == -8
    with pytest.raises(Invalid, match="picks by absolute value"):
        write("fis", workspace.items, WriteOptions("files"))
