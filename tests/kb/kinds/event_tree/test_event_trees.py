"""Event trees against hand calculations and the enumeration of all states."""

import itertools
import json
import math
import operator
import random
from functools import reduce

import pytest
from marshmallow import ValidationError

from kb.engines.boolean.bdd import build
from kb.engines.boolean.boolean_formula import FALSE
from kb.engines.boolean.bounds import Enclosure
from kb.engines.expressions.parser import parse
from kb.engines.expressions.syntax import Call
from kb.errors import Invalid, TooLarge
from kb.framework.result_schema import schema_of
from kb.kinds.event_tree import KIND
from tests.support import load

FIRE = """
parameters:
  fires: {value: 0.02, unit: per-year}
basic-events:
  power: {probability: 0.1}
  bell: {probability: 0.2}
  pump: {probability: 0.3}
fault-trees:
  alarm: {gates: {top: {or: [power, bell]}}}
  sprinkler: {gates: {top: {or: [power, pump]}}}
criteria:
  limit: {tolerable: 0.01, acceptable: 0.001, unit: per-year, figure: loss.frequency}
  hourly: {tolerable: 1.0e-7, unit: per-hour, figure: loss.frequency}
  vague: {tolerable: 0.01}
  per-flight: {tolerable: 0.01, unit: per-flight, figure: loss.frequency}
  wrong-measure: {tolerable: 0.01, unit: per-year, figure: loss}
  matrix:
    matrix:
      likelihoods: [{name: rare, up_to: 0.004}, {name: often}]
      severities: {minor: [acceptable, tolerable], major: [acceptable, unacceptable]}
event-trees:
  fire:
    initiating_event: {name: fire, frequency: fires}
    functional_events:
      - {name: alarm, formula: {tree: alarm}}
      - {name: sprinkler, formula: {tree: sprinkler}}
    tree:
      fork: alarm
      paths:
        - happened: false
          fork: sprinkler
          paths: [{happened: false, sequence: S1}, {happened: true, sequence: S2}]
        - happened: true
          fork: sprinkler
          paths: [{happened: false, sequence: S3}, {happened: true, sequence: S4}]
    outcomes:
      damage: {sequences: [S2, S3], severity: minor, loss: 1000}
      loss: {sequences: [S4], severity: major, loss: 1.0e+6}
    loss_unit: EUR
"""
EXPECTED = {"S1": 0.9 * 0.8 * 0.7, "S2": 0.9 * 0.8 * 0.3, "S3": 0.9 * 0.2 * 0.7, "S4": 0.154}


@pytest.fixture(scope="module")
def fire():
    return load(FIRE)


def workspace(body, events=None, **others):
    stored = {name: {"probability": p} for name, p in (events or {}).items()}
    return load({"event-trees": {"t": body, **others}, "basic-events": stored})


def assess(body, events=None, request=None, **others):
    return workspace(body, events, **others).assess("t", request)


def probabilities(answer, group="sequences"):
    return {name: entry["probability"] for name, entry in answer["result"][group].items()}


def fork(name, *paths):
    return {"fork": name, "paths": [{"state": f"s{i}", **path} for i, path in enumerate(paths)]}


def to(sequence, **value):
    return {"sequence": sequence, **value}


def table(*rows, events="abc"):
    return {
        "functional_events": [{"name": name} for name in events],
        "table": [{"sequence": f"R{i}", "states": row} for i, row in enumerate(rows, 1)],
    }


ABC = {"a": 0.1, "b": 0.2, "c": 0.3}


def test_trees_that_share_an_event_are_solved_together(fire):
    answer = fire.assess("fire")
    assert probabilities(answer) == pytest.approx(EXPECTED)
    assert answer["result"]["remainder"]["probability"] == 0
    assert answer["warnings"] == []


def test_sequences_and_outcomes_come_as_frequencies_with_the_unit(fire):
    result = fire.assess("fire")["result"]
    assert result["initiating_event"] == {"name": "fire", "frequency": 0.02, "unit": "per-year"}
    assert result["sequences"]["S4"]["frequency"] == pytest.approx(0.02 * 0.154)
    assert result["outcomes"]["damage"]["frequency"] == pytest.approx(0.02 * 0.342)
    assert result["expected_loss"] == pytest.approx(0.02 * (342 + 154_000))


