import copy
import io

import pytest

from api.web.forms.editors import EDITORS
from kb.editing.merging import merged
from kb.framework import registry
from tests.support import delete, put

B = "/projects/p/basic-events/B"
NUMBER = "probability:probability"


def body(kb, kind="basic-event", name="B", project="p"):
    return kb.get(project, kind, name)["body"]


def fields_changed(kb):
    return {f["field"]: f["after"] for change in kb.diff()["changes"] for f in change["fields"]}


def test_a_preview_shows_the_impact_and_stores_nothing(kb, expert):
    version = kb.version()
    page = expert.get(f"{B}/edit").press("Preview", {NUMBER: "0.9", "_message": "Worse"})
    assert "p/t: from acceptable to unacceptable" in page.text
    assert "0.09" in page.text  # 0.1 × 0.9
    assert kb.version() == version
    assert f"Saved as version {version + 1}" in page.press("Commit").text
    assert (body(kb), kb.log()["items"][0]["message"]) == ({"probability": 0.9}, "Worse")


@pytest.mark.parametrize(
    ("text", "said"),
    [("5.5", "above 1"), ("0,5", "decimal point"), ("", "Fill this in"), ("[1", "Malformed")],
)
def test_an_error_stands_beside_its_field_and_the_text_stays(kb, expert, text, said):
    typed = {
        NUMBER: text,
        "label": 'A "new" <label>',
        "description": "\nTwo\nlines",
        "_message": "Why",
    }
    page = expert.get(f"{B}/edit").press("Commit", typed)
    assert (page.status, said in page.errors_beside(NUMBER)) == (422, True)
    kept = page.form("Commit").values
    assert {name: kept[name].replace("\r", "") for name in typed} == typed
    assert body(kb) == {"probability": 0.2}


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ({"_way": "class", "class:class": "Q"}, {"class": "Q"}),
        ({"_way": "none"}, {}),
        ({NUMBER: "true"}, {"probability": True}),
        ({"_way": "expression", "expression:expression": "2 * Q"}, {"expression": "2 * Q"}),
        ({"_way": "triangle", "triangle:triangle": "[0, 1e-3, .5]"}, {"triangle": [0, 1e-3, 0.5]}),
        (
            {"_way": "term", "term:term": "remote", "term:scale": "incident-344/icao"},
            {"term": "remote", "scale": "incident-344/icao"},
        ),
        (
            {
                "_way": "failure",
                "failure:failure.model": "exponential",
                "failure:failure.rate": "1e-6",
            },
            {"failure": {"model": "exponential", "rate": 1e-6}},
        ),
        (
            {"tags": "a b, 007", "review_by": "2031-01-31"},
            {"probability": 0.2, "tags": ["a b", "007"], "review_by": "2031-01-31"},
        ),
    ],
)
def test_each_way_to_give_a_probability(kb, expert, typed, stored):
    expert.get(f"{B}/edit").press("Commit", typed)
    assert body(kb) == stored
    assert "Nothing would change" in expert.get(f"{B}/edit").press("Preview").text


def test_an_untouched_form_changes_no_example(kb, expert):
    tried = set()
    for project in kb.projects():
        for kind in EDITORS:
            for item in kb.items(project["name"], kind, limit=2)["items"]:
                path = f"/projects/{item['project']}/{registry.KINDS[kind].plural}/{item['name']}"
                page = expert.get(f"{path}/edit")
                assert "Nothing would change" in page.press("Preview").text, path
                tried |= {kind} if page.all("//input[@name='_seed']") else set()
    assert tried >= EDITORS.keys() - {"parameter", "ccf-group"}


def test_awkward_text_survives_an_edit_of_another_field(kb, expert):
    notes = {
        "label": " edged\nand broken ",
        "description": "\r\nbegins blank\n\n",
        "source": '"Quoted"',
        "tags": ["a, b", "true", "1e3"],
        "attributes": {"x": "", "two\nlines": " y", "1": "2.0"},
    }
    kb.commit([put("basic-event", "B", {"probability": 0.2, **notes})], "Notes")
    expert.get(f"{B}/edit").press("Commit", {NUMBER: "0.3"})
    assert body(kb) == {"probability": 0.3, **notes}


