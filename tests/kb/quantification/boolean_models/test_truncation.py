"""Cut sets where the exact diagram is out of reach, against those of the exact diagram."""

import random

import pytest
from pytest import approx

from kb.engines.boolean import bounds, truncation
from kb.quantification.boolean_models.structure_function import StructureFunction
from tests.support import load

REQUEST = {"with": ["cut-sets", "importance", "approximations"], "options": {"max_listed": 10_000}}


def tangled(seed):
    draw = random.Random(seed)
    events = {f"e{i}": {"probability": 10 ** draw.uniform(-3, -1.5)} for i in range(18)}
    gates, names = {}, [*events]
    for i in range(24):
        args = draw.sample(names, 3)
        negated = {"and": [*args[:2], {"not": draw.choice([*events])}]}
        kinds = [{"and": args[:2]}, {"or": args}, {"atleast": 2, "of": args}]
        gates[f"g{i}"] = draw.choice(kinds + [negated] * (seed % 2))
        names.append(f"g{i}")
    gates["top"] = {"atleast": 3, "of": names[-8:]}
    return load({"basic-events": events, "fault-trees": {"t": {"top": "top", "gates": gates}}})


def out_of_reach(monkeypatch, cap):
    monkeypatch.setattr(StructureFunction, "bdd", lambda *_: None)
    monkeypatch.setattr(bounds, "METHOD", bounds.METHOD._replace(caps=[(cap, cap)], cache=2**12))


@pytest.mark.parametrize("seed", range(30))
def test_no_cut_set_above_the_stated_cutoff_is_missing_or_false(seed, monkeypatch):
    workspace = tangled(seed)
    exact = workspace.assess("t", REQUEST)["result"]["cut_sets"]
    out_of_reach(monkeypatch, cap=4 + seed)
    monkeypatch.setattr(truncation, "MOST_CANDIDATES", 20 if seed % 3 else 5000)
    found = workspace.assess("t", REQUEST)["result"]
    if "truncation" not in found:  # not one cut set could be found
        assert "cut_sets" not in found
        return
    assert found["cut_sets"]["single_points"] == exact["single_points"]
    above = [
        s["events"]
        for s in exact["top"]
        if s["probability"] > found["truncation"]["cutoff"] * (1 + 1e-9)
    ]
    assert [s["events"] for s in found["cut_sets"]["top"]] == above
    assert found["truncation"]["count"] == len(above)


def test_importance_follows_from_them_and_says_so(monkeypatch):
    workspace = tangled(4)
    exact = workspace.assess("t", REQUEST)["result"]
    out_of_reach(monkeypatch, cap=12)
    found = workspace.assess("t", REQUEST)
    assert found["result"]["method"] == "bounds"
    assert found["result"]["truncation"]["probability"] == approx(exact["probability"], rel=0.01)
    for name, measures in exact["importance"].items():
        assert found["result"]["importance"][name]["fv"] == approx(measures["fv"], abs=0.01)
    assert any("approximations from the" in warning for warning in found["warnings"])


def test_a_cutoff_that_is_asked_for_is_kept(monkeypatch):
    workspace, request = tangled(4), {"with": ["cut-sets"], "options": {"cutoff": 1e-5}}
    exact = workspace.assess("t", request)["result"]["cut_sets"]
    out_of_reach(monkeypatch, cap=12)
    found = workspace.assess("t", request)["result"]
    assert (found["truncation"]["cutoff"], found["cut_sets"]["count"]) == (1e-5, exact["count"])
