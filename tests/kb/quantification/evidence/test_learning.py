"""Classes and parameters that learn, from the commit to the verdict."""

import csv

import pytest
from pytest import approx
from scipy import stats

from api.exchange import export_project, import_files
from kb import Forbidden, Invalid, verify_bundle
from loaders.base import ReadOptions, Source, WriteOptions
from tests.support import (
    FIXTURES,
    REFERENCE,
    delete,
    import_text,
    load,
    needs_reference,
    put,
    source,
)


def gamma(shape, rate):
    return {"type": "gamma", "shape": shape, "scale": 1 / rate}


def over(events, exposure, unit="years", **more):
    return {"events": events, "exposure": exposure, "unit": unit, **more}


def of(events, demands, **more):
    return {"events": events, "demands": demands, **more}


# The prior, the observation and the parameter's unit of each published case. No unit: a class.
PUBLISHED = {
    "NUREG 6.4 Jeffreys": ("jeffreys", over(1, 4.89), "per-year"),
    "NUREG 6.4 industry": (gamma(1.53, 10.63), over(1, 4.89), "per-year"),
    "NUREG 6.4 constrained noninformative": (
        {"type": "constrained-noninformative", "mean": 0.144},
        over(1, 4.89),
        "per-year",
    ),
    "NUREG 8.2 Callaway": (gamma(1.39, 1.211), over(12, 1503.8, "hours"), "per 1000 hours"),
    "NASA ex 1": ({"type": "beta", "alpha": 1.24, "beta": 189075}, of(2, 285), None),
    "NASA ex 2": ({"type": "lognormal", "mean": 1e-6, "error_factor": 10}, of(2, 285), None),
    "NASA ex 3": (gamma(1.6, 365000), over(0, 4800, "hours"), "per-hour"),
    "NASA ex 4": (
        {"type": "lognormal", "median": 5e-7, "error_factor": 14},
        over(0, 200, "days"),
        "1/h",
    ),
    "NASA ex 5": (gamma(1.6, 365000), over(7, 12782181, "pump hours"), "failures per hour"),
}


def learner(prior="jeffreys", unit=None, **evidence):
    body = {"prior": prior} | (evidence or {"evidence": ["o"]})
    return (
        put("parameter", "x", body | {"unit": unit})
        if unit
        else put("probability-class", "x", body)
    )


def seen(name="o", body=None, project="p"):
    return put("observation", name, body or of(1, 99), project)


MODEL = [
    put("basic-event", "A", {"class": "x"}),
    put("criterion", "limit", {"tolerable": 0.02}),
    put("fault-tree", "t", {"gates": {"top": {"or": ["A"]}}, "criterion": "limit"}),
]


@needs_reference
def test_the_published_examples(empty_kb):
    rows = list(csv.DictReader((REFERENCE / "evidence" / "expected.csv").read_text().splitlines()))
    assert [row["case"] for row in rows] == list(PUBLISHED)
    for number, row in enumerate(rows):
        prior, observation, unit = PUBLISHED[row["case"]]
        changes = [learner(prior, unit), seen(body=observation)]
        empty_kb.commit([change | {"project": f"p{number}"} for change in changes], row["case"])
        found = empty_kb.posterior(f"p{number}", "x")
        for name in ("mean", "p5", "p95"):
            assert found[name] == approx(float(row[name]), rel=1e-4), (row["case"], name)


@needs_reference
def test_the_66_plants_import_as_they_are_and_may_not_be_pooled(empty_kb):
    table = source(REFERENCE / "evidence" / "nureg6823-example-8-1.csv")
    import_files(empty_kb, "p", [table], ReadOptions(name="scrams"))
    empty_kb.commit([learner(unit="per 1000 hours", evidence_tags=["scrams"])], "Learn")
    found = empty_kb.posterior("p", "x")
    assert (found["pooling"]["chi_square"], found["pooling"]["freedom"]) == (
        approx(378.48, rel=2e-5),
        65,
    )
    assert (found["events"], found["exposure"]) == (361, approx(374.229, rel=1e-5))
    assert "not-poolable" in empty_kb.health("p")["counts"]


