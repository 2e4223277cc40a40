"""Results as people read, download and print them. All values are illustrative."""

import csv
import io
import math
import re

import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from api.cli import main
from api.web.report import report
from tests.support import import_text, put

ASSESS = "/projects/p/fault-trees/t/assess"
PUMPS = """
basic-events:
  P1: {probability: 0.2, label: "=Pump 1, east"}
  P2: {probability: 0.2, label: Pump 2}
ccf-groups:
  pumps: {members: [P1, P2], model: beta-factor, factors: [0.25]}
fault-trees:
  pair: {gates: {top: {and: [P1, P2]}}}
"""


def result_page(kb, visitor, model, request=None):
    return visitor.get(f"/assessments/{kb.assess(model, request)['id']}")


def rows(page, title):
    table = page.root.xpath("//section[header/h2=$title]//tbody/tr", title=title)
    return [[" ".join(cell.text_content().split()) for cell in row] for row in table]


def before_the_pictures(page):
    return page.text.partition(page.all("//figure//h2")[0].text)[0]


def test_the_advice_comes_first_and_in_labels(kb, expert):
    request = {"scenarios": ["stormy-rush"], "with": ["advice"]}
    page = result_page(kb, expert, "runway/fpalarp", request)
    advice = kb.assessment(int(page.path.split("/")[-1]))["result"]["advice"]
    inputs = kb.get("runway", "fuzzy-hierarchy", "fpalarp")["body"]["inputs"]
    for name, change in advice["changes"].items():
        assert f"“{inputs[name]['label']}” from {change['from']:.6g}" in before_the_pictures(page)


def test_a_crossing_says_first_which_protection_it_needs(kb, expert):
    page = result_page(kb, expert, "crossing/busy-crossing")
    assert "The protection that it needs: full barriers." in before_the_pictures(page)


def test_an_event_tree_leads_with_its_ranked_sequences_and_no_chance_figure(kb, expert):
    table = [{"sequence": "a", "states": "1"}, {"sequence": "z", "states": "0"}]
    body = {
        "functional_events": [{"name": "B"}],
        "table": table,
        "sequences": {"z": {"label": "Safe"}},
    }
    kb.commit([put("event-tree", "e", body)], "Add")
    page = result_page(kb, expert, "p/e")
    assert rows(page, "Leading sequences") == [["Safe", "0.8"], ["a", "0.2"]]
    assert page.all("//dl[@class='figures']") == []


def test_an_event_trees_headings_link_to_what_they_stood_for_at_that_version(kb, expert):
    start = put("basic-event", "I", {"frequency": 0.1, "unit": "per-year"})
    body = {
        "initiating_event": {"tree": "start"},
        "functional_events": [{"name": "x", "formula": {"tree": "t", "gate": "top"}}],
        "table": [{"sequence": "bad", "states": "1"}],
    }
    tree = put("fault-tree", "start", {"gates": {"top": {"or": ["I"]}}})
    at = kb.commit([start, tree, put("event-tree", "e", body)], "Add")["version"]
    assert result_page(kb, expert, "p/e").all("//*[@class='headed']/svg//a/@href") == [
        f"/projects/p/fault-trees/start?at={at}",
        f"/projects/p/fault-trees/t?at={at}&gate=top&picture=fault-tree",
    ]


def test_a_split_event_shows_the_total_that_was_given_and_its_parts(kb, expert):
    import_text(kb, PUMPS)
    page = result_page(
        kb, expert, "p/pair", {"with": ["cut-sets", "importance"], "set": {"P2": 0.4}}
    )
    first, second = rows(page, "Events that a common cause splits")
    assert (first[3:], second[3]) == (["0.2", "0.15", "0.05"], "0.4")
    drawn = page.all(
        "//figure[@id='picture-fault-tree']//g[title[starts-with(., 'P1')]]//text/text()"
    )
    assert {"0.2", "own 0.15", "shared 0.05"} <= set(drawn)
    assert ["P1", "=Pump 1, east (own part)", "0.15"] in [
        r[:3] for r in rows(page, "Importance of events")
    ]
    assert "Common cause: =Pump 1, east; Pump 2" in before_the_pictures(page)


def test_every_table_downloads_through_every_door_and_text_stays_text(kb, expert, examples_db):
    import_text(kb, PUMPS)
    page = result_page(kb, expert, "p/pair", {"with": ["cut-sets"]})
    links = page.all("//a[.='CSV']/@href")
    assert len(links) == len(page.all("//section[@class='result-table']")) == 5
    data = expert.client.get(links[0]).data
    header, first, second = csv.reader(io.StringIO(data.decode("utf-8-sig")))
    assert header[:2] == ["what fails together", "probability"]
    assert (float(first[1]), float(second[1])) == pytest.approx((0.05, 0.15**2))
    assert second[0].startswith("'=Pump 1, east")
    assert ";0,05;" in expert.client.get(f"{links[0]}?decimal=comma").text
    id, number = re.findall(r"\d+", links[0])
    bearer = {"Authorization": f"Bearer {expert.token}"}
    assert (
        expert.client.get(f"/api/v1/assessments/{id}/tables/{number}", headers=bearer).data == data
    )
    assert (
        CliRunner().invoke(main, ["table", id, number, "--db", str(examples_db)]).stdout_bytes
        == data
    )


