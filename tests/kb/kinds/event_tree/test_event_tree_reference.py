"""Other people's MEF event trees, against SCRAM's figures."""

import json

import pytest

from tests.support import REFERENCE, load, needs_reference

pytestmark = needs_reference


def assess(name, request=None):
    workspace = load(REFERENCE / "mef" / name)
    (tree,) = (item for item in workspace.items if item.key.kind == "event-tree")
    return workspace.assess(tree.key.name, request)["result"]


@pytest.mark.parametrize("name", ["bcd", "gas-leak", "pwr-isl", "pwr-lloca", "mhtgr-sgtl"])
def test_sequences(name):
    expected = json.loads((REFERENCE / "mef" / "expected.json").read_text())[f"{name}.xml"]
    found = {key: s["probability"] for key, s in assess(f"{name}.xml")["sequences"].items()}
    assert found == pytest.approx(expected["sequences"], rel=1e-5, abs=0)


def test_a_frequency_is_read():
    assert assess("mhtgr-sgtl.xml")["sequences"]["S46"]["frequency"] == pytest.approx(
        0.4 * 0.0624302, rel=1e-5
    )


def test_a_tree_with_no_probabilities_gives_cut_sets_and_formulas():
    result = assess("no-root-three-way-fork.xml", {"with": ["cut-sets", "formulas"]})
    sequence = result["sequences"]["2"]
    assert result["method"] == "qualitative"
    assert all(s["probability"] is None for s in result["sequences"].values())
    assert [c["events"] for c in sequence["cut_sets"]["top"]] == [["LPI=+1"]]
    assert sequence["formula"]["text"] == "(1 - `ACC=+1` - `ACC=+2`) * `LPI=+1`"


def test_undefined_events_give_cut_sets_and_no_number():
    request = {"with": ["cut-sets"], "set": {"HE1": False}}  # stored, it makes the top true
    result = load(REFERENCE / "mef" / "undefined-events.xml").assess(None, request)
    assert result["result"]["probability"] is None
    assert result["result"]["cut_sets"]["count"] == 2
