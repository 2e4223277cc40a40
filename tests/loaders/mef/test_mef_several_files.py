"""Files that repeat each other, initiating events, and the standard's histogram."""

import pytest
from pytest import approx

from kb.errors import Invalid
from loaders.base import Source
from tests.support import load


def mef(inside, name="a.xml"):
    return Source(name, f"<opsa-mef>{inside}</opsa-mef>".encode())


def event(name, value):
    return f"<define-basic-event name='{name}'>{value}</define-basic-event>"


def tree(name, *events, more=""):
    inputs = "".join(f"<basic-event name='{e}'/>" for e in events)
    gate = f"<define-gate name='{name}-top'><or>{inputs}</or></define-gate>"
    return f"<define-fault-tree name='{name}'>{gate}{more}</define-fault-tree>"


A, B = event("a", "<float value='0.1'/>"), event("b", "<float value='0.2'/>")


def test_a_repeat_may_differ_in_order_spelling_and_place():
    again = tree("t", "b", "a") + tree("u", "a", more=A.replace("0.1", "1E-1"))
    workspace = load(mef(tree("t", "a", "b") + A + B), mef(again, "b.xml"))
    found = [workspace.assess(name)["result"]["probability"] for name in "tu"]
    assert found == approx([0.28, 0.1])


def test_the_same_words_for_different_private_things_are_no_repeat():
    def file(name, value):
        private = (
            f"<define-parameter name='p' role='private'><float value='{value}'/></define-parameter>"
        )
        return mef(
            tree(name, "a", more=private + event("a", "<parameter name='p'/>")), f"{name}.xml"
        )

    with pytest.raises(Invalid, match="with another 'p'"):
        load(file("t", 0.1), file("u", 0.2))


def test_a_gate_as_the_initiating_event():
    rate = "<exponential><float value='1e-9'/><system-mission-time/></exponential>"
    start = (
        "<define-initiating-event name='i' event-tree='e'><gate name='t-top'/>"
        "</define-initiating-event><define-event-tree name='e'><define-sequence name='s'/>"
        "<initial-state><collect-expression><float value='0.5'/></collect-expression>"
        "<sequence name='s'/></initial-state></define-event-tree>"
    )
    result = load(mef(start + tree("t", "a") + event("a", rate))).assess("e")["result"]
    assert result["sequences"]["s"]["frequency"] == approx(0.5e-9, rel=1e-4)


def test_the_standards_histogram_draws_its_values_and_nothing_between():
    bins = "".join(
        f"<bin><float value='{bound}'/><float value='{value}'/></bin>"
        for bound, value in ((2, 1), (5, 0), (6, 0.5), (11, 0))
    )
    file = mef(tree("t", "a") + event("a", f"<histogram><float value='1'/>{bins}</histogram>"))
    result = load(file, histogram="standard").assess(None, {"with": ["uncertainty"]})["result"]
    assert result["probability"] == approx(0.15, rel=1e-12)
    assert result["uncertainty"]["standard_deviation"] == approx((0.125 - 0.15**2) ** 0.5, rel=0.05)