def test_a_success_branch_carries_its_complement():
    body = {"tree": fork("f", to("ok", otherwise=True), to("bad", formula="a"))}
    assert probabilities(assess(body, {"a": 0.04})) == pytest.approx({"ok": 0.96, "bad": 0.04})


def test_a_rate_is_converted_to_the_trees_unit():
    text = FIRE.replace("frequency: fires}", "frequency: fires, unit: per-hour}")
    start = load(text).assess("fire")["result"]["initiating_event"]
    assert start["frequency"] == pytest.approx(0.02 / 8760)


@pytest.mark.parametrize(
    ("criterion", "band"),
    [("limit", "tolerable"), ("hourly", "unacceptable"), ("matrix", "tolerable")],
)
def test_verdicts(fire, criterion, band):
    """The loss comes 0.00308 times a year, or 3.5e-7 an hour; the damage 0.00684 times."""
    assert fire.assess("fire", {"options": {"criterion": criterion}})["verdict"] == band


@pytest.mark.parametrize("criterion", ["per-flight", "wrong-measure"])
def test_a_criterion_in_another_unit_gives_no_verdict(fire, criterion):
    verdict = fire.assess("fire", {"options": {"criterion": criterion}})["result"]["verdict"]
    assert verdict["band"] == "undetermined"
    assert "The limits are in" in verdict["reason"]


def test_a_criterion_must_say_which_of_several_outcomes():
    text = FIRE.replace(", loss: 1000", "").replace(", loss: 1.0e+6", "")
    with pytest.raises(Invalid, match="Say which `figure`"):
        load(text).assess("fire", {"options": {"criterion": "vague"}})


def test_cut_sets_and_importance_for_each_outcome(fire):
    request = {"with": ["cut-sets", "importance"], "options": {"focus": ["loss", "S2"]}}
    result = fire.assess("fire", request)["result"]
    loss = result["outcomes"]["loss"]
    assert [c["events"] for c in loss["cut_sets"]["top"]] == [["power"], ["bell", "pump"]]
    assert loss["importance"]["power"]["birnbaum"] == pytest.approx(1 - 0.06)
    assert result["sequences"]["S2"]["importance"]["bell"]["birnbaum"] == pytest.approx(-0.27)
    assert "cut_sets" not in result["outcomes"]["damage"]


def test_uncertainty_of_a_probability_and_a_frequency():
    text = FIRE.replace("{value: 0.02,", "{distribution: {type: uniform, min: 0, max: 0.04},")
    text = text.replace("{probability: 0.1}", "{distribution: {type: uniform, min: 0, max: 0.2}}")
    loss = load(text).assess("fire", {"with": ["uncertainty"]})["result"]["outcomes"]["loss"]
    assert loss["uncertainty"]["quantiles"]["0.95"] == pytest.approx(0.06 + 0.94 * 0.19, rel=2e-3)
    assert loss["frequency_uncertainty"]["mean"] == pytest.approx(0.02 * 0.154, rel=0.03)


def test_a_batch_equals_its_rows(fire):
    rows = [[0.5, None], [True, 0.1], [None, 2.0]]
    request = {"batch": {"columns": ["power", "fires"], "rows": rows}}
    found = fire.assess("fire", request)["result"]["batch"]
    for row, cells in zip(rows, found["rows"], strict=True):
        given = {k: v for k, v in zip(["power", "fires"], row, strict=True) if v is not None}
        figures = KIND.figures(fire.assess("fire", {"set": given})["result"])
        assert found["columns"] == list(figures)
        assert cells == pytest.approx(list(figures.values()))


def test_the_result_is_as_documented_and_has_tables(fire):
    request = {"with": list(KIND.analyses), "options": {"criterion": "matrix"}}
    result = json.loads(json.dumps(fire.assess("fire", request)["result"], allow_nan=False))
    assert schema_of(KIND.result)().validate(result) == {}
    assert list(KIND.figures(result)) == KIND.figure_names(fire.model("fire"), fire.catalogue)
    tables = list(KIND.tables(result))
    assert {"Outcomes", "Sequences", "Formulas", "Paths"} <= {t.title for t in tables}
    assert all(len(row) == len(t.columns) for t in tables for row in t.rows)


