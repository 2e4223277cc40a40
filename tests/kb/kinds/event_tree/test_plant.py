"""A sample of the plant. `python -m benchmarks.event_trees` checks all of it."""

import pytest
from pytest import approx

from kb.kinds.event_tree import structure_function
from tests.kb.kinds.event_tree import plant
from tests.support import needs_reference

pytestmark = needs_reference


@pytest.mark.parametrize("file", ["TRANS.1.xml", "EQK-BIN6.6.xml", "LOOPPC.1.xml", "LLOCA.1.xml"])
def test_the_sequences_are_scrams(file):
    assert set(plant.agreeing(file, plant.assess(file))) == {True}


@pytest.mark.parametrize("initiator", ["LLOCA", "MLOCA", "FRI-MCR", "ISL-RHR-CL", "EQK-BIN7"])
def test_the_cut_sets_are_saphires(initiator):
    (row,) = (row for row in plant.rows("saphire") if row["initiator"] == initiator)
    assert plant.agrees_with_saphire(row)


def test_the_remainder_by_subtraction_is_that_of_its_own_diagram(monkeypatch):
    found = plant.assess("FLI-CCW-ROOMB.1.xml")["remainder"]
    monkeypatch.setattr(structure_function, "_NODES_OF_A_LARGE_TREE", 10**9)
    assert found == approx(plant.assess("FLI-CCW-ROOMB.1.xml")["remainder"], rel=1e-11)
