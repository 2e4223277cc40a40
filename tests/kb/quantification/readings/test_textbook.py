"""Sixty ordinary models get the figure of their textbook formula, and its verdict."""

from functools import cache

import pytest
from ruamel.yaml import YAML

from tests.kb.quantification.readings.documents import band_of, mended, verdict_of
from tests.kb.quantification.readings.textbook import (
    aircraft_trees,
    layers_of_protection,
    repaired_systems,
    sil_loops,
)
from tests.kb.quantification.readings.textbook.cases import cases_of

FIELDS = [sil_loops, repaired_systems, layers_of_protection, aircraft_trees]
CASES = {name: case for field in FIELDS for name, case in cases_of(field).items()}


@cache
def document(name):
    return YAML(typ="safe").load(CASES[name].text)


@cache
def verdict(name):
    return verdict_of(CASES[name].text)


def expected(name, found=None):
    """The band, which must not hang on the formula's approximations, and the figure."""
    figure, within = CASES[name].figure, CASES[name].within
    limit = document(name)["criteria"]["limit"]
    (band,) = {band_of(figure * (1 + side * within), limit) for side in (-1, 1)}
    first_year = found and "within 2 %" in found["reading"]  # it stands for the long run
    return band, pytest.approx(figure, rel=within + 0.02 * bool(first_year))


def answered(mend, facts):
    """The mend, with the author's facts in place of its examples."""
    changes = [
        change | {"value": facts[change["field"][-1]]} if change.get("ask") else change
        for change in mend["changes"]
    ]
    return mend | {"changes": changes}


@pytest.mark.parametrize("name", CASES)
def test_it_gets_its_verdict_and_figure_at_once_or_by_a_mend(name):
    verdicts = [verdict(name)]
    if verdict(name)["band"] == "undetermined":
        mends = [answered(mend, CASES[name].facts) for mend in verdict(name).get("mends", ())]
        verdicts = [verdict_of(mended(document(name), mend)) for mend in mends]
    assert any(expected(name, each) == (each["band"], each["value"]) for each in verdicts)


def test_nine_in_ten_need_no_mend():
    undetermined = [name for name in CASES if verdict(name)["band"] == "undetermined"]
    assert len(CASES) == 60
    assert len(undetermined) <= 6, undetermined


@pytest.mark.parametrize("field", FIELDS, ids=lambda field: field.__name__.split(".")[-1])
def test_the_limits_lie_on_both_sides(field):
    bands = [expected(name)[0] for name in cases_of(field)]
    assert len(bands) == 15
    assert min(bands.count("acceptable"), bands.count("unacceptable")) >= 5
