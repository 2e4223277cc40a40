"""How a verdict was read, at every door, and its mends as buttons. All values are illustrative."""

import math
import re
from html import unescape

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from api import pictures
from api.cli import main
from api.web.templating import template
from kb.items import Key
from tests.api.web.browsing import Expert, opened_tab
from tests.api.web.test_web_editors import listening
from tests.api.web.visiting import Form
from tests.support import import_text, put

BUTTON = "Put in my draft"
TREE = Key("m", "fault-tree", "t")
NO_LIFE = """
criteria: {c: {tolerable: 1.0e-2, unit: PFDavg}}
basic-events:
  "<b id=planted>": {failure: {model: exponential, rate: 3.0e-7}}
fault-trees: {t: {criterion: c, gates: {top: {or: ["<b id=planted>"]}}}}
hazards: {h: {label: No trip, model: t}}
"""
NO_UNIT = """
criteria: {c: {tolerable: 1.0e-3, unit: PFDavg}}
parameters: {lam: {value: 0.02, unit: per-year}}
basic-events: {valve: {expression: lam / 2}}
fault-trees: {t: {criterion: c, gates: {top: {or: [valve]}}}}
"""
SHARED = """
criteria: {c: {tolerable: 2.0e-6}}
probability-classes: {q: {distribution: {type: lognormal, mean: 1.0e-3, error_factor: 10}}}
basic-events: {a: {class: q}, b: {class: q}}
fault-trees: {t: {criterion: c, gates: {top: {and: [a, b]}}}}
scenarios: {same: {multiply: {a: 1}}}
"""
UNCHECKED = """
criteria: {c: {tolerable: 1.0e-9, unit: per flight hour}}
probability-classes: {k: {failure: {model: exponential, rate: 1.0e-6}}}
basic-events:
  channel: {failure: {model: exponential, rate: 1.0e-5}}
  monitor: {class: k, enabler: true}
fault-trees:
  t: {criterion: c, flight_time: 2, mission_time: 60000, gates: {top: {and: [channel, monitor]}}}
"""


def assessed(kb, text, request=None):
    import_text(kb, text, "m")
    return f"/assessments/{kb.assess('m/t', request or {})['id']}"


def draft(kb):
    return kb.acting_as("expert", "web").draft("m")


def bodies(kb):
    return {key.name: body for key, (body, _) in draft(kb).entries.items()}


def change(kb, key, **fields):
    body = kb.catalogue().need(key).body | fields
    kb.commit([put(key.kind, key.name, body, project=key.project)], "Change it")


def form(page, number):
    return Form(page, page.all(f"//form[@aria-label='Mend {number}']//button")[0])


def test_every_door_says_how_the_model_was_read(kb, expert, examples_db):
    path = assessed(kb, NO_LIFE)
    verdict = kb.answer_of(int(path.rpartition("/")[2]))["result"]["verdict"]
    report = expert.client.get(f"{path}/report").text
    assert "<b id=planted>" not in report
    assert "<form" not in report
    for text in (
        expert.get(path).text,
        re.sub("<[^>]*>", "", report),
        CliRunner().invoke(main, ["eval", "m/t", "--db", str(examples_db)]).output,
    ):
        text = " ".join(unescape(text).split())
        assert f"Reading: {verdict['reading']}" in text
        assert re.search(r"Roles of the events.*never restored ?1 ?<b id=planted>", text)
        assert "Readings that were worked out" in text
        assert "With the example, the verdict is then unacceptable" in text


def test_a_verdict_of_an_early_release_still_shows():
    verdict = {"name": "acceptable", "band": "acceptable", "reason": "Low.", "criterion": "p/c"}
    show = template("content.html").module
    assert "Low." in show.verdict_banner(verdict)
    assert not show.reading_tables(verdict).strip()


def test_the_plain_figure_never_passes_for_the_judged_one(kb, expert):
    path = assessed(kb, SHARED, {"compare": ["same"], "with": ["uncertainty"]})
    page = expert.get(path)
    # E[q²] = mean² × exp(σ²), with σ = ln 10 / 1.645
    mean = 1e-6 * math.exp((math.log(10) / 1.6449) ** 2)
    judged, plain = page.all("//dl[@class='figures']/div")[:2]
    assert "judged: probability (estimated from a sample)" in judged.text_content()
    assert float(judged.xpath(".//@title")[0]) == pytest.approx(mean, rel=0.01)
    assert "not judged" in plain.text_content()
    assert "figure judged" in page.text
    gallery = pictures.of_assessment(kb, int(path.rpartition("/")[2]))
    assert "Judged, estimated from a sample" in gallery.draw("uncertainty").svg
    assert "7.09" in gallery.draw("comparison").svg
    assert "is an estimate" in expert.client.get(f"{path}/report").text


