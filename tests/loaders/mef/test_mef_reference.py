"""Other people's files, against SCRAM's figures."""

import json

import pytest

from tests.loaders.mef.peers import export, figures, needs_scram, round_trip, scram
from tests.reference_cases import MEF_FILES, MEF_FILES_WITH_NO_FIGURES
from tests.support import REFERENCE, load, needs_reference

pytestmark = needs_reference

FOLDER = REFERENCE / "mef"
EXPECTED = json.loads((FOLDER / "expected.json").read_text()) if FOLDER.is_dir() else {}
SLOW_IN_SCRAM = ("pwr-lloca.xml", "mhtgr-sgtl.xml")


def six_digits(expected):
    # SCRAM subtracts from 1, which costs its sixth digit in a sequence of 5e-12.
    return pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("name", MEF_FILES)
def test_figures_are_scrams(name):
    workspace, expected = load(FOLDER / name), EXPECTED[name]
    if "sequences" in expected:
        assert figures(workspace) == six_digits(expected["sequences"])
        return
    result = workspace.assess(None, {"with": ["cut-sets"]})["result"]
    assert workspace.model().body["top"] == expected["top"]
    assert result["probability"] == six_digits(expected["probability"])
    assert result["cut_sets"]["count"] == expected["cut_sets"]


@pytest.mark.parametrize("name", MEF_FILES + MEF_FILES_WITH_NO_FIGURES)
def test_export_then_import_gives_the_same_items(name):
    first = load(FOLDER / name)
    assert {i.key: i.body for i in round_trip(first).items} == {i.key: i.body for i in first.items}


@needs_scram
@pytest.mark.parametrize("name", [name for name in MEF_FILES if name not in SLOW_IN_SCRAM])
def test_scram_reads_our_export(name, tmp_path):
    found, expected = scram(export(load(FOLDER / name)).data, tmp_path), EXPECTED[name]
    wanted = expected.get("sequences") or {expected["top"]: expected["probability"]}
    assert {name: found[name] for name in wanted} == six_digits(wanted)


def test_events_that_are_never_defined_have_no_probability_yet():
    workspace = load(FOLDER / "undefined-events.xml")
    answer = workspace.assess(None, {"set": {"HE1": False}, "with": ["cut-sets"]})
    assert answer["result"]["probability"] is None
    assert [c["events"] for c in answer["result"]["cut_sets"]["top"]] == [["BE1"], ["BE2"]]
    assert [warning.line for warning in workspace.warnings if "not defined" in warning.message] == [
        5,
        6,
    ]


def test_a_tree_with_no_root_and_no_probabilities():
    assert figures(load(FOLDER / "no-root-three-way-fork.xml")) == dict.fromkeys("012345")


def test_an_initiating_events_frequency_is_kept():
    assert load(FOLDER / "mhtgr-sgtl.xml").model().body["initiating_event"]["frequency"] == 0.4