@pytest.mark.parametrize(("events", "demands"), [(0, 1000), (10**6, 10**8)])
def test_a_point_result_takes_the_mean_and_uncertainty_the_whole(empty_kb, events, demands):
    empty_kb.commit([learner(), seen(body=of(events, demands)), *MODEL], "Learn")
    answer = empty_kb.assess("p/t", {"with": ["uncertainty"], "options": {"samples": 20000}})
    exact, result = stats.beta(events + 0.5, demands - events + 0.5), answer["result"]
    assert result["probability"] == approx(exact.mean())
    assert result["uncertainty"]["quantiles"]["0.95"] == approx(exact.ppf(0.95), rel=2e-3)
    assert "learnt from observations: x." in result["assumptions"]["notes"][-1]


def test_a_rate_by_quadrature_feeds_a_failure_model_and_replays(empty_kb):
    prior = {"type": "uniform", "min": 0, "max": "2 * ceiling"}
    event = put("basic-event", "A", {"failure": {"model": "exponential", "rate": "x"}})
    ceiling = put("parameter", "ceiling", {"value": 0.01, "unit": "per-hour"})
    counts = seen(body=over(2, 120, "months", tags=["pumps"]))
    empty_kb.commit(
        [learner(prior, "per-year", evidence_tags=["pumps"]), counts, ceiling, event, *MODEL[1:]],
        "",
    )
    answer = empty_kb.assess("p/t", {"with": ["uncertainty"], "options": {"mission_time": 876}})
    # A flat prior gives gamma(3, 10 years). Its mean of 1 - exp(-λt) is 1 - (1 + t/10)^-3.
    assert answer["result"]["probability"] == approx(stats.expon.cdf(0.03))
    assert answer["result"]["uncertainty"]["mean"] == approx(1 - 1.01**-3, rel=2e-3)
    assert empty_kb.replay(answer["id"])["matches"]
    assert verify_bundle(empty_kb.bundle(answer["id"]))["ok"]
    with pytest.raises(Invalid, match="A batch cannot vary the numbers of a prior"):
        empty_kb.assess("p/t", {"batch": [{"ceiling": 1.0}, {"ceiling": 2.0}]})


