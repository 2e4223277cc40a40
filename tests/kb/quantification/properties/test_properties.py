"""What holds for every model, whatever features meet in it."""

import json
import random
from collections import Counter

import pytest

from kb.engines.boolean import bounds
from kb.errors import Invalid
from kb.quantification.boolean_models.structure_function import StructureFunction
from loaders import formats
from loaders.base import Source, WriteOptions
from tests.kb.quantification.properties.models import (
    ORDER,
    SEEDS,
    RandomModel,
    Rate,
    Time,
    answer_in,
    answer_of,
    assert_same,
)
from tests.support import import_text, load

seeded = pytest.mark.parametrize("seed", SEEDS)


def test_the_models_reach_every_verdict_and_few_are_refused():
    answers = [RandomModel(seed).answer() for seed in range(40)]
    bands = Counter(answer and answer.band for answer in answers)
    assert min(bands[band] for band in ORDER) >= 2
    assert bands[None] <= 2


@seeded
def test_other_units_give_the_same_figure_and_verdict(seed):
    model = RandomModel(seed, negations=0.1)
    plain, other = model.answer(), model.answer(units=random.Random(seed))
    hours = (model.model | model.options).get("mission_time")
    if plain and other and model.judged == "rate" and hours == 8760:
        # A limit for just the mission's length also counts what is failed from the start.
        assert plain.band == other.band or "undetermined" in (plain.band, other.band)
    elif plain and other and "flight" in plain.figure and other.band == "undetermined":
        # A rate per week is by the calendar, and so needs the flight hours of a week.
        assert other.value == pytest.approx(plain.value, rel=1e-7)
    else:
        assert_same(plain, other, rel=1e-7)


@seeded
def test_a_fuzzy_result_contains_every_crisp_one(seed):
    model = RandomModel(seed, fuzzy=1, negations=0.15)
    if (fuzzy := model.answer()) is None:
        return
    for _ in range(4):
        document = model.copy()
        for body in (*document["basic-events"].values(), *document["probability-classes"].values()):
            if corners := body.pop("interval", None) or body.pop("triangle", None):
                low, high = corners[0], corners[-1]
                body["probability"] = model.draw.choice([low, high, model.draw.uniform(low, high)])
        crisp = model.answer(document)
        if fuzzy.band != "undetermined":
            assert crisp.band == fuzzy.band
        if fuzzy.value is not None and "fuzzy" not in _verdict(model)["reason"]:
            assert fuzzy.ends[0] * (1 - 1e-8) <= crisp.value <= fuzzy.ends[1] * (1 + 1e-8)


def _verdict(model):
    return load(model.written()).assess("m", model.request())["result"]["verdict"]


@seeded
def test_a_worse_input_never_improves_a_coherent_model(seed):
    model = RandomModel(seed)
    if (before := model.answer()) is None or before.value is None:
        return
    for name in model.draw.sample(sorted(model.reached().keys() - {"t0"}), 2):
        worse = [{"set": {name: True}}] if model.reached()[name] == "basic-events" else []
        worse += [] if "house" in name else [{"multiply": {name: 3}}]
        for change in worse:
            if (after := model.answer(**change)) is None:
                continue
            if model.fuzzy and before.band == "undetermined":  # `set` may remove a spread
                continue
            assert ORDER.index(after.band) >= min(ORDER.index(before.band), 2), change
            # A frequency falls as the top stays true for longer, and the verdict allows for that.
            if "frequency.mean" not in (before.figure, after.figure):
                # The parts of a group's member are summed, which is right to first order only.
                slack = 1e-2 if "ccf-groups" in model.document else 1e-9
                assert after.ends[1] >= before.ends[1] * (1 - slack), change


@seeded
def test_what_the_logic_does_not_reach_changes_nothing(seed):
    model = RandomModel(seed, negations=0.1)
    before, reached = model.answer(), model.reached()
    for name in sorted(model.events.keys() - reached.keys()):
        value = model.draw.choice([True, False] if "house" in name else [True, False, 0.3, 1e-9])
        assert_same(before, model.answer(set={name: value}))
    document = model.copy()
    for kind, field in (("basic-events", "probability"), ("parameters", "value")):
        document[kind] |= {n: {field: 0.25} for n in ("e0", "g3", "k") if n in document[kind]}
        document[kind] |= {n: b for n, b in model.document[kind].items() if n in reached}
    document["parameters"]["k"] = model.document["parameters"]["k"]
    assert_same(before, model.answer(document))