def test_paths_give_each_step_its_conditional_probability(fire):
    result = fire.assess("fire", {"with": ["paths"]})["result"]
    last = result["paths"][-1]
    assert [column["name"] for column in result["functional_events"]] == ["alarm", "sprinkler"]
    assert (last["sequence"], last["outcomes"]) == ("S4", ["loss"])
    assert [step["probability"] for step in last["steps"]] == pytest.approx([0.28, 0.154 / 0.28])


def test_formulas_of_linked_trees_are_in_their_events(fire):
    """An independent reader of the text, the parameter language, gives the same numbers."""
    entries = fire.assess("fire", {"with": ["formulas"]})["result"]["sequences"]
    values = {"power": {"value": 0.1}, "bell": {"value": 0.2}, "pump": {"value": 0.3}}
    for name, entry in entries.items():
        body = {"tree": to("x", probability=entry["formula"]["text"])}
        answer = load({"parameters": values, "event-trees": {"t": body}}).assess("t")
        assert probabilities(answer)["x"] == pytest.approx(EXPECTED[name])


def loosely(formula, *_):
    """Bounds for each root: false below, and the function itself above."""
    both = formula._replace(roots=[x for r in formula.roots for x in (FALSE, r)])
    return Enclosure(build(both).diagram, None)


def test_with_no_exact_diagram_there_are_bounds(monkeypatch):
    monkeypatch.setattr(
        "kb.quantification.boolean_models.structure_function.StructureFunction.bdd", lambda *_: None
    )
    monkeypatch.setattr("kb.quantification.boolean_models.quantifier.enclose", loosely)
    events = {f"e{i}": 0.3 for i in range(12)}
    six = {"atleast": 6, "of": list(events)}
    body = {"tree": fork("f", to("bad", formula=six), to("ok", otherwise=True))}
    exact = sum(math.comb(12, k) * 0.3**k * 0.7 ** (12 - k) for k in range(6, 13))
    highest = []
    for given in ({}, {"e0": [0.2, 0.4]}):
        result = assess(body, events, {"set": given, "with": ["formulas", "paths"]})["result"]
        low, high = KIND.ranges(result)["bad"]
        assert (result["method"], result["sequences"]["bad"]["probability"]) == ("bounds", None)
        assert low == 0
        highest.append(high)
    assert highest[0] == pytest.approx(exact)
    assert highest[1] > 1.01 * exact  # widened to the fuzzy event's support


def test_forks_nest_as_deep_as_documented():
    node = to("x")
    for depth in range(48):
        node = fork(f"f{depth}", {"probability": 0.5, **node})
    assert probabilities(assess({"tree": node}))["x"] == 0.5**48


def test_a_long_formula_names_its_gates():
    events = {f"e{i}": 0.1 for i in range(20)}
    body = {"tree": to("x", formula={"atleast": 10, "of": list(events)})}
    formula = assess(body, events, {"with": ["formulas"]})["result"]["sequences"]["x"]["formula"]
    assert not formula["closed"]
    assert formula["text"].startswith("P(between(10, 20, e0, ")


def test_names_stay_text_in_latex():
    name = r"a_b}\input{x"
    answer = assess({"tree": to("x", formula=name)}, {name: 0.1}, {"with": ["formulas"]})
    latex = answer["result"]["sequences"]["x"]["formula"]["latex"]
    assert latex == r"\text{a\_b\}\textbackslash{}input\{x}"


def test_a_table_reports_what_it_leaves_out():
    remainder = assess(table("1--", "01-"), ABC)["result"]["remainder"]
    assert remainder == {"probability": pytest.approx(0.72), "cases": ["00-"]}


def test_a_table_need_not_be_a_tree():
    answer = assess(table("10-", "-10", "0-1"), ABC)
    assert probabilities(answer) == pytest.approx({"R1": 0.08, "R2": 0.14, "R3": 0.27})
    assert sorted(answer["result"]["remainder"]["cases"]) == ["000", "111"]


