"""Uncertainty, time, common causes, unknown and fuzzy probabilities, against closed forms."""

import math

import pytest
from scipy.stats import lognorm

from kb.assessment.plan import make_plan
from kb.assessment.run import is_quick
from kb.audit.differences import differences
from kb.engines.boolean import bdd, diagram_cache, fussell_vesely
from kb.errors import Invalid
from kb.framework.result_schema import schema_of
from kb.kinds.fault_tree import KIND
from tests.kb.kinds.fault_tree.trees import assess, cut_sets, document
from tests.kb.quantification.properties.models import RandomModel
from tests.support import fixture, load

BOTH = {"and": ["A", "B"]}


def test_a_class_is_drawn_once_for_all_its_events():
    model = document(BOTH, A={"class": "K"}, B={"class": "K"})
    law = {"type": "lognormal", "mean": 1e-3, "error_factor": 3}
    model["probability-classes"] = {"K": {"distribution": law}}
    sigma = math.log(3) / 1.6448536
    square = lognorm(2 * sigma, scale=1e-6 * math.exp(-(sigma**2)))
    result = assess(model, "uncertainty", samples=20_000, seed=4)
    found = result["uncertainty"]
    assert not schema_of(KIND.result)().validate(
        {k: v for k, v in result.items() if k != "warnings"}
    )
    assert found["mean"] == pytest.approx(square.mean(), rel=0.02)
    assert found["confidence_interval"][0] < square.mean() < found["confidence_interval"][1]
    levels = {level: square.ppf(float(level)) for level in found["quantiles"]}
    assert found["quantiles"] == pytest.approx(levels, rel=0.01)
    assert sum(found["histogram"]["counts"]) == 20_000
    assert assess(model, "uncertainty", samples=20_000, seed=4) == result
    assert assess(model, "uncertainty", samples=20_000, seed=5) != result


def test_the_time_curve_and_its_mean():
    wearing = {"failure": {"model": "exponential", "rate": 1e-3}}
    model = document({"or": ["A", "B"]}, A=wearing, B=wearing)
    curve = assess(model, "time-curve", mission_time=1000, time_points=3)["time_curve"]
    assert curve["times"] == [0, 500, 1000]
    assert curve["probabilities"] == pytest.approx([0, 1 - math.exp(-1), 1 - math.exp(-2)])
    assert curve["mean"] == pytest.approx(1 - (1 - math.exp(-2)) / 2, rel=1e-9)


def test_the_mean_sees_every_periodic_test_however_few_points_are_drawn():
    tested = {
        "failure": {"model": "periodic-test", "rate": 1e-4, "interval": 730, "first_test": 730}
    }
    curve = assess(document({"or": ["A"]}, A=tested), "time-curve", time_points=2)["time_curve"]
    assert curve["mean"] == pytest.approx(1 + math.expm1(-0.073) / 0.073, rel=1e-8)
    assert curve["maximum"] == pytest.approx(-math.expm1(-0.073), rel=1e-6)


def with_common_cause():
    group = {"members": ["A", "B"], "model": "beta-factor", "factors": [0.2]}
    return document(BOTH) | {"ccf-groups": {"pumps": group}}


def test_common_causes_are_events_of_their_own():
    result = assess(with_common_cause(), "cut-sets")
    assert cut_sets(result) == ["AB", "[A B]"]
    assert result["probability"] == pytest.approx(0.02 + 0.98 * 0.08**2)
    assert assess(with_common_cause(), common_causes=False)["probability"] == pytest.approx(0.01)


def test_a_batch_may_switch_house_events_and_common_cause_members():
    def rows(model, column):
        batch = {"columns": [column], "rows": [[True], [False], [None]]}
        return [p for (p,) in load(model).assess("t", {"batch": batch})["result"]["batch"]["rows"]]

    assert rows(document(BOTH, A=False), "A") == pytest.approx([0.1, 0, 0])
    expected = [0.02 + 0.98 * 0.08, 0, 0.02 + 0.98 * 0.08**2]
    assert rows(with_common_cause(), "A") == pytest.approx(expected)


