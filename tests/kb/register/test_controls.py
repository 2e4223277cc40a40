"""The risk without each control, worked out by hand, and controls that hazards share."""

from pytest import approx

from kb.quantification.verdicts.bands import WORST_LAST
from tests.kb.register.logs import names, note
from tests.support import import_text, put

PLANT = """
basic-events:
  C: {probability: 0.3}
  D: {probability: 0.5}
  fed: {from: {model: inner, output: probability}}
  spare: {probability: 0.5}
  fire: {frequency: 0.1, unit: per-year}
  pump: {failure: {model: glm, rate: 1.0e-4, repair_rate: 0.1, on_demand: 0}}
scenarios: {wet: {set: {D: 0.25}}}
criteria: {yearly: {tolerable: 0.01, unit: per-year}}
fault-trees:
  inner: {gates: {either: {or: [C, D]}}}
  plant: {criterion: limit, gates: {top: {and: [A, guard]}, guard: {or: [B, {and: [C, D]}]}}}
  outer: {criterion: limit, gates: {top: {and: [B, fed]}}}
  blaze: {criterion: yearly, gates: {top: {and: [fire, B]}}}
  outage: {criterion: yearly, gates: {top: {or: [pump]}}}
"""


def without(kb, *controls, **body):
    note(kb, controls=[{"label": f"c{i}"} | control for i, control in enumerate(controls)], **body)
    return kb.hazard("p", "h")["controls"]


def figures(controls):
    return [c["without"] and (c["without"]["value"], c["without"]["verdict"]) for c in controls]


def test_an_event_or_a_gate_is_taken_as_failed_under_the_hazards_scenarios(kb):
    import_text(kb, PLANT)
    failures = {"event": "A"}, {"gate": "guard"}, {"event": "C"}, {}, {"event": "spare"}
    found = without(kb, *failures, model="plant", scenarios=["wet"])
    assert figures(found) == [
        (approx(1 - 0.8 * (1 - 0.3 * 0.25)), "unacceptable"),
        (approx(0.1), "unacceptable"),
        (approx(0.1 * (1 - 0.8 * 0.75)), "tolerable"),
        None,
        (None, "undetermined"),
    ]
    assert found[1]["ratio"] == approx(1 / 0.26)
    assert "does not use basic-event p/spare" in found[4]["without"]["reason"]
    assert kb.assessments()["items"] == []


def test_a_failure_reaches_a_model_that_feeds_this_one(kb):
    import_text(kb, PLANT)
    found = without(kb, {"event": "C"}, {"tree": "inner", "gate": "either"}, model="outer")
    assert figures(found) == [(approx(0.2), "unacceptable")] * 2


def test_a_failed_member_of_a_group_leaves_the_other_its_whole_probability(kb):
    group = {"members": ["A", "B"], "model": "beta-factor", "factors": [0.1]}
    kb.commit([put("ccf-group", "g", group), put("basic-event", "B", {"class": "Q"})], "Alike")
    ((value, _),) = figures(without(kb, {"event": "A"}, model="t"))
    assert value == approx(1 - (1 - 0.09) * (1 - 0.01))


def test_a_frequency_rises_to_its_initiators_and_never_falls_to_zero(kb):
    import_text(kb, PLANT)
    assert figures(without(kb, {"event": "B"}, model="blaze")) == [(approx(0.1), "unacceptable")]
    assert figures(without(kb, {"event": "pump"}, model="outage"))[0][1] in WORST_LAST[2:]
    assert figures(without(kb, {"gate": "top"}, model="blaze"))[0][1] == "undetermined"


def test_controls_are_one_by_their_failure_or_else_by_their_label(kb):
    note(kb, "a", controls=[{"label": "Alarm", "event": "A"}, "Patrols"])
    note(kb, "b", controls=[{"label": "Siren", "event": "A"}, "patrols "])
    note(kb, "c", controls=["alarm"])
    note(kb, "d", controls=[{"label": "Alarm", "event": "B"}])
    note(kb, "e", controls=["Patrols"], status="cancelled")
    note(kb, "far", "q", controls=[{"label": "Horn", "event": "p/A"}, "Patrols"])
    assert [(c["label"], c["hazards"]) for c in kb.register()["shared_controls"]] == [
        ("Alarm", ["p/a", "p/b", "p/c", "q/far"]),
        ("Patrols", ["p/a", "p/b"]),
    ]
    assert [c["shared_with"] for c in kb.hazard("p", "b")["controls"]] == [
        ["p/a", "p/c", "q/far"],
        ["p/a"],
    ]
    assert sorted(names(kb, control="siren")) == ["a", "b", "c", "far"]


def test_names_may_hold_a_slash(kb):
    tree = {"gates": {"top": {"and": ["I/O", "B"]}}, "criterion": "limit"}
    event, scenario = {"probability": 0.1}, {"set": {"B": 0.4}}
    changes = [put("basic-event", "I/O", event), put("scenario", "wet/dry", scenario)]
    kb.commit([*changes, put("fault-tree", "a/b", tree)], "Slashes")
    found = without(kb, {"event": "I/O"}, {"gate": "top"}, model="a/b", scenarios=["wet/dry"])
    assert figures(found) == [(approx(0.4), "unacceptable"), (1, "unacceptable")]
    kb.refresh_register()
    assert kb.hazard("p", "h")["value"] == approx(0.04)
