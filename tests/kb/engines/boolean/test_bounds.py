"""The two functions of an enclosure, against truth tables and against an earlier release."""

import random
from itertools import product

import numpy as np
import pytest

from kb.engines import no_progress
from kb.engines.boolean import bounds
from kb.engines.boolean.boolean_formula import FormulaBuilder
from kb.quantification.boolean_models.structure_function import StructureFunction
from tests.kb.kinds.fault_tree.trees import document
from tests.support import import_text

EVENTS = 12
STATES = np.array(list(product([False, True], repeat=EVENTS))).T


def random_gates(draw, negations):
    """A formula with its last four gates as roots, and their truth tables."""
    graph = FormulaBuilder()
    made = [(graph.variable(i), STATES[i]) for i in range(EVENTS)]
    for _ in range(20):
        chosen = [
            (-x, ~t) if draw.random() < negations else (x, t) for x, t in draw.sample(made, 4)
        ]
        literals, true = [x for x, _ in chosen], sum(t.astype(int) for _, t in chosen)
        if draw.random() < negations / 2:
            made.append((graph.parity(literals), true % 2 == 1))
        else:
            made.append((graph.at_least(k := draw.choice([1, 2, 2, 3, 4]), literals), true >= k))
    return graph.formula([x for x, _ in made[-4:]], EVENTS), np.array([t for _, t in made[-4:]])


@pytest.mark.parametrize("negations", [0, 0.05, 0.4])
def test_lower_implies_the_gate_and_the_gate_implies_upper_in_every_state(negations):
    inexact = 0
    for seed in range(20):
        draw = random.Random(seed)
        formula, truth = random_gates(draw, negations)
        q = np.array([draw.choice([0, 1e-3, 0.01, 0.1, 0.5, 0.9, 1]) for _ in range(EVENTS)])
        method = bounds.METHOD._replace(caps=[(2 + seed,) * 2], cache=2**12)
        diagram = bounds.enclose(formula, q, no_progress, method).diagram
        ends = diagram.probabilities(STATES.astype(float))
        assert (ends[::2] <= truth).all()
        assert (truth <= ends[1::2]).all()
        inexact += (ends[::2] != ends[1::2]).any()
    assert inexact > 15


def test_bounds_of_an_earlier_release_replay_by_its_method(empty_kb, monkeypatch):
    monkeypatch.setattr(StructureFunction, "bdd", lambda *_: None)
    for name in ("METHOD", "_EARLIER"):
        monkeypatch.setattr(bounds, name, getattr(bounds, name)._replace(caps=[(5, 5)]))
    events = {f"e{i}": 0.01 * (i + 1) for i in range(12)}
    import_text(empty_kb, document({"atleast": 4, "of": list(events)}, **events))
    with monkeypatch.context() as then:
        then.setattr("kb.assessment.records.VERSION", "0.2.0")
        then.setattr(bounds, "METHOD", bounds._EARLIER)
        old = empty_kb.assess("p/t")
    # As release 0.2.0 gives them with these caps.
    assert old["result"]["bounds"] == pytest.approx(
        [1.865425056e-4, 0.44946564752949747], rel=1e-12
    )
    new = empty_kb.assess("p/t")
    assert new["result"]["bounds"] != old["result"]["bounds"]
    assert [empty_kb.replay(one["id"])["outcome"] for one in (old, new)] == ["identical"] * 2