def _a_change(model):
    """As `set` takes it, and the document with that change made."""
    reached, document, values = model.reached(), model.copy(), {}
    for name in model.draw.sample(sorted(reached), min(2, len(reached))):
        body = document[reached[name]][name]
        if reached[name] == "parameters":
            if "prior" in body:
                body = document["parameters"][name] = {"value": model.rate()}
            number = type(body["value"]) if type(body["value"]) in (Rate, Time) else float
            values[name] = body["value"] * 1.5
            body["value"] = number(values[name])
        else:
            sure = "house" in name or (name[0] in "eif" and model.draw.random() < 0.3)
            values[name] = model.draw.random() < 0.5 if sure else model.probability()
            document[reached[name]][name] = {"probability": values[name]}
            document[reached[name]][name] |= {k: v for k, v in body.items() if k == "enabler"}
    return values, document


@seeded
def test_set_a_scenario_a_batch_row_and_a_commit_agree(seed, empty_kb):
    model = RandomModel(seed, negations=0.1)
    values, changed = _a_change(model)
    by_set = model.answer(set=values)
    with_scenario = model.document | {"scenarios": {"s": {"set": values}}}
    assert_same(by_set, model.answer(with_scenario, scenarios=["s"]))
    if by_set is None or (base := model.answer()) is None or base.figure != by_set.figure:
        return
    workspace = load(model.written(with_scenario))
    compared = workspace.assess("m", model.request(compare=["s"]))["result"]["comparison"]["s"]
    assert_same(by_set, answer_in(compared["verdict"]))

    if "no lower than" in compared["verdict"]["reading"]:
        return  # the figure is that of the stored events, which a batch does not judge
    asked = {"frequency": "frequency", "per_flight_hour": "per-flight-hour", "pfd_avg": "pfd-avg"}
    analyses = [asked[part] for part in by_set.figure.split(".")[:1] if part in asked]
    request = model.request(batch=[values, dict.fromkeys(values)], **{"with": analyses})
    batch = workspace.assess("m", request)["result"]["batch"]
    row = dict(zip(batch["columns"], batch["rows"][0], strict=True))
    figure = compared["figures"].get(by_set.figure, by_set.value)
    assert row[by_set.figure] == pytest.approx(figure, rel=1e-9)

    for document in (model.document, changed):
        import_text(empty_kb, json.dumps(model.written(document)))
    if "no longer initiates" in compared["verdict"]["reason"]:
        return  # a commit says that the event has no rate, and `set` does not
    assert_same(by_set, answer_of(empty_kb.assess("p/m", model.request())))


@seeded
def test_from_and_a_tree_agree_where_no_event_is_shared(seed):
    model = RandomModel(seed, chains=1, kinds=["fault-trees", "event-trees"])
    document = model.copy()
    del document["basic-events"]["fed"]
    for tree in document["fault-trees"].values():
        if "'fed'" in repr(tree):
            tree["top"], tree["gates"]["fed"] = "top", {"tree": "inner"}
    by_from, by_tree = model.answer(), model.answer(document)
    reason = _verdict(model)["reason"] if by_from else ""
    if "taken as independent" in reason or "fuzzy probability that changes with time" in reason:
        assert by_from.band == "undetermined"
    elif model.fuzzy and by_from and by_from.band == "undetermined" and not by_from.range:
        # A fuzzy result that changes with time passes on its central value alone.
        assert by_from.value == pytest.approx(by_tree.value, rel=1e-7)
    else:
        assert_same(by_from, by_tree, rel=1e-7)


@seeded
@pytest.mark.parametrize("form", ["yaml", "mef", "xlsx"])
def test_export_and_import_change_no_figure(seed, form):
    plain = {"fuzzy": 0, "chains": 0} if form == "mef" else {}
    model = RandomModel(seed, negations=0.1, **plain)
    written = model.written(units=random.Random(seed))
    workspace = load(written)
    try:
        exported = formats.write(form, workspace.items, WriteOptions("files"))
        before = workspace.assess("m", model.request())
    except Invalid:
        return
    files = [Source(f"model.{'xml' if form == 'mef' else form}", exported.data)]
    if form == "mef":  # it holds no criteria
        files.append({"criteria": written["criteria"]})
    request = model.request(options=model.options | {"criterion": "limit"})
    assert_same(answer_of(before), answer_of(load(*files).assess("m", request)), rel=1e-7)


@seeded
def test_bounds_give_the_exact_verdict_or_none(seed, monkeypatch):
    model = RandomModel(seed, negations=0.2 * (seed % 2))
    exact = model.answer()
    monkeypatch.setattr(StructureFunction, "bdd", lambda *_: None)
    caps = [(1 + seed % 3,) * 2]
    monkeypatch.setattr(bounds, "METHOD", bounds.METHOD._replace(caps=caps, cache=2**10))
    bounded = model.answer()
    assert exact is None or bounded.band in (exact.band, "undetermined")
