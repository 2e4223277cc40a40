"""The Aralia benchmark, but for its slowest trees: benchmarks/fault_trees.py checks those too."""

import csv

import pytest

from loaders.base import Source
from tests.kb.kinds.fault_tree.aralia import ARALIA, disguised
from tests.reference_cases import ARALIA_TREES
from tests.support import load, needs_reference

pytestmark = needs_reference

SLOW = ("cea9601", "das9701", "nus9601", "edfpa14o", "edfpa14p", "edfpa14q", "edfpa14r")
TREES = [ARALIA / f"{name}.xml" for name in ARALIA_TREES if name not in SLOW]


def assert_right(path, source):
    rows = csv.DictReader((ARALIA / "expected.csv").read_text().splitlines())
    expected = next(row for row in rows if row["tree"] == path.stem)
    result = load(source).assess(None, {"with": ["cut-sets"]})["result"]
    assert result["probability"] == pytest.approx(float(expected["probability"]), rel=1e-8, abs=0)
    cuts = result["cut_sets"]
    assert cuts["count"] == sum(cuts["by_order"].values()) == int(expected["cut_sets"])


@pytest.mark.parametrize("path", TREES, ids=lambda path: path.stem)
def test_as_published(path):
    assert_right(path, path)


@pytest.mark.parametrize("path", TREES[::2], ids=lambda path: path.stem)
def test_renamed_and_shuffled(path):
    assert_right(path, Source("tree.xml", disguised(path, seed=1)))
