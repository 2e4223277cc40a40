"""Values, terms and refusals, and the faults that users met in other tools."""

import tracemalloc
from itertools import permutations, product

import numpy as np
import pytest

from kb.assessment.plan import make_plan
from kb.errors import Invalid
from kb.kinds.fuzzy_hierarchy import KIND
from kb.kinds.fuzzy_hierarchy.wiring import hierarchy_of
from tests.kb.kinds.fuzzy_hierarchy.systems import X, Y, column, document, system, value, variable
from tests.support import load


def test_no_rule_fired_gives_no_value_and_a_warning():
    answer = system().assess(None, {"set": {"x": 5}})
    assert answer["result"]["outputs"]["y"] == {
        "value": None,
        "term": None,
        "reason": "No rule fired at x = 5.",
    }
    assert "y has no value: no rule fired at x = 5." in answer["warnings"]


def test_nothing_is_remembered():
    workspace = system()
    assert [value(workspace, x=x) for x in (5, 0, 5)] == [None, 2, None]
    assert column(workspace, "x", [[5], [0], [5]]) == [None, 2, None]


def test_rules_with_one_conclusion_do_not_overwrite_each_other():
    assert value(system(["if x is lo then y is lo", "if x is hi then y is lo"]), x=0) == 2


def test_out_of_range_is_refused_and_clamped_only_on_request():
    with pytest.raises(Invalid, match=r"set\.x: x is 999, outside its range of 0 to 10"):
        value(system(), x=999)
    with pytest.raises(Invalid, match="Row 2: x is 999"):
        column(system(), "x", [[1], [999]])
    for request in ({"set": {"x": 999}}, {"batch": [{"x": 999}]}):
        answer = system().assess(None, request | {"options": {"clamp": True}})
        result = answer["result"]
        assert result.get("batch", {}).get("rows") == [[8]] or result["outputs"]["y"]["value"] == 8
        assert any("clamped" in warning for warning in answer["warnings"])


def test_not_binds_tighter_than_and():
    workspace = system(["if not x is lo and z is hi then y is hi"], {"x": X, "z": X})
    assert value(workspace, x=10, z=10) == 8
    assert value(workspace, x=10, z=0) is None


def chain(order="yz", formula=None):
    """x feeds y, and y feeds z, through one rule base."""
    body = document()
    nodes = {"y": {"rule_base": "rules"}, "z": {"rule_base": "rules", "inputs": {"x": "y"}}}
    nodes = {name: nodes[name] for name in order}
    if formula:
        nodes["z"]["inputs"]["x"] = "between"
        nodes["between"] = {"formula": formula}
    body["fuzzy-hierarchies"]["model"]["nodes"] = nodes
    return body


def test_order_of_controllers_and_rules_does_not_matter():
    for order, step in product(permutations("yz"), (1, -1)):
        body = chain(order)
        body["rule-bases"]["rules"]["rules"] = body["rule-bases"]["rules"]["rules"][::step]
        result = load(body).assess(None, {"set": {"x": 0}})["result"]
        assert KIND.figures(result) == {"z": pytest.approx(7 / 3), "y": 2}
        assert result["main"] == "z"


def test_downstream_says_why_it_has_no_value():
    outputs = load(chain(formula="max(y, 1)")).assess(None, {"set": {"x": 5}})["result"]["outputs"]
    assert outputs["between"]["value"] is outputs["z"]["value"] is None
    assert outputs["z"]["reason"] == (
        "It needs between, which has no value. For y, no rule fired at x = 5."
    )


@pytest.mark.parametrize(
    ("formula", "node", "reason"),
    [("y - 3", "z", "between is -1, outside its range"), ("1 / (y - 2)", "between", "no finite")],
)
def test_arithmetic_never_invents_a_value(formula, node, reason):
    workspace = load(chain(formula=formula))
    outputs = workspace.assess(None, {"set": {"x": 0}})["result"]["outputs"]
    assert outputs["z"]["value"] is None
    assert reason in outputs[node]["reason"]
    answer = workspace.assess(None, {"batch": [{"x": 0}]})
    assert answer["result"]["batch"]["rows"][0][0] is None
    assert reason in answer["warnings"][-1]


def test_a_value_between_nodes_is_clamped_on_request():
    workspace = load(chain(formula="y - 3"))
    assert "between may run from -3 to 7" in str(workspace.warnings[-1])
    answer = workspace.assess(None, {"set": {"x": 0}, "options": {"clamp": True}})
    assert answer["result"]["outputs"]["z"]["value"] == 2
    assert "is clamped" in answer["warnings"][-1]


def test_540_rules_and_a_million_rows_in_bounded_memory():
    def partition(count):
        return variable(
            0, 1, **{f"t{k}": [(k + d) / (count - 1) for d in (-1, 0, 1)] for k in range(count)}
        )

    rows = [[f"t{k}" for k in (*c, c[0])] for c in product(range(9), range(6), range(10))]
    inputs = {"a": partition(9), "b": partition(6), "c": partition(10)}
    workspace = system({"columns": list("abcy"), "rows": rows}, inputs, partition(9))
    assert not workspace.warnings
    network = hierarchy_of(workspace.model(), workspace.catalogue).network
    spread = np.linspace(0, 1, 1_000_000)
    tracemalloc.start()
    found = network.over({"a": 0.25, "b": spread, "c": spread}, ["y"])["y"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found == 0.25).all()
    assert peak < 4 * found.nbytes


