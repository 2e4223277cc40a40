"""The pages of drafts and of renaming, which need no script."""

import json

import pytest

from tests.support import put

DRAFT = "/projects/p/draft"


def keep(expert, name, probability):
    page = expert.get(f"/projects/p/basic-events/{name}/edit?draft=1")
    return page.press(
        "Keep in my draft", {"_way": "probability", "probability:probability": probability}
    )


def test_forms_join_a_draft_that_goes_in_as_one_proposal(kb, expert, visit):
    kb.configure("p", require_review=True)
    assert "above 1" in keep(expert, "A", "7").text
    expert.get(DRAFT).press("Discard all")
    keep(expert, "A", "0.5")
    page = keep(expert, "B", "0.4")
    assert "from acceptable to unacceptable" in page.text
    assert "You have no draft" in visit("expert", "colleague").get("/drafts").text
    proposed = page.press("Propose for review")
    assert kb.proposal(int(proposed.path.split("/")[-1]))["count"] == 2
    assert "You have no draft" in expert.get("/drafts").text


def test_a_form_begun_from_what_is_stored_does_not_replace_the_drafts_edit(expert):
    keep(expert, "B", "0.4")
    page = expert.get("/projects/p/basic-events/B/edit").press("Keep in my draft", {"label": "New"})
    assert (page.status, "holds another edit" in page.text) == (409, True)


def test_a_conflict_names_the_other_change_and_is_combined_only_when_asked(kb, expert):
    page = keep(expert, "B", "0.4")
    theirs = put("basic-event", "B", {"probability": 0.3, "label": "Valve"})
    kb.acting_as("colleague").commit([theirs], "New field data")
    refused = page.press("Commit")
    assert refused.status == 409
    for said in ("By colleague", "New field data", "Both of you changed: probability"):
        assert said in refused.text
    refused.press("Combine my edit with theirs").press("Commit")
    assert kb.get("p", "basic-event", "B")["body"] == {"probability": 0.4, "label": "Valve"}


def test_a_draft_is_previewed_again_if_its_impact_has_moved(kb, expert):
    page = keep(expert, "B", "0.4")
    kb.commit([put("probability-class", "Q", {"probability": 0.9})], "Worse")
    again = page.press("Commit")
    assert (again.status, "Look again" in again.text) == (409, True)
    kb.commit([put("basic-event", "unrelated", {})], "Elsewhere")
    assert again.press("Commit").path.startswith("/versions/")


@pytest.mark.parametrize(
    "step",
    [
        "not json",
        '{"revision": 0, "action": "burn"}',
        '{"revision": 0, "action": "rename"}',
        '{"revision": 0, "action": "edit", "changes": [{"kind": "x", "name": "a/b", "body": 1}]}',
    ],
)
def test_a_bad_step_is_refused_and_stores_nothing(kb, expert, step):
    answer = expert.client.post(f"{DRAFT}/steps", data={"_csrf": expert.csrf(), "step": step})
    assert (answer.status_code, answer.json["code"]) == (422, "invalid")
    assert kb.acting_as("expert").drafts() == []


@pytest.mark.parametrize("kind", ["fault-tree", "event-tree", "rule-base", "fuzzy-hierarchy"])
@pytest.mark.parametrize("odd", [[], {"a": {"b": None}}, 3])
def test_a_body_of_any_shape_gets_its_faults_and_no_figures(expert, kind, odd):
    body = dict.fromkeys(("gates", "tree", "inputs", "outputs", "nodes"), odd)
    change = {"kind": kind, "name": "x", "body": body, "etag": ""}
    step = json.dumps({"revision": 0, "action": "edit", "changes": [change]})
    form = {"_csrf": expert.csrf(), "step": step, "kind": kind, "name": "x"}
    assert expert.client.post(f"{DRAFT}/steps", data=form).json["count"] == 1
    found = expert.client.post(f"{DRAFT}/figures", data=form).json
    assert found["problems"]
    assert "once the faults are mended" in found["summary"]
    assert "to finish" in expert.get(DRAFT).text


def test_an_item_is_renamed_on_its_page_and_its_history_goes_on(kb, expert):
    form = expert.get("/projects/p/basic-events/B").follow("Rename")
    assert "has this name" in form.press("Commit", {"name": "A"}).errors_beside("name")
    history = form.press("Commit", {"name": "valve"}).follow("History")
    assert "Renamed from B" in history.text
    assert "Add a small tree" in history.text
    assert kb.assess("p/t")["value"] == pytest.approx(0.02)


def test_a_scenario_tables_columns_are_a_grid_that_keeps_what_it_cannot_show(kb, expert):
    columns = [
        {"name": "x", "interval": [0.1, 0.2], "source": "Illustrative"},
        {"name": "y", "probability": 0.5},
    ]
    body = {"functional_events": columns, "table": [{"sequence": "both", "states": "11"}]}
    kb.commit([put("event-tree", "e", body)], "Add")
    page, grid = expert.get("/projects/p/event-trees/e").follow("Edit"), "functional_events"
    assert "cannot show" in page.form("Commit").cell(grid, 0, "Name", "z").send().text
    form = page.form("Commit").cell(grid, 0, "Label", "Late").cell(grid, 1, "Fault tree", "t")
    assert "only one of" in form.send().errors_beside(grid)
    form.cell(grid, 1, "Probability", "").send()
    assert kb.get("p", "event-tree", "e")["body"][grid] == [
        columns[0] | {"label": "Late"},
        {"name": "y", "formula": {"tree": "t"}},
    ]
