import json
import math

import pytest

from kb.errors import Invalid, TooLarge
from kb.kinds.petri_net import KIND
from tests.support import load

QUEUE = """
petri-nets:
  queue:
    constants: {K: {}, c: {value: 1}, arrival: {value: 2}}
    places: {waiting: {capacity: K}}
    transitions:
      arrive: {rate: arrival, outputs: {waiting: 1}}
      serve: {rate: 1.5, servers: c, inputs: {waiting: 1}}
    measures:
      full: {when: {waiting: {exactly: K}}}
      ends: {when_any: [{waiting: {at_most: 0}}, {waiting: {at_least: K}}]}
      queued: {when: {waiting: {at_least: c}}, tokens: {waiting: 1}, reward: -c}
      profit: {firings: {serve: 10}, tokens: {waiting: -2}}
"""
PUMPS = """
parameters: {pump-failure: {value: 0.876, unit: per-year}}
criteria: {limit: {tolerable: 1.0e-3}}
petri-nets:
  pumps:
    time_unit: hours
    mission_time: 87600
    criterion: limit
    main: lost.at_least_one
    places: {up: {tokens: 2}, down: {}}
    transitions:
      fail: {rate: pump-failure, servers: infinite, inputs: {up: 1}, outputs: {down: 1}}
      repair: {rate: 60, inputs: {down: 1}, outputs: {up: 1}}
    measures: {lost: {when: {up: {exactly: 0}}}}
"""


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def move(source, target, **timing):
    return {
        "inputs": {source: 1} if source else {},
        "outputs": {target: 1} if target else {},
    } | timing


def net(tokens, more=None, **transitions):
    places = {name: {"tokens": count} for name, count in tokens.items()}
    return load(
        {"petri-nets": {"n": {"places": places, "transitions": transitions, **(more or {})}}}
    )


def assess(workspace, **request):
    """Every result is also held against its schema, and drawn as tables."""
    answer = workspace.assess(None, request)
    result = json.loads(json.dumps(answer["result"], allow_nan=False))
    assert KIND.result().validate(result) == {}
    assert all(len(row) == len(t.columns) for t in KIND.tables(result) for row in t.rows)
    return result, " ".join(answer["warnings"])


@pytest.mark.parametrize(("servers", "room"), [(1, 1), (1, 10), (2, 7), (3, 3), (5, 200)])
def test_mmck_queues(servers, room):
    weights = [
        math.prod(2 / (1.5 * min(k, servers)) for k in range(1, n + 1)) for n in range(room + 1)
    ]
    p = [w / sum(weights) for w in weights]
    length, served = sum(n * x for n, x in enumerate(p)), 2 * (1 - p[-1])
    result = assess(load(QUEUE), set={"K": room, "c": servers})[0]
    steady = result["steady_state"]
    assert result["states"] == room + 1
    assert steady["mean_tokens"] == close({"waiting": length})
    assert steady["throughput"] == close({"arrive": served, "serve": served})
    assert steady["measures"] == close(
        {
            "full": p[-1],
            "ends": p[0] + p[-1],
            "queued": sum(max(0, n - servers) * x for n, x in enumerate(p)),
            "profit": 10 * served - 2 * length,
        }
    )


def test_enabling_degree_counts_whole_arcs():
    loop = {"rate": 5, "servers": "infinite", "inputs": {"p": 2}, "outputs": {"p": 2}}
    assert assess(net({"p": 3}, t=loop))[0]["steady_state"]["throughput"] == {"t": 5}


def test_a_stiff_net_over_ten_years_with_units_and_a_verdict():
    result = assess(load(PUMPS), **{"with": ["first-passage"]})[0]
    mean_time = (3e-4 + 60) / (2 * 1e-4**2)  # of 1 out of 2: (3λ + μ) / 2λ²
    assert result["first_passage"]["lost"] == {"probability": 1, "mean_time": close(mean_time)}
    assert result["verdict"]["value"] == close(-math.expm1(-87_600 / mean_time), 1e-6)
    assert result["verdict"]["band"] == "acceptable"
    assert KIND.figure_names(load(PUMPS).model(), None) == list(KIND.figures(result))
    worse = assess(load(PUMPS), set={"pump-failure": 87.6})[0]
    assert worse["verdict"]["band"] == "unacceptable"


