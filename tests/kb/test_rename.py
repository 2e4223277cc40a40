"""Renaming changes no figure, and loses no history."""

import pytest
from click.testing import CliRunner

from api.app import create_app
from api.cli import main
from api.exchange import load_examples
from kb import Conflict, Forbidden, Invalid, KnowledgeBase
from kb.framework import registry
from tests.support import import_text, put, small_tree

EVERY_WAY = """
parameters:
  lam: {value: 1.0e-4, unit: per-hour}
  exp: {value: 0.5}
  two words: {value: 0.25}
probability-classes:
  Q: {expression: "exp * exp(-lam) / 10 + `two words` / 100"}
basic-events:
  A: {class: Q}
  B: {failure: {model: exponential, rate: lam, time: 100}}
  C: {expression: two words}
  H: {probability: false}
  F: {from: {model: other}}
  G: {probability: 0.3}
ccf-groups:
  pair: {members: [A, B], model: beta-factor, factors: [exp / 5]}
criteria:
  limit: {tolerable: 0.5}
fault-trees:
  other: {gates: {top: {or: [G]}}}
  t:
    criterion: limit
    gates:
      top: {or: [both, {and: [{event: C}, F]}, H]}
      both: {and: [A, p/B]}
hazard-functions:
  h: {initiating_events: [A], rows: [[A, {not: C}], [B]]}
event-trees:
  inner:
    functional_events: [{name: x, probability: 0.2}]
    tree: {fork: x, paths: [{happened: true, sequence: bad}, {happened: false, sequence: fine}]}
  e:
    functional_events: [{name: C}, {name: sys, formula: {tree: t, gate: both}}]
    tree:
      set: {H: true}
      fork: C
      paths:
        - {happened: false, sequence: fine}
        - {happened: true, fork: sys, paths: [{happened: true, sequence: go-on},
                                             {happened: false, sequence: fine}]}
    sequences: {go-on: {link: inner}}
    outcomes: {loss: {sequences: [inner.bad, inner.fine]}}
scenarios:
  s: {set: {C: 0.9, "parameter:lam": 0.001}, multiply: {Q: 2}}
"""
MODELS = ("t", "h", "e")


def figures(kb, names, scenario="s"):
    found = []
    for model in names:
        answer = kb.assess(f"p/{model}", {"scenarios": [scenario]})
        found.append(sorted(registry.model(answer["kind"]).figures(answer["result"]).values()))
    return found


def test_every_item_can_be_renamed_and_no_figure_moves(empty_kb):
    kb = empty_kb
    import_text(kb, EVERY_WAY)
    before = figures(kb, MODELS)
    keys = [(k, n) for k in registry.KINDS for n in kb.catalogue().names("p", k)]
    for number, (kind, name) in enumerate(keys, 2):
        assert kb.rename("p", kind, name, f"{name} or 2")["version"] == number
    after = figures(kb, [f"{model} or 2" for model in MODELS], "s or 2")
    assert after == [pytest.approx(values, rel=1e-12) for values in before]
    assert kb.get("p", "probability-class", "Q or 2")["body"] == {
        "expression": "`exp or 2` * exp(-`lam or 2`) / 10 + `two words or 2` / 100"
    }
    assert kb.verify()["ok"]
    assert {replayed["outcome"] for replayed in kb.replay_all()} == {"identical"}


def test_a_scenario_follows_the_model_whose_input_it_sets(empty_kb):
    load_examples(empty_kb)
    model = empty_kb.catalogue().model("runway", "fpac")
    name, spec = next(iter(model.body["inputs"].items()))
    low = empty_kb.catalogue().find("runway", "linguistic-variable", spec["variable"])
    value = low.body["range"][0]
    empty_kb.commit([put("scenario", "s", {"set": {f"fpac.{name}": value}}, "runway")], "Add")
    empty_kb.rename("runway", "fuzzy-hierarchy", "fpac", "level")
    assert empty_kb.get("runway", "scenario", "s")["body"] == {"set": {f"level.{name}": value}}