def test_new_items_need_a_free_and_sound_name(kb, expert):
    page = expert.get("/new").press("Continue", {"project": "fresh", "kind": "parameter"})
    page = page.press("Commit", {"_name": "..", "value:value": "2e-5", "unit": "per-hour"})
    assert "is not a name" in page.errors_beside("_name")
    page.press("Commit", {"_name": "λ"})
    assert body(kb, "parameter", "λ", "fresh") == {"value": 2e-5, "unit": "per-hour"}
    copy = expert.get(B).follow("Copy").press("Commit", {"_name": "A"})
    assert (copy.status, "has this name already" in copy.errors_beside("_name")) == (409, True)
    copy.press("Commit", {"_name": "C"})
    assert body(kb, name="C") == {"probability": 0.2}


@pytest.mark.parametrize("kind", sorted(registry.KINDS.keys() - {"hazard"}))  # it needs no field
def test_a_blank_new_item_of_any_kind_is_told_what_it_lacks(expert, kind):
    page = expert.get(f"/projects/p/new/{registry.KINDS[kind].plural}")
    page = page.press("Preview", {"_name": "blank"})
    assert page.status == 422
    assert page.all("//*[@role='alert']")


def test_a_scenario_has_a_row_for_each_change(kb, expert):
    form = expert.get("/projects/p/new/scenarios").form("Commit").fill({"_name": "s"})
    page = form.row("set", "B", "0.5").row("set", "BB", "0.1").row("multiply", "Q", "10").send()
    assert "Did you mean 'B'" in page.errors_beside("set")
    assert [cell.value for cell in page.all("//input[@aria-invalid]")] == ["BB", "0.1"]
    page = page.form("Commit").cell("set", 1, "Name", "B").send()
    assert "given twice" in page.errors_beside("set")
    page.form("Commit").cell("set", 1, "Name", "").cell("set", 1, "Value", "").send()
    assert body(kb, "scenario", "s") == {"set": {"B": 0.5}, "multiply": {"Q": 10}}


def test_a_variable_has_a_row_for_each_term(kb, expert):
    form = expert.get("/projects/p/new/linguistic-variables").form("Commit")
    form.fill({"_name": "v", "range": "0, 10"}).row("terms", "low", "triangle", "4, 0, 0")
    page = form.row("terms", "high", "gaussian", "{mean: 10, sigma: 2}", "High").send()
    assert "from left to right" in page.errors_beside("terms")
    page.form("Commit").cell("terms", 0, "Parameters", "0, 0, 4").send()
    assert body(kb, "linguistic-variable", "v")["terms"] == {
        "low": {"triangle": [0, 0, 4]},
        "high": {"gaussian": {"mean": 10, "sigma": 2}, "label": "High"},
    }


def test_one_cell_of_the_rule_grid_is_one_change(kb, expert):
    edit = "/projects/runway/rule-bases/fpalarp-rules/edit"
    page = expert.get(edit).form("Commit").cell("table", 1, "level", "optimol").send()
    assert "Did you mean 'optimal'" in page.errors_beside("table")
    assert page.all("//input[@aria-invalid]/@aria-label")[0] == "weather, row 2"
    page.form("Commit").cell("table", 1, "level", "unacceptable").send()
    assert fields_changed(kb) == {
        "table.rows[1]": ["optimal", "optimal", "underloaded", "optimal", "unacceptable"]
    }


def test_a_rule_base_too_large_for_a_grid_is_edited_as_yaml(kb, expert):
    rules = body(kb, "rule-base", "fpalarp-rules", "runway")
    rules["table"]["rows"] *= 13
    kb.commit([put("rule-base", "long", rules, "runway")], "Long")
    page = expert.get("/projects/runway/rule-bases/long/edit").press("Edit in the form")
    assert "too large for a form" in page.errors_beside("_yaml")


