"""A name may hold a `/`, as a third of those in some CAFTA models do."""

import pytest
from pytest import approx

from kb.errors import Conflict, Invalid
from kb.items import same
from loaders.base import Source
from tests.loaders.tables.sheet_support import bodies, exported
from tests.support import delete, import_text, load, put

MODEL = """
parameters: {r/h: {value: 0.1}}
probability-classes: {A/B: {expression: "`r/h`"}}
basic-events:
  I/O-1: {class: A/B}
  I/O-2: {class: A/B}
  AC/DC/bus: {probability: 0.2}
ccf-groups:
  I/O: {members: [I/O-1, I/O-2], model: beta-factor, factors: [0.1]}
scenarios: {w/o bus: {set: {AC/DC/bus: false}}}
fault-trees:
  C/W: {top: T/1, gates: {T/1: {or: [G/2, AC/DC/bus]}, G/2: {and: [I/O-1, I/O-2]}}}
"""


def both(q):
    """Two members with a beta factor of 0.1."""
    return 1 - (1 - 0.1 * q) * (1 - (0.9 * q) ** 2)


def probability(kb, model="p/C/W", **request):
    return kb.assess(model, request)["result"]["probability"]


def test_they_are_assessed_changed_renamed_and_audited(empty_kb):
    kb = empty_kb
    import_text(kb, MODEL)
    assert probability(kb) == approx(1 - 0.8 * (1 - both(0.1)))
    assert probability(kb, scenarios=["w/o bus"], set={"r/h": 0.3}) == approx(both(0.3))
    kb.commit([put("fault-tree", "t", {"gates": {"top": {"or": ["p/AC/DC/bus"]}}}, "q")], "Use")
    assert {u["name"] for u in kb.used_by("p", "basic-event", "AC/DC/bus")} == {
        "C/W",
        "t",
        "w/o bus",
    }
    with pytest.raises(Conflict, match="cannot be deleted"):
        kb.commit([delete("basic-event", "AC/DC/bus")], "Delete")
    kb.rename("p", "basic-event", "AC/DC/bus", "DC/bus")
    kb.rename("p", "parameter", "r/h", "r")
    assert (probability(kb, "q/t"), probability(kb)) == approx((0.2, 1 - 0.8 * (1 - both(0.1))))
    assert kb.verify()["ok"]


def test_a_name_may_not_hide_an_item_of_another_project(empty_kb):
    empty_kb.commit([put("basic-event", "pump", {"probability": 0.1}, "lib")], "Library")
    with pytest.raises(Invalid, match="also means the basic-event lib/pump"):
        empty_kb.commit([put("basic-event", "lib/pump", {"probability": 0.9})], "Hide it")
    with pytest.raises(Invalid, match="no '/'"):
        empty_kb.commit([put("basic-event", "pump", {}, "a/b")], "A project")


@pytest.mark.parametrize("form", ["yaml", "json", "mef", "xlsx", "csv"])
def test_they_come_back_from_every_export(form):
    items = [item for item in load(MODEL).items if form != "mef" or item.key.kind != "scenario"]
    assert same(bodies(exported(items, form)), {item.key.name: item.body for item in items})


def test_nets_and_controllers_keep_them_too():
    from tests.loaders.test_peoples_files import FILES

    net = (FILES / "old-arc-weight.pnpro").read_bytes().replace(b'"down"', b'"o/s"')
    workspace = load(Source("n.pnpro", net.replace(b"pair", b"A/B")))
    again = load(exported(workspace.items, "pnml")).assess("A/B")
    assert again["result"]["steady_state"]["mean_tokens"]["o/s"] == approx(4 / 7)
    system = load(Source("s.fis", (FILES / "plain.fis").read_bytes().replace(b"wear", b"mm/year")))
    assert b"Name='mm/year'" in exported(system.items, "fis").data
    value = system.assess(None, {"set": {"mm/year": 6}})["result"]["outputs"]["risk"]["value"]
    assert value == approx(0.6246, abs=5e-5)


def test_an_address_writes_the_slash_as_percent_2f(runway, expert):
    import_text(runway, MODEL)
    tree = "/projects/p/fault-trees/C%2FW"
    assert expert("GET", "/projects/p/basic-events/AC%2fDC%2Fbus").json["name"] == "AC/DC/bus"
    assert expert("POST", f"{tree}/assessments", {}).json["model"] == "p/C/W"
    for picture in expert("GET", f"{tree}/pictures").json["items"]:
        assert picture["url"].startswith(f"/api/v1{tree}/")
        drawn = expert(
            "GET", picture["url"].removeprefix("/api/v1") + "&gate=G/2" * picture["opens"]
        )
        assert (drawn.status_code, "I/O-1" in drawn.text) == (200, True)
    assert expert("PUT", "/projects/p/basic-events/a%2Fhistory", {}).json["name"] == "a/history"


def test_a_hazard_may_name_them(empty_kb):
    hazard = """
criteria: {A/1: {tolerable: 0.5}}
hazards:
  H/1: {model: C/W, criterion: A/1, scenarios: [w/o bus], controls: [{label: Card, event: I/O-1}]}
"""
    import_text(empty_kb, MODEL + hazard)
    empty_kb.refresh_register("p")
    (row,) = empty_kb.register("p")["items"]
    assert (row["name"], row["value"]) == ("H/1", approx(both(0.1)))