MARCH = {"period": "2027-03", "site": "North"}
UNSURE = put("parameter", "m", {"distribution": {"type": "uniform", "min": 0.1, "max": 0.2}})


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ([seen(body=of(3, 2))], "observation p/o, events: 3 failures are more than the 2 demands"),
        ([seen(body=of(-1, 2))], "observation p/o, events: -1 is below 0"),
        ([seen(body=of(1.5, 2))], "observation p/o, events: 1.5 is not a whole number"),
        ([seen(body=of(1, 2.5))], "observation p/o, demands: 2.5 is not a whole number"),
        ([seen(body={"events": 1})], "observation p/o, exposure: Give either"),
        ([seen(body=over(1, 0))], "observation p/o, exposure: There are events, but no exposure"),
        ([seen(body={"events": 1, "exposure": 2})], "observation p/o, unit: An exposure needs"),
        ([seen(body=over(1, 2, "per year"))], "observation p/o, unit: An exposure needs"),
        ([seen(body=of(1, 2, period="2027-13"))], "period: '2027-13' is not a period"),
        (
            [seen(body=over(1, 2)), learner()],
            r"x, evidence\[0\]: .*'o' is over years, which gives a rate",
        ),
        ([seen(body=over(1, 2)), learner(unit="per operating hour")], "is over years"),
        ([seen(), learner(unit="per-hour")], "'o' counts demands"),
        (
            [seen(body=over(1, 2, "flight hours")), learner(unit="per-year")],
            "'o' is over flight hours, and this is in per-year",
        ),
        ([seen(body=over(1, 2, "flights")), learner(unit="per-hour")], "'o' is over flights"),
        ([seen(body=over(1, 2)), learner(unit="years")], "'o' is over years, and this is in years"),
        (
            [
                seen(body=over(1, 2)),
                put("parameter", "x", {"prior": "jeffreys", "evidence": ["o"]}),
            ],
            "states no unit",
        ),
        (
            [seen(), seen("f", over(1, 9, "flights")), learner(evidence=["o", "f"])],
            "count different things",
        ),
        ([seen(), learner(evidence=["o", "p/o"])], r"evidence\[1\]: .*'o' would count twice"),
        (
            [seen(body=of(1, 9, tags=["T"])), learner(evidence=["o"], evidence_tags=["t"])],
            "'o' would count twice",
        ),
        (
            [
                seen(body=of(1, 9, **MARCH)),
                seen("q", of(2, 30, period="2027-Q1", site="north")),
                learner(evidence=["o", "q"]),
            ],
            "'q' and 'o' cover the same days",
        ),
        (
            [
                seen(body=of(1, 9, period=2027)),
                seen("copy", of(1, 9, period=2027)),
                learner(evidence=["o", "copy"]),
            ],
            "cover the same days",
        ),
        ([learner(evidence=[])], "p/x, prior: The Jeffreys prior says nothing by itself"),
        ([learner(unit="per-year", evidence_tags=["none"])], "p/x, prior: The Jeffreys prior"),
        ([seen(body=over(0, 0)), learner(unit="per-year")], "p/x, prior: The Jeffreys prior"),
        ([seen(), learner("jefreys")], "Did you mean 'jeffreys'"),
        ([seen(), learner("constrained-noninformative")], "takes just a `mean`"),
        ([seen(), learner({"type": "constrained-noninformative", "mean": 2})], "between 0 and 1"),
        (
            [seen(), learner({"type": "lognormal", "mean": 0.1, "error_factor": 1})],
            "single certain value",
        ),
        (
            [seen(), UNSURE, learner({"type": "normal", "mean": "m", "sd": 1})],
            "may not be uncertain",
        ),
        ([seen(), put("parameter", "x", {"value": 1, "evidence": ["o"]})], "needs a `prior`"),
    ],
)
def test_bad_input_is_refused_by_name(empty_kb, changes, said):
    with pytest.raises(Invalid, match=said):
        empty_kb.commit(changes, "Bad")
    assert empty_kb.version() == 0


@pytest.fixture
def tagged(empty_kb):
    first = seen(body=of(1, 99, tags=["valves"]))
    empty_kb.commit([first, learner(evidence_tags=["valves"]), *MODEL], "Learn")
    return empty_kb


MORE = seen("more", of(8, 100, tags=["other", "Valves"]))


def test_new_evidence_with_the_tag_is_a_change_like_any_other(tagged):
    kb = tagged
    old = kb.assess("p/t")
    (row,) = kb.commit([MORE], "", dry_run=True)["impact"]
    assert (row["flipped"], row["after"]["figures"]["probability"]) == (True, approx(9.5 / 200))
    slip = kb.commit([seen("unrelated", of(5, 5, tags=["valvs"]))], "Another series")
    assert (
        "Nothing in its project learns from it. The tags that count: 'valves'"
        in slip["warnings"][0]
    )
    assert not kb.assessment(old["id"])["stale"]
    kb.commit([MORE], "A new month")
    assert [(c["name"], c["action"]) for c in kb.assessment(old["id"])["changed_since"]] == [
        ("more", "created")
    ]
    compared = kb.compare(old["id"], kb.reassess(old["id"])["id"])
    assert [(c["name"], c["share"]) for c in compared["causes"]] == [("more", approx(1))]
    assert kb.replay(old["id"])["matches"]
    assert "t" in [user["name"] for user in kb.used_by("p", "observation", "more")]
    kb.rename("p", "observation", "more", "renamed")
    assert kb.posterior("p", "x")["observations"] == ["o", "renamed"]
    for undoing in (seen("renamed", of(8, 100)), delete("observation", "renamed")):
        (row,) = kb.commit([undoing], "", dry_run=True)["impact"]
        assert row["after"]["figures"]["probability"] == approx(1.5 / 100)
    assert kb.verify()["ok"]