def test_rules_that_are_sentences_stay_sentences(kb, expert):
    variable = {"range": [0, 1], "terms": {"lo": {"falling": [0, 1]}, "hi": {"rising": [0, 1]}}}
    rules = ["IF x IS lo THEN y IS lo", "if x is hi then y is hi"]
    base = {"inputs": {"x": "v"}, "outputs": {"y": "v"}, "rules": rules}
    kb.commit([put("linguistic-variable", "v", variable), put("rule-base", "r", base)], "Rules")
    form = expert.get("/projects/p/rule-bases/r/edit").form("Commit")
    form.fill({"table:heading": ["if x", "then y", "weight"]}).cell("table", 1, "weight", "0.5")
    form.send()
    assert body(kb, "rule-base", "r") == base | {"rules": [rules[0], f"{rules[1]} with 0.5"]}


def test_the_conjunction_matrix_takes_new_rows_and_columns(kb, expert):
    form = expert.get("/projects/p/new/hazard-functions").form("Commit").fill({"_name": "h"})
    form.fill({"rows:heading": ["Group", "A", "B"], "rows": ["", "1", "0", "g", "", "x"]})
    page = form.row("groups", "g", "A group").send()
    assert "The column B holds 'x'" in page.errors_beside("rows")
    page.form("Commit").cell("rows", 1, "B", "1").send()
    assert body(kb, "hazard-function", "h") == {
        "rows": [["A", {"not": "B"}]],
        "groups": {"g": {"label": "A group", "rows": [["B"]]}},
    }
    page = expert.get("/projects/p/hazard-functions/h/edit")
    assert "needs a heading" in page.form("Commit").cell("rows", 0, "", "1").send().text


def test_the_scenario_table_and_the_risk_matrix_are_grids(kb, expert):
    edit = "/projects/incident-344/event-trees/continued-take-off/edit"
    page = expert.get(edit).form("Commit").cell("table", 1, "P1", "-").send()
    assert "overlap" in page.errors_beside("table")
    expert.get(edit).form("Commit").cell("table", 0, "P7", "1").send()
    assert fields_changed(kb) == {"table[0].states": "1-----1"}
    form = expert.get("/projects/incident-344/criteria/risk-matrix/edit").form("Commit")
    form.cell("matrix.severities", 4, "remote", "tolerable").send()
    assert fields_changed(kb) == {
        "matrix.severities.negligible": ["acceptable"] * 2 + ["tolerable"] * 3
    }


def test_yaml_errors_name_their_line(kb, expert):
    text = "top: top\ngates:\n  top:\n    or: [A, Bb]\n"
    page = expert.get("/projects/p/fault-trees/t/edit").press("Commit", {"_yaml": text})
    assert "line 4, gates.top.or[1]" in page.errors_beside("_yaml")
    assert page.value("_yaml").lstrip() == text
    broken = page.press("Commit", {"_yaml": "top: top\ngates: [\n"})
    assert "Malformed YAML" in broken.errors_beside("_yaml")
    broken.press("Commit", {"_yaml": text.replace("Bb", "B")})
    assert body(kb, "fault-tree", "t")["gates"] == {"top": {"or": ["A", "B"]}}


def test_text_goes_from_the_form_to_yaml_and_back(expert):
    page = expert.get(f"{B}/edit").press("Edit as YAML", {"label": "Typed"})
    assert "label: Typed" in page.value("_yaml")
    stays = page.press("Edit in the form", {"_yaml": "lable: Typed\nclass: Q"})
    assert "Did you mean 'label'" in stays.errors_beside("_yaml")
    form = stays.press("Edit in the form", {"_yaml": "label: Again\nclass: Q"}).form("Commit")
    assert [form.values[n] for n in ("label", "_way", "class:class")] == ["Again", "class", "Q"]


