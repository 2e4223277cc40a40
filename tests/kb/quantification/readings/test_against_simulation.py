"""Random models of every reading agree with a simulation, and so does every mend."""

import random
from collections import Counter
from functools import cache

import pytest

from tests.kb.quantification.properties.models import SEEDS
from tests.kb.quantification.readings.documents import BANDS, band_of, mended, verdict_of
from tests.kb.quantification.readings.random_models import (
    READINGS,
    leave_out,
    random_model,
    with_limits,
)
from tests.kb.quantification.readings.simulated_readings import simulated

FEW_SEEDS = SEEDS[: max(len(SEEDS) // 6, 1)]  # for each reading
CRISP = [name for name in READINGS if name not in ("mean_over_distributions", "confidence")]


def bands_of(estimate, criterion):
    """Those that the sampling error leaves possible."""
    low, high = sorted(BANDS.index(band_of(end, criterion)) for end in estimate.ends)
    return set(BANDS[low : high + 1])


def assert_supported(verdict, document, estimates):
    """The verdict is that of some reading, and no reading gives a worse one."""
    possible = [bands_of(estimate, document["criteria"]["limit"]) for estimate in estimates]
    assert any(verdict["band"] in bands for bands in possible), estimates
    for bands in possible:
        assert min(map(BANDS.index, bands)) <= BANDS.index(verdict["band"]), estimates


def assert_same_figure(verdict, estimates):
    ends = verdict.get("range") or [verdict["value"]]
    if "within 2 %" in verdict["reading"]:  # the first year stands for the long run
        ends = [0.98 * ends[0], 1.02 * ends[-1]]
    assert any(estimate.admits(*ends) for estimate in estimates), (ends, estimates)


@pytest.mark.parametrize("seed", FEW_SEEDS)
@pytest.mark.parametrize("name", CRISP)
def test_the_figure_and_the_verdict_are_those_of_the_simulation(name, seed):
    document = random_model(name, seed)
    estimates = simulated(document, seed)
    limit = estimates[0].ends[1] * 10 ** random.Random(f"{name} {seed}").uniform(-0.4, 0.6)
    document = with_limits(document, limit)
    verdict = verdict_of(document)
    assert_same_figure(verdict, estimates)
    possible = set().union(*(bands_of(each, document["criteria"]["limit"]) for each in estimates))
    assert verdict["band"] in (possible if len(possible) == 1 else {*possible, "undetermined"})


@pytest.mark.parametrize("seed", SEEDS[: 4 + len(SEEDS) // 50])  # some take seconds
@pytest.mark.parametrize("name", ["mean_over_distributions", "confidence"])
def test_the_judged_mean_or_quantile_is_that_of_the_simulation(name, seed):
    document = random_model(name, seed)
    (estimate,) = simulated(document, seed)
    # In these models the point value is less than 0.75 of the mean, and so is acceptable.
    verdict = verdict_of(with_limits(document, 1.5 * estimate.value, ratio=2))
    assert verdict["band"] == "tolerable"
    assert_same_figure(verdict, [estimate])


@cache
def incomplete(name, seed):
    """A model with one statement left out, what that was, and the verdict.

    The limit is near the figure that the author meant, so that the omission often matters.
    """
    draw, document = random.Random(f"{name} {seed}"), random_model(name, seed)
    meant = verdict_of(with_limits(document, 1))["value"] or 1e-3
    document = with_limits(document, meant * 10 ** draw.uniform(-0.08, 0.08))
    return document, leave_out(document, seed), verdict_of(document)


@pytest.mark.parametrize("seed", FEW_SEEDS)
@pytest.mark.parametrize("name", CRISP)
def test_each_mend_gives_the_verdict_that_it_announces_and_the_simulation_supports(name, seed):
    document, left_out, verdict = incomplete(name, seed)
    if verdict["band"] != "undetermined":
        assert not verdict.get("mends")
        if left_out:
            assert_supported(verdict, document, simulated(document, seed))
        return
    assert verdict.get("mends") or verdict["mend"]
    for mend in verdict.get("mends", ()):
        after = mended(document, mend)
        verdict = verdict_of(after)
        assert verdict["band"] == mend["band"] != "undetermined", mend
        assert verdict["value"] == pytest.approx(mend["value"], rel=1e-9), mend
        estimates = simulated(after, seed)
        assert_supported(verdict, after, estimates)
        # The page does not fix the figure of a chance for a period beside a failure model.
        if all(change["field"] != ["per"] for change in mend["changes"]):
            assert_same_figure(verdict, estimates)


def test_the_omissions_call_for_many_kinds_of_mend():
    verdicts = [incomplete(name, seed)[2] for name in CRISP for seed in range(4)]
    mends = [mend for verdict in verdicts for mend in verdict.get("mends", ())]
    fields = Counter(key for mend in mends for c in mend["changes"] for key in c["field"][:1])
    assert {"mission_time", "figure", "initiators", "flight_time", "exposure"} <= fields.keys()
