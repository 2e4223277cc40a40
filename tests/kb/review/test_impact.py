"""Which models a change is shown on, and under which scenarios."""

import pytest
from pytest import approx

from kb.review.trial import side_by_side
from tests.support import delete, put

WORSE = put("probability-class", "Q", {"probability": 0.4})


def tree(name, *events):
    return put("fault-tree", name, {"gates": {"top": {"or": list(events)}}})


def net(**constant):
    """Its one token is down for λ / (λ + 1) of the time, where λ is the input `load` times Q."""
    body = {
        "constants": {"load": constant},
        "places": {"up": {"tokens": 1}, "down": {}},
        "transitions": {
            "fail": {"rate": "load * Q", "inputs": {"up": 1}, "outputs": {"down": 1}},
            "mend": {"rate": 1, "inputs": {"down": 1}, "outputs": {"up": 1}},
        },
    }
    return put("petri-net", "n", body)


def impact(kb, *changes):
    return kb.commit(changes, "", dry_run=True)["impact"]


def which(rows):
    return [(row["model"], row["scenario"]) for row in rows]


def test_a_row_in_full(kb):
    kb.commit(
        [
            put("basic-event", "B", {"interval": [0.1, 0.3]}),
            put("scenario", "s", {"set": {"B": 1}}),
        ],
        "",
    )
    (row,) = impact(kb, WORSE)
    assert {k: row[k] for k in ("model", "kind", "scenario", "figure", "ratio", "flipped")} == {
        "model": "p/t",
        "kind": "fault-tree",
        "scenario": None,
        "figure": "probability",
        "ratio": approx(4),
        "flipped": True,
    }
    assert row["before"] == {
        "figures": {"probability": approx(0.02)},
        "ranges": {"probability": approx([0.01, 0.03])},
        "verdict": "acceptable",
        "method": "exact",
        "warnings": kb.assess("p/t")["warnings"],
    }


def test_flips_come_first_and_new_and_deleted_models_are_absent_on_one_side(kb):
    kb.commit([tree("a", "A"), tree("b", "B"), tree("z", "A")], "More")
    rows = impact(kb, WORSE, delete("fault-tree", "z"), tree("n", "B"))
    assert [(row["model"], row["before"] is None, row["after"] is None) for row in rows] == [
        ("p/t", False, False),
        ("p/a", False, False),
        ("p/n", True, False),
        ("p/z", False, True),
    ]
    assert [row["flipped"] for row in rows] == [True, False, False, False]


def test_a_scenario_is_shown_on_the_models_that_it_touches(kb):
    kb.commit([tree("u", "B")], "More")
    (row,) = impact(kb, put("scenario", "s", {"set": {"Q": 0.3}}))
    assert (which([row]), row["before"]) == ([("p/t", "s")], None)
    assert row["after"]["figures"] == {"probability": approx(0.06)}


def test_a_scenario_that_scales_a_changed_figure_may_pass_1(kb):
    kb.commit([put("scenario", "A", {"multiply": {"Q": 3}})], "Tripled")
    plain, scaled = impact(kb, WORSE)
    assert which([plain, scaled]) == [("p/t", None), ("p/t", "A")]
    assert "1.2" in scaled["after"].pop("error")
    assert scaled["after"] == {"figures": {}, "ranges": {}, "verdict": None}


def test_a_scenario_that_cannot_be_applied_says_why(kb):
    namesake = [put("parameter", "Q", {"value": 0.5}), put("basic-event", "B", {"expression": "Q"})]
    kb.commit(namesake, "Two items named Q")
    (row,) = impact(kb, put("scenario", "s", {"set": {"Q": 0.3}}))
    assert "scenario p/s, set.Q: Several items" in row["after"]["error"]


@pytest.mark.parametrize(
    ("constant", "settings", "cases"),
    [
        ({}, {}, [None]),
        ({}, {"busy": {"load": 5}, "unfit": {"Q": 0.2}}, ["busy"]),
        ({"value": 1}, {"busy": {"load": 5}, "other": {"B": 0.2}}, [None, "busy"]),
    ],
)
def test_a_model_with_inputs_is_shown_on_the_scenarios_that_give_them(
    kb, constant, settings, cases
):
    scenarios = [put("scenario", name, {"set": given}) for name, given in settings.items()]
    kb.commit([net(**constant), *scenarios], "A net")
    rows = [row for row in impact(kb, WORSE) if row["model"] == "p/n"]
    assert [row["scenario"] for row in rows] == cases
    if settings:
        assert rows[-1]["after"]["figures"]["mean_tokens.down"] == approx(2 / 3)


def test_a_change_of_a_scenario_or_under_it_overtakes_a_proposal(kb):
    kb.commit([put("scenario", "s", {"multiply": {"Q": 2}}), tree("u", "B")], "Doubled")
    of_class = kb.propose([WORSE], "")["id"]
    of_scenario = kb.propose([put("scenario", "new", {"set": {"Q": 1}})], "")["id"]
    kb.commit([put("scenario", "s", {"multiply": {"Q": 1.5}})], "Less")
    assert [kb.proposal(id)["overtaken"] for id in (of_class, of_scenario)] == [True, False]
    kb.commit([put("basic-event", "B", {"probability": 0.3})], "Worse")
    assert kb.proposal(of_scenario)["overtaken"]


@pytest.mark.parametrize(
    ("old", "new", "figure", "ratio"),
    [
        ({"a": 1, "b": 2}, {"a": 1, "b": 3}, "b", 1.5),
        ({"b": 2, "a": 1}, {"a": 1, "b": 2}, "a", 1),
        ({"b": 2, "a": 1}, {"a": 2, "b": 3}, "a", 2),
        ({"a": 1, "b": 2}, {"a": 1}, "b", None),
        ({}, {}, None, None),
    ],
)
def test_the_figure_that_moves_is_shown(old, new, figure, ratio):
    row = side_by_side(*({"figures": figures, "verdict": None} for figures in (old, new)))
    assert (row["figure"], row["ratio"], row["flipped"]) == (figure, ratio, False)
