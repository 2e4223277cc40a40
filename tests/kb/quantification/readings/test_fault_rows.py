"""Small models that were once misread. Each right figure is worked out by hand, beside it."""

import ast
import copy
from dataclasses import replace
from math import exp, expm1, log
from pathlib import Path

import pytest
from pytest import approx

from kb.framework import registry
from kb.framework.figure import PROBABILITY, Role
from kb.framework.kind import Model
from kb.framework.schema import ModelBody, Number
from kb.quantification.verdicts.judging import judge
from loaders.yaml_text import parse_value
from tests.kb.quantification.systems import ask, checked, exponential, system
from tests.support import ROOT, load

MODELS = Path(__file__).parent / "models"
A, U, OPEN = "acceptable", "unacceptable", "undetermined"


def document(name):
    return parse_value((MODELS / f"{name}.yaml").read_text())


def verdict(written, model=None, **request):
    return load(written).assess(model, request)["result"]["verdict"]


def mended(written, mend):
    """As a client would follow it."""
    written = copy.deepcopy(written)
    for change in mend["changes"]:
        *way, last = registry.KINDS[change["kind"]].plural, change["name"], *change["field"]
        holder = written
        for step in way:
            holder = holder.setdefault(step, {}) if isinstance(holder, dict) else holder[step]
        if change["value"] is None:
            holder.pop(last, None)
        else:
            holder[last] = change["value"]
    return written


def sawtooth(x):
    """The mean of 1 - exp(-λt) over an interval, with x = λτ."""
    return 1 + expm1(-x) / x


@pytest.mark.parametrize(
    ("name", "model", "right", "band"),
    [
        ("sum-takes-first-unit", None, 50e-6 + 0.01, U),
        ("one-minus-percent", None, 0.991 * 0.01, U),
        ("compare-lengths", None, 0.1, U),
        ("becquerel", None, exp(-1), U),
        ("unicode-minus-limit", None, 1e-4 / 1e-9, U),
        ("per-flight-class-as-yearly", None, 2.5 / 100_001 * 20_000, U),
        ("yearly-rate-per-flight-hour", None, 0.02 / 500, U),
        ("fleet-hours-ignored", None, 1e-6 * 400_000 * 0.01, U),
        ("exposure-time-drops-initiator", None, 1e-4 * sawtooth(5e-3), U),
        ("ccf-running-and-standby", None, 0.1 * 1e-5 + 0.9e-5 * 1e-3, U),
        ("mend-halves-run-failure", "before", 0.01 * (24e-4 + 2e-6 * 730 / 2), U),
        ("mend-halves-run-failure", "mended", 0.01 * (24e-4 + 2e-6 * 730 / 2), U),
        ("availability-after-test", None, 1 - sawtooth(0.087), U),
        ("shared-class-mean", None, 1e-6 * exp((log(10) / 1.644854) ** 2), U),
        ("initiator-used-up", None, 10 * 1e-3, U),
        ("lopa-peak", None, 0.1 * sawtooth(1.5e-6 * 8760), A),
        ("tested-barrier-24h", None, 0.01 * (24e-5 + sawtooth(7.3e-3)), A),
        ("percent-times-number", None, 0.02 * 0.005, A),
        ("coverage-in-percent", None, sawtooth(5e-7 * 8760), A),
        ("undetermined-four-year-test", None, 0.01 * sawtooth(0.03504), U),
        ("undetermined-demand-plus-standby", None, 5e-4 + 1e-6 * 4380 / 2, A),
    ],
)
def test_the_right_figure_needs_no_mend(name, model, right, band):
    found = verdict(document(name), model)
    assert (found["value"], found["band"]) == (approx(right, rel=3e-3), band)
    assert found["reading"].endswith(".")


@pytest.mark.parametrize(
    ("name", "model", "right", "band"),
    [
        ("half-a-yearly-rate", None, 0.01, U),
        ("initiator-used-up-life", None, 0.1 * 0.01, U),
        ("assumed-life-pfd", None, 1 - (1 - sawtooth(0.010512)) * (1 - sawtooth(0.05256)), U),
        ("after-the-test", None, sawtooth(0.01752), U),
        ("outer-mission-wins", "t", -1e-4 * expm1(-0.0876), U),
        ("enabler-checked-each-flight", None, 1e-5 * sawtooth(0.06), U),
        ("prior-beats-data", None, 10.5 / 201, U),
        ("evidence-twice", None, 0.5 / 401, U),
        ("outcome-without-severity", None, 0.01, U),
        ("undetermined-per-lift-times-count", None, 1e-5 * 200 * 0.01, A),
        ("undetermined-annual-probabilities", None, 0.01 * 0.001, A),
    ],
)
def test_a_mend_leads_to_the_right_figure(name, model, right, band):
    found = verdict(written := document(name), model)
    assert found["band"] == OPEN
    followed = [verdict(mended(written, mend), model) for mend in found["mends"]]
    assert [(v["value"], v["band"]) for v in followed] == [
        (approx(mend["value"]), mend["band"]) for mend in found["mends"]
    ]
    assert OPEN not in [v["band"] for v in followed]
    assert (approx(right, rel=3e-3), band) in [(v["value"], v["band"]) for v in followed]


