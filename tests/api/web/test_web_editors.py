"""The editors at work in Chromium: keys, branches, grids, two tabs, and a server that restarts."""

import re
import shutil
import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from werkzeug.serving import make_server

from api.app import create_app
from kb import KnowledgeBase
from kb.items import Key
from tests.api.web.browsing import Expert, opened_tab, sign_in
from tests.support import import_text, put

ODD = "<img src=x id=planted> \"'&amp;"
TREES = """
basic-events:
  A: {probability: 0.1, label: Pump A}
  B: {probability: 0.2, label: Pump B, review_by: 2031-01-31}
  C: {failure: {model: periodic-test, rate: 1.0e-5, interval: 720}, enabler: true}
fault-trees:
  supply: {label: No supply, gates: {top: {or: [A, C]}}}
  t:
    flight_time: 2
    gates:
      top: {or: [train, constructor], label: Top}
      train: {and: [A, B], label: Train, attributes: {zone: "3"}}
      constructor: {not: {and: [C, B]}, label: Odd one}
  user: {gates: {top: {tree: t, gate: train}}}
"""


@contextmanager
def listening(kb, port=0):
    """In this process, which starts much sooner than `safetykb serve`."""
    server = make_server("127.0.0.1", port, create_app(kb), threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield server.port
    finally:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="module")
def site(browser, examples_template, tmp_path_factory):
    database = shutil.copy(examples_template, tmp_path_factory.mktemp("site") / "kb.db")
    with KnowledgeBase(database, actor="expert") as kb, listening(kb) as port:
        token = kb.create_token("expert", "expert")["token"]
        with opened_tab(browser, f"http://127.0.0.1:{port}", token) as page:
            yield kb, page


class Desk(Expert):
    """An expert with a project of their own."""

    def __init__(self, kb, page, project):
        super().__init__(page)
        self.kb, self.project = kb, project

    def open(self, path):
        self.page.goto(f"/projects/{self.project}/draft/{path}")
        expect(self.page.locator("#saving")).to_be_visible()

    def drafted(self, kind, name):
        expect(self.page.locator("#saving")).not_to_contain_text("Saving")
        return self.kb.draft(self.project).entries.get(Key(self.project, kind, name), [None])[0]

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)


@pytest.fixture
def desk(site, request):
    kb, page = site
    project = request.node.name[5:30]
    import_text(kb, TREES, project)
    return Desk(kb, page, project)


def test_a_tree_is_built_by_the_keyboard_alone(desk):
    page = desk.page
    desk.open("new/fault-trees")
    expect(page.get_by_label("Label")).to_be_focused()
    page.keyboard.type(f"{ODD}\nvTwo of three\neFirst\n0,1\neSecond\n20%\nx")
    page.keyboard.type("pump b\n")
    expect(page.get_by_role("treeitem", name="Pump B")).to_be_visible()
    desk.keys("ArrowUp", "ArrowUp", "t")
    page.keyboard.type("supply\n")
    expect(page.get_by_role("treeitem", name="No supply")).to_be_visible()
    desk.keys("Shift+ArrowLeft")
    assert desk.drafted("fault-tree", "fault-tree-1")["gates"] == {
        "TOP": {"label": ODD, "or": [{"tree": "supply"}, "G1"]},
        "G1": {"label": "Two of three", "atleast": 2, "of": ["E1", "E2", "B"]},
    }
    # 0.1 × 0.2 + 0.1 × 0.2 + 0.2 × 0.2 − 2 × 0.1 × 0.2 × 0.2
    expect(page.get_by_role("treeitem", name="Two of three")).to_contain_text("0.072")
    expect(page.locator("#planted")).to_have_count(0)
    desk.keys("ArrowRight", "Delete")
    assert desk.drafted("basic-event", "E1") is None
    desk.keys("Control+z")
    expect(page.get_by_role("treeitem", name="First")).to_contain_text("0.1")


def test_branches_are_copied_moved_and_retyped_and_unshown_fields_stay(desk):
    def gates():
        return desk.drafted("fault-tree", "t")["gates"]

    def node(label):
        return desk.page.get_by_role("treeitem", name=label).first

    desk.open("fault-trees/t")
    desk.select_node("Train")
    desk.click("Copy")
    desk.select_node("Top")
    desk.click("Paste")
    desk.select_node("Top")
    desk.click("Paste as new")
    assert (gates()["G1"]["and"], gates()["G2"]["and"]) == (["A", "B"], ["E1", "E2"])
    assert (
        desk.drafted("basic-event", "E2") == desk.kb.get(desk.project, "basic-event", "B")["body"]
    )
    node("Odd one").drag_to(node("G2"))
    assert (gates()["top"]["or"], gates()["G2"]["and"][-1]) == (
        ["train", "G1", "G2"],
        "constructor",
    )
    node("G2").drag_to(node("Odd one"))
    expect(desk.page.get_by_role("alert")).to_contain_text("cannot be put under itself")
    desk.select_node("Train, train")
    desk.choose("Type", "Vote: k of n")
    desk.fill("Name", "line")
    assert gates()["line"] == {
        "atleast": 2,
        "of": ["A", "B"],
        "label": "Train",
        "attributes": {"zone": "3"},
    }
    assert gates()["constructor"] == {"not": {"and": ["C", "B"]}, "label": "Odd one"}
    assert desk.drafted("fault-tree", "user")["gates"]["top"]["gate"] == "line"
    desk.click("Remove")  # another tree still uses it, so the gate stays
    desk.select_node(re.compile("^C,"))
    desk.fill("Value", "2e-5")
    desk.commit()
    assert desk.kb.assess(f"{desk.project}/user")["value"] == pytest.approx(0.02)
    assert desk.kb.get(desk.project, "fault-tree", "t")["body"]["flight_time"] == 2
    assert desk.kb.get(desk.project, "basic-event", "C")["body"] == {
        "failure": {"model": "periodic-test", "rate": 2e-5, "interval": 720},
        "enabler": True,
    }


