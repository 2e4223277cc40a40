"""Hazard functions, against the environment example and small functions worked by hand."""

import math
from itertools import combinations

import pytest
from latex2mathml.converter import convert

from kb.errors import Invalid
from kb.framework.result_schema import schema_of
from kb.kinds.hazard_function import KIND
from tests.support import fixture, load

Q = {f"z{i}": i / 100 for i in range(1, 12)}


@pytest.fixture(scope="module")
def environment():
    return fixture("environment")


@pytest.fixture(scope="module")
def result(environment):
    return environment.assess(
        "hazard", {"with": [name for name in KIND.analyses if name not in KIND.figure_analyses]}
    )["result"]


def inclusion_exclusion(rows, q=Q):
    subsets = (part for size in range(len(rows)) for part in combinations(rows, size + 1))
    return math.fsum(
        (-1) ** (len(part) + 1) * math.prod(q[z] for z in set().union(*part)) for part in subsets
    )


def test_the_probability_overall_by_group_and_against_the_background(environment, result):
    assert not schema_of(KIND.result)().validate(result)
    assert result["probability"] == pytest.approx(0.00587360862, rel=1e-9)
    assert result["background"] == pytest.approx({"level": 0.005, "ratio": 1.174721724})
    for name, group in environment.model("hazard").body["groups"].items():
        expected = pytest.approx(inclusion_exclusion(group["rows"]))
        assert result["groups"][name]["probability"] == expected
        assert KIND.figures(result)[f"groups.{name}"] == expected
        alone = environment.assess("hazard", {"with": ["cut-sets"], "options": {"group": name}})
        assert alone["result"]["probability"] == expected
        assert alone["result"]["cut_sets"]["count"] == len(group["rows"])
    assert (result["initiating_events"], result["conditions"]) == (list(Q)[:4], list(Q)[4:])
    assert {"Groups", "Polynomial"} < {table.title for table in KIND.tables(result)}


def test_the_weights_are_the_exact_ones(result):
    exact = (189, 107, 321, 85, 175, 151, 313, 241, 107, 33, 33)
    assert result["weights"] == {z: n / 1024 for z, n in zip(Q, exact, strict=True)}
    assert result["function_weight"] == 1423 / 2048


def test_significance_and_contribution(environment, result):
    groups = environment.model("hazard").body["groups"].values()
    rows = [row for group in groups for row in group["rows"]]
    with_z7, without = (inclusion_exclusion(rows, Q | {"z7": x}) for x in (1, 0))
    assert result["significance"]["z7"] == pytest.approx(with_z7 - without)
    assert result["contribution"]["z7"] == pytest.approx(result["probability"] - without)
    assert sum(result["relative_contribution"].values()) == pytest.approx(1)


def test_each_set_of_the_dual_prevents_the_hazard(environment, result):
    assert ["z1", "z2", "z3", "z4"] in [entry["events"] for entry in result["dual"]["top"]]
    for entry in result["dual"]["top"]:
        answer = environment.assess("hazard", {"set": dict.fromkeys(entry["events"], 0)})
        assert answer["result"]["probability"] == 0


def test_the_polynomial_gives_the_probability(result):
    values = {f"Q_{z}": q for z, q in Q.items()} | {f"S_{z}": 1 - q for z, q in Q.items()}
    terms = result["polynomial"]["text"].split(" + ")
    total = sum(math.prod(values[letter] for letter in term.split("*")) for term in terms)
    assert total == pytest.approx(0.00587360862, rel=1e-9)


def test_a_batch_has_a_column_for_each_group(environment, result):
    batch = environment.assess("hazard", {"batch": {"columns": ["z1"], "rows": [[0.01]]}})
    found = batch["result"]["batch"]
    assert dict(zip(found["columns"], found["rows"][0], strict=True)) == KIND.figures(result)


def function(body, events="abc", each=None):
    event = {} if each is None else {"probability": each}
    return load({"basic-events": dict.fromkeys(events, event), "hazard-functions": {"h": body}})


def test_negation_and_weights_with_no_probabilities():
    body = {"rows": [["a", {"not": "b"}]]}
    assert function(body, each=0.1).assess("h")["result"]["probability"] == pytest.approx(0.09)
    result = function(body).assess("h", {"with": ["weights", "orthogonal-form"]})["result"]
    assert (result["probability"], result["weights"]) == (None, {"a": 0.5, "b": -0.5})
    assert result["orthogonal_form"]["text"] == "(a and not b)"
    assert result["orthogonal_form"]["latex"] == r"\text{a} \cdot \overline{\text{b}}"


def test_names_stay_text_in_formulas():
    name = r"}\input{x}$ + 1"
    result = function({"rows": [[name]]}, [name]).assess("h", {"with": ["polynomial"]})["result"]
    assert result["polynomial"]["text"] == r'Q_"}\\input{x}$ + 1"'
    assert result["polynomial"]["latex"] == r"Q_{\text{\}\textbackslash{}input\{x\}\$ + 1}}"
    assert convert(result["polynomial"]["latex"]).startswith("<math")


@pytest.mark.parametrize(
    ("body", "field", "message"),
    [
        ({"rows": [["a", "b", "c"], ["a", "c"]]}, "rows[0]", "is absorbed by [a c]"),
        ({"rows": [["a", "b"], ["b", "a"]]}, "rows[1]", "repeats [a b]"),
        ({"rows": [["a", {"not": "a"}]]}, "rows[0]", "never happens"),
        ({"rows": [["a"], ["b"]], "initiating_events": ["a"]}, "rows[1]", "no initiating event"),
        ({"rows": [["a"]], "groups": {"g": {"rows": [["a", "b"]]}}}, "groups.g.rows[0]", "whole"),
    ],
)
def test_a_row_that_adds_nothing_is_warned_of(body, field, message):
    (warning,) = function(body, each=0.1).warnings
    assert (warning.field, message in warning.message) == (field, True)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({}, "Give `rows` or `groups`"),
        ({"rows": [[]]}, r"rows\[0\]: A row needs an event"),
        ({"rows": [["a", "d"]]}, r"rows\[0\]\[1\].*'d'"),
        ({"rows": [[{"no": "a"}]]}, "neither an event nor"),
        ({"rows": [["a"]], "initiating_events": ["b"]}, "'b' is in no row"),
        ({"rows": [["a"]], "background": 0}, "background"),
    ],
)
def test_refusals(body, message):
    with pytest.raises(Invalid, match=message):
        function(body)


def test_the_four_stages_of_the_dangerous_state():
    example = fixture("environment")
    groups = example.model("hazard").body["groups"].values()
    rows = [set(row) for group in groups for row in group["rows"]]
    stages = {i.key.name: i.body["set"] for i in example.items if i.key.kind == "scenario"}
    compared = example.assess("hazard", {"compare": "all"})["result"]["comparison"]
    assert len(compared) == 4
    for stage, q in stages.items():
        states = ({*true} for size in range(12) for true in combinations(q, size))
        dangerous = [true for true in states if any(row <= true for row in rows)]
        total = sum(math.prod(q[z] if z in true else 1 - q[z] for z in q) for true in dangerous)
        assert compared[stage]["figures"]["probability"] == pytest.approx(total, rel=1e-9, abs=0)