def test_overlapping_rows_are_refused_with_the_case_they_share():
    with pytest.raises(Invalid, match=r'1 \(R1\) and 3 \(R3\) overlap.*"1-0" \(a happened, c did'):
        workspace(table("1--", "001", "--0"), ABC)


def test_the_states_of_a_fork_keep_their_own_probabilities():
    states = to("x", probability=0.1), to("y", probability=0.3), to("z", otherwise=True)
    body = {"tree": {"formula": {"or": ["a", "b"]}, **fork("f", *states)}}
    y = assess(body, ABC, {"with": ["cut-sets", "formulas"]})["result"]["sequences"]["y"]
    assert y["probability"] == pytest.approx(0.28 * 0.3)
    assert [c["probability"] for c in y["cut_sets"]["top"]] == pytest.approx([0.06, 0.03])
    assert y["cut_sets"]["top"][0]["share"] == pytest.approx(0.06 / 0.084)
    assert "/" not in y["formula"]["text"]


def test_a_tiny_branch_keeps_its_digits():
    for large, small in ((1.0, 1e-20), ("1 - 1e-20", 1e-20)):
        body = {"tree": fork("f", to("ok", probability=large), to("bad", probability=small))}
        assert probabilities(assess(body))["bad"] == 1e-20


def test_house_events_hold_from_where_they_are_set():
    check = fork("g", to("on", formula="H"), to("off", otherwise=True))
    paths = (
        {"probability": 0.3, "set": {"H": True}, "branch": "b"},
        {"otherwise": True, "branch": "b"},
    )
    body = {"tree": fork("f", *paths), "branches": {"b": check}}
    assert probabilities(assess(body, {"H": False})) == pytest.approx({"on": 0.3, "off": 0.7})


def test_links_share_events_and_outcomes():
    first = {
        "tree": fork("f", to("S1", otherwise=True), to("on", formula={"or": ["a", "b"]})),
        "sequences": {"on": {"link": "second"}},
        "outcomes": {"linked": {"sequences": ["on"]}, "mixed": {"sequences": ["S1", "second.S2"]}},
    }
    second = {
        "tree": fork("g", to("S1", otherwise=True), to("S2", formula="a")),
        "outcomes": {"bad": {"sequences": ["S2"]}},
    }
    answer = assess(first, ABC, second=second)
    assert probabilities(answer) == pytest.approx({"S1": 0.72, "second.S1": 0.18, "S2": 0.1})
    expected = {"bad": 0.1, "linked": 0.28, "mixed": 0.82}
    assert probabilities(answer, "outcomes") == pytest.approx(expected)


def test_paths_that_overlap_are_warned_of():
    answer = assess({"tree": fork("f", to("x", formula="a"), to("y", formula="b"))}, ABC)
    assert answer["result"]["remainder"]["probability"] == pytest.approx(0.72)
    assert "add up to 1.02" in answer["warnings"][0]


def test_a_path_left_without_a_value_is_warned_of_at_commit():
    trees = workspace({"tree": fork("f", to("ok"), to("bad", probability=1e-12))})
    assert "always passes" in trees.warnings[0].message


def test_a_scenario_cannot_push_a_fork_above_one():
    body = {"tree": fork("f", to("x", probability="p"), to("y", probability=0.5))}
    trees = load({"parameters": {"p": {"value": 0.2}}, "event-trees": {"t": body}})
    assert trees.assess("t")["result"]["remainder"]["probability"] == pytest.approx(0.3)
    with pytest.raises(Invalid, match=r"add up to 1\.2"):
        trees.assess("t", {"set": {"p": 0.7}})


