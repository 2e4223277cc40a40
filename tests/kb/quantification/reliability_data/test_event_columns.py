"""Events as numbers: at a point, over time, in samples and in a batch."""

import math

import numpy as np
import pytest

from kb.errors import Invalid, TooLarge
from kb.framework.case import Batch, Case, Override
from kb.framework.knowledge import Snapshot
from kb.quantification.reliability_data import EventProbabilities, InlineEvent, quantity
from kb.quantification.reliability_data.clocks import Clock
from kb.quantification.reliability_data.evaluation import Evaluation
from tests.support import load


class Study:
    def __init__(self, document):
        items = load(document).items
        self.item = {item.key.name: item for item in items}
        attached = {self.item[m].key: [g] for g in items for m in g.body.get("members", ())}
        self.knowledge = Snapshot({item.key: item for item in items}, attached)
        self.events = EventProbabilities(
            self.knowledge, [i.key for i in items if i.key.kind == "basic-event"]
        )
        self.names = self.events.names(items[0].key.project)

    def case(self, set=None, multiply=None, **options):
        set, multiply = set or {}, multiply or {}
        overrides = {
            self.item[name].key: Override(name, set.get(name), multiply.get(name, 1))
            for name in set | multiply
        }
        return Case(next(iter(self.item.values())), self.knowledge, overrides, options=options)

    def named(self, values):
        return dict(zip(self.names, values, strict=True))

    def point(self, **request):
        return self.named(self.events.point(self.case(**request)).values)

    def batch(self, columns, **request):
        keys = {self.item[name].key: name for name in columns}
        batch = Batch(
            len(next(iter(columns.values()))), {k: columns[n] for k, n in keys.items()}, keys
        )
        return self.named(
            self.events.along(Evaluation(self.case(**request), batch=batch)).dense().tolist()
        )


@pytest.fixture(scope="module")
def plant():
    return Study("""
probability-classes: {Q: {probability: 0.01}}
parameters: {lambda: {value: 0.876, unit: per-year}}
basic-events:
  a: {probability: 0.2}
  b: {class: Q}
  c: {class: Q}
  pump: {failure: {model: exponential, rate: lambda}}
  house: {probability: true}
  later: {}
""")


def test_stored_values(plant):
    point = plant.events.point(plant.case())
    expected = [0.2, 0.01, 0.01, 1 - math.exp(-0.876), 1, math.nan]
    assert point.values == pytest.approx(expected, nan_ok=True)
    assert (point.house, point.unknown) == ({4: True}, (5,))
    assert point.assumptions["mission_time"] == 8760
    assert "No mission time was given" in point.assumptions["notes"][0]


def test_an_events_own_override_wins_over_its_class(plant):
    request = {"set": {"b": 0.5, "a": False, "later": 0.3}, "multiply": {"Q": 10, "c": 2}}
    point = plant.events.point(plant.case(**request))
    assert point.values[[0, 1, 2, 5]] == pytest.approx([0, 0.5, 0.2, 0.3])
    assert (point.house, point.unknown) == ({0: False, 4: True}, ())
    assert [columns.tolist() for columns in point.classes.values()] == [[2]]


def test_nothing_is_remembered_between_requests(plant):
    before = plant.point()
    assert plant.point(set={"lambda": 8.76}, mission_time=10)["pump"] == pytest.approx(
        1 - math.exp(-0.01)
    )
    assert plant.point(mission_time=10)["pump"] == pytest.approx(1 - math.exp(-0.001))
    assert plant.point() == pytest.approx(before, nan_ok=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"multiply": {"a": 10}}, "multiply.a: Multiplied by 10, it is 2"),
        ({"multiply": {"Q": 200}}, "multiply.Q: Multiplied by 200, it is 2"),
        ({"multiply": {"house": 2}}, "cannot be multiplied"),
        ({"multiply": {"later": 2}}, "no probability yet"),
        ({"set": {"Q": True}}, "not a number"),
        ({"set": {"a": -0.1}}, "below 0"),
        ({"set": {"lambda": -1}}, "pump, failure: The rate of exponential"),
    ],
)
def test_bad_overrides(plant, change, message):
    with pytest.raises(Invalid, match=message):
        plant.point(**change)


def test_a_batch_is_its_rows_one_by_one(plant):
    columns = {"Q": [0.3, None, 0.1], "b": [None, 0.4, True], "lambda": [1.0, 2.0, None]}
    found = plant.batch(columns, set={"a": 0.7})
    for row in range(3):
        given = {name: cells[row] for name, cells in columns.items() if cells[row] is not None}
        expected = plant.point(set={"a": 0.7} | given)
        assert {k: v[row] for k, v in found.items()} == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    "columns", [{"a": [0.1, 1.5]}, {"lambda": [1.0, -1.0]}, {"house": [0.0, 0.5]}]
)
def test_a_bad_cell_names_its_row(plant, columns):
    with pytest.raises(Invalid, match="Row 2"):
        plant.batch(columns)


def test_a_curve_over_time():
    failure = {"model": "periodic-test", "rate": 0.01, "interval": 2, "time_unit": "days"}
    study = Study({"basic-events": {"valve": {"failure": failure}}})
    (curve,) = study.events.along(
        Evaluation(study.case(), Clock(np.array([0.0, 24, 48, 60])))
    ).dense()
    assert curve == pytest.approx(1 - np.exp(-0.01 * np.array([0, 1, 2, 0.5])))


