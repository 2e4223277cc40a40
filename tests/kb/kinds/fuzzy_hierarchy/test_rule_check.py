"""The rule check, on commit and on request, and the errors in variables and rule bases."""

from itertools import product

import numpy as np
import pytest

from kb.errors import Invalid
from kb.framework import registry
from kb.kinds.rule_base.schema import as_table, rules_of
from kb.quantification.linguistic_terms import term_sets
from tests.kb.kinds.fuzzy_hierarchy.systems import (
    LO_LO_HI_HI,
    RAMP,
    X,
    column,
    document,
    linear,
    system,
    value,
    variable,
)
from tests.support import load


def findings(workspace, check=None):
    found = workspace.assess(None, {"with": ["rule-check"]})["result"]["rule_check"]["findings"]
    assert {f["message"] for f in found} <= {warning.message for warning in workspace.warnings}
    return [finding for finding in found if check in (None, finding["check"])]


def test_sound_rules_pass():
    assert findings(system(inputs={"x": RAMP}, monotonic={"x": "increasing"})) == []


def test_a_gap_comes_with_its_region_and_an_example():
    workspace = system()
    (gap,) = findings(workspace)
    assert (gap["check"], gap["example"]) == ("rule-gap", {"x": 5})
    assert "x is between 4 and 6" in gap["message"]
    (item,) = (item for item in workspace.items if item.key.kind == "rule-base")
    health = registry.kind("rule-base").findings(item, workspace.catalogue)
    assert list(health) == [("rule-gap", gap["message"])]


def test_a_gap_of_a_single_point_is_found():
    touching = variable(0, 10, lo=[0, 0, 3.3], hi=[3.3, 10, 10])
    assert [gap["example"] for gap in findings(system(inputs={"x": touching}))] == [{"x": 3.3}]


@pytest.mark.parametrize("seed", range(25))
def test_gaps_are_found_exactly_when_exhaustive_evaluation_finds_them(seed):
    random = np.random.default_rng(seed)
    terms = variable(0, 4, p=[0, 0, 1, 2], q=[1, 2, 3], r=[2, 4, 4])

    def said():
        return f"{random.choice(list('abc'))} is {random.choice(['p', 'q', 'r', 'not p', 'not q'])}"

    forms = ("{} and {}", "{} and ({} or {})", "not ({} or {}) and {}")
    rules = [
        f"if {random.choice(forms).format(said(), said(), said())} then y is lo" for _ in range(9)
    ]
    workspace = system(rules, dict.fromkeys("abc", terms))
    everywhere = column(workspace, "abc", product([k / 2 for k in range(9)], repeat=3))
    examples = [gap["example"] for gap in findings(workspace, "rule-gap") if gap["example"]]
    assert bool(examples) == (None in everywhere)
    assert all(value(workspace, **example) is None for example in examples)


def test_a_search_that_runs_out_says_so(monkeypatch):
    monkeypatch.setattr("kb.engines.inference.completeness.BUDGET", -1000)
    assert findings(
        system(inputs={"x": variable(0, 7, lo=[0, 0, 7], hi=[0, 7, 7])}), "incomplete-check"
    )


@pytest.mark.parametrize(
    ("rule", "check", "numbers"),
    [
        ("if z is lo and x is lo then y is lo", "repeated-rule", [1, 2]),
        ("if z is lo and x is lo then y is hi", "contradictory-rules", [1, 2]),
        ("if not (x is not lo or z is not lo) then y is not lo", "contradictory-rules", [1, 2]),
        ("if x is lo and x is hi then y is hi", "dead-rule", [2]),
    ],
)
def test_rules_that_clash(rule, check, numbers):
    workspace = system(["if x is lo and z is lo then y is lo", rule], {"x": X, "z": X})
    assert [finding["rules"] for finding in findings(workspace, check)] == [numbers]
    assert ("rules", 1) in [warning.path for warning in workspace.warnings]


def test_unused_terms():
    found = findings(system(LO_LO_HI_HI[:1]), "unused-term")
    assert [f["message"] for f in found] == [
        f"Unused terms of {name}: no rule mentions 'hi'." for name in "xy"
    ]


