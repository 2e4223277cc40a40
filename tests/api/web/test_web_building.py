"""Models built in Chromium from an empty database, with no YAML. All values are illustrative."""

import math
import re
from itertools import product

import pytest
from playwright.sync_api import expect

from kb import KnowledgeBase
from kb.kinds.rule_base.schema import MAMDANI, SUGENO
from tests.api.web.browsing import Expert, opened_tab
from tests.serving import serving
from tests.support import load

PUMP_SYSTEM = """
basic-events:
  valve: {failure: {model: exponential, rate: 2.0e-7}}
  tank: {failure: {model: exponential, rate: 1.0e-8}}
  a: {failure: {model: exponential, rate: 3.0e-5}}
  b: {failure: {model: exponential, rate: 3.0e-5}}
  c: {failure: {model: exponential, rate: 3.0e-5}}
  grid: {failure: {model: exponential, rate: 1.0e-4}}
  diesel: {failure: {model: exponential, rate: 5.0e-5}}
  breaker: {failure: {model: exponential, rate: 1.0e-6}}
  sensor: {failure: {model: exponential, rate: 4.0e-6}}
  switch: {failure: {model: exponential, rate: 2.5e-6}}
ccf-groups:
  pumps: {members: [a, b, c], model: beta-factor, factors: [0.1]}
criteria:
  limit: {tolerable: 0.01}
fault-trees:
  cooling:
    criterion: limit
    mission_time: 720
    gates:
      top: {or: [valve, tank, pumps, power, start]}
      pumps: {atleast: 2, of: [a, b, c]}
      power: {and: [grid, backup]}
      backup: {or: [diesel, breaker]}
      start: {and: [sensor, switch]}
"""
FIRE = """
event-trees:
  fire:
    mission_time: 720
    initiating_event: {frequency: 0.02, unit: per-year}
    functional_events:
      - {name: cooling, formula: {tree: cooling}}
      - {name: backup, formula: diesel}
      - {name: crew, probability: 0.1}
    tree:
      fork: cooling
      paths:
        - {happened: false, sequence: cooled}
        - happened: true
          fork: backup
          paths:
            - {happened: false, sequence: contained}
            - happened: true
              fork: crew
              paths: [{happened: false, sequence: evacuated}, {happened: true, sequence: trapped}]
    outcomes: {damage: {sequences: [evacuated, trapped]}}
"""
CONTROLLER = """
linguistic-variables:
  wind:
    range: [0, 30]
    terms:
      low: {triangle: [0, 0, 15]}
      medium: {triangle: [0, 15, 30]}
      high: {trapezoid: [12.5, 25, 30, 30]}
  scale:
    range: [0, 10]
    terms:
      low: {triangle: [0, 0, 5]}
      medium: {triangle: [0, 5, 10]}
      high: {triangle: [5, 10, 10]}
rule-bases:
  rules:
    inputs: {wind: wind, fatigue: scale}
    outputs: {risk: scale}
    rules:
      - if wind is low and fatigue is low then risk is low
      - if wind is low and fatigue is medium then risk is low
      - if wind is low and fatigue is high then risk is medium
      - if wind is medium and fatigue is low then risk is low
      - if wind is medium and fatigue is medium then risk is medium
      - if wind is medium and fatigue is high then risk is high
      - if wind is high and fatigue is low then risk is medium
      - if wind is high and fatigue is medium then risk is high
      - if wind is high and fatigue is high then risk is high
fuzzy-hierarchies:
  shift:
    inputs: {wind: {variable: wind}, fatigue: {variable: scale}}
    nodes: {risk: {rule_base: rules}}
"""


def pump_system_by_hand():
    """Its five branches share no event, and the common cause fails all three pumps."""
    rates = (2e-7, 1e-8, 3e-5, 1e-4, 5e-5, 1e-6, 4e-6, 2.5e-6)
    valve, tank, pump, grid, diesel, breaker, sensor, switch = (
        -math.expm1(-720 * r) for r in rates
    )
    own, common = 0.9 * pump, 0.1 * pump
    two = sum(
        math.prod(own if x else 1 - own for x in state)
        for state in product((0, 1), repeat=3)
        if sum(state) >= 2
    )
    power = grid * (1 - (1 - diesel) * (1 - breaker))
    return 1 - math.prod(1 - q for q in (valve, tank, common, two, power, sensor * switch))


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    database = tmp_path_factory.mktemp("empty") / "kb.db"
    with serving(database) as server, KnowledgeBase(database, actor="checker") as kb:
        token = kb.create_token("expert", "expert")["token"]
        size = {"width": 1440, "height": 900}
        with opened_tab(browser, f"http://127.0.0.1:{server.port}", token, viewport=size) as page:
            yield kb, page


def begin(expert, project, what):
    expert.page.goto("/")
    expert.click("Projects", "link")
    expert.click("New item", "link")
    expert.fill("Project", project)
    expert.click(re.compile(f"^{what}"))