def test_a_batch_is_uploaded_and_a_bad_cell_is_named_in_the_form(kb, expert):
    def upload(text):
        form = expert.get(ASSESS).form("Assess")
        form.values["batch"] = (io.BytesIO(text.encode()), "cases.csv")
        return form.send()

    assert "Line 4" in upload("B;Q\n0,5;0,1\n\n7;0,1\n").errors_beside("batch")
    assert kb.assessments()["items"] == []
    assert rows(upload("B;Q\n0,5;0,1\n0,25;0,2\n"), "Batch") == [
        ["1", "0.5", "0.1", "0.05"],
        ["2", "0.25", "0.2", "0.05"],
    ]


@pytest.mark.parametrize(("name", "value"), [("B", "7"), ("B", "0,5"), ("nothing", "1")])
def test_a_slip_is_shown_in_the_form_and_is_not_logged(kb, expert, name, value):
    page = expert.get(ASSESS).form("Assess").row("set", name, value).send()
    assert page.errors_beside("set")
    assert kb.assessments()["items"] == []


def test_scenarios_apply_in_the_order_that_the_form_gives_them(kb, expert):
    kb.commit([put("scenario", n, {"set": {"B": q}}) for n, q in (("a", 0.3), ("b", 0.4))], "Add")
    places = {"scenarios": ["a", "b"], "scenarios:place:a": "2", "scenarios:place:b": "1"}
    page = expert.get(ASSESS).press("Assess", places)
    assert kb.assessments()["items"][0]["value"] == pytest.approx(0.1 * 0.3)
    assert page.follow("Change the request").value("scenarios:place:a") == "2"
    assert (
        "same place" in expert.get(ASSESS).press("Assess", places | {"scenarios:place:a": "1"}).text
    )


def test_changed_since_says_who_when_and_why(kb, expert):
    page = result_page(kb, expert, "p/t")
    made = kb.acting_as("colleague").commit([put("basic-event", "B", {})], "Data withdrawn")
    when = made["time"][:16].replace("T", " ")
    assert f"by colleague, {when} UTC: Data withdrawn" in page.follow("Changed since").text


def test_a_search_finds_what_a_closed_gate_hides_and_the_whole_tree_can_be_saved(kb, expert):
    page = expert.get("/projects/runway/fault-trees/runway-accident")
    assert "BE85" not in page.all("//svg//text/text()")
    found = expert.get(f"{page.path}?picture=fault-tree&find=taxiway+centre")
    assert "BE85" in found.follow("BE85").all("//svg//text/text()")
    whole = expert.client.get(page.all("//a[.='Save the whole tree as SVG']/@href")[0]).text
    assert len(set(re.findall(r">(BE\d+)<", whole))) == 37


def printed(browser, kb, model, request):
    """The text of each page, and the smallest size of any of it, in points."""
    page, sizes = browser.new_page(), []
    page.set_content(report(kb, kb.assess(model, request)["id"]))
    pages = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    page.close()

    def measure(text, scaled, placed, font, size):
        if text.strip():
            sizes.append(size * math.hypot(*scaled[:2]) * math.hypot(*placed[:2]))

    assert {tuple(sorted(round(x) for x in each.mediabox[2:])) for each in pages} == {(595, 842)}
    return [each.extract_text(visitor_text=measure) for each in pages], min(sizes)


def test_the_printed_report_can_be_signed_and_its_sheets_hold_the_whole_tree(browser, kb):
    pages, smallest = printed(browser, kb, "runway/runway-accident", {"with": ["importance"]})
    assert smallest >= 6.995
    for part in ("Summary", "is tolerable", "Leading cut sets", "Basis", "Approved by"):
        assert part in pages[0] + pages[1]
    sheets = " ".join(text for text in pages if "Fault tree, sheet" in text)
    assert len(set(re.findall(r"BE\d+", sheets))) == 37
    count = int(re.search(r"sheet 1 of (\d+)", sheets)[1])
    led_to = {int(n) for n in re.findall(r"(?<!from )(?<!, )sheet (\d+)", sheets)}
    assert led_to >= set(range(2, count + 1))


def test_cut_sets_that_their_boxes_spell_out_take_no_sheets_of_their_own(kb):
    html = report(kb, kb.assess("runway/vehicle-conflict")["id"])
    assert int(re.search(r"sheet 1 of (\d+)", html)[1]) < 10
    assert "beyond these sheets" not in html


def test_cut_sets_say_when_they_are_not_of_the_figure_that_is_judged(kb, expert):
    page = result_page(kb, expert, "aircraft/trim-runaway", {"with": ["cut-sets"]})
    assert "which is not the main figure" in before_the_pictures(page)


def test_a_picture_too_wide_for_the_page_is_not_shrunk_below_7_pt(browser, kb):
    assert printed(browser, kb, "runway/fpac", {"scenarios": ["routine-flight"]})[1] >= 6.995
