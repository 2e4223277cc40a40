"""Trees too deep for a recursion, too wide for quadratic work, or too hard to solve exactly."""

import math

import pytest

from kb.engines.boolean import bdd, bounds, diagram_cache
from kb.engines.boolean.oxidd_bridge import OverBudget
from kb.errors import TooLarge
from tests.kb.kinds.fault_tree.trees import assess, document
from tests.kb.kinds.fault_tree.truth_tables import TruthTable, random_model
from tests.support import load


@pytest.mark.parametrize("shared", [False, True])
def test_a_chain_of_20000_gates(shared):
    """With the first event at the far end too, the chain is one diagram of 20,000 levels."""
    n = 20_000
    names = ["top", *(f"g{i}" for i in range(1, n)), "e0" if shared else "A"]
    gates = {names[i]: {"or" if i % 2 else "and": [f"e{i}", names[i + 1]]} for i in range(n)}
    events = {f"e{i}": 1e-4 if i % 2 else 0.9999 for i in range(n)}
    expected = 1.0 if shared else 0.1
    for i in reversed(range(n)):
        q = events[f"e{i}"]
        expected = q + (1 - q) * expected if i % 2 else q * expected
    result = assess(document(gates, **events), "cut-sets", max_listed=2)
    assert result["probability"] == pytest.approx(expected, rel=1e-10)
    assert result["cut_sets"]["count"] == n // 2 + (not shared)


def test_an_or_of_100000_events():
    events = {f"e{i}": 1e-6 for i in range(100_000)}
    result = assess(document({"or": list(events)}, **events), "cut-sets")
    assert result["probability"] == pytest.approx(-math.expm1(1e5 * math.log1p(-1e-6)), rel=1e-10)
    assert result["cut_sets"]["by_order"] == {"1": 100_000}


def test_a_count_beyond_whole_numbers_and_a_formula_beyond_its_limit():
    events = {f"e{i}": 0.5 for i in range(120)}
    model = document({"atleast": 60, "of": list(events)}, **events)
    count = assess(model, "cut-sets")["cut_sets"]["count"]
    assert (type(count), count) == (float, pytest.approx(math.comb(120, 60)))
    with pytest.raises(TooLarge, match="1,000 terms"):
        assess(model, "polynomial")


@pytest.fixture
def out_of_reach(monkeypatch):
    def fail(*_):
        raise OverBudget

    monkeypatch.setattr(bdd, "build", fail)
    monkeypatch.setattr(bounds, "METHOD", bounds.METHOD._replace(caps=[(1, 1)], cache=2**12))
    diagram_cache.forget()
    yield
    diagram_cache.forget()


@pytest.mark.usefixtures("out_of_reach")
@pytest.mark.parametrize("coherent", [True, False])
def test_bounds_enclose_every_gate_and_every_row(coherent):
    for seed in range(25):
        model = random_model(seed, coherent)
        table, workspace = TruthTable(model), load(model)
        result = workspace.assess("t", {"with": ["gates"]})["result"]
        for gate, exact in result["gates"].items():
            low, high = result["gate_bounds"][gate] if exact is None else (exact, exact)
            assert low - 1e-12 <= table.probability(table.holds[gate]) <= high + 1e-12
        batch = {"columns": ["e0"], "rows": [[0.99]]}
        ((exact, low, high),) = workspace.assess("t", {"batch": batch})["result"]["batch"]["rows"]
        assert exact is None
        assert low - 1e-12 <= table.probability(e0=0.99) <= high + 1e-12


@pytest.mark.usefixtures("out_of_reach")
def test_bounds_are_labelled_and_judged_as_a_range():
    model = document({"atleast": 3, "of": list("ABCDEF")})
    exact = sum(math.comb(6, k) * 0.1**k * 0.9 ** (6 - k) for k in range(3, 7))
    model["criteria"] = {"tight": {"tolerable": exact}}
    result = assess(model, "cut-sets", criterion="tight")
    assert (result["method"], result["probability"]) == ("bounds", None)
    assert result["bounds"][0] < exact < result["bounds"][1]
    assert result["verdict"]["band"] == "undetermined"
    assert "`cut-sets` is left out" in result["warnings"]
