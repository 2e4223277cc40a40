"""The register's pages, a hazard's form, and its bow-tie."""

from api import pictures
from tests.api.pictures.looking import NASTY, boxes, prose
from tests.kb.register.logs import MATRIX, note, rated, set_class
from tests.support import put


def test_the_first_page_shows_the_examples_worst_first(kb, visit):
    kb.refresh_register()
    page = visit("client").get("/")
    verdicts = [
        cell.text_content().split()[1]
        for cell in page.all("//table[@class='register']/tbody/tr[1]/td[1]")
    ]
    assert (verdicts[0], verdicts[-1]) == ("unacceptable", "acceptable")
    assert not page.all("//table[@class='register']//a[contains(@href, '/assessments/')]")
    assert "Birds on the approach" in page.follow("1 judged").text
    relying = page.follow("Wildlife patrols")
    assert len(relying.all("//table[@class='register']/tbody")) == 2
    hazards = (h for p in kb.projects() for h in kb.items(p["name"], "hazards")["items"])
    assert all("Illustrative" in hazard["body"]["source"] for hazard in hazards)


def test_the_past_is_seen_and_assessed_as_it_was(kb, expert):
    then = note(kb, model="t")
    set_class(kb, 0.3)
    page = expert.get(f"/?project=p&at={then}")
    assert "Not assessed yet" in page.text
    page = page.press("Assess them now")
    assert "0.02 computed limit 0.05" in page.text
    assert "was acceptable at version" in expert.get("/?project=p").text
    assert f"At version {then}" in page.follow("Report to print").text
    assert "Did you mean 'stale'" in expert.get("/?flag=stal").text


def test_the_form_holds_a_whole_hazard(kb, expert):
    kb.commit([put("criterion", "matrix", {"matrix": MATRIX})], "A matrix")
    form = expert.get("/projects/p/new/hazards").form("Commit")
    form.fill({"_name": "h", "causes": "Heat, or sparks\r\nFuel; spilt", "consequences": "Fire"})
    form.fill({"initial.severity": "Z", "initial.likelihood": "2"})
    refused = (
        form.row("controls", "Alarm", "Heat, or sparks", "Fire", "A")
        .row("actions", "Test", "Fitter", "2027-01-31")
        .send()
    )
    assert "has no severity 'Z'" in refused.errors_beside("initial.severity")
    assert "Judged: unacceptable" in refused.press("Commit", {"initial.severity": "A"}).text
    assert kb.get("p", "hazard", "h")["body"] == {
        "causes": ["Heat, or sparks", "Fuel; spilt"],
        "consequences": ["Fire"],
        "controls": [
            {"label": "Alarm", "prevents": ["Heat, or sparks"], "mitigates": ["Fire"], "event": "A"}
        ],
        "initial": rated("A", "2"),
        "actions": [{"label": "Test", "owner": "Fitter", "due": "2027-01-31"}],
    }


def test_an_untouched_form_changes_nothing(kb, expert):
    texts = ["a; b", "[c]", " d ", "e\nf", NASTY]
    note(kb, causes=texts, assumptions=["[x]"], controls=[{"label": NASTY, "prevents": texts}])
    page = expert.get("/projects/p/hazards/h/edit").press("Commit")
    assert "Nothing differed" in page.text
    assert not page.all("//main//script")


def test_under_review_an_action_is_proposed_and_a_proposal_names_its_hazards(kb, expert, visit):
    note(kb, model="t", status="closed")
    kb.configure("p", require_review=True)
    form = expert.get("/projects/p/hazards/h").follow("Add an action")
    assert "actions[0].due" in form.press("Propose for review", {"label": "x", "due": "soon"}).text
    assert "Proposal" in form.press("Propose for review", {"label": "Inspect"}).text
    assert visit("auditor").get("/projects/p/hazards/h/actions/new").status == 403
    worse = kb.propose([put("probability-class", "Q", {"probability": 0.3})], "Worse")
    assert (
        "1 closed hazard would be unacceptable: h" in expert.get(f"/proposals/{worse['id']}").text
    )


def test_the_bow_tie_shows_barriers_their_worth_and_their_gaps(kb):
    controls = [{"label": "Alarm", "prevents": ["Heat"], "event": "A"}, "Drills"]
    note(kb, label="Fire", model="t", causes=["Heat", "Arson"], controls=controls)
    note(kb, "other", controls=["Drills"])
    drawing = pictures.of_item(kb, "p", "hazard", "h").draw("bow-tie")
    shown = boxes(drawing)
    assert shown["Alarm"] == ["without it: 10 times", "0.2", "unacceptable"]
    assert (shown["Drills"], shown["Fire"]) == (
        ["shared by 2 hazards"],
        ["computed", "0.02", "acceptable"],
    )
    assert "No control stands against: Arson." in drawing.description
    assert "Unrecorded" in prose(drawing)