def test_a_limit_per_hour_judges_the_frequency_that_an_initiator_starts(desk):
    desk.open("new/fault-trees")
    desk.choose("Type", "AND")
    desk.click("Event")
    desk.fill("Value", "0.876")
    desk.choose("Unit", "occurrences per year")
    desk.click("Event")
    desk.choose("Unit", "probability")
    desk.fill("Value", "0.02")
    desk.fill("Limit", "1e-6")
    desk.choose("Unit of the limit", "per hour")
    expect(desk.figures).to_contain_text("unacceptable")
    expect(desk.figures).to_contain_text(re.compile("E1 AND E22.×.10−6"))  # 1e-4 an hour × 0.02
    expect(desk.page.get_by_role("treeitem", name="TOP")).to_contain_text("no duration")


def test_the_table_of_events_takes_a_block_from_a_spreadsheet(desk):
    desk.open("events")
    desk.paste(
        "Name, row 4",
        [
            ["Unit", "Name", "Value", "Label"],
            ["1/h", "P1", "3,0E-05", "=Pump 1"],
            ["per year", "P2", "1,250", '"Two\nlines"'],
            ["", "B", "0,5 %", "Pump B"],
            ["furlongs", "P3", "1", ""],
        ],
    )
    rate = {"model": "exponential", "rate": 3e-5, "time_unit": "hours"}
    assert desk.drafted("basic-event", "P1") == {"label": "=Pump 1", "failure": rate}
    assert desk.drafted("basic-event", "P2") == {
        "label": "Two lines",
        "failure": rate | {"rate": 1.25, "time_unit": "years"},
    }
    assert desk.drafted("basic-event", "B")["probability"] == 0.005
    expect(desk.page.locator(".fault")).to_contain_text("'furlongs' is not one of")
    desk.fill("Value, row 1", "1,250")  # alone, it may be either of two numbers
    expect(desk.page.locator(".fault").first).to_contain_text("'1,250' is not a number")
    desk.fill("Source, row 1", "Illustrative")
    desk.page.get_by_label("Common-cause group, row 1").focus()
    desk.keys("ArrowRight", "Shift+ArrowDown", "Shift+ArrowDown", "Control+d")
    assert [desk.drafted("basic-event", n)["source"] for n in "ABC"] == ["Illustrative"] * 3


def test_a_grid_in_a_form_takes_a_block_and_joins_the_draft(desk):
    desk.page.goto(f"/projects/{desk.project}/new/scenarios")
    desk.page.get_by_label("Name required", exact=True).fill("winter")
    desk.page.locator("#f-set input[name=set]").first.evaluate("box => box.ariaLabel = 'First'")
    desk.paste("First", [["A", "0,25"], ["B", "1,5E-02"]])
    desk.click("Keep in my draft")
    expect(desk.page.get_by_role("heading", name="Your draft")).to_be_visible()
    (body, _), *others = desk.kb.draft(desk.project).entries.values()
    assert (body, others) == ({"set": {"A": 0.25, "B": 0.015}}, [])


def test_two_tabs_work_on_one_draft_and_neither_undoes_the_other(desk):
    other = Desk(desk.kb, desk.page.context.new_page(), desk.project)
    for each in (desk, other):
        each.page.add_init_script("addEventListener('focus', e => e.stopImmediatePropagation())")
        each.open("events")
    other.fill("Value, row 1", "0.3")
    other.saved()
    desk.fill("Value, row 2", "0.4")
    assert [desk.drafted("basic-event", n)["probability"] for n in "AB"] == [0.3, 0.4]
    other.fill("Label, row 2", "Stale")
    expect(other.page.get_by_role("alert")).to_contain_text("your last step was not made")
    expect(other.page.get_by_label("Value, row 2")).to_have_value("0.4")
    other.page.close()