def deep(depth):
    node = to("x")
    for _ in range(depth):
        node = {"then": node}
    return node


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({}, "either `tree` or `table`"),
        ({"tree": fork("f", to("x", probability=0.7), to("y", probability=0.6))}, "1.3"),
        ({"tree": fork("f", to("x", probability=0.7), to("y", formula="a"))}, "mix"),
        ({"tree": fork("f", to("x", probability=1.5))}, "not a probability"),
        ({"tree": fork("f", to("x", otherwise=True))}, "may have `otherwise`"),
        ({"tree": fork("f", to("x", formula="aa"))}, "Did you mean 'a'"),
        ({"tree": fork("f", to("x", happened=True))}, "no basic-event 'f'"),
        ({"tree": {"branch": "b"}, "branches": {"b": {"branch": "b"}}}, "cycle: b -> b"),
        ({"tree": {"branch": "bb"}, "branches": {"b": to("x")}}, "no branch 'bb'"),
        ({"tree": to("x"), "sequences": {"x": {"link": "t"}}}, "cycle"),
        ({"tree": to("S1"), "outcomes": {"o": {"sequences": ["S11"]}}}, "Did you mean 'S1'"),
        ({"tree": to("x"), "initiating_event": {"frequency": 1, "unit": "years"}}, "is a time"),
        ({"tree": to("expected_loss")}, "another figure"),
        ({"tree": to("x"), "functional_events": [{"name": "f", "formula": "a"}]}, "not used"),
        (table("1-"), "each of the 3"),
        (table(101), "in quotes"),
    ],
)
def test_refusals(body, message):
    with pytest.raises(Invalid, match=message):
        workspace(body, ABC)


def test_the_schema_refuses_deep_nesting():
    assert KIND.load({"tree": deep(90)}) == {"tree": deep(90)}
    with pytest.raises(ValidationError, match="nests too deeply"):
        KIND.load({"tree": deep(5000)})


def test_branches_that_multiply_meet_a_limit():
    halves = ({"probability": 0.5, "branch": f"b{i + 1}"} for i in range(40))
    branches = {f"b{i}": fork(f"f{i}", half, half) for i, half in enumerate(halves)}
    with pytest.raises((Invalid, TooLarge), match="10,000 paths"):
        workspace({"tree": {"branch": "b0"}, "branches": branches | {"b40": to("x")}})


def random_tree(rng, events, depth):
    """A complete tree, and a function from the events' states to each sequence's weight."""
    if depth == 0 or rng.random() < 0.15:
        name = f"S{rng.randrange(6)}"
        return to(name), lambda state: [(name, 1.0)]
    if rng.random() < 0.5:
        weights = [rng.random() for _ in range(rng.choice([2, 3, 4]))]
        values = [{"probability": w / sum(weights)} for w in weights]
        shares = [lambda state, p=v["probability"]: p for v in values]
    else:
        gate, pair = rng.choice(["and", "or"]), rng.sample(events, 2)
        test = all if gate == "and" else any
        values = [{"formula": {gate: pair}}, {"formula": {"not": {gate: pair}}}]
        shares = [lambda s, want=want: test(s[e] for e in pair) == want for want in (True, False)]
    if rng.random() < 0.5:
        values[-1] = {"otherwise": True}
    below = [random_tree(rng, events, depth - 1) for _ in values]

    def ends(state):
        onward = zip(shares, below, strict=True)
        return [(name, share(state) * w) for share, (_, f) in onward for name, w in f(state)]

    return fork(f"f{depth}", *(v | node for v, (node, _) in zip(values, below, strict=True))), ends


def worked_out(node, values):
    if not isinstance(node, Call):
        return node if isinstance(node, float) else values[node.name]
    arguments = (worked_out(argument, values) for argument in node.args)
    return reduce(getattr(operator, node.function.replace("div", "truediv")), arguments)


def test_complete_trees_sum_to_one_and_match_enumeration():
    rng = random.Random(5)
    for _ in range(25):
        events = {name: rng.random() for name in "abcd"}
        tree, ends = random_tree(rng, list(events), 3)
        expected = {}
        for bits in itertools.product([False, True], repeat=4):
            state = dict(zip(events, bits, strict=True))
            chance = math.prod(p if state[e] else 1 - p for e, p in events.items())
            for name, weight in ends(state):
                expected[name] = expected.get(name, 0) + chance * weight
        answer = assess({"tree": tree}, events, {"with": ["formulas"]})
        found = probabilities(answer)
        for name, entry in answer["result"]["sequences"].items():
            value = worked_out(parse(entry["formula"]["text"]), events)
            assert value == pytest.approx(expected[name], abs=1e-12)
        assert found == pytest.approx(expected, abs=1e-13)
        assert math.fsum(found.values()) == pytest.approx(1, abs=1e-13)
