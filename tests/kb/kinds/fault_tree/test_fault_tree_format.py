"""What a fault tree may hold, and what is refused."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from marshmallow import ValidationError

from kb.errors import Invalid
from kb.kinds.fault_tree import KIND
from kb.kinds.fault_tree.formula import FORMS
from tests.kb.kinds.fault_tree.trees import assess, cut_sets, document
from tests.support import load


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ({"top": {"adn": ["A"]}}, r"gates\.top\.adn: Unknown field. Did you mean 'and'"),
        ({"top": {"and": ["A"], "or": ["B"]}}, "nest the other"),
        ({"top": {"label": "x"}}, "Give one of"),
        ({"top": {"or": []}}, "one or more"),
        ({"top": {"or": [0.5]}}, r"or\[0\]: 0.5 is neither a name nor a formula"),
        ({"top": {"atleast": 3, "of": ["A", "B"]}}, "3 of 2 arguments"),
        ({"top": {"atleast": 2, "atmost": 1, "of": ["A", "B"]}}, "above `atmost`"),
        ({"top": {"atleast": 2}}, "goes with `of`"),
        ({"top": {"of": ["A"]}}, "how many"),
        ({"top": {"not": ["A", "B"]}}, "one argument"),
        ({"top": {"imply": ["A"]}}, "two arguments"),
        ({"top": {"or": ["pumps"]}, "pump": "A"}, r"or\[0\].*Did you mean 'pump'"),
        ({"top": {"or": ["a"]}, "a": {"and": ["A", "b"]}, "b": {"not": "a"}}, "a -> b -> a"),
        ({"top": {"tree": "t"}}, "top -> top"),
        ({"top": {"tree": "t", "gate": "tpo"}}, "no gate 'tpo'"),
    ],
)
def test_refusals_name_the_place_and_the_cause(gates, message):
    with pytest.raises(Invalid, match=message):
        load(document(gates))


def test_all_errors_come_at_once_with_their_lines():
    text = "fault-trees:\n  t:\n    gates:\n      a: {or: []}\n      b: {nand: 1}\n"
    with pytest.raises(Invalid) as refusal:
        load(text)
    assert [problem.line for problem in refusal.value.problems] == [4, 5]


def test_the_top_may_be_left_out_only_where_it_is_plain():
    model = document({"top": {"and": ["A", "g"]}, "g": "B"})
    del model["fault-trees"]["t"]["top"]
    assert assess(model)["gate"] == "top"
    model["fault-trees"]["t"]["gates"]["other"] = "C"
    with pytest.raises(Invalid, match="which gate is the top: other, top"):
        load(model)


def two_trees(last):
    model = document({"top": {"and": ["A", {"tree": "u"}]}, "power": {"or": ["B", last]}})
    gates = {"u-top": {"or": ["A", {"tree": "t", "gate": "power"}]}, "spare": {"and": ["A", "C"]}}
    model["fault-trees"]["u"] = {"top": "u-top", "gates": gates}
    return model


def test_trees_may_use_each_others_gates_and_share_their_events():
    result = assess(two_trees({"tree": "u", "gate": "spare"}), "cut-sets", "gates")
    assert cut_sets(result) == ["A"]
    expected = {"top": 0.1, "power": 0.109, "u/u-top": 0.19, "u/spare": 0.01}
    assert result["gates"] == pytest.approx(expected)


def test_a_cycle_through_another_tree_is_shown():
    with pytest.raises(Invalid, match=r"u/u-top -> power -> u/u-top|power -> u/u-top -> power"):
        load(two_trees({"tree": "u"}))


def test_a_gate_hides_an_event_of_its_name_unless_the_event_is_asked_for():
    result = assess(document({"top": {"and": ["A", {"event": "A"}]}, "A": "B"}), "cut-sets")
    assert cut_sets(result) == ["AB"]


WORDS = st.sampled_from([*FORMS, "atleast", "atmost", "gate", "label", "attributes", "g", "a/b"])
JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.floats() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=8,
)


@given(JSON)
def test_any_json_is_refused_or_loads_again_unchanged(formula):
    try:
        body = KIND.load({"gates": {"g": formula}})
    except ValidationError:
        return
    assert KIND.load(body) == body
    assert all(ref.path[:2] == ("gates", "g") for ref in KIND.references(body))