def test_a_mend_takes_the_users_value_and_joins_the_draft_as_one_step(kb, expert):
    path = assessed(kb, NO_LIFE)
    stored = kb.catalogue().need(TREE)
    draft(kb).edit({TREE: (stored.body | {"label": "Mine"}, stored.etag)}, "Label")
    sent = expert.get(path).form(BUTTON).fill({"answer": "10000"})
    sent.send()
    page = sent.send()
    assert bodies(kb) == {"t": stored.body | {"label": "Mine", "mission_time": 10000}}
    assert "Draft verdict: acceptable" in page.text  # λT / 2 = 0.0015
    page.press(page.all("//button[@value='undo']")[0].text_content())
    assert bodies(kb) == {"t": stored.body | {"label": "Mine"}}


def test_a_mend_adds_its_new_item_and_can_be_committed(kb, expert):
    page = form(expert.get(assessed(kb, NO_UNIT)), 2).send()
    assert bodies(kb).keys() == {"valve", "one-year"}
    page.press("Commit")
    verdict = kb.assess("m/t", {})["result"]["verdict"]
    assert (verdict["band"], verdict["value"]) == ("unacceptable", pytest.approx(0.02 / 2))


def test_a_new_item_never_replaces_one_of_its_name(kb, expert):
    page = expert.get(assessed(kb, NO_UNIT))
    kb.commit([put("parameter", "one-year", {"value": 3}, project="m")], "Add it")
    page = form(page, 2).send()
    assert page.status == 409
    assert "another one of that name" in page.text
    assert bodies(kb) == {}


@pytest.mark.parametrize("answer", ["", "null", "soon", "-5", "[1", ".nan", "{a: 1}"])
def test_a_bad_value_is_refused_and_stays_in_its_box(kb, expert, answer):
    page = expert.get(assessed(kb, NO_LIFE)).press(BUTTON, {"answer": answer})
    assert page.status == 422
    assert "Your draft is unchanged" in page.text
    assert (page.value("answer"), bodies(kb)) == (answer, {})


def test_a_mend_overwrites_no_newer_work(kb, expert):
    page = expert.get(assessed(kb, NO_LIFE))
    page.press(BUTTON, {"answer": "100"})
    assert "is different in your draft" in page.press(BUTTON).text
    assert bodies(kb)["t"]["mission_time"] == 100
    draft(kb).drop()
    change(kb, TREE, label="Theirs")
    page.press(BUTTON)
    assert bodies(kb)["t"]["label"] == "Theirs"
    assert draft(kb).conflicts() == []
    draft(kb).drop()
    change(kb, TREE, mission_time=50)
    assert "has changed since" in page.press(BUTTON).text
    assert bodies(kb) == {}


def test_a_mend_copies_nothing_from_a_class_that_has_changed(kb, expert):
    page = expert.get(assessed(kb, UNCHECKED))
    change(kb, Key("m", "probability-class", "k"), failure={"model": "exponential", "rate": 1e-4})
    assert "m/k has changed since" in page.press(BUTTON).text
    assert bodies(kb) == {}


def test_a_mend_of_another_project_goes_into_that_draft(kb, expert):
    import_text(kb, NO_UNIT, "m")
    import_text(kb, "fault-trees: {u: {criterion: m/c, gates: {top: {or: [m/valve]}}}}", "n")
    page = form(expert.get(f"/assessments/{kb.assess('n/u', {})['id']}"), 2).send()
    assert bodies(kb).keys() == {"valve", "one-year"}
    assert "Draft verdict: unacceptable" in page.text
    asked = {"_csrf": expert.csrf(), "kind": "fault-tree", "name": "u"}
    panel = expert.client.post("/projects/n/draft/figures", data=asked).json["summary"]
    assert "A draft holds only one project" in panel
    assert BUTTON not in panel


def test_only_those_who_may_edit_can_mend(kb, expert, visit):
    path, auditor = assessed(kb, NO_LIFE), visit("auditor")
    page = auditor.get(path)
    assert BUTTON not in page.text
    assert "the verdict is then unacceptable" in page.text
    sent = {"number": "1", "answer": "5"}
    assert auditor.post(path, data=sent | {"_csrf": auditor.csrf()}).status == 403
    assert expert.post(path, data=sent).status == 403
    assert expert.post(path, data={"number": "9", "_csrf": expert.csrf()}).status == 404
    assert bodies(kb) == {}