@pytest.mark.parametrize("unit", ["f/mh", "per 106 h", "per 8.760 h", "10^(-6)/h"])
def test_a_limit_in_an_odd_spelling_is_not_met_by_far_too_high_a_rate(unit):
    written = document("million-hours-limit")
    written["criteria"]["c"] = {"tolerable": 0.1, "unit": unit}
    understood = unit == "10^(-6)/h"
    assert verdict(written)["band"] == (U if understood else OPEN)
    assert any("not understood" in str(w) for w in load(written).warnings) != understood


def test_a_failure_that_is_set_never_improves_the_rate():
    sound, failed = (verdict(document("set-true-improves"), set=s) for s in ({}, {"control": True}))
    assert sound["value"] == approx(1e-8 + 1e-4 * sawtooth(8.76e-3), rel=3e-3)
    assert (failed["value"] >= sound["value"], failed["band"]) == (True, U)


def test_a_limit_in_pfd_judges_the_mean_and_not_the_peak():
    criterion = {"tolerable": 0.01, "unit": "PFD"}
    found = ask(system({"sif": checked(1.5e-6, 8760)}, criterion=criterion))["verdict"]
    assert (found["value"], found["band"]) == (approx(sawtooth(0.01314)), A)


def test_checks_that_hardly_ever_meet_still_give_a_mean():
    found = verdict(document("undetermined-three-check-intervals"))
    independent = 1e-5 * (1e-5 * 750 / 2) * (1e-6 * 7500 / 2 + 1e-7 * 24000 / 2)
    assert (found["value"], found["band"]) == (approx(independent, rel=0.03), A)


def test_a_test_that_never_comes_does_not_fill_the_mission_with_others():
    events = {"often": checked(1e-5, 100), "never": checked(1e-7, 1e9)}
    found = ask(system(events, {"or": [*events]}), "pfd-avg")["pfd_avg"]["mean"]
    assert found == approx(sawtooth(1e-3) + sawtooth(8.76e-4), rel=5e-3)


def test_the_scale_of_an_exposure_in_thousands_of_flights_counts():
    observed = {"log": {"events": 2, "exposure": 100, "unit": "thousand flights"}}
    learnt = {"slip": {"prior": "jeffreys", "evidence": ["log"]}}
    workspace = system({"a": {"class": "slip"}}, observations=observed, probability_classes=learnt)
    assert ask(workspace)["probability"] == approx(2.5 / 100_001)


class GaugeBody(ModelBody):
    level = Number(required=True)


class Gauge(Model):
    """A new kind of model, which says nothing of its figure."""

    schema = GaugeBody

    def evaluate(self, case):
        result = {"method": "exact", "level": case.item.body["level"]}
        if case.criterion:
            result["verdict"] = judge(case, case.criterion, self.figure(case, result, "level"))
        return result

    def figures(self, result):
        return {"level": result["level"]}

    def tables(self, result):
        return iter(())


class DeclaredGauge(Gauge):
    def measure(self, item, knowledge, figure):
        return PROBABILITY

    def figure(self, case, result, name):
        return replace(super().figure(case, result, name), role=Role.CHANCE, reading="As it is.")


@pytest.mark.parametrize(("gauge", "band"), [(Gauge(), OPEN), (DeclaredGauge(), A)])
def test_a_new_kind_gets_no_verdict_until_it_declares_its_figure(gauge, band, monkeypatch):
    known = registry.kind  # it takes the place of a kind whose name is registered already
    monkeypatch.setattr(registry, "kind", lambda n: gauge if n == "level-crossing" else known(n))
    events = {"fed": {"from": {"model": "g"}}, "part": exponential(1e-9)}
    criteria = {"c": {"tolerable": 1e-7, "unit": "per-hour"}, "bare": {"tolerable": 0.5}}
    gauges = {"g": {"level": 0.01, "criterion": "bare"}}
    tree = {"t": {"criterion": "c", "mission_time": 1000, "gates": {"top": {"and": [*events]}}}}
    written = {"basic-events": events, "criteria": criteria, "fault-trees": tree}
    assert [verdict(written | {"level-crossings": gauges}, m)["band"] for m in "tg"] == [band] * 2


def test_shared_code_names_no_kind_of_model():
    names = {*registry.MODELS, *(registry.KINDS[kind].plural for kind in registry.MODELS)}
    shared = ("quantification", "framework", "assessment", "audit", "review", "store", "versioning")
    files = [path for package in shared for path in (ROOT / "kb" / package).rglob("*.py")]
    modules = tuple(f"kb.kinds.{registry.KINDS[kind].module}" for kind in registry.MODELS)
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in files
        for node in ast.walk(ast.parse(path.read_text()))
        if path.name != "registry.py"
        if (isinstance(node, ast.Constant) and node.value in names)
        or (isinstance(node, ast.ImportFrom) and (node.module or "").startswith(modules))
    ]
    assert (len(files) > 100, found) == (True, [])
