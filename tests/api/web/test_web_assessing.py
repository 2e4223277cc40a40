import base64
import hashlib
import json
import sqlite3

import lxml.html
import pytest
from click.testing import CliRunner

from api.cli import main
from kb import Invalid
from kb.framework import registry
from tests.support import import_text, put

ASSESS = "/projects/p/fault-trees/t/assess"


def newest(kb):
    return kb.assessment(kb.assessments(limit=1)["items"][0]["id"])


def test_the_form_makes_the_request_and_the_verdict_comes_first(kb, expert):
    kb.commit([put("scenario", "worse", {"set": {"B": 0.4}})], "A scenario")
    form = expert.get(ASSESS).form("Assess").fill({"scenarios": "worse", "with": ["cut-sets"]})
    page = form.row("set", "Q", "0.25").row("multiply", "Q", "2").fill({"options.seed": "3"}).send()
    request = {
        "scenarios": ["worse"],
        "set": {"Q": 0.25},
        "multiply": {"Q": 2},
        "with": ["cut-sets"],
        "options": {"seed": 3},
    }
    assert (newest(kb)["request"], newest(kb)["actor"]) == (request, "expert")
    assert newest(kb)["value"] == pytest.approx(0.4 * 0.25 * 2)
    assert page.all("//main//h2")[0].text == "Verdict: unacceptable"
    page.follow("Change the request").press("Assess")
    assert (newest(kb)["request"], len(kb.assessments()["items"])) == (request, 2)


def test_a_refusal_stands_beside_its_field(expert):
    form = expert.get(ASSESS).form("Assess").row("set", "B", "7")
    assert "above 1" in form.send().errors_beside("set")
    page = form.fill({"options.samples": "many"}).send()
    assert "not a number" in page.errors_beside("options.samples")
    assert page.all("//details[@open]//input[@name='options.samples']/@value") == ["many"]


def test_inputs_get_a_box_each(kb, expert):
    inputs = {"weather": "bad", "technical_state": "0.2", "operational_load": "0.8"}
    typed = {f"set.{name}": text for name, text in inputs.items()} | {"set.human_load": "9"}
    page = expert.get("/projects/runway/fuzzy-hierarchies/fpalarp/assess").press("Assess", typed)
    assert "outside" in page.errors_beside("set.human_load")
    assert "Verdict: tighten" in page.press("Assess", {"set.human_load": "0.65"}).text
    assert (
        newest(kb)["value"] == kb.assess("runway/fpalarp", {"scenarios": ["stormy-rush"]})["value"]
    )


def test_every_example_assesses_from_its_form(kb, expert):
    for project in kb.projects():
        for kind in registry.MODELS:
            for item in kb.items(project["name"], kind)["items"]:
                path = f"/projects/{item['project']}/{registry.KINDS[kind].plural}/{item['name']}"
                page = expert.get(f"{path}/assess")
                page = page.press(
                    "Assess", {"compare": "all"} if page.all("//*[@name='compare']") else {}
                )
                assert (page.status, page.path.split("/")[1]) == (200, "assessments"), path


def test_an_older_version_can_be_assessed(kb, expert):
    version = kb.version()
    kb.commit([put("basic-event", "B", {"probability": 0.9})], "Worse")
    page = expert.get(f"/projects/p/fault-trees/t?at={version}").follow("Assess")
    assert "stale" in page.press(f"Assess at version {version}").text
    assert newest(kb)["value"] == pytest.approx(0.02)


def test_a_fuzzy_figure_never_passes_for_a_plain_one(kb, expert):
    kb.commit([put("basic-event", "B", {"interval": [0.1, 0.3]})], "Unsure")
    assert "range 0.01 to 0.03" in expert.get(ASSESS).press("Assess").text
    page = expert.get(f"/assessments/{kb.assess('incident-344/continued-take-off')['id']}")
    assert "0.003 (0.001 to 0.008)" in page.text  # S1 is P1


def test_a_stale_assessment_shows_what_it_used_and_what_changed(kb, expert):
    id = kb.assess("p/t")["id"]
    kb.commit([put("basic-event", "B", {"probability": 0.9})], "Worse")
    page = expert.get("/assessments?knowledge=stale").follow(f"{id} · p/t")
    used = page.follow("Knowledge used")
    assert used.all("//tr[th/a='B']//span[contains(@class, 'badge')]")
    assert "Probability0.2" in expert.get(used.all("//th/a[.='B']/@href")[0]).text
    changes = page.follow("Changed since")
    assert (changes.all("//del/text()"), changes.all("//ins/text()")) == (["0.2"], ["0.9"])
    assert "The replay matches" in page.press("Replay").text
    compared = page.press("Reassess now").follow("what the difference is due to")
    assert "basic-event p/Bprobability0.071" in compared.text  # 0.1 × (0.9 − 0.2), and all of it
    versions = expert.get("/projects/p/fault-trees/t/comparison")
    assert "basic-event p/B" in versions.press("Compare", {"from": str(kb.version() - 1)}).text


def test_a_long_table_is_paged_and_says_so(kb, expert):
    id = kb.assess("p/t", {"batch": {"columns": ["B"], "rows": [[n / 600] for n in range(600)]}})[
        "id"
    ]
    page = expert.get(f"/assessments/{id}")
    assert "The first 25 of 600 rows" in page.text
    assert len(page.follow("Show them all").follow("Next").all("//tbody/tr")) == 100