def test_a_single_rule_out_of_order_breaches_monotonicity():
    three = variable(0, 2, t0=[0, 0, 1], t1=[0, 1, 2], t2=[1, 2, 2])
    cells = {c: max(c) for c in product(range(3), repeat=4)} | {(2, 0, 1, 0): 0}
    table = {
        "columns": list("abcdy"),
        "rows": [[f"t{k}" for k in (*c, y)] for c, y in cells.items()],
    }
    workspace = system(table, dict.fromkeys("abcd", three), three, monotonic={"a": "increasing"})
    (breach,) = findings(workspace, "monotonicity")
    assert breach["example"] == {"a": 2, "b": 0, "c": 1, "d": 0}


def test_a_direction_can_be_declared_across_a_hierarchy():
    body = linear({"a": 1, "b": -1}, a={"monotonic": "increasing"}, b={"monotonic": "increasing"})
    (breach,) = findings(load(body))
    assert "increasing in b" in breach["message"]


@pytest.mark.parametrize(
    ("rules", "operators", "message"),
    [
        (["if x is low then y is lo"], {}, r"rules\[0\]: x has no term 'low'. Did you mean 'lo'"),
        (["if xx is lo then y is lo"], {}, "no input 'xx'"),
        (["if x is lo then x is lo"], {}, "no output 'x'"),
        (["if x is lo then y is lo and y is hi"], {}, "concludes twice"),
        ({"columns": ["x", "q"], "rows": []}, {}, "'q' is neither"),
        ({"columns": ["x", "y"], "rows": [["lo"]]}, {}, r"rows\[0\]: The row has 1 cells"),
        ({"columns": ["x", "y"], "rows": [["any", "lo"]]}, {}, "no condition"),
        (LO_LO_HI_HI, {"inference": "sugeno"}, "needs `constant` or `linear`"),
        (LO_LO_HI_HI, {"defuzzifier": "weighted-sum"}, "Mamdani inference takes"),
        (LO_LO_HI_HI, {"defuzzifier": "centre-of-gravity", "aggregation": "max"}, "separately"),
        (LO_LO_HI_HI, {"monotonic": {"q": "increasing"}}, "no such input"),
    ],
)
def test_bad_rule_bases_are_refused(rules, operators, message):
    with pytest.raises(Invalid, match=message):
        system(rules, **operators)


def test_rules_and_rows_say_the_same():
    rules = [
        'if weight is not lo and z is "any" then y is lo with 0.25',
        "if weight is lo or z is hi then y is not hi",
        "if (weight is lo or weight is hi) and z is hi then y is hi",
        "if weight is lo and (z is hi or weight is hi) then y is hi",
    ]
    body = document(rules, {"weight": X, "z": X})["rule-bases"]["rules"]
    table = as_table(body)
    assert table["columns"] == ["if weight", "if z", "then y", "weight", "connective", "rule"]
    assert table["rows"][2] == ["lo or hi", "hi", "hi", None, None, None]
    assert rules_of(body | {"rules": [], "table": table}) == rules_of(body)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (variable(1, 1), "lowest clearly below"),
        (variable(0, 1, a=[0, 1, 0.5]), "left to right"),
        (variable(0, 1, a={"triangle": [0, 1]}), "Give 3 numbers"),
        (variable(0, 1, a={"points": [[0, 0], [1, 2]]}), r"must lie in \[0, 1\]"),
        (variable(0, 1, a={"gaussian": {"mean": 0, "sigma": 0}}), "sigma"),
        (variable(0, 1, a={"s_curve": [1, 1]}), "needs a width"),
        (variable(0, 1, a={}), "one shape"),
        (variable(0, 1, a=[0, 0, 1], b={"constant": 1}), "cannot be mixed"),
        (variable(0, 1) | {"axis": "log"}, "must start above 0"),
        (variable(0.1, 1, a=[0, 0.5, 1]) | {"axis": "log"}, "corner and centre must lie above 0"),
    ],
)
def test_bad_variables_are_refused(body, message):
    with pytest.raises(Invalid, match=message):
        load({"linguistic-variables": {"v": body}})


def test_terms_as_sets_keep_their_corners_and_vertical_sides():
    sets = term_sets(
        variable(1e-9, 1, top=[3e-4, 3e-4, 0.07], low=[1e-9, 1e-9, 3e-4]) | {"axis": "log"}
    )
    assert list(sets) == ["low", "top"]
    assert sets["top"].x == (1e-9, 3e-4, 3e-4, 0.07, 1)
    assert sets["top"].membership == (0, 0, 1, 0, 0)
