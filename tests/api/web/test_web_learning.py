"""Observations through the forms, and the page of a figure that learns."""

import json

import pytest
from click.testing import CliRunner

from api import pictures
from api.cli import main
from tests.api.pictures.looking import prose
from tests.support import put


def test_an_expert_records_counts_and_lets_a_class_learn(kb, expert):
    form = expert.get("/projects/p/new/observations")
    typed = {
        "_name": "march",
        "events": "30",
        "demands": "9",
        "period": "2027-03",
        "tags": "valves",
    }
    refused = form.press("Commit", typed)
    assert "more than the 9 demands" in refused.errors_beside("events")
    refused.press("Commit", {"events": "3"})
    learning = {"_way": "prior", "prior:prior.type": "jeffreys", "prior:evidence_tags": "valves"}
    page = expert.get("/projects/p/probability-classes/Q/edit").press("Commit", learning)
    assert "From 3 events in 1 observation, in closed form" in page.text
    assert [h.text for h in page.all("//figcaption/h2")] == [
        "Prior, data and posterior",
        "Probability period by period",
    ]
    assert "Nothing differed" in page.follow("Edit").press("Commit").text
    headers = {"Authorization": f"Bearer {expert.token}"}
    served = expert.client.get(
        "/api/v1/projects/p/probability-classes/Q/posterior", headers=headers
    )
    printed = CliRunner().invoke(main, ["posterior", "p/Q", "--json", "--db", str(kb.path)]).stdout
    assert served.json == json.loads(printed)
    assert served.json["mean"] == pytest.approx(0.35)
    expert.get("/projects/p/probability-classes/Q/edit").press(
        "Commit", {"_way": "probability", "probability:probability": "0.1"}
    )
    assert kb.get("p", "probability-class", "Q")["body"] == {"probability": 0.1}


def test_the_pictures_name_the_curves_and_the_alert_levels(kb):
    gallery = pictures.of_item(kb, "towing", "probability-class", "tow-bar-failure")
    assert "the likelihood of 11 events" in prose(gallery.draw("posterior"))
    assert "Alert level 3" in prose(gallery.draw("periods"))


@pytest.mark.parametrize(
    "prior",
    [
        "jeffreys",
        {"type": "constrained-noninformative", "mean": 0.01},
        {"type": "beta", "alpha": 0.01, "beta": 0.01},
        {"type": "histogram", "bounds": [0, 0.001, 0.5], "weights": [1, 0]},
        {"type": "normal", "mean": 0.5, "sd": 1e-6},
    ],
)
@pytest.mark.parametrize(("events", "demands"), [(0, 10), (10, 10), (10**6, 10**8)])
def test_extreme_posteriors_are_drawn(empty_kb, prior, events, demands):
    counts = put("observation", "o", {"events": events, "demands": demands, "period": 2027})
    empty_kb.commit(
        [counts, put("probability-class", "x", {"prior": prior, "evidence": ["o"]})], ""
    )
    gallery = pictures.of_item(empty_kb, "p", "probability-class", "x")
    for picture in gallery.pictures:
        svg = gallery.draw(picture.name).svg
        assert ("Posterior mean" in svg, "nan" in svg, "no value" in svg) == (True, False, False)