def test_verification_finds_damage_and_holds_a_checkpoint(kb, visit, examples_db):
    auditor = visit("auditor")
    saved = auditor.client.post("/audit/checkpoint", data={"_csrf": auditor.csrf()}).text
    receipt = "{seq}:{hash}".format(**kb.assess("p/t")["receipt"])
    form = auditor.get("/audit/verify")
    page = form.press("Verify", {"checkpoint": saved, "receipts": receipt})
    assert f"extends the checkpoint’s {json.loads(saved)['size']} entries" in page.text
    assert "not ENTRY:HASH" in form.press("Verify", {"receipts": "7"}).errors_beside("receipts")
    assert "does not verify" in form.press("Verify", {"receipts": "1:" + "0" * 64}).text
    with sqlite3.connect(examples_db) as connection:
        connection.execute("CREATE TABLE foreign_table (x)")
    assert "foreign_table is foreign" in auditor.get("/audit").press("Verify the log").text


def test_the_report_stands_alone_and_is_the_same_through_every_door(kb, expert, examples_db):
    id = kb.assess("environment/hazard", {"with": ["polynomial", "weights"]})["id"]
    page = expert.client.get(f"/assessments/{id}/report")
    bearer = {"Authorization": f"Bearer {expert.token}"}
    assert expert.client.get(f"/api/v1/assessments/{id}/report", headers=bearer).data == page.data
    folder = str(examples_db.parent)
    done = CliRunner().invoke(main, ["report", str(id), "-o", folder, "--db", str(examples_db)])
    assert done.exit_code == 0, done.output
    assert (examples_db.parent / f"assessment-{id}.html").read_bytes() == page.data
    root = lxml.html.fromstring(page.text)
    assert root.xpath("//script | //link | //@src | //@href") == []
    assert root.xpath("//svg")
    assert root.xpath("//math")
    assert kb.assessment(id)["receipt"]["hash"] in root.text_content()
    assert "Unreliable forecasts" in root.text_content()
    digest = base64.b64encode(hashlib.sha256(root.findtext(".//style").encode()).digest()).decode()
    assert f"style-src 'sha256-{digest}'" in page.headers["Content-Security-Policy"]


def test_a_big_tree_opens_gate_by_gate_and_its_report_says_where_it_stops(kb, expert, monkeypatch):
    monkeypatch.setattr("api.web.figures.MOST_SHEETS", 6)
    gates = {f"g{n}": {"or": [f"g{3 * n + k}" for k in (1, 2, 3)]} for n in range(121)}
    gates |= {f"g{n}": {"and": ["A", "B"]} for n in range(121, 364)}
    kb.commit([put("fault-tree", "big", {"gates": gates})], "A big tree")
    page = expert.get(f"/assessments/{kb.assess('p/big')['id']}")
    assert "g121" not in page.all("//svg//text()")
    opened = expert.get(page.all("//svg//a/@href")[0].partition("#")[0])
    assert set(opened.all("//svg//text()")) - set(page.all("//svg//text()")) > {"A", "B"}
    report = page.follow("Report").text
    assert ("sheet 6" in report, "sheet 7" in report) == (True, False)
    assert "goes on beyond these sheets" in report


def test_a_report_is_for_those_who_may_see_its_assessment(kb, visit):
    client, id = visit("client"), kb.assess("p/t")["id"]
    bearer = {"Authorization": f"Bearer {client.token}"}
    assert client.client.get(f"/api/v1/assessments/{id}/report", headers=bearer).status_code == 404


def test_a_failed_assessment_has_its_pages_too(kb, expert):
    import_text(kb, "basic-events: {B: {probability: 0.3}}")
    with pytest.raises(Invalid):
        kb.assess("p/t", {"set": {"nothing": 1}})
    assert expert.get("/assessments").all("//tbody/tr/td[1]//text()") == ["request refused"]
    path = f"/assessments/{newest(kb)['id']}"
    for page in (expert.get(path), expert.get(f"{path}/report")):
        assert "No result: failed" in page.text
        assert "no event, class, parameter or input 'nothing'" in page.text
    assert "It used no knowledge" in expert.get(f"{path}/knowledge").text


def test_changing_a_request_keeps_the_order_of_its_scenarios_and_those_from_elsewhere(kb, expert):
    scenarios = [put("scenario", n, {"set": {"B": q}}) for n, q in (("a", 0.3), ("b", 0.4))]
    kb.commit([*scenarios, put("scenario", "c", {"set": {"p/B": 0.5}}, "other")], "Scenarios")
    request = {"scenarios": ["other/c", "b", "a"], "compare": ["b"]}
    page = expert.get(f"/assessments/{kb.assess('p/t', request)['id']}")
    refused = page.follow("Change the request").press("Assess", {"options.seed": "x"})
    assert "each of these on its own, and compare: b" in refused.text
    refused.press("Assess", {"options.seed": ""})
    assert (newest(kb)["request"], newest(kb)["actor"]) == (request, "expert")
    assert newest(kb)["value"] == pytest.approx(0.1 * 0.3)


def test_the_headline_figures_are_all_there_or_say_that_they_are_not(kb, expert):
    hazard = expert.get(f"/assessments/{kb.assess('environment/hazard')['id']}")
    assert "groups: terrain" in hazard.all("//dl[@class='figures']//dt/text()")
    groups = {f"g{n}": {"rows": [["A", "B"]]} for n in range(7)}
    kb.commit([put("hazard-function", "many", {"groups": groups})], "Many groups")
    many = expert.get(f"/assessments/{kb.assess('p/many')['id']}")
    assert "These are the first 4 of 8 figures" in many.text


def test_a_what_if_is_marked_in_the_lists(kb, expert):
    kb.commit([put("scenario", "worse", {"set": {"B": 0.4}})], "A scenario")
    kb.assess("p/t")
    kb.assess("p/t", {"scenarios": ["worse"], "multiply": {"Q": 2}})
    for path in ("/assessments", "/projects/p/fault-trees/t"):
        assert expert.get(path).all("//tbody//th/div/text()") == ["under worse; multiplies Q"]
