"""What an event tree's figures measure, and which of its verdicts stands for the whole."""

import math

import pytest
from pytest import approx

from kb import Invalid
from kb.framework.figure import Measure
from kb.kinds.event_tree.verdicts import measure_in
from tests.support import load

A, T, U = "acceptable", "tolerable", "unacceptable"
MATRIX = {
    "likelihoods": [{"name": "rare", "up_to": 0.25}, {"name": "often"}],
    "severities": {"minor": [A, A], "major": [A, T], "fatal": [U, U]},
}
FIRES = {"frequency": 2, "unit": "fires per year"}


def workspace(criterion=None, severities=(), guard=None, **more):
    """The guard fails with probability 0.2, which is outcome `bad`."""
    outcomes = {
        name: {"sequences": [sequence]} | ({"severity": severity} if severity else {})
        for (name, sequence), severity in zip(
            (("bad", "s.frequency"), ("good", "held")), severities or (None, None), strict=True
        )
    }
    paths = [{"happened": True, "sequence": "s.frequency"}, {"happened": False, "sequence": "held"}]
    tree = {"tree": {"fork": "guard", "paths": paths}, "outcomes": outcomes, "criterion": "c"}
    return load(
        {
            "basic-events": {
                "guard": guard or {"probability": 0.2},
                "spark": {"frequency": 1, "unit": "per-year"},
            },
            "parameters": {"often": {"value": 2, "unit": "per day"}},
            "fault-trees": {"start": {"gates": {"top": {"or": ["spark"]}}}},
            "criteria": {
                "c": criterion or {"tolerable": 1},
                "slip": {"tolerable": 1, "figure": "bda"},
            },
            "event-trees": {"t": tree | more},
        }
    )


def result(*arguments, **more):
    return workspace(*arguments, **more).assess("t", {})["result"]


@pytest.mark.parametrize(
    ("severities", "whole"),
    [
        (("major", "minor"), "undetermined"),
        (("major", "major"), "undetermined"),
        (("major", "fatal"), U),
    ],
)
def test_an_undetermined_outcome_gives_way_only_to_an_unacceptable_one(severities, whole):
    found = result({"matrix": MATRIX}, severities, {"interval": [0.2, 0.3]})
    assert (found["outcomes"]["bad"]["verdict"]["name"], found["verdict"]["name"]) == (
        "undetermined",
        whole,
    )


def test_a_matrix_judges_the_frequency_if_there_is_one():
    for more, name, value, band in (
        ({}, "bad", 0.2, A),
        ({"initiating_event": FIRES}, "bad.frequency", 0.4, T),
    ):
        found = result({"matrix": MATRIX}, ("major", None), **more)
        assert [found["verdict"][k] for k in ("figure", "value", "band")] == [
            name,
            approx(value),
            band,
        ]
        assert "verdict" not in found["outcomes"]["good"]


@pytest.mark.parametrize("limit", ["tolerable", "background"])
def test_a_limit_beside_a_matrix_counts_too(limit):
    criterion = {"matrix": MATRIX, limit: 0.5}
    assert result(criterion, ("minor", "minor"), main="good")["verdict"]["name"] == U
    named = result(criterion | {"figure": "bad"}, ("minor", None), main="good")
    assert named["verdict"]["name"] == A


def test_a_criterion_with_nothing_to_judge_is_refused():
    with pytest.raises(
        Invalid, match=r"^criterion p?.*c: Say which .*: bad, good, held, s\.frequency\.$"
    ):
        result({"tolerable": 1})
    with pytest.raises(Invalid, match=r"^criterion .*c: .*needs an outcome with a `severity`"):
        result({"matrix": MATRIX})
    with pytest.raises(Invalid, match="no figure 'bda'"):
        workspace().assess("t", {"options": {"criterion": "slip"}})
    many = {f"o{n}": {"sequences": ["held"]} for n in range(10)}
    with pytest.raises(Invalid, match="o9 and 2 more"):
        result({"tolerable": 1}, outcomes=many)


HOURLY, CALENDAR = {"tree": "start"}, {"tree": "start", "unit": "per-year"}


@pytest.mark.parametrize(
    ("start", "loss", "figure", "measure"),
    [
        (None, None, "bad", Measure("probability")),
        (FIRES, None, "bad", Measure("probability", conditional=True)),
        (FIRES, None, "s.frequency", Measure("probability", conditional=True)),
        (FIRES, None, "bad.frequency", Measure("frequency", "fires per year")),
        (
            {"frequency": 2, "unit": "per-hour"},
            None,
            "bad.frequency",
            Measure("frequency", "per-hour", operating=True),
        ),
        (HOURLY, None, "bad.frequency", Measure("frequency", "per-hour", operating=True)),
        ({"frequency": "often"}, None, "bad.frequency", Measure("frequency", "per day")),
        (CALENDAR, None, "bad.frequency", Measure("frequency", "per-year")),
        (None, "EUR", "expected_loss", Measure("total", "EUR", ("EUR per demand",))),
        (FIRES, "EUR", "expected_loss", Measure("total", "EUR per year")),
        (HOURLY, "EUR", "expected_loss", Measure("total", "EUR per-hour", operating=True)),
        (FIRES, None, "expected_loss", Measure("total")),
        ({"frequency": 2}, "EUR", "expected_loss", Measure("total", operating=True)),
    ],
)
def test_what_a_figure_measures(start, loss, figure, measure):
    given = {"initiating_event": start, "loss_unit": loss}
    knowledge = workspace(**{name: value for name, value in given.items() if value}).catalogue
    (tree,) = (item for key, item in knowledge.changes.items() if key.kind == "event-tree")
    assert measure_in(tree, knowledge, figure) == measure


def test_a_guard_that_was_just_tested_does_not_pass_for_a_good_one():
    """One hour after a test it is down with about 1e-3, and on average with about 0.05."""
    guard = {"failure": {"model": "periodic-test", "rate": 1e-3, "interval": 100}}
    tree = workspace({"tolerable": 0.01, "figure": "bad"}, guard=guard)
    verdict = tree.assess("t", {"options": {"mission_time": 101}})["result"]["verdict"]
    assert (verdict["value"], verdict["name"]) == (
        approx(1 + math.expm1(-0.1) / 0.1),
        "unacceptable",
    )