def test_a_conflict_loses_neither_edit(kb, expert):
    form = expert.get(f"{B}/edit").form("Commit").fill({NUMBER: "0.3"})
    kb.commit([put("basic-event", "B", {"probability": 0.2, "source": "A survey"})], "Source")
    page = form.send()
    assert (page.status, page.value(NUMBER)) == (409, "0.3")
    assert "setup changed this in version" in page.text
    assert "A survey" in page.text
    assert page.press("Commit").status == 409
    page.press("Combine my edit with theirs").press("Commit")
    assert body(kb) == {"probability": 0.3, "source": "A survey"}


def test_a_clash_is_named_and_a_later_edit_conflicts_anew(kb, expert):
    form = expert.get(f"{B}/edit").form("Commit").fill({NUMBER: "0.3"})
    kb.commit([put("basic-event", "B", {"probability": 0.4})], "Theirs")
    page = form.send().press("Combine my edit with theirs")
    assert "Both of you changed: probability" in page.text
    kb.commit([put("basic-event", "B", {"probability": 0.5})], "Theirs again")
    assert (page.press("Commit").status, body(kb)) == (409, {"probability": 0.5})


def test_an_item_deleted_meanwhile_can_be_created_again(kb, expert):
    kb.commit([put("basic-event", "C", {"probability": 0.1})], "Add")
    form = expert.get("/projects/p/basic-events/C/edit").form("Commit").fill({NUMBER: "0.3"})
    kb.commit([delete("basic-event", "C")], "Delete")
    form.send().press("Create it again from my text").press("Commit")
    assert body(kb, name="C") == {"probability": 0.3}


def test_merging_goes_field_by_field():
    base = {"a": 1, "g": {"x": 1, "y": 1}, "gone": 1}
    clashes = []
    mine, theirs = {"a": 2, "g": {"x": 2, "y": 1}}, base | {"a": 3, "g": {"x": 1, "y": 3, "z": 3}}
    assert merged(base, mine, theirs, clashes) == {"a": 2, "g": {"x": 2, "y": 3, "z": 3}}
    assert clashes == ["a"]


def test_delete_restore_revert_and_tag(kb, expert):
    assert "fault-tree p/t" in expert.get(f"{B}/delete").text  # it is in use
    expert.get("/projects/p/fault-trees/t/delete").press("Commit")
    assert expert.get("/projects/p/fault-trees/t").status == 404
    expert.get("/projects/p/fault-trees/t/history").follow("Restore").press("Commit")
    version = kb.version()
    expert.get(f"/versions/{version}").press("Tag", {"name": "restored"})
    expert.get(f"/versions/{version}").follow("Revert").press("Commit")
    assert expert.get("/projects/p/fault-trees/t").status == 404
    assert expert.get("/projects/p/fault-trees/t?at=restored").status == 200


def test_review_takes_a_second_expert(kb, expert, visit):
    visit("admin").get("/projects/p").press("Require review")
    page = expert.get(f"{B}/edit")
    assert not page.all("//button[@value='commit']")
    form = page.form("Preview").fill({NUMBER: "0.9"})
    form.values["_action"] = "commit"
    refused = form.send()
    assert (refused.status, refused.value(NUMBER)) == (403, "0.9")
    proposal = refused.press("Propose for review")
    assert not proposal.all("//button[@value='approve']")
    other = visit("expert", "reviewer").get(proposal.path)
    assert "Say why" in other.press("Reject").errors_beside("comment")
    kb.acting_as("third").approve(
        kb.propose([put("probability-class", "Q", {"probability": 0.5})], "Q")["id"]
    )
    again = other.press("Approve and commit", {"comment": "Agreed"})
    assert (again.status, "0.45" in again.text, body(kb)) == (409, True, {"probability": 0.2})
    assert "Agreed" in again.press("Approve and commit").text
    assert body(kb) == {"probability": 0.9}


def upload(page, text, name="events.csv"):
    return page.press("Preview", {"file": (io.BytesIO(text.encode()), name)})