def build_pump_system(expert):
    def event(label, rate, unit=None, group=None):
        expert.click("Event")
        expert.fill("Label", label)
        if unit:
            expert.choose("Unit", unit)
        expert.fill("Value", rate)
        if group:
            expert.choose("Common-cause group", group)

    def gate(kind, label, under=None):
        if under:
            expert.select_node(under)
        expert.click(kind)
        expert.fill("Label", label)

    begin(expert, "plant", "Fault tree")
    expert.fill("Label", "No cooling water")
    event("Outlet valve sticks", "2e-7", unit="failures per hour")
    event("Tank leaks", "1e-8")
    gate("Vote", "Two of three pumps fail")
    event("Pump A fails", "3e-5", group="A new group")
    expert.fill("Beta", "0,1")
    event("Pump B fails", "3e-5", group="CC1")
    event("Pump C fails", "3e-5", group="CC1")
    gate("AND gate", "No power", under="No cooling water")
    event("Grid is lost", "1e-4")
    gate("OR gate", "No backup power")
    event("Diesel fails", "5e-5")
    event("Breaker fails", "1e-6")
    gate("AND gate", "No start signal", under="No cooling water")
    event("Level sensor fails", "4e-6")
    event("Pressure switch fails", "2,5E-06")
    expert.fill("Mission time, hours", "720")
    expert.fill("Limit", "0.01")
    expert.fill("Name of the tree", "cooling")


def build_event_tree(expert):
    def column(label, source):
        expert.click("Add a column")
        expert.fill("Label", label)
        expert.choose("Given by", source)

    begin(expert, "plant", "Event tree")
    expert.fill("Label", "Fire in the pump house")
    expert.fill("Frequency", "0.02")
    expert.choose("Unit", "per year")
    column("Cooling fails", "Fault tree cooling: No cooling water")
    column("The diesel fails", "Event E7: Diesel fails")
    column("The crew is late", "A number")
    expert.fill("Probability", "0.1")
    expert.click("Split at F2, path 2")
    expert.click("Split at F3, path 3")
    for path, name in enumerate(("cooled", "contained", "evacuated", "trapped"), 1):
        expert.fill(f"Sequence of path {path}", name)
    for path in (3, 4):
        expert.fill(f"Outcome of path {path}", "damage")
    expert.fill("Mission time, hours", "720")
    expert.fill("Name of the tree", "fire")


def build_controller(expert):
    begin(expert, "shift", "Fuzzy controller")
    expert.fill("Name", "wind", "Input 1")
    expert.fill("To", "30", "Input 1")
    expert.fill("Corners, row 3", "12,5; 25; 30; 30", "Input 1")
    expert.fill("Name", "fatigue", "Input 2")
    expert.fill("Name", "risk", "Output 1")
    expert.paste("low, low", [["low", "low", "medium"], ["low", "medium", "high"]], "Rules")
    for term, conclusion in (("low", "m"), ("medium", "h")):
        expert.fill(f"{term}, high", conclusion, "Rules")


def test_a_pump_system_takes_one_commit_and_60_actions_and_an_event_tree_links_to_it(site):
    kb, page = site
    expert, before = Expert(page), kb.version()
    build_pump_system(expert)
    expected = load(PUMP_SYSTEM).assess()["value"]
    assert expected == pytest.approx(pump_system_by_hand(), rel=1e-12)
    for shown in ("Draft verdict: acceptable", f"{expected:.5g}", "Grid is lost AND Diesel fails"):
        expect(expert.figures).to_contain_text(shown)
    expect(page.get_by_role("treeitem", name="Pump A fails")).to_contain_text("0.0214")
    assert (kb.version(), kb.assessments()["items"]) == (before, [])
    expert.commit()
    assert expert.actions <= 60
    assert kb.version() == before + 1
    assert kb.get("plant", "fault-tree", "cooling")["body"]["criterion"] == "cooling-limit"
    assert kb.assess("plant/cooling")["value"] == pytest.approx(expected, rel=1e-12)

    build_event_tree(expert)
    written = load(PUMP_SYSTEM, FIRE).assess("fire")["result"]
    expect(expert.figures).to_contain_text(
        f"{written['sequences']['contained']['probability']:.5g}"
    )
    expert.commit()
    columns = kb.get("plant", "event-tree", "fire")["body"]["functional_events"]
    assert columns[0]["formula"] == {"tree": "cooling"}
    built = kb.assess("plant/fire")["result"]
    for group in ("sequences", "outcomes"):
        frequencies = {name: entry["frequency"] for name, entry in written[group].items()}
        assert {n: e["frequency"] for n, e in built[group].items()} == pytest.approx(frequencies)


def test_a_controller_of_nine_rules_is_checked_tried_and_wired(site):
    kb, page = site
    expert, check = Expert(page), page.get_by_role("status", name="Rule check")
    build_controller(expert)
    expect(check).to_contain_text("No rule")
    offered = page.locator("select[aria-label=Defuzzifier] option").all_text_contents()
    assert offered == ["The default", *MAMDANI, *SUGENO]
    expert.fill("high, high", "high", "Rules")
    expect(check).to_contain_text("Passed")
    expect(page.get_by_role("img", name="The terms of wind")).to_contain_text("12.5")
    expert.fill("Try wind", "21")
    expert.fill("Try fatigue", "3,5")
    request = {"set": {"wind": 21, "fatigue": 3.5}}
    expected = load(CONTROLLER).assess(request=request)["value"]
    expect(expert.figures).to_contain_text(f"risk is {expected:.6g}")

    # A second node of the same controller takes the first one's output.
    expert.click("Put it in a new hierarchy")
    expert.choose("Add a controller", "controller-1")
    expert.choose("fatigue comes from", "Output risk", "Node risk-1")
    expert.commit()
    outputs = kb.assess("shift/fuzzy-hierarchy-1", request)["result"]["outputs"]
    again = load(CONTROLLER).assess(request={"set": {"wind": 21, "fatigue": expected}})["value"]
    assert [outputs[n]["value"] for n in ("risk", "risk-1")] == pytest.approx([expected, again])
    assert len(kb.get("shift", "rule-base", "controller-1")["body"]["table"]["rows"]) == 9