def test_units_are_converted_wherever_they_meet():
    study = Study("""
parameters:
  chip: {value: 500, unit: fit}
  life: {value: 2, unit: years}
  rate: {expression: 1 / life, unit: per-day}
  twice: {expression: 2 * rate}
basic-events:
  a: {failure: {model: exponential, rate: chip, time: life}}
  b: {failure: {model: exponential, rate: twice, time: 1, time_unit: years}}
  c: {expression: chip * life}
  d: {failure: {model: exponential, rate: 1.0e-5, time: 10}}
""")
    expected = [1 - math.exp(-5e-7 * 17520), 1 - 1 / math.e, 5e-7 * 17520, 1 - math.exp(-1e-4)]
    point = study.events.point(study.case())
    assert point.values == pytest.approx(expected)
    assert point.assumptions["notes"] == [
        "Rates with no unit are taken per hour, and times in hours: d."
    ]
    assert quantity(study.case(), "rate", ()) == pytest.approx(1 / 730)
    assert quantity(study.case(), "k * life", (), "days", local={"k": 2}) == pytest.approx(1460)


def test_a_long_chain_of_parameters():
    chain = {f"p{i}": {"expression": f"p{i + 1} + 1e-4"} for i in range(1500)} | {
        "p1500": {"value": 0}
    }
    study = Study({"parameters": chain, "basic-events": {"e": {"expression": "p0"}}})
    assert study.point()["e"] == pytest.approx(0.15)


def test_what_is_shared_is_drawn_once():
    study = Study("""
probability-classes: {Q: {distribution: &u {type: uniform, min: 0, max: 0.2}}}
parameters: {p: {distribution: *u}}
basic-events: {a: {class: Q}, b: {class: Q}, c: {expression: p}, d: {expression: 2 * p},
               e: {distribution: *u}, f: {probability: 0.5}}
""")
    sweep = study.events.sampled(study.case(samples=2000))
    a, b, c, d, e, _ = sweep.dense()
    assert (a == b).all()
    assert (2 * c == d).all()
    assert np.abs(np.corrcoef([a, c, e]) - np.eye(3)).max() < 0.07
    assert a.mean() == pytest.approx(0.1, abs=1e-5)
    assert (np.hstack([sweep.dense(0, 300), sweep.dense(300)]) == sweep.dense()).all()
    assert (study.events.sampled(study.case(set={"Q": 0.3}, samples=2000)).dense()[2] == c).all()


def test_samples_above_1_are_cut_with_a_warning():
    study = Study("basic-events: {a: {distribution: {type: uniform, min: 0, max: 1.25}}}")
    case = study.case()
    assert study.events.sampled(case).dense().max() == 1
    assert "200 of 1000 samples" in case.warnings[0]


def test_too_many_draws_are_refused_at_once():
    body = {"distribution": {"type": "beta", "alpha": 1, "beta": 9}}
    study = Study({"basic-events": {f"e{i}": body for i in range(101)}})
    with pytest.raises(TooLarge):
        study.events.sampled(study.case(samples=1_000_000))


def trains(body):
    group = {"members": ["a", "b", "c"], "model": "mgl", "factors": [0.2, 0.1]}
    return Study({"basic-events": dict.fromkeys("abc", body), "ccf-groups": {"g": group}})


def test_common_causes_by_hand():
    study = trains({"probability": 0.1})
    pairs = dict.fromkeys(["[a b]", "[a c]", "[b c]"], 0.009)
    assert study.point() == pytest.approx(dict.fromkeys("abc", 0.08) | pairs | {"[a b c]": 0.002})
    assert [study.names[c] for c in study.events.causes[0]] == ["a", "[a b]", "[a c]", "[a b c]"]


def test_unequal_members_keep_their_own_totals():
    study = trains({"probability": 0.1})
    case = study.case(set={"a": 0.3, "b": 0.01})
    values = study.events.point(case).values
    totals = [values[list(causes)].sum() for causes in study.events.causes.values()]
    assert totals == pytest.approx([0.3, 0.01, 0.1], rel=2e-4)  # parts overlap a little
    assert "differ in probability" in case.warnings[0]
    assert study.point(set={"a": 1.0})["a"] == 1


def test_members_that_are_defined_alike_are_drawn_once():
    study = trains({"distribution": {"type": "beta", "alpha": 1, "beta": 9}})
    case = study.case()
    values = study.named(study.events.sampled(case).dense())
    assert values["[a b c]"] == pytest.approx(values["b"] * 0.02 / 0.8)
    assert not case.warnings


def test_fuzzy_events_of_one_class_move_together():
    study = Study("""
probability-classes: {Q: {triangle: [0.01, 0.02, 0.05]}}
basic-events: {a: {class: Q}, b: {class: Q}, c: {class: Q}, d: {probability: 0.1}}
""")
    point = study.events.point(study.case(set={"c": 0.5, "d": [0.1, 0.3]}, multiply={"b": 2}))
    assert point.values == pytest.approx([0.02, 0.04, 0.5, 0.2])
    groups = [(g.key.name, g.columns.tolist(), g.factors.tolist()) for g in point.fuzzy]
    assert groups == [("Q", [0, 1], [1, 2]), ("d", [3], [1])]
    with pytest.raises(Invalid, match=r"reaches 1\.5"):
        study.point(multiply={"Q": 30})


def test_a_fuzzy_group_shares_out_one_number():
    study = trains({"interval": [0.1, 0.3]})
    (group,) = study.events.point(study.case()).fuzzy
    assert group.factors == pytest.approx([0.8] * 3 + [0.09] * 3 + [0.02])


def test_a_probability_written_in_a_model_is_a_column(plant):
    written = [
        InlineEvent("files", "x", "2 * Q"),
        InlineEvent("files", "y", {}),
        InlineEvent("files", "z", 0.5),
    ]
    values = EventProbabilities(plant.knowledge, written).point(plant.case(set={"Q": 0.2})).values
    assert values == pytest.approx([0.4, math.nan, 0.5], nan_ok=True)