def test_a_commit_by_another_is_shown_before_any_figure_that_rests_on_it(desk):
    desk.open("fault-trees/supply")
    desk.select_node("Pump A")
    theirs = put("fault-tree", "supply", {"gates": {"top": {"or": ["B", "A"]}}}, desk.project)
    desk.kb.acting_as("colleague").commit([theirs], "Another pump")
    desk.fill("Value", "0.3")
    expect(desk.figures).to_contain_text("0.44")
    for label, figure in (("Pump A", "0.3"), ("Pump B", "0.2")):
        expect(desk.page.get_by_role("treeitem", name=label)).to_contain_text(figure)


def test_an_event_tree_keeps_its_sequences_straight_as_paths_split_and_end(desk):
    def sequences():
        rows = desk.figures.get_by_role("region", name="Leading sequences").locator("tbody tr")
        return {row.split("\t")[0]: float(row.split("\t")[1]) for row in rows.all_inner_texts()}

    desk.open("new/event-trees")
    for value in ("0.1", "0.2"):
        desk.click("Add a column")
        desk.fill("Probability", value)
    for path in (2, 1):
        desk.click(f"Split at F2, path {path}")
    assert sequences() == {"S1": 0.72, "S4": 0.18, "S2": 0.08, "S3": 0.02}
    desk.click("yes at F2, path 4")
    desk.click("Give this fork its own values")
    desk.fill("Probability", "0.5")
    desk.click("no at F1, path 1")
    desk.click("End the path here")
    assert sequences() == {"S5": 0.9, "S2": 0.05, "S3": 0.05}
    desk.click("Column F2")
    desk.click("Remove the column")
    assert sequences() == {"S5": 0.9, "S2": 0.1}


@pytest.mark.parametrize(
    ("path", "label"),
    [
        ("runway/draft/fault-trees/runway-accident", "Source of the tree"),
        ("incident-344/draft/event-trees/accident", "Source of the tree"),
        ("incident-344/draft/fuzzy-hierarchies/collision-dynamics", "Source"),
        ("runway/draft/rule-bases/fpalarp-rules", "Source"),
    ],
)
def test_an_example_opens_and_an_edit_changes_nothing_else(site, path, label):
    kb, page = site
    project, _, plural, name = path.split("/")
    desk, stored = Desk(kb, page, project), kb.get(project, plural, name)
    desk.open(f"{plural}/{name}")
    expect(desk.figures).to_contain_text("no assessment")
    expect(desk.figures).not_to_contain_text("To finish")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    page.locator(".inspector").get_by_label(label, exact=True).last.fill("Checked")
    desk.keys("Tab")
    desk.saved()
    assert desk.drafted(stored["kind"], name) == stored["body"] | {"source": "Checked"}
    kb.draft(project).drop()


def test_an_edit_made_while_the_server_restarts_is_saved_once_it_is_back(browser, tmp_path):
    with KnowledgeBase(tmp_path / "kb.db", actor="expert") as kb:
        kb.commit([put("basic-event", name, {}) for name in "AB"], "Add")
        token, first = kb.create_token("expert", "expert")["token"], listening(kb)
        port = first.__enter__()
        with opened_tab(browser, f"http://127.0.0.1:{port}", token) as page:
            desk = Desk(kb, page, "p")
            desk.open("events")
            desk.fill("Value, row 1", "0.1")
            desk.saved()
            first.__exit__(None, None, None)
            desk.fill("Value, row 2", "0.2")
            expect(page.locator("#saving")).to_contain_text("Not saved")
            page.context.clear_cookies()  # and the session has ended meanwhile
            with listening(kb, port):
                expect(page.get_by_role("alert")).to_contain_text("You are signed out")
                sign_in(page.context.new_page(), token)
                desk.saved()
                page.reload()
                for row, value in ((1, "0.1"), (2, "0.2")):
                    expect(page.get_by_label(f"Value, row {row}")).to_have_value(value)


def test_a_big_tree_is_zoomed_and_searched_and_an_event_tree_keeps_its_headings(desk):
    page = desk.page
    page.goto("/projects/runway/fault-trees/runway-accident?picture=fault-tree&gate=//")
    picture = page.locator("figure svg")
    before = picture.bounding_box()["width"]
    desk.click("Zoom in")
    assert picture.bounding_box()["width"] == pytest.approx(1.3 * before, abs=1)
    page.get_by_label("Find in the tree").fill("matias")
    picture.locator("xpath=..").scroll_into_view_if_needed()
    expect(page.locator(".found")).to_be_in_viewport()

    columns = [{"name": f"f{k}", "probability": 0.5} for k in range(4)]
    columns.append({"name": "supply", "formula": {"tree": "supply"}})
    table = [{"sequence": f"S{k}", "states": f"{k:05b}"} for k in range(32)]
    body = {"functional_events": columns, "table": table}
    desk.kb.commit([put("event-tree", "long", body, desk.project)], "Add")
    page.goto(f"/projects/{desk.project}/event-trees/long")
    page.locator("figure .scroll").evaluate("a => (a.scrollIntoView(), a.scrollTop = 600)")
    heading = page.locator(".pinned a")
    expect(heading).to_be_in_viewport()
    heading.locator("text").click()
    expect(page.get_by_role("heading", name="supply")).to_be_visible()