def test_a_scenario_that_sets_an_event_and_its_namesake_input_goes_on_setting_both(empty_kb):
    def values():
        models = ("runway-accident", "fpalarp-full")
        return [empty_kb.assess(f"runway/{m}", {"scenarios": ["s1"]})["value"] for m in models]

    load_examples(empty_kb)
    before, scenario = values(), empty_kb.get("runway", "scenario", "s1")["body"]
    empty_kb.rename("runway", "basic-event", "BE75", "matias-fails")
    assert values() == pytest.approx(before, rel=1e-12)
    with pytest.raises(Conflict, match="change the input weather too"):
        empty_kb.rename("runway", "basic-event", "matias-fails", "weather")
    empty_kb.rename("runway", "basic-event", "matias-fails", "BE75")
    assert empty_kb.get("runway", "scenario", "s1")["body"] == scenario


def test_other_projects_follow_and_an_event_is_not_taken_for_a_gate(empty_kb):
    user = put("fault-tree", "u", {"gates": {"top": {"or": ["p/B"]}}}, "q")
    empty_kb.commit([*small_tree(), user], "Add")
    empty_kb.rename("p", "basic-event", "B", "top")
    assert empty_kb.get("q", "fault-tree", "u")["body"]["gates"]["top"] == {"or": ["p/top"]}
    assert empty_kb.assess("p/t")["value"] == pytest.approx(0.1 * 0.2)


def test_history_goes_on_under_former_names_through_review_and_across_pages(empty_kb):
    kb = empty_kb
    kb.commit(small_tree(), "Add")
    kb.rename("p", "basic-event", "B", "pump")
    kb.commit([put("basic-event", "pump", {"probability": 0.3})], "Worse")
    kb.configure("p", require_review=True)
    with pytest.raises(Forbidden):
        kb.rename("p", "basic-event", "pump", "P-101")
    proposal = kb.rename("p", "basic-event", "pump", "P-101", "Plant tags", propose=True)
    kb.acting_as("second-expert").approve(proposal["id"])
    seen, cursor = [], None
    for _ in range(4):
        page = kb.history("p", "basic-event", "P-101", limit=1, cursor=cursor)
        seen += [(r["version"], r["name"], r.get("renamed_from")) for r in page["items"]]
        cursor = page["next_cursor"]
    assert seen == [(4, "P-101", "pump"), (3, "pump", None), (2, "pump", "B"), (1, "B", None)]
    assert cursor is None


def test_a_message_alone_makes_no_rename(empty_kb):
    empty_kb.commit(small_tree(), "Add")
    empty_kb.commit([put("basic-event", "C", {})], "Rename basic-event p/B to C")
    assert len(empty_kb.history("p", "basic-event", "C")["items"]) == 1


@pytest.mark.parametrize(
    ("kind", "old", "new", "error", "said"),
    [
        ("basic-event", "B", "A", Conflict, "basic-event p/A has this name"),
        ("basic-event", "B", "Q", Conflict, "probability-class p/Q has this name"),
        ("basic-event", "B", "B", Invalid, "has this name already"),
        ("basic-event", "B", "..", Invalid, "is not a name"),
        ("basic-event", "twin", "x", Conflict, "Write basic-event:twin"),
    ],
)
def test_a_rename_that_could_change_a_meaning_is_refused(empty_kb, kind, old, new, error, said):
    twins = [put("basic-event", "twin", {}), put("parameter", "twin", {"value": 1})]
    empty_kb.commit([*small_tree(), *twins, put("scenario", "s", {"set": {"twin": 0.5}})], "Add")
    with pytest.raises(error, match=said):
        empty_kb.rename("p", kind, old, new)
    assert empty_kb.version() == 1


def test_the_command_line_and_the_api_rename(tmp_path):
    with KnowledgeBase(tmp_path / "kb.db") as kb:
        kb.commit(small_tree(), "Add")
        done = CliRunner().invoke(main, ["rename", "p/B", "pump", "--db", str(kb.path)])
        assert done.exit_code == 0, done.output
        client, path = create_app(kb).test_client(), "/api/v1/projects/p/basic-events/pump/rename"
        headers = {"Authorization": f"Bearer {kb.create_token('expert', 'expert')['token']}"}

        def post(query="", **more):
            return client.post(path + query, json={"name": "P1"}, headers=headers | more)

        assert len(post("?dry_run=true").json["diff"]) == 3
        assert post(**{"If-Match": '"1-0"'}).status_code == 412
        answers = [post(**{"Idempotency-Key": "once"}) for _ in range(2)]
        assert [answer.json["version"] for answer in answers] == [3, 3]
        assert kb.get("p", "fault-tree", "t")["body"]["gates"]["top"] == {"and": ["A", "P1"]}
