"""docs/tutorial.md, step by step. SAFETYKB_SCREENSHOTS=docs takes its pictures again."""

import os
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.api.web.browsing import Expert, opened_tab, sign_in
from tests.manual import follow
from tests.serving import serving
from tests.support import ROOT

WIDTH, HEIGHT = 1240, 780


def picture(page, name, height=HEIGHT):
    if folder := os.environ.get("SAFETYKB_SCREENSHOTS"):
        page.wait_for_load_state()
        clip = {"x": 0, "y": 0, "width": WIDTH, "height": height}
        page.screenshot(path=Path(ROOT, folder, f"tutorial-{name}.png"), clip=clip)


def shows(you, text):
    expect(you.page.locator("main")).to_contain_text(text)


def build(you):
    def event(label, value):
        you.click("Event")
        you.fill("Label", label)
        you.fill("Value", value)

    you.click("Projects", "link")
    you.click("New item", "link")
    you.fill("Project", "plant")
    you.click(re.compile("^Fault tree"))
    you.fill("Label", "No cooling water")
    event("Power fails", "0.0001")
    you.click("AND gate")
    you.fill("Label", "Both pumps fail")
    event("Pump A fails", "0.02")
    event("Pump B fails", "0.02")
    you.fill("Name of the tree", "cooling")
    you.fill("Limit", "0.001")  # at once, while the new name is still on its way
    expect(you.figures).to_contain_text("0.00049996 meets the acceptable level")
    you.saved()
    picture(you.page, "build")
    you.click("Review and commit", "link")
    you.fill("Why, for the history", "First model")
    you.click("Commit")


def assess(you):
    shows(you, "Saved as")
    you.click("Assess", "link")
    you.page.get_by_label("cut-sets").check()
    you.click("Assess")
    shows(you, "Verdict: acceptable")
    shows(you, "80 %")
    picture(you.page, "assess", 660)


def change_under_review(you):
    you.click("Projects", "link")
    you.click("plant", "link")
    you.click("Require review")
    shows(you, "Every change needs")
    you.click("Tokens", "link")
    you.page.get_by_label("Holder").fill("reviewer")
    you.page.get_by_label("Role").select_option("expert")
    you.click("Create a token")
    token = you.page.locator("code.secret").inner_text()
    you.page.get_by_role("searchbox").fill("Pump A")
    you.page.keyboard.press("Enter")
    you.click("plant/E2", "link")
    you.click("Edit", "link")
    you.page.get_by_role("textbox", name="Probability", exact=True).fill("0.08")
    you.fill("Why, for the history", "Pump A is worn")
    you.click("Propose for review")
    shows(you, "nobody approves their own")
    become(you, token)
    you.click("Proposals", "link")
    you.click("Pump A is worn", "link")
    shows(you, "from acceptable to unacceptable")
    picture(you.page, "review", 665)
    you.click("Approve and commit")
    shows(you, "Stored as")


def become(you, token):
    you.click("Sign out")
    expect(you.page.get_by_role("button", name="Sign in")).to_be_visible()
    sign_in(you.page, token)


def see_the_register(you):
    you.click("Register", "link")
    you.page.get_by_label("Project").select_option("plant")
    you.click("Filter")
    you.page.wait_for_url(re.compile("project=plant"))
    for _ in range(300):
        if "0.0016998" in you.page.locator("table.register").inner_text():
            break
        you.page.wait_for_timeout(200)
        you.page.reload()
    expect(you.page.locator("table.register")).to_contain_text(
        re.compile("unacceptable.*0.0016998.*worse", re.S)
    )
    picture(you.page, "register", 535)


def replay(you):
    you.click("Assessments", "link")
    row = you.page.get_by_role("row").filter(has_text="plant/cooling").filter(has_text="admin")
    expect(row).to_contain_text("stale")
    row.get_by_role("link").first.click()
    you.click("Changed since (1)", "link")
    shows(you, "Pump A is worn")
    you.click("Replay")
    shows(you, "The replay matches")
    picture(you.page, "replay", 372)


def test_a_newcomer_follows_the_tutorial(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SAFETYKB_DB", raising=False)
    with serving(tmp_path / "safetykb.db") as server:
        address = f"http://127.0.0.1:{server.port}"
        window = {"width": WIDTH, "height": HEIGHT}
        with opened_tab(browser, address, server.token, viewport=window) as page:
            you = Expert(page)
            for step in (build, assess, change_under_review, see_the_register):
                step(you)
            printed = follow(ROOT / "docs/tutorial.md", address)
            become(you, re.search(r"skb_\w+", printed)[0])
            replay(you)
