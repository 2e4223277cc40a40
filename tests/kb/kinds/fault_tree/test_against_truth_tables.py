"""Random trees, with and without negations, against the enumeration of all their states."""

import json
import math
from collections import Counter

import numpy as np
import pytest

from kb.engines.boolean import diagram_cache, minimal_cut_sets
from kb.framework import registry
from kb.framework.result_schema import schema_of
from tests.kb.kinds.fault_tree.truth_tables import TruthTable, random_model
from tests.support import load


def near(value):
    return pytest.approx(value, rel=1e-9, abs=1e-13)


def as_sets(listed):
    return {frozenset(entry["events"]) for entry in listed}


@pytest.fixture(scope="module", params=[(s, c) for s in range(30) for c in (True, False)], ids=str)
def tree(request):
    model = random_model(*request.param)
    workspace = load(model)

    def assess(*analyses, **options):
        result = workspace.assess("t", {"with": list(analyses), "options": options})["result"]
        assert not schema_of(registry.model("fault-tree").result)().validate(result)
        assert list(registry.model("fault-tree").tables(result))
        return json.loads(json.dumps(result, allow_nan=False))

    return assess, TruthTable(model), model, workspace


def test_the_probability_of_the_top_and_of_every_gate(tree):
    assess, table, model, _ = tree
    result = assess("gates")
    assert (result["probability"], result["method"]) == (near(table.probability()), "exact")
    gates = model["fault-trees"]["t"]["gates"]
    assert result["gates"] == {gate: near(table.probability(table.holds[gate])) for gate in gates}


def test_cut_sets_and_their_dual(tree):
    assess, table, *_ = tree
    result = assess("cut-sets", "dual", "approximations", max_listed=1000)
    cuts = table.cut_sets()
    found = result["cut_sets"]
    assert (found["count"], as_sets(found["top"])) == (len(cuts), set(cuts))
    assert found["by_order"] == Counter(str(len(cut)) for cut in cuts)
    assert set(found["single_points"]) == {e for cut in cuts if len(cut) == 1 for e in cut}
    assert as_sets(result["dual"]["top"]) == set(table.path_sets())
    falling = sorted(map(table.product, cuts), reverse=True)
    likeliest = assess("cut-sets", max_listed=3)["cut_sets"]["top"]
    assert [cut["probability"] for cut in likeliest] == near(falling[:3])
    assert result["approximations"]["rare_event"] == near(sum(falling))
    bound = 1 - math.prod(1 - p for p in falling)
    assert result["approximations"]["min_cut_upper_bound"] == near(bound)


@pytest.mark.parametrize(
    "limits", [{"max_order": 2}, {"cutoff": 0.02}, {"max_order": 2, "cutoff": 0.01}]
)
def test_limits_state_what_they_leave_out(tree, limits):
    assess, table, *_ = tree
    result = assess("cut-sets", "approximations", **limits)
    cuts = set(table.cut_sets())
    kept = {
        cut
        for cut in cuts
        if len(cut) <= limits.get("max_order", 99) and table.product(cut) >= limits.get("cutoff", 0)
    }
    found = result["cut_sets"]
    assert (found["count"], as_sets(found["top"])) == (len(kept), kept)
    assert found["left_out"]["count"] == len(cuts - kept)
    lost, total = (sum(map(table.product, sets)) for sets in (cuts - kept, cuts))
    assert found["left_out"]["share"] == (near(lost / total) if cuts else None)
    bound = 1 - math.prod(1 - table.product(cut) for cut in kept)
    assert result["approximations"]["min_cut_upper_bound"] == near(bound)
    assert result["probability"] == near(table.probability())


@pytest.mark.parametrize("seed", range(100, 160))
def test_cut_sets_by_the_method_for_large_trees_with_negations(seed, monkeypatch):
    monkeypatch.setattr(minimal_cut_sets, "LARGEST_HULL", 0)
    model = random_model(seed, coherent=False)
    found = load(model).assess("t", {"with": ["cut-sets"]})["result"]["cut_sets"]
    diagram_cache.forget()
    assert as_sets(found["top"]) == set(TruthTable(model).cut_sets())


def test_importance_of_events_and_of_the_class(tree):
    assess, table, model, _ = tree
    result = assess("importance", "weights")
    top, cuts = table.probability(), table.cut_sets()
    members = [name for name, body in model["basic-events"].items() if "class" in body]
    for name in [*table.q, "K"]:
        events = members if name == "K" else [name]
        q = table.q.get(name, 0.15)
        one, zero, high, low = (
            table.probability(**dict.fromkeys(events, x)) for x in (1, 0, min(1, 10 * q), q / 10)
        )
        if (found := result["importance"].get(name)) is None:
            assert one == near(zero)  # it was simplified away
            continue
        assert [found["birnbaum"], found["high"], found["low"]] == near([one - zero, high, low])
        if top:
            union = table.union([cut for cut in cuts if cut.intersection(events)])
            assert [found["rif"], found["fv"]] == near([one / top, union / table.union(cuts)])
            assert found["fc"] == pytest.approx(1 - zero / top, rel=1e-9, abs=1e-11)
            assert found["rdf"] == (near(top / zero) if zero else None)
    for name, weight in result["weights"].items():
        happens = table.holds[name]
        assert weight == near(table.top[happens].mean() - table.top[~happens].mean())


def test_the_orthogonal_form_covers_each_true_state_once(tree):
    assess, table, *_ = tree
    covered = np.zeros(len(table.top), int)
    for term in assess("orthogonal-form")["orthogonal_form"]["terms"]:
        covered += [s >= set(term["happen"]) and s.isdisjoint(term["absent"]) for s in table.states]
    assert (covered == table.top).all()


def test_a_batch_is_its_rows(tree):
    _, table, _, workspace = tree
    rows = [[0.3, None], [True, 0.9], [None, False], [0.0, 1.0]]
    answer = workspace.assess("t", {"batch": {"columns": ["e0", "e1"], "rows": rows}})
    changes = ({f"e{i}": float(x) for i, x in enumerate(row) if x is not None} for row in rows)
    expected = [[near(table.probability(**changed))] for changed in changes]
    assert answer["result"]["batch"] == {"columns": ["probability"], "rows": expected}