def test_a_hazard_offers_the_mends_of_its_model(kb, expert):
    import_text(kb, NO_LIFE, "m")
    kb.refresh_register("m")
    page = expert.get("/projects/m/hazards/h")
    assert "Roles of the events" in page.text
    assert "Draft verdict: unacceptable" in page.press(BUTTON).text


def test_the_buttons_work_in_a_browser(kb, browser):
    path, token = assessed(kb, NO_LIFE), kb.create_token("expert", "expert")["token"]
    with listening(kb) as port, opened_tab(browser, f"http://127.0.0.1:{port}", token) as page:
        user = Expert(page)
        page.goto("/projects/m/draft/fault-trees/t")
        user.fill("Limit", "0.02")
        expect(user.figures).to_contain_text("Roles of the events")
        user.fill("The life in hours", "soon")
        user.click(BUTTON)
        expect(page.get_by_role("alert")).to_contain_text("number")
        user.fill("The life in hours", "10000")
        page.get_by_role("button", name=BUTTON).dblclick()
        expect(user.figures).to_contain_text("Draft verdict: acceptable")
        expect(page.get_by_label("Mission time, hours")).to_have_value("10000")
        user.click("Undo")
        expect(user.figures).to_contain_text("Draft verdict: undetermined")
        assert bodies(kb).keys() == {"c"}
        page.goto(path)
        page.get_by_role("button", name=BUTTON).dblclick()
        expect(page.get_by_text("Draft verdict: unacceptable")).to_be_visible()
        assert page.locator("#planted").count() == 0
        user.click("Commit")
        expect(page.get_by_text("Saved as")).to_be_visible()
    assert kb.catalogue().need(TREE).body["mission_time"] == 175_200


STATED = """
criteria: {c: {tolerable: 0.5, confidence: 0.9}}
probability-classes: {q: {probability: 0.1, per: flight}}
basic-events: {a: {probability: 0.1, per: flight}}
fault-trees: {t: {criterion: c, per: flight, initiators: once, gates: {top: {or: [a]}}}}
hazard-functions: {f: {per: flight, initiators: recur, rows: [[a]]}}
"""


@pytest.mark.parametrize(
    ("path", "field", "value"),
    [
        ("criteria/c", "confidence", 0.95),
        ("probability-classes/q", "per", "year"),
        ("basic-events/a", "per", "year"),
        ("hazard-functions/f", "per", "movement"),
        ("hazard-functions/f", "initiators", "once"),
    ],
)
def test_a_form_keeps_and_changes_how_an_item_is_read(kb, expert, path, field, value):
    import_text(kb, STATED, "m")
    (item,) = (item for item in kb.exported("m") if item.key.name == path[-1])
    expert.get(f"/projects/m/{path}/edit").press("Commit", {"label": "New"})
    assert kb.catalogue().need(item.key).body == item.body | {"label": "New"}
    page = expert.get(f"/projects/m/{path}/edit").press("Preview", {field: str(value)})
    assert field in page.all("//section[contains(@class, 'preview')]")[0].text_content()
    page.press("Commit")
    kb.rename(*item.key, "renamed")
    renamed = kb.catalogue().need(item.key._replace(name="renamed"))
    assert renamed.body == item.body | {"label": "New", field: value}


def test_the_editors_keep_and_change_how_a_tree_is_read(kb, browser):
    import_text(kb, STATED, "m")
    token = kb.create_token("expert", "expert")["token"]
    with listening(kb) as port, opened_tab(browser, f"http://127.0.0.1:{port}", token) as page:
        user = Expert(page)
        page.goto("/projects/m/draft/events")
        user.paste("Name, row 1", [["Name", "Value"], ["a", "0.2"]])
        user.saved()
        assert bodies(kb) == {"a": {"probability": 0.2, "per": "flight"}}
        page.goto("/projects/m/draft/fault-trees/t")
        page.get_by_role("treeitem").last.click()
        user.fill("Chance per", "movement")
        page.get_by_text("More about the tree").click()
        user.fill("Chances are per", "movement")
        user.choose("A part that starts it", "Goes on failing at its rate")
        user.fill("Confidence", "0.95")
        expect(user.figures).to_contain_text("Draft verdict: acceptable")
    found = bodies(kb)
    assert (found["a"]["per"], found["t"]["per"]) == ("movement", "movement")
    assert (found["t"]["initiators"], found["c"]["confidence"]) == ("recur", 0.95)