def test_an_event_with_no_probability_gives_structure_but_no_number():
    model = document({"or": [BOTH, "C"]}, A={}) | {"criteria": {"limit": {"tolerable": 0.5}}}
    result = assess(model, "cut-sets", "weights", "polynomial", "importance", criterion="limit")
    assert (result["probability"], result["method"]) == (None, "qualitative")
    listed = [(cut["events"], cut["probability"]) for cut in result["cut_sets"]["top"]]
    assert listed == [(["C"], 0.1), (["A", "B"], None)]
    assert result["weights"] == {"A": 0.25, "B": 0.25, "C": 0.75}
    assert result["verdict"]["band"] == "undetermined"
    assert "no probability: A." in result["warnings"]
    assert "`importance` is left out" in result["warnings"]
    assert assess(model, values={"A": 0.5})["probability"] == pytest.approx(0.145)
    with pytest.raises(Invalid, match=r"options\.cutoff"):
        assess(model, "cut-sets", cutoff=0.01)


def test_fuzzy_probabilities_are_judged_over_their_whole_support():
    model = document({"and": ["A", {"not": "B"}]}, B={"triangle": [0.1, 0.2, 0.6]})
    result = assess(model | {"criteria": {"limit": {"tolerable": 0.085}}}, criterion="limit")
    assert result["probability"] == pytest.approx(0.08)
    assert KIND.ranges(result)["probability"] == pytest.approx([0.04, 0.09])
    assert result["verdict"]["band"] == "undetermined"


def test_fussell_vesely_out_of_reach_is_bounded(monkeypatch):
    model = document({"atleast": 2, "of": ["A", "B", "C"]})
    monkeypatch.setattr(fussell_vesely, "MOST_STEPS", 0)
    diagram_cache.forget()
    found = assess(model, "importance")["importance"]["A"]
    diagram_cache.forget()
    assert found["fv"] == pytest.approx(2 / 3)  # two of three equal cut sets
    assert found["fv_bounds"] == pytest.approx([0.018 / 0.028, 0.02 / 0.028])
    recorded = found | {"fv": None}  # as release 0.1.0 gave it
    assert [row["tolerated"] for row in differences(recorded, found, ("A",))] == [True]
    assert not all(row["tolerated"] for row in differences(recorded, found | {"fv": 0.8}, ("A",)))
    assert "fv" not in assess(model, "importance", fussell_vesely=False)["importance"]["A"]


@pytest.mark.parametrize("seed", range(25))
def test_with_negations_the_bounds_enclose_the_exact_fussell_vesely(seed, monkeypatch):
    model = RandomModel(
        seed, fuzzy=0, negations=0.25, kinds=["fault-trees"], judged=["probability"]
    )
    workspace, request = load(model.written()), model.request(**{"with": ["importance"]})
    exact = workspace.assess("m", request)["result"]["importance"]
    monkeypatch.setattr(fussell_vesely, "MOST_ROWS_WITH_NEGATIONS", -1)
    for name, found in workspace.assess("m", request)["result"]["importance"].items():
        low, high = found.get("fv_bounds") or [found["fv"] or 0] * 2
        assert low - 1e-9 <= (exact[name]["fv"] or 0) <= high + 1e-9


def test_an_event_and_a_class_of_one_name_are_both_reported():
    model = document(BOTH, B={"class": "A"}) | {"probability-classes": {"A": {"probability": 0.3}}}
    found = assess(model, "importance")["importance"]
    assert (found["A"]["probability"], found["probability-class:A"]["probability"]) == (0.1, 0.3)


def test_new_probabilities_never_recompile(monkeypatch):
    formula = {"atleast": 2, "of": ["A", "B", "C"]}
    assess(document(formula))
    monkeypatch.delattr(bdd, "build")
    assert assess(document(formula, 0.5))["probability"] == 0.5


def test_small_work_is_quick_and_single_points_are_findings():
    runway = fixture("runway")
    model = runway.model("vehicle-conflict")
    assert is_quick(make_plan(runway.catalogue, model, {"set": {"BE23": 0.1}}))
    heavy = {"with": ["uncertainty"], "options": {"samples": 1_000_000}}
    assert not is_quick(make_plan(runway.catalogue, model, heavy))
    ((check, message),) = KIND.findings(model, runway.catalogue.closure(model))
    assert (check, "BE86" in message) == ("single-point-of-failure", True)
