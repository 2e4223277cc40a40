"""Fuzzy probabilities in fault trees, hazard functions and event trees."""

import itertools
import random

import pytest

from kb.errors import Invalid
from tests.support import FIXTURES, load

SCALE = FIXTURES / "incident-344" / "scale.yaml"


def fault_tree(events, top, classes=None, **more):
    document = {"basic-events": events, "fault-trees": {"t": {"gates": {"top": top}, **more}}}
    criteria = {"limit": {"tolerable": 0.05}}
    return load(SCALE, document | {"probability-classes": classes or {}, "criteria": criteria})


def corners(fuzzy):
    return [fuzzy["support"][0], *fuzzy["core"], fuzzy["support"][1]]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ({"interval": [0.1, 0.3]}, [0.1, 0.1, 0.3, 0.3]),
        ({"triangle": [0.1, 0.2, 0.5]}, [0.1, 0.2, 0.2, 0.5]),
        ({"trapezoid": [0, 0.2, 0.4, 1]}, [0, 0.2, 0.4, 1]),
        ({"term": "remote", "scale": "icao"}, [1e-6, 1e-5, 1e-4, 1e-3]),
        ({"term": "frequent", "scale": "icao-linear"}, [0.01, 0.1, 1, 1]),
        ({"term": "extremely improbable", "scale": "icao"}, [1e-9, 1e-9, 1e-8, 1e-7]),
        (
            {
                "scale": "icao",
                "opinions": [{"term": "frequent"}, {"probability": 0.2, "weight": 3}],
            },
            [0.1525, 0.175, 0.4, 0.4],
        ),
    ],
)
def test_each_form(body, expected):
    result = fault_tree({"a": body}, "a").assess("t")["result"]
    assert corners(result["fuzzy"]) == pytest.approx(expected, rel=1e-12, abs=0)
    assert result["probability"] == pytest.approx((expected[1] + expected[2]) / 2)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"interval": [0.3, 0.1]}, "least to the greatest"),
        ({"triangle": [0.1, 0.2]}, "Give 3"),
        ({"trapezoid": [0, 0.1, 0.2, 2]}, "above 1"),
        ({"term": "remote"}, "Name the linguistic variable"),
        ({"term": "remot", "scale": "icao"}, "Did you mean 'remote'"),
        ({"interval": [0, 1], "probability": 0.5}, "only one"),
        ({"opinions": [{"weight": 1}]}, "exactly one"),
        ({"opinions": [{"probability": 0.1, "weight": 0}]}, "greater than 0"),
    ],
)
def test_refusals(body, message):
    with pytest.raises(Invalid, match=message):
        fault_tree({"a": body}, "a")


def test_a_term_is_its_own_word():
    workspace = fault_tree({"a": {"term": "remote", "scale": "icao"}}, "a")
    words = workspace.assess("t")["result"]["fuzzy"]["words"]
    assert (words["term"], words["axis"]) == ("remote", "log")
    assert words["similarity"]["remote"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("p", "term", "basis"),
    [
        (3e-5, "remote", "membership"),
        (1e-12, "extremely improbable", "nearest"),
        (0, "extremely improbable", "membership"),
    ],
)
def test_a_plain_number_gets_a_word_on_request(p, term, basis):
    workspace = fault_tree({"a": {"probability": p}}, "a", scale="icao")
    words = workspace.assess("t", {"with": ["fuzzy"]})["result"]["fuzzy"]["words"]
    assert (words["term"], words["basis"]) == (term, basis)


def test_a_class_moves_together():
    """x(1 - x) peaks at 1/4; two events of their own reach 0.8 × 0.8."""
    wide, top = {"interval": [0.2, 0.8]}, {"and": ["a", {"not": "b"}]}
    together = fault_tree({e: {"class": "Q"} for e in "ab"}, top, {"Q": wide}).assess("t")
    apart = fault_tree(dict.fromkeys("ab", wide), top).assess("t")
    assert together["result"]["fuzzy"]["support"] == pytest.approx([0.16, 0.25])
    assert apart["result"]["fuzzy"]["support"] == pytest.approx([0.04, 0.64])


@pytest.mark.parametrize(
    ("value", "verdict"),
    [("remote", "acceptable"), ([0.01, 0.02, 0.06], "undetermined"), ([0.1, 0.2], "unacceptable")],
)
def test_a_verdict_holds_for_the_whole_support(value, verdict):
    workspace = fault_tree({"a": {"probability": 0.5}}, "a", scale="icao", criterion="limit")
    assert workspace.assess("t", {"set": {"a": value}})["verdict"] == verdict


def test_a_hazard_function():
    events = {"z1": {"interval": [0.1, 0.2]}, "z2": {"probability": 0.5}}
    workspace = load({"basic-events": events, "hazard-functions": {"h": {"rows": [["z1", "z2"]]}}})
    result = workspace.assess("h", {"options": {"alpha_levels": 3}})["result"]
    assert [list(cut.values()) for cut in result["fuzzy"]["alpha_cuts"]] == [
        [alpha, 0.05, 0.1] for alpha in (0, 0.5, 1)
    ]


def test_forks_of_three_fuzzy_states_equal_corner_enumeration():
    rng = random.Random(3)
    for _ in range(8):
        a, b, x, y, z = ranges = [sorted(rng.uniform(0, 0.5) for _ in "lh") for _ in range(5)]

        def onward(interval):
            ends = {"state": "bad", "interval": interval, "sequence": "bad"}
            return {"fork": "g", "paths": [ends, {"otherwise": True, "sequence": "ok"}]}

        paths = [
            {"state": "a", "interval": a, **onward(x)},
            {"state": "b", "interval": b, **onward(y)},
            {"otherwise": True, **onward(z)},
        ]
        body = {
            "tree": {"fork": "f", "paths": paths},
            "outcomes": {"o": {"sequences": ["bad"], "loss": 10}},
        }
        result = load({"event-trees": {"t": body}}).assess("t")["result"]
        values = [a * x + b * y + (1 - a - b) * z for a, b, x, y, z in itertools.product(*ranges)]
        ends = [min(values), max(values)]
        assert result["sequences"]["bad"]["fuzzy"]["exact"]
        assert result["sequences"]["bad"]["fuzzy"]["support"] == pytest.approx(ends, rel=1e-9)
        assert result["expected_loss_bounds"] == pytest.approx([10 * end for end in ends])