def test_expected_firings_and_at_least_one_with_weights_from_a_class():
    workspace = load("""
probability-classes: {Q: {probability: 1.0e-15}}
petri-nets:
  demands:
    places: {demand: {}}
    transitions:
      arrive: {rate: 3, outputs: {demand: 1}}
      miss: {weight: Q, inputs: {demand: 1}}
      answer: {weight: 1 - Q, inputs: {demand: 1}}
""")
    zero, moment = assess(workspace, options={"times": [0.5, 0]})[0]["transient"]
    assert zero["at_least_one"] == {"arrive": 0, "miss": 0, "answer": 0}
    assert moment["expected_firings"] == close({"arrive": 1.5, "miss": 1.5e-15, "answer": 1.5})
    assert moment["at_least_one"]["miss"] == close(1.5e-15)
    assert moment["at_least_one"]["arrive"] == close(1 - math.exp(-1.5))


def test_closed_classes_after_a_vanishing_start():
    workspace = net(
        {"start": 1, "a": 0, "b": 0, "dead": 0},
        left=move("start", "a", weight=3),
        right=move("start", "dead", weight=1),
        never=move("start", "b", weight=9, priority=0),
        ab=move("a", "b", rate=1),
        ba=move("b", "a", rate=2),
    )
    result, warnings = assess(workspace, options={"times": 1}, **{"with": ["first-passage"]})
    steady = result["steady_state"]
    assert steady["mean_tokens"] == close({"start": 0, "a": 0.5, "b": 0.25, "dead": 0.25})
    assert (steady["closed_classes"], steady["absorbed"]) == (2, 0.25)
    assert result["transient"][0]["expected_firings"]["left"] == 0.75
    assert result["first_passage"]["ba"] == {"probability": close(0.75), "mean_time": None}
    for said in ("2 closed classes", "never leaves", "never fire: 'never'", "unbounded"):
        assert said in warnings


def test_a_loop_of_immediates_that_is_rarely_left():
    workspace = net(
        {"idle": 1, "a": 0, "b": 0},
        go=move("idle", "a", rate=2),
        ab=move("a", "b", weight=1),
        ba=move("b", "a", weight=1),
        out=move("b", "idle", weight=1e-14),
    )
    throughput = assess(workspace)[0]["steady_state"]["throughput"]
    assert throughput == close({"go": 2, "out": 2, "ab": 2e14, "ba": 2e14})


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_net_in_which_nothing_can_fire(method):
    workspace = net({"a": 2}, t=move("a", None, rate=0))
    moment = assess(workspace, options={"times": 5, "method": method})[0]["transient"][0]
    assert (moment["mean_tokens"], moment["at_least_one"]) == ({"a": 2}, {"t": 0})


@pytest.mark.parametrize("time", [5e-324, 1e-20, 1e30])
def test_extreme_times(time):
    workspace = net({"a": 1}, t=move("a", None, rate=1))
    moment = assess(workspace, options={"times": time})[0]["transient"][0]
    assert moment["at_least_one"]["t"] == pytest.approx(-math.expm1(-time), rel=1e-9, abs=1e-250)


def test_a_condition_that_holds_at_the_start_has_happened():
    measures = {"measures": {"here": {"when": {"a": {"exactly": 1}}}}}
    workspace = net({"a": 1}, measures, t=move("a", None, rate=1))
    result = assess(workspace, options={"times": 1}, **{"with": ["first-passage"]})[0]
    assert result["first_passage"]["here"] == {"probability": 1, "mean_time": 0}
    assert result["transient"][0]["accumulated"]["here"] == close(1 - math.exp(-1))


@pytest.mark.parametrize("options", [{}, {"method": "simulation", "duration": 1, "runs": 10}])
def test_a_loop_with_no_exit_is_named(options):
    workspace = net({"a": 1, "b": 0}, x=move("a", "b", weight=1), y=move("b", "a", weight=1))
    with pytest.raises(Invalid, match=r"'x', 'y' .*loop with no exit"):
        assess(workspace, options=options)


def open_queue():
    return net({"q": 0, "done": 0}, come=move(None, "q", rate=1), go=move("q", "done", rate=2))


