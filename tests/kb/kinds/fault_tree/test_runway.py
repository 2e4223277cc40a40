"""The runway example against the figures of Meyer 2015."""

import csv

import pytest

from tests.support import REFERENCE, fixture, needs_reference

# FC, RDF, RIF, sensitivity, high, low. None where the figure hangs on unpublished cut sets.
PUBLISHED = {
    "BE23": (0.472, 1.89, 858, 9.11, 9.25e-9, 1.02e-9),
    "BE24 BE5 BE10": (0.377, 1.61, 687, 6.65, 7.75e-9, 1.16e-9),
    "BE53": (0.321, 1.47, 584, 5.47, 6.86e-9, 1.25e-9),
    "BE65 BE52 BE95": (0.226, 1.29, 412, 3.81, 5.35e-9, 1.40e-9),
    "BE64": (0.0943, 1.10, 172, 2.02, 3.26e-9, 1.61e-9),
    "BE98": (0.0687, 1.07, 126, 1.72, 2.85e-9, 1.65e-9),
    "Q": (1.00, None, 5.67e8, 9.12e4, 1.54e-6, 1.69e-11),
    "QH": (0.0773, 1.08, None, 1.82, 2.99e-9, 1.64e-9),
    "QM": (0.0705, 1.08, None, 1.92, 3.18e-9, 1.65e-9),
    "QHT": (0.00125, 1.00, 1.25e6, 1.01, 1.78e-9, 1.76e-9),
}
SCENARIOS = {2.37e-8: (1, 3, 4, 5), 1.78e-9: (2, 6), 1.76e-9: (7, 8, 9, 10, 11), 2.38e-8: (12,)}


def to_one_percent(value):
    return pytest.approx(value, rel=0.01, abs=0)


@pytest.fixture(scope="module")
def runway():
    return fixture("runway")


@pytest.fixture(scope="module")
def accident(runway):
    return runway.assess("runway-accident", {"with": ["cut-sets", "importance", "approximations"]})


def test_the_probability_and_the_cut_sets(accident):
    result = accident["result"]
    assert result["probability"] == pytest.approx(1.7626943e-9, rel=1e-7, abs=0)
    assert result["approximations"]["rare_event"] == pytest.approx(1.764e-9, rel=1e-3, abs=0)
    assert result["verdict"]["band"] == "tolerable"
    cuts = result["cut_sets"]
    assert (cuts["count"], cuts["by_order"]) == (217, {"2": 20, "3": 157, "4": 40})
    assert [cut["share"] for cut in cuts["top"][:9]] == to_one_percent([0.0943] * 9)
    assert cuts["top"][9]["share"] < 0.01


@pytest.mark.parametrize(("names", "figures"), PUBLISHED.items())
def test_the_published_importance(accident, names, figures):
    measures = zip(("fc", "rdf", "rif", "sensitivity", "high", "low"), figures, strict=True)
    expected = {measure: figure for measure, figure in measures if figure is not None}
    if names.startswith("BE"):
        expected["fv"] = expected["fc"]
    for name in names.split():
        found = accident["result"]["importance"][name]
        assert {measure: found[measure] for measure in expected} == to_one_percent(expected)


def test_the_risk_decrease_of_human_error_is_unbounded(accident):
    assert accident["result"]["importance"]["Q"]["rdf"] is None
    assert any("unbounded" in text and text.endswith("Q.") for text in accident["warnings"])


def test_the_twelve_scenarios_in_one_request(runway):
    expected = {f"s{i}": top for top, numbers in SCENARIOS.items() for i in numbers}
    compared = runway.assess("runway-accident", {"compare": list(expected)})["result"]["comparison"]
    found = {name: entry["figures"]["probability"] for name, entry in compared.items()}
    assert found == to_one_percent(expected)


def test_comparing_all_names_the_scenarios_that_it_leaves_out(runway):
    answer = runway.assess("runway-accident", {"compare": "all"})
    assert list(answer["result"]["comparison"]) == ["s1", "s2", "s3", "s4", "s5", "s6", "s12"]
    assert any("not compared" in w and "s7, s8, s9, s10, s11" in w for w in answer["warnings"])


@pytest.mark.parametrize(("gate", "share"), [("ground-vehicle", 0.321), ("living-creature", 0.678)])
def test_each_branch_has_the_published_share_of_its_intruders(runway, gate, share):
    result = runway.assess("runway-accident", {"options": {"gate": gate}})["result"]
    assert result["probability"] == to_one_percent(share * 1.764e-9)


def test_vehicle_conflict(runway):
    result = runway.assess("vehicle-conflict", {"with": ["cut-sets"]})["result"]
    assert result["probability"] == pytest.approx(1.585e-9, rel=1e-3, abs=0)
    cuts = result["cut_sets"]
    assert (cuts["count"], cuts["single_points"]) == (100, ["BE86"])
    assert cuts["top"][0]["share"] == pytest.approx(0.6309, abs=3e-4)


@needs_reference
def test_the_example_holds_the_published_events_and_cut_sets(runway):
    def published(name):
        return list(csv.DictReader((REFERENCE / "runway" / name).read_text().splitlines()))

    events = {i.key.name: i.body for i in runway.items if i.key.kind == "basic-event"}
    rows = published("basic-events.csv")
    assert events == {row["name"]: {"label": row["label"], "class": row["class"]} for row in rows}
    listed = runway.assess("vehicle-conflict", {"with": ["cut-sets"]})["result"]["cut_sets"]["top"]
    assert {frozenset(cut["events"]): cut["probability"] for cut in listed} == {
        frozenset(row["events"].split()): to_one_percent(float(row["probability"]))
        for row in published("vehicle-conflict-cut-sets.csv")
    }
