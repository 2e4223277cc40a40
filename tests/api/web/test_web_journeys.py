"""Whole journeys in Chromium, against a real server."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from kb import KnowledgeBase
from tests.api.web.browsing import opened_tab
from tests.serving import serving
from tests.support import hard_tree, import_text, put, small_tree


@pytest.fixture(scope="module")
def site(browser, examples_template, tmp_path_factory):
    """This is not the database's first start: it has its admin already."""
    database = shutil.copy(examples_template, tmp_path_factory.mktemp("site") / "kb.db")
    with serving(database, "--examples") as server, KnowledgeBase(database, actor="setup") as kb:
        link = next(line.split()[-1] for line in server.process.stdout if "/sign-in?" in line)
        yield kb, f"http://127.0.0.1:{server.port}", link


@pytest.fixture
def tab(browser, site):
    kb, address, _ = site

    def opened(name=None, role=None, **options):
        token = name and kb.create_token(name, role)["token"]
        return opened_tab(browser, address, token, **options)

    return opened


def click(page, role, name):
    page.get_by_role(role, name=name, exact=True).first.click()


def test_an_expert_edits_proposes_approves_and_assesses(site, tab):
    kb, _, link = site
    with tab() as author:
        author.goto(link)
        click(author, "link", "runway")
        click(author, "button", "Require review")
        expect(author.get_by_text("Every change needs")).to_be_visible()
        author.wait_for_load_state()
        author.keyboard.press("/")
        author.keyboard.type("MATIAS failure\n")
        click(author, "link", "runway/BE75")
        click(author, "link", "Edit")
        box = author.get_by_role("textbox", name="Probability", exact=True)
        expect(box).to_be_hidden()
        author.get_by_label("Number").check()
        author.get_by_label("Why, for the history").fill("MATIAS has weakened")
        box.fill("10")
        box.press("Enter")
        expect(box).to_have_accessible_description(re.compile("above 1"))
        box.fill("1e-5")
        box.press("Enter")
        expect(author.get_by_text("from tolerable to unacceptable").first).to_be_visible()
        click(author, "button", "Propose for review")
        expect(author.get_by_role("button", name="Withdraw")).to_be_visible()
    with tab("reviewer", "expert") as reviewer:
        click(reviewer, "link", "MATIAS has weakened")
        click(reviewer, "button", "Approve and commit")
        expect(reviewer.get_by_text("Stored as")).to_be_visible()
        reviewer.goto("/projects/runway")
        click(reviewer, "link", "Assess runway-accident")
        reviewer.get_by_label("cut-sets").check()
        click(reviewer, "button", "Assess")
        expect(reviewer.get_by_role("heading", name="Verdict: unacceptable")).to_be_visible()
        reviewer.locator("#picture-fault-tree svg a").first.click()
        expect(reviewer).to_have_url(re.compile("gate="))
        expect(reviewer.locator("#picture-fault-tree svg")).to_be_in_viewport()
    # Meyer 2015 gives this for a weakened MATIAS.
    assert kb.assessments(actor="reviewer")["items"][0]["value"] == pytest.approx(2.37e-8, rel=0.01)
    assert kb.log()["items"][0]["approved_by"] == "reviewer"


def test_an_auditor_finds_opens_replays_and_verifies_with_no_script(site, tab):
    kb = site[0]
    id = kb.acting_as("dispatch").assess("environment/hazard", {"with": ["polynomial"]})["id"]
    kb.commit([put("basic-event", "z7", {"probability": 0.5}, "environment")], "Poorer forecasts")
    with tab("inspector", "auditor", java_script_enabled=False) as page:
        click(page, "link", "Audit log")
        page.get_by_label("Person").fill("dispatch")
        click(page, "button", "Filter")
        expect(page.locator("tbody tr")).to_have_count(1)
        page.get_by_role("link", name=f"assessment {id} of environment/hazard").click()
        expect(page.locator("math").first).to_be_visible()
        click(page, "link", "Changed since (1)")
        expect(page.locator("ins")).to_have_text("0.5")
        click(page, "link", "Knowledge used")
        click(page, "link", "z7")
        expect(page.get_by_role("definition").first).to_have_text("0.07")
        page.go_back()
        click(page, "button", "Replay")
        expect(page.get_by_role("heading", name="The replay matches")).to_be_visible()
        click(page, "link", "Report")
        expect(page.locator("h1")).to_have_css("font-weight", "600")  # the policy lets its style in
        page.goto("/audit")
        click(page, "button", "Verify the log")
        expect(page.get_by_role("heading", name="The log is intact")).to_be_visible()