def test_an_unbounded_net_is_named_and_can_be_simulated():
    with pytest.raises(TooLarge, match=r"unbounded: the tokens in '(q|done)'.*method=simulation"):
        assess(open_queue())
    options = {"method": "simulation", "duration": 400, "confidence": 0.999}
    result, warnings = assess(open_queue(), options=options)
    low, high = result["steady_state"]["intervals"]["mean_tokens"]["q"]
    assert 0.9 < low < 1 < high < 1.1  # M/M/1: ρ / (1 - ρ)
    assert KIND.ranges(result)["mean_tokens.q"] == [low, high]
    assert result["steady_state"]["mean_tokens"]["done"] is None
    assert "'done': still growing" in warnings
    assert (result["method"], result["states"]) == ("simulation", None)
    assert assess(open_queue(), options=options)[0] == result
    assert assess(open_queue(), options=options | {"seed": 1})[0] != result


def test_simulated_transients_cover_the_exact_ones():
    request = {"set": {"K": 3, "c": 2}, "options": {"times": [0.5, 2]}}
    exact = assess(load(QUEUE), **request)[0]["transient"]
    request["options"] |= {"method": "simulation", "runs": 4000, "confidence": 0.9999}
    for truth, found in zip(exact, assess(load(QUEUE), **request)[0]["transient"], strict=True):
        assert found["measures"]["profit"] is None
        del found["intervals"]["measures"]["profit"]
        for field, intervals in found["intervals"].items():
            for name, (low, high) in intervals.items():
                assert low <= truth[field][name] <= high, (field, name)


def test_an_event_that_no_run_saw_is_not_judged_safe():
    result, warnings = assess(load(PUMPS), options={"method": "simulation"})
    assert result["mission"]["at_least_one"]["lost"] == 0
    assert result["verdict"]["band"] == "undetermined"
    assert "Fewer than 10 runs saw 'lost'" in warnings


def test_the_order_of_keys_changes_nothing():
    body = load(PUMPS).model().body
    turned = {k: dict(reversed(body[k].items())) for k in ("places", "transitions")}
    rest = PUMPS.split("petri-nets")[0]
    assert assess(load(rest, {"petri-nets": {"pumps": body | turned}})) == assess(load(PUMPS))


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"set": {}}, "template K has no value.*--set K=5"),
        ({"set": {"K": 2.5}}, "K is 2.5: a whole number"),
        ({"set": {"K": "five"}}, "not a number"),
        ({"set": {"K": 5, "arrival": -1}}, "may not be negative"),
        ({"options": {"max_states": 3}}, "more than 3 markings.*'waiting' were still growing"),
        ({"options": {"seed": 1}}, "only with method=simulation"),
        ({"options": {"method": "simulation"}}, "length of a run"),
        ({"options": {"method": "simulation", "duration": 1e12}}, "firings a run"),
        ({"options": {"times": 1, "targets": "ful"}}, "Did you mean 'full'"),
        ({"with": ["transient"]}, "Give the times"),
    ],
)
def test_bad_requests(request_, message):
    with pytest.raises(Invalid, match=message):
        assess(load(QUEUE), **({"set": {"K": 5}} | request_))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("inputs: {up: 1}", "inputs: {upp: 1}", "no place 'upp'. Did you mean 'up'"),
        ("rate: 60", "rate: 60, weight: 1", "either `rate`"),
        ("rate: 60", "rate: 60, priority: 2", "Only an immediate"),
        ("rate: 60", "rate: 60 * down", "cannot depend on the marking"),
        ("rate: 60", "rate: mu", "'mu'"),
        ("tokens: 2", "tokens: 2, capacity: 1", "above its capacity"),
        ("main: lost.at_least_one", "main: lots", "no figure 'lots'"),
        (
            "mission_time: 87600",
            "constants: {a: {value: b}, b: {value: a}}",
            "depend on each other",
        ),
    ],
)
def test_bad_nets(old, new, message):
    with pytest.raises(Invalid, match=message):
        load(PUMPS.replace(old, new))


def test_mixed_units_need_a_time_unit():
    text = PUMPS.replace("    time_unit: hours\n", "").replace("rate: 60", "rate: mu")
    with pytest.raises(Invalid, match="per-hour and per-year: give `time_unit`"):
        load(text, "parameters: {mu: {value: 60, unit: per-hour}}")


def test_a_criterion_must_know_its_figure():
    with pytest.raises(Invalid, match="which figure"):
        assess(load(PUMPS.replace("    main: lost.at_least_one\n", "")))