def test_an_upload_is_previewed_and_then_committed(kb, expert):
    page = upload(expert.get("/import?project=p"), "name,probability\nB,0.9\n")
    assert "from acceptable to unacceptable" in page.text
    assert body(kb) == {"probability": 0.2}
    assert "Import events.csv" in page.press("Commit").text
    assert body(kb) == {"probability": 0.9}


def test_an_upload_stores_only_what_was_previewed(kb, expert, visit):
    page = upload(expert.get("/import?project=p"), "name,probability\nB,0.9\n")
    kb.commit([put("basic-event", "B", {"probability": 0.4})], "Meanwhile")
    again = page.press("Commit")
    assert ("changed after your preview" in again.text, body(kb)) == (True, {"probability": 0.4})
    other = visit("expert", "other").get("/import?project=p")
    assert "no longer holds" in other.press("Preview", {"_upload": again.value("_upload")}).text


def test_a_preview_outlives_commits_that_it_does_not_rest_on(kb, expert):
    page = upload(expert.get("/import?project=p"), "name,probability\nB,0.9\n")
    kb.commit([put("basic-event", "unused", {"probability": 0.4})], "Beside it")
    assert "Import events.csv" in page.press("Commit").text
    page = upload(expert.get("/import?project=p"), "name,probability\nB,0.8\n")
    kb.commit([put("basic-event", "A", {"probability": 0.4})], "In its impact")
    assert "changed after your preview" in page.press("Commit").text
    assert body(kb) == {"probability": 0.9}


def test_a_bad_upload_names_the_file_and_the_line(expert):
    page = upload(expert.get("/import?project=p"), "name,probability\nA,0.1\nB,5.5\n")
    assert (page.status, "events.csv, line 3" in page.text) == (422, True)
    assert "Choose the files" in expert.get("/import?project=p").press("Preview").text


def test_a_rule_base_with_no_rules_stays_as_it_is(kb, expert):
    body = {"inputs": {"x": "runway/load"}, "outputs": {"y": "runway/risk"}, "rules": []}
    kb.commit([put("rule-base", "bare", body)], "No rules yet")
    page = expert.get("/projects/p/rule-bases/bare/edit")
    assert "Nothing would change" in page.press("Preview").text


@pytest.mark.parametrize("kind", ["fault-tree", "event-tree", "fuzzy-hierarchy", "petri-net"])
def test_the_example_beside_a_new_model_can_be_stored(kb, expert, kind):
    rules = {
        "inputs": {"weather": "risk", "fatigue": "risk"},
        "outputs": {"level": "risk"},
        "rules": ["if weather is high or fatigue is high then level is high"],
    }
    named = [
        *(put("basic-event", n, {"probability": 0.1}) for n in ("power-lost", "pump-a", "pump-b")),
        put("linguistic-variable", "risk", kb.get("runway", "linguistic-variable", "risk")["body"]),
        put("rule-base", "shift-rules", rules),
    ]
    kb.commit(named, "What the examples name")
    page = expert.get(f"/projects/p/new/{registry.KINDS[kind].plural}")
    typed = {"_name": "copied", "_yaml": page.all("//pre[@id='sample']")[0].text}
    assert "Saved as" in page.press("Commit", typed).text


def test_a_crossing_s_periods_and_situations_are_grids(kb, expert):
    expected = copy.deepcopy(body(kb, "level-crossing", "school-lane", "crossing"))
    form = expert.get("/projects/crossing/level-crossings/school-lane/edit").form("Commit")
    form.row("periods", "dawn", "4.5", "true").row("situations", "milk", "walker", "dawn", "", "3")
    form.fill({"medium_sight_addition": "3e-5"}).send()
    expected["periods"]["dawn"] = {"start_hour": 4.5, "peak": True}
    expected["situations"]["milk"] = {"vehicle": "walker", "period": "dawn", "per_day": 3}
    expected["medium_sight_addition"] = 3e-5
    assert body(kb, "level-crossing", "school-lane", "crossing") == expected