def test_a_grid_grows_and_is_worked_by_keyboard(site, tab):
    with tab("builder", "expert") as page:
        page.goto("/projects/environment/new/hazard-functions")
        page.get_by_label("Name required").fill("drawn")
        for column, event in ((2, "z1"), (3, "z2")):
            page.get_by_label(f"Heading of column {column}").fill(event)
        page.get_by_label("z1, row 1").focus()
        page.keyboard.type("1\n0\n1")
        page.keyboard.press("Tab")
        page.keyboard.type("1")
        page.locator(".grid.open").get_by_label("Remove row 2").click()
        click(page, "button", "Commit")
        expect(page.get_by_text("Saved as")).to_be_visible()
    stored = site[0].get("environment", "hazard-function", "drawn")
    assert stored["body"] == {"rows": [["z1"], ["z1", "z2"]]}


def test_long_work_shows_its_progress_and_can_be_cancelled(site, tab):
    import_text(site[0], hard_tree(), "hard")
    with tab("impatient", "client") as page:
        page.goto("/projects/hard/fault-trees/hard/assess")
        click(page, "button", "Assess")
        expect(page.get_by_role("progressbar")).to_be_visible()
        with page.expect_response("**/progress") as polled:
            pass
        assert polled.value.json()["running"]
        click(page, "button", "Cancel")
        expect(page.get_by_role("heading", name="No result: cancelled")).to_be_visible()


def test_figures_that_come_late_take_their_place_in_the_page(site, tab):
    def as_if_pending(route):
        answer = route.fetch()
        route.fulfill(
            response=answer, body=answer.text().replace("<figure", "<figure data-pending")
        )

    with tab("reader", "client") as page:
        page.clock.install()
        page.route("**/runway-accident", as_if_pending, times=1)
        page.goto("/projects/runway/fault-trees/runway-accident")
        expect(page.locator("figure[data-pending]")).to_have_count(1)
        page.clock.run_for(3000)
        expect(page.locator("figure:not([data-pending]) svg")).to_be_visible()


def test_a_closed_hazard_comes_back_when_its_figure_gets_worse(site, tab):
    kb, _, _ = site
    kb.commit(
        [c | {"project": "depot"} for c in small_tree(criterion="limit")]
        + [put("criterion", "limit", {"tolerable": 0.05}, "depot")],
        "A model",
    )

    def register_shows(page, text):
        """The server assesses in the background, and the page needs no script."""
        for _ in range(300):
            page.goto("/?project=depot")
            if text in page.locator("table.register").inner_text():
                return
            page.wait_for_timeout(200)
        pytest.fail(f"The register never showed {text!r}.")

    with tab("safety-manager", "expert") as page:
        click(page, "link", "Note a hazard")
        page.get_by_label("Project").fill("depot")
        click(page, "button", "Continue")
        page.locator("#name").fill("runaway")
        page.get_by_label("Label", exact=True).fill("A wagon runs away")
        page.get_by_label("Owner", exact=True).fill("Depot manager")
        click(page, "button", "Commit")
        expect(page.get_by_role("heading", name="Risk: undetermined")).to_be_visible()

        click(page, "link", "Edit")
        page.get_by_label("Model", exact=True).fill("t")
        click(page, "button", "Commit")
        register_shows(page, "✓ acceptable")

        click(page, "link", "A wagon runs away")
        click(page, "link", "Edit")
        page.get_by_label("Status").select_option("closed")
        page.get_by_label("Evidence", exact=True).fill("Brake test")
        click(page, "button", "Commit")

        page.goto("/projects/depot/probability-classes/Q/edit")
        page.locator("[name='probability:probability']").fill("0.4")
        page.get_by_label("Why, for the history").fill("Brakes fail more often")
        click(page, "button", "Preview")
        expect(page.get_by_text("1 closed hazard would be unacceptable")).to_be_visible()
        click(page, "button", "Commit")
        expect(page.get_by_text("Saved as")).to_be_visible()
        culprit = kb.version()

        register_shows(page, "closed-unacceptable")
        click(page, "link", "Register")
        entry = page.locator("table.register tbody", has_text="A wagon runs away")
        expect(entry).to_contain_text(f"version {culprit} made it unacceptable")
        expect(entry).to_contain_text("by safety-manager")
        expect(entry).to_contain_text("Brakes fail more often")
        expect(entry).to_contain_text("worse")

        click(page, "link", "A wagon runs away")
        click(page, "link", "Add an action")
        page.get_by_label("Action").fill("Fit derailers")
        page.get_by_label("Owner").fill("Track engineer")
        page.get_by_label("Due").fill("2999-03-31")
        click(page, "button", "Commit")
        click(page, "link", "Register")
        expect(entry).to_contain_text(
            re.compile("Fit derailers.*Track engineer.*by 2999-03-31", re.S)
        )
        expect(entry).to_contain_text(f"version {culprit} made it unacceptable")
