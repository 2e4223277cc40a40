"""What a hazard may hold, and how it stays true when its neighbours change."""

import pytest

from kb import Conflict, Invalid
from tests.kb.register.logs import MATRIX, note, rated, row
from tests.support import delete, put

OTHER = put("criterion", "other", {"tolerable": 1, "figure": "frequency.mean"})


def test_no_field_is_required(kb):
    kb.commit([put("hazard", "h", {})], "Note it")
    found = row(kb)
    assert (found["status"], found["basis"], found["verdict"]) == ("open", None, "undetermined")
    assert found["flags"] == ["not-rated", "no-owner", "no-origin", "no-principle"]
    assert [f for f in kb.health("p")["findings"] if f["check"] == "unused"] == []


@pytest.mark.parametrize(
    ("body", "field", "said"),
    [
        ({"status": "shut"}, "status", "not one of: open, resolved, closed"),
        (
            {"initial": rated("Z", "1")},
            "initial.severity",
            "has no severity 'Z'. It has: 'A grave'",
        ),
        ({"residual": rated("A", "remot")}, "residual.likelihood", "Did you mean '2 remote'"),
        ({"matrix": "limit"}, "matrix", "holds no risk matrix"),
        ({"model": "t", "figure": "probabilty"}, "figure", "Did you mean 'probability'"),
        ({"model": "t", "figure": "probability", "criterion": "other"}, "figure", "are for 'freq"),
        ({"model": "t", "criterion": "matrix"}, "criterion", "outcomes of an event tree"),
        ({"model": "tt"}, "model", "There is no model 'tt'"),
        ({"model": "t", "scenarios": ["fog"]}, "scenarios[0]", "no scenario 'fog'"),
        ({"figure": "probability"}, "figure", "together with a `model`"),
        ({"causes": [" "]}, "causes[0]", "It is empty"),
        ({"actions": [{"label": "x", "due": "soon"}]}, "actions[0].due", "not a date"),
        ({"controls": [{"label": "x", "prevents": ["fog"]}]}, "controls[0].prevents", "its causes"),
        ({"controls": [{"label": "x", "event": "C"}]}, "controls[0].event", "no basic-event"),
        ({"controls": [{"label": "x", "gate": "top"}]}, "controls[0].gate", "which fault tree"),
        ({"model": "t", "controls": [{"label": "x", "gate": "tp"}]}, "controls[0].gate", "no gate"),
        (
            {"controls": [{"label": "x", "event": "fire"}]},
            "controls[0].event",
            "starts an accident",
        ),
    ],
)
def test_bad_input_names_the_hazard_and_the_field(kb, body, field, said):
    fire = put("basic-event", "fire", {"frequency": 1})
    with pytest.raises(Invalid) as refusal:
        kb.commit([put("hazard", "fine", {}), put("hazard", "h", body), OTHER, fire], "Note")
    (problem,) = refusal.value.problems
    assert (problem.item, problem.field) == ("hazard p/h", field)
    assert said in problem.message
    assert kb.version() == 1


def test_a_matrix_cannot_lose_a_level_that_a_hazard_has(kb):
    note(kb, initial=rated("B", "1"))
    smaller = MATRIX | {"severities": {"A grave": MATRIX["severities"]["A grave"]}}
    with pytest.raises(Invalid, match=r"hazard p/h, initial\.severity: .* no severity 'B'"):
        kb.commit([put("criterion", "matrix", {"matrix": smaller})], "Shrink")


def test_with_two_matrices_or_none_a_rating_has_no_verdict(kb):
    note(kb, initial=rated("B", "1"))
    assert row(kb)["verdict"] == "acceptable"
    second = [put("criterion", "second", {"matrix": MATRIX})]
    assert kb.commit(second, "", dry_run=True)["hazards"][0]["after"]["verdict"] == "undetermined"
    kb.commit(second, "Another matrix")
    assert (row(kb)["verdict"], row(kb)["flags"]) == ("undetermined", ["no-matrix"])
    kb.commit([delete("criterion", "second")], "One again")
    assert row(kb)["verdict"] == "acceptable"
    kb.commit([delete("criterion", "matrix")], "None")
    assert row(kb)["verdict"] == "undetermined"


def test_a_matrix_of_words_cannot_place_a_figure(kb):
    tree = {
        "functional_events": [{"name": "A"}],
        "table": [{"sequence": "no", "states": "0"}, {"sequence": "yes", "states": "1"}],
        "outcomes": {"harm": {"sequences": ["yes"], "severity": "A grave"}},
    }
    kb.commit([put("event-tree", "e", tree)], "A tree")
    with pytest.raises(Invalid, match="have only names"):
        kb.assess("p/e", {"options": {"criterion": "matrix"}})


def test_what_a_hazard_names_stays_and_follows_a_rename(kb):
    kb.commit([put("scenario", "fog", {"set": {"B": 0.4}})], "Fog")
    controls = [{"label": "x", "event": "B"}, {"label": "y", "tree": "t", "gate": "top"}]
    note(kb, model="t", scenarios=["fog"], criterion="limit", matrix="matrix", controls=controls)
    with pytest.raises(Conflict, match="hazard p/h uses it"):
        kb.commit([delete("scenario", "fog")], "Drop")
    renamed = [("fault-tree", "t"), ("scenario", "fog"), ("basic-event", "B"), ("hazard", "h")]
    for kind, name in [*renamed, ("criterion", "limit"), ("criterion", "matrix")]:
        kb.rename("p", kind, name, f"{name}2")
    body = kb.get("p", "hazard", "h2")["body"]
    named = [body[field] for field in ("model", "scenarios", "criterion", "matrix")]
    assert named == ["t2", ["fog2"], "limit2", "matrix2"]
    assert (body["controls"][0]["event"], body["controls"][1]["tree"]) == ("B2", "t2")
    assert row(kb, "h2")["value"] == pytest.approx(0.04)