def test_evidence_that_would_break_its_learner_is_refused(tagged):
    with pytest.raises(Invalid, match="'hourly' is over hours"):
        tagged.commit([seen("hourly", over(1, 5, "hours", tags=["valves"]))], "Other units")
    with pytest.raises(Invalid, match="needs evidence"):
        tagged.commit([delete("observation", "o")], "The last one")


def test_review_reaches_evidence_in_another_project(empty_kb):
    kb, prior = empty_kb, {"type": "beta", "alpha": 1, "beta": 99}
    made = kb.commit([learner(prior, evidence_tags=["data/valves"]), *MODEL], "No data yet")
    assert "No observation has this tag yet" in made["warnings"][0]
    assert "so it is its prior" in kb.assess("p/t")["warnings"][0]
    kb.configure("p", require_review=True)
    with pytest.raises(Forbidden):
        kb.commit([MORE | {"project": "data"}], "Unreviewed")
    kb.acting_as("reviewer").approve(kb.propose([MORE | {"project": "data"}], "Counts")["id"])
    assert kb.assess("p/t")["value"] == approx(9 / 200)
    assert "project data" in export_project(kb, "yaml", WriteOptions("p")).warnings[0].replace(
        "'", ""
    )


def test_a_named_observation_follows_a_rename(empty_kb):
    empty_kb.commit([seen(), learner()], "Learn")
    empty_kb.rename("p", "observation", "o", "valves")
    assert empty_kb.get("p", "probability-class", "x")["body"]["evidence"] == ["valves"]


@pytest.mark.parametrize(
    ("counts", "prior", "checks"),
    [
        ([2, 3, 2, 4, 3], gamma(3, 1), []),
        ([2, 3, 2, 4, 3], gamma(3, 30), ["prior-data-conflict"]),
        ([0, 0], gamma(30, 1), ["prior-data-conflict"]),
        ([1, 30, 2], "jeffreys", ["not-poolable"]),
        ([2, 3, 2, 4, 5], "jeffreys", ["alert-level"]),
        ([0, 0, 0, 1], "jeffreys", []),
        ([0, 0, 0, 2], "jeffreys", ["alert-level"]),
    ],
)
def test_the_health_report(empty_kb, counts, prior, checks):
    years = [seen(f"y{i}", over(x, 1, period=2020 + i, tags=["t"])) for i, x in enumerate(counts)]
    empty_kb.commit([*years, learner(prior, "per-year", evidence_tags=["t"])], "Learn")
    found = [f["check"] for f in empty_kb.health("p")["findings"] if f["name"] == "x"]
    assert [check for check in found if check not in ("unused", "no-source")] == checks


@pytest.mark.parametrize(
    ("prior", "said"),
    [("jeffreys", "written exactly"), (PUBLISHED["NASA ex 2"][0], "approximated by the beta")],
)
def test_open_psa_gets_the_posterior_and_says_what_it_approximates(empty_kb, prior, said):
    empty_kb.commit(
        [seen(body=of(2, 285, tags=["t"])), learner(prior, evidence_tags=["t"]), *MODEL], ""
    )
    exported = export_project(empty_kb, "mef", WriteOptions("p", name="t"))
    assert any(said in warning and "x" in warning for warning in exported.warnings)
    (item,) = (i for i in load(Source("t.xml", exported.data)).items if i.key.name == "x")
    law, own = item.body["distribution"], empty_kb.posterior("p", "x")
    peer = stats.beta(law["alpha"], law["beta"])
    assert (peer.mean(), peer.std()) == approx((own["mean"], own["sd"]))


def test_the_examples_next_month_turns_a_closed_hazard(empty_kb):
    kb, folder = empty_kb, FIXTURES / "towing"
    import_text(kb, folder / "push-back.yaml")
    kb.refresh_register()
    assert [(r["verdict"], r["flags"]) for r in kb.register()["items"]] == [("tolerable", [])]
    assert kb.health("p")["findings"] == []
    made = import_text(kb, folder / "next-month.csv")
    assert kb.register()["items"][0]["state"] == "stale"
    kb.refresh_register()
    (row,) = kb.register()["items"]
    assert (row["trend"], row["caused_by"][0]["version"]) == ("worse", made["version"])
    assert "alert level 3" in row["warnings"][-1]
