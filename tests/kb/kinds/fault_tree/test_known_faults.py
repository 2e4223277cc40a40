"""Faults that users have met in other fault-tree tools."""

import math

import pytest

from kb.errors import Invalid
from tests.kb.kinds.fault_tree.trees import assess, cut_sets, document
from tests.support import load


def precisely(value):
    return pytest.approx(value, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("formula", "each", "expected"),
    [
        ({"or": [{"and": ["A", "B"]}, {"and": ["A", "C"]}]}, 0.1, 0.019),
        ({"atleast": 3, "of": ["A", "B", "C"]}, 1e-5, 1e-15),
        ({"atleast": 2, "of": ["A", "B", "C"]}, 1e-20, 3e-40),
        ({"or": ["A", "B"]}, 1e-20, 2e-20),
        ({"xor": ["A", "B"]}, 1e-20, 2e-20),
        ({"not": {"nor": ["A", {"not": {"nand": ["B", "C"]}}]}}, 1e-20, 1e-20),
        ({"and": ["A", {"not": "B"}]}, 0.1, 0.09),
        ({"and": ["A"]}, 0.1, 0.1),
        ({"and": ["A", "A"]}, 0.1, 0.1),
        ({"or": ["A", "B", "A"]}, 0.1, 0.19),
        ({"or": [{"and": ["A", True]}, {"constant": False}]}, 0.1, 0.1),
    ],
)
def test_probability(formula, each, expected):
    assert assess(document(formula, each))["probability"] == precisely(expected)


@pytest.mark.parametrize(("state", "expected"), [(False, ["B"]), (True, ["A", "B"])])
def test_a_house_event_is_in_no_cut_set(state, expected):
    formula = {"or": [{"and": ["A", "H"]}, "B"]}
    stored = assess(document(formula, H=state), "cut-sets", "importance")
    changed = assess(document(formula, H=not state), "cut-sets", values={"H": state})
    assert cut_sets(stored) == cut_sets(changed) == sorted(stored["importance"]) == expected


def test_an_unbounded_risk_decrease_is_null_and_explained():
    result = assess(document({"and": ["A", "B"]}), "importance")
    assert (result["importance"]["A"]["rdf"], result["importance"]["A"]["fc"]) == (None, 1)
    assert "unbounded" in result["warnings"]


def test_the_risk_decrease_of_a_dominant_event_does_not_cancel():
    result = assess(document({"or": ["A", "B"]}, A=0.3, B=1e-20), "importance")
    assert result["importance"]["A"]["rdf"] == precisely(0.3 / 1e-20)


@pytest.mark.parametrize(("guard", "warned"), [("A", False), ("C", True)])
def test_cut_sets_warn_of_negations_only_where_they_matter(guard, warned):
    result = assess(document({"or": ["A", {"and": [{"not": guard}, "B"]}]}), "cut-sets")
    assert (cut_sets(result), "negations" in result["warnings"]) == (["A", "B"], warned)


def test_birnbaum_keeps_its_sign():
    result = assess(document({"and": ["A", {"not": "B"}]}), "importance")
    assert result["importance"]["B"]["birnbaum"] == precisely(-0.1)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ({"or": ["A", {"not": "A"}]}, 1),
        ({"and": ["A", {"not": "A"}]}, 0),
        ({"and": ["C", {"and": [{"xor": ["A", "B"]}, {"iff": ["A", "B"]}]}]}, 0),
        ({"and": ["C", {"xor": ["A", "B"]}, {"and": ["A", "B"]}]}, 0),
    ],
)
def test_a_constant_top_is_warned_of(formula, expected):
    result = assess(document(formula), "cut-sets", "importance", "polynomial")
    assert result["probability"] == result["cut_sets"]["count"] == expected
    assert result["polynomial"]["text"] == str(expected)
    assert "constant" in result["warnings"]


def test_countless_cut_sets_are_counted_and_not_listed():
    events = {f"e{i}": 0.01 for i in range(110)}
    formula = {"and": [{"or": list(events)[i::11]} for i in range(11)]}
    result = assess(document(formula, **events), "cut-sets", "approximations")
    assert result["probability"] == precisely((1 - 0.99**10) ** 11)
    assert (result["cut_sets"]["count"], len(result["cut_sets"]["top"])) == (10**11, 100)
    assert result["approximations"]["rare_event"] == precisely(1e-11)


@pytest.mark.parametrize(
    "formula",
    [
        {"xor": ["A", "B", "A"]},
        {"atleast": 2, "of": ["A", "B", "A"]},
        {"atleast": 2, "of": [{"not": "A"}, "B", {"not": "A"}]},
    ],
)
def test_a_repeat_is_refused_where_it_is_ambiguous(formula):
    with pytest.raises(Invalid, match=r"gates\.top\.\w+\[2\].*named twice"):
        load(document(formula))


def test_a_rate_is_not_a_probability_and_the_assumptions_are_stated():
    result = assess(document({"or": ["A"]}, A={"failure": {"model": "exponential", "rate": 1e-5}}))
    assert result["probability"] == precisely(-math.expm1(-0.0876))
    assert result["assumptions"]["mission_time"] == 8760


def test_an_inner_gate_is_assessed_as_the_top_is():
    model = document({"top": {"and": ["A", "inner"]}, "inner": {"or": ["B", "C"]}})
    result = assess(model, "cut-sets", gate="inner")
    assert (result["gate"], result["probability"]) == ("inner", precisely(0.19))
    assert cut_sets(result) == ["B", "C"]
    with pytest.raises(Invalid, match=r"options\.gate.*Did you mean 'inner'"):
        assess(model, gate="iner")
