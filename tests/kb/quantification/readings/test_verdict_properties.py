"""What holds for every verdict. SAFETYKB_PROPERTY_SEEDS=2000 makes a long run."""

import copy
import random
from functools import cache

import pytest

from kb.errors import Invalid
from tests.kb.quantification.properties.models import SEEDS
from tests.kb.quantification.readings.documents import BANDS, model_of, verdict_of
from tests.kb.quantification.readings.random_models import CYCLE, random_model, with_limits

seeded = pytest.mark.parametrize("seed", SEEDS[: max(len(SEEDS) * 7 // 12, 1)])
STATIC = ["probability", "frequency_of_demands", "frequency_of_chances", "period", "demand"]
STATIC += ["frequency", "flights"]
LIVES = ["mission", "mean_over_a_life", "frequency_over_a_life", "demand_in_a_life"]
LIVES += ["mean_in_the_long_run", "frequency_in_the_long_run", "demand_in_the_long_run"]


def near_its_figure(document, draw, low, high):
    """With a limit from 10^low to 10^high times the figure."""
    figure = verdict_of(with_limits(document, 1))["value"] or 1e-6
    return with_limits(document, figure * 10 ** draw.uniform(low, high))


def static_model(kind, seed, draw):
    """A coherent model in which nothing changes with time. Some chances are fuzzy or uncertain."""
    name = {"demand": "demand_in_the_long_run", "frequency": "frequency_in_the_long_run"}
    document = random_model(name.get(kind, kind), seed, rarity=0.01, negations=0)
    for section in ("basic-events", "probability-classes"):
        for body in document.get(section, {}).values():
            if body.pop("failure", None) or body.pop("probability", None):
                p = 10 ** draw.uniform(-3, -1.3)
                lognormal = {"type": "lognormal", "mean": p, "error_factor": 2}
                forms = [
                    {"probability": p},
                    {"interval": [p / 1.2, p]},
                    {"distribution": lognormal},
                ]
                body |= draw.choices(forms, [12, 1, 1])[0]
    if kind == "frequency":  # any logic, over one initiator and chances that only enable it
        events = document["basic-events"]
        chances = [name for name, body in events.items() if not {"from", "frequency"} & {*body}]
        chances = chances[-3:]
        document["basic-events"] = {name: events[name] | {"enabler": True} for name in chances}
        document["basic-events"]["start"] = {"frequency": 0.5, "unit": "per-year"}
        ways = [["start", draw.choice(chances)], *(draw.sample(chances, 2) for _ in range(2))]
        top = {"or": [{"and": way} for way in ways[: draw.randint(1, 3)]]}
        document["fault-trees"] = {"m": model_of(document) | {"gates": {"top": top}}}
    return near_its_figure(document, draw, -0.3, 0.5)


def assert_no_better(before, after, change):
    if "undetermined" not in (before["band"], after["band"]):
        assert BANDS.index(after["band"]) >= BANDS.index(before["band"]), change


@pytest.mark.parametrize("seed", SEEDS[: max(len(SEEDS) // 3, 1)])
@pytest.mark.parametrize("kind", STATIC)
def test_failing_or_worsening_a_part_never_improves_a_static_verdict(kind, seed):
    draw = random.Random(f"{kind} {seed}")
    document = static_model(kind, seed, draw)
    before, events = verdict_of(document), document["basic-events"]
    assert before["band"] != "undetermined" or "range" in before
    for name in draw.sample(sorted(events), 3):
        requests = [{"multiply": {name: 3}}] * ("from" not in events[name])
        if "frequency" not in events[name]:
            requests += [{"set": {name: value}} for value in (True, 0.9)]
            committed = document | {"basic-events": events | {name: {"probability": True}}}
            assert_no_better(before, verdict_of(committed), f"{name} is stored as true")
        for request in requests:
            assert_no_better(before, verdict_of(document, **request), request)


@seeded
def test_setting_a_part_to_true_never_improves_a_verdict_over_time(seed):
    draw = random.Random(seed)
    name = draw.choice([*LIVES, "frequency_in_the_long_run", "demand_from_a_fault_tree", "flights"])
    document = near_its_figure(random_model(name, seed, rarity=0.01, negations=0), draw, -0.3, 0.3)
    before = verdict_of(document)
    parts = [name for name, body in document["basic-events"].items() if "frequency" not in body]
    for part in draw.sample(parts, 2):
        try:
            after = verdict_of(document, set={part: True})
        except Invalid:  # no figure is left, and so no verdict
            continue
        assert_no_better(before, after, part)


@cache
def with_and_without_a_life(seed):
    draw, name = random.Random(seed), LIVES[seed % len(LIVES)]
    document = random_model(name, seed, rarity=draw.choice([1e-3, 1e-2]))
    stated = copy.deepcopy(document)
    model_of(stated)["mission_time"] = CYCLE * draw.choice([15, 30, 60, 60, 342])
    if "initiating_event" in model_of(stated):
        model_of(stated)["mission_is"] = "life"
    stated = near_its_figure(stated, draw, -0.4, 1.2)
    for field in ("mission_time", "mission_is"):
        model_of(document).pop(field, None)
    return verdict_of(stated), verdict_of(document | {"criteria": stated["criteria"]})


@seeded
def test_a_verdict_with_no_mission_is_never_better_than_that_of_a_long_life(seed):
    assert_no_better(*with_and_without_a_life(seed), "no mission is stated")


def test_models_with_no_mission_reach_good_and_bad_verdicts_and_none():
    bands = {with_and_without_a_life(seed)[1]["band"] for seed in range(14)}
    assert bands >= {"acceptable", "unacceptable", "undetermined"}