@pytest.mark.parametrize("corners", [[3, 3, 3], [11, 12, 13]])
@pytest.mark.parametrize("defuzzifier", ["centroid", "bisector", "mean-of-maxima"])
def test_a_term_of_no_area_gives_a_warning_and_no_value(corners, defuzzifier):
    workspace = system(output=variable(0, 10, lo=corners, hi=[4, 10, 10]), defuzzifier=defuzzifier)
    assert any("'lo' of y" in warning.message for warning in workspace.warnings)
    output = workspace.assess(None, {"set": {"x": 0}})["result"]["outputs"]["y"]
    assert output["value"] is None
    assert "zero area" in output["reason"]


def test_inputs_are_numbers_terms_defaults_or_multiples():
    body = document()
    body["fuzzy-hierarchies"]["model"]["inputs"]["x"]["default"] = 2
    workspace = load(body)

    def given(request):
        return workspace.assess(None, request)["result"]["inputs"]["x"]

    assert given({}) == {"value": 2, "term": "lo", "default": True}
    assert given({"set": {"x": "hi"}}) == {"value": 10, "term": "hi"}
    assert given({"multiply": {"x": 4}})["value"] == 8
    assert column(workspace, "x", [["hi"], [None], [0]]) == pytest.approx([8, 7 / 3, 2])


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({}, "The input x is missing. Give a number from 0 to 10, or one of: lo, hi"),
        ({"set": {"x": "high"}}, "Did you mean 'hi'"),
        ({"set": {"x": True}}, "not True"),
        ({"set": {"x": [1]}}, r"not \[1.0\]"),
        ({"multiply": {"x": 2}}, "no value to multiply"),
        ({"batch": [{"x": 1}, {"x": None}]}, "Row 2: The input x is missing"),
        ({"batch": [{"x": True}]}, "Row 1: x takes a number"),
        ({"batch": [{"x": 1}], "options": {"surface": {}}}, "batch does not take"),
    ],
)
def test_bad_inputs_are_refused_by_name(request_, message):
    with pytest.raises(Invalid, match=message):
        system().assess(None, request_)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"nodes": {"a": {"formula": "b"}, "b": {"formula": "a + x"}}}, "cycle: a -> b -> a"),
        ({"nodes": {"x": {"rule_base": "rules"}}}, "An input already has the name"),
        ({"nodes": {"y": {"rule_base": "rules", "inputs": {"x": "xx"}}}}, "Did you mean 'x'"),
        ({"nodes": {"y": {"rule_base": "rules", "inputs": {"q": "x"}}}}, "no such input"),
        ({"nodes": {"y": {"formula": "x-x"}}}, "put spaces around"),
        ({"nodes": {"y": {"formula": "__import__('os')"}}}, "no function"),
        ({"nodes": {"y": {"formula": "normal(mean=x, sd=1)"}}}, "plain arithmetic"),
        ({"nodes": {"y": {}}}, "either `rule_base` or `formula`"),
        ({"outputs": ["z"]}, r"outputs\[0\]"),
        ({"inputs": {"x": {"variable": "x", "default": 11}}}, "outside its range"),
        ({"inputs": {"x": {"variable": "x", "cost": 2}}}, "needs `controllable"),
    ],
)
def test_bad_wiring_is_refused(change, message):
    body = document()
    body["fuzzy-hierarchies"]["model"] |= change
    with pytest.raises(Invalid, match=message):
        load(body)


def test_one_rule_base_with_two_outputs_serves_two_controllers():
    body = document(["if x is lo then y is lo and w is hi", "if x is hi then y is hi"])
    body["rule-bases"]["rules"]["outputs"]["w"] = "y"
    second = {"rule_base": "rules", "inputs": {"x": "w"}, "outputs": {"y": "y2", "w": "w2"}}
    body["fuzzy-hierarchies"]["model"]["nodes"] = {
        "first": {"rule_base": "rules"},
        "second": second,
    }
    result = load(body).assess(None, {"set": {"x": 0}})["result"]
    assert KIND.figures(result) == {"y": 2, "w": 8, "y2": pytest.approx(23 / 3), "w2": None}


def test_the_aggregated_set_is_handed_on():
    workspace = system(output=Y)

    def aggregated(x):
        case = make_plan(workspace.catalogue, workspace.model(), {"set": {"x": x}}).case
        return KIND.fuzzy_output(case, "y")

    found = aggregated(2)
    assert np.interp([0, 3, 4.5, 6, 10], found.x, found.membership) == pytest.approx(
        [0.5, 0.5, 0.25, 0, 0]
    )
    assert aggregated(5) is None
