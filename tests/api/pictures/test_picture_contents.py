"""The figures in the pictures of each other kind."""

import pytest

from api import pictures
from api.pictures import Paper
from api.pictures.drawing.style import ACCENT, ACCENT_SOFT, INK
from kb.errors import Invalid, NotFound
from tests.api.pictures.looking import assessed, boxes, links, load, of_item, prose, shapes, texts

LEAK = """
basic-events: {A: {probability: 0.1}, B: {probability: 0.2}}
criteria: {limit: {tolerable: 0.01, figure: fire.frequency, unit: per-hour}}
scenarios: {worse: {multiply: {A: 2}}}
event-trees:
  leak:
    criterion: limit
    initiating_event: {name: leak, frequency: 8760, unit: per-year}
    tree:
      fork: alarm
      paths:
        - {state: works, formula: {not: A}, sequence: safe}
        - state: fails
          formula: A
          fork: valve
          paths:
            - {state: shuts, formula: {nand: [A, B]}, sequence: safe}
            - {state: sticks, formula: {and: [A, B]}, sequence: fire}
"""
HAZARD = """
basic-events: {z1: {probability: 0.1}, z2: {probability: 0.2}, z3: {probability: 0.5}}
hazard-functions: {h: {rows: [[z1, z2], [z1, {not: z3}]]}}
"""


def test_a_branch_has_its_probability_given_those_before_it(empty_kb):
    load(empty_kb, LEAK)
    drawing = assessed(empty_kb, "p/leak").draw("event-tree")
    assert "works 0.9 fails 0.1 shuts 0.8 sticks 0.2" in prose(drawing)
    assert "safe 0.9 7,884 safe 0.08 701 fire 0.02 175" in prose(drawing)


def test_compared_scenarios_are_in_the_unit_of_their_limit(empty_kb):
    load(empty_kb, LEAK)
    drawing = assessed(empty_kb, "p/leak", {"compare": "all"}).draw("comparison")
    assert boxes(drawing) == {
        "As assessed": ["0.02", "× 1", "unacceptable"],
        "worse": ["0.04", "× 2", "unacceptable"],
    }
    assert {"fire.frequency (per-hour)", "Tolerable limit, 0.01"} <= set(texts(drawing))


def test_a_fuzzy_scenario_is_compared_with_its_range(empty_kb):
    load(empty_kb, HAZARD + "scenarios: {vague: {set: {z1: [0.1, 0.2, 0.4]}}}")
    drawing = assessed(empty_kb, "p/h", {"compare": "all"}).draw("comparison")
    assert (boxes(drawing)["As assessed"][0], boxes(drawing)["vague"][0]) == ("0.06", "≈ 0.12")
    assert "whisker" in prose(drawing)


def test_a_long_event_tree_goes_by_pages(empty_kb):
    events = [{"name": f"f{k}", "probability": 0.5} for k in range(6)]
    table = [{"sequence": f"S{k}", "states": f"{k:06b}"[::-1]} for k in range(64)]
    load(empty_kb, {"event-trees": {"e": {"functional_events": events, "table": table}}})
    gallery = of_item(empty_kb, "event-tree", "e")
    first, second = gallery.draw("event-tree"), gallery.draw("event-tree", "49")
    assert len(gallery.sheets("event-tree", Paper(9))) == 4  # of 18 paths
    assert boxes(gallery.draw("event-tree", "//")) == boxes(first) | boxes(second)
    assert "paths 49 to 64 of 64" in prose(second)
    ends = boxes(first) | boxes(second)
    assert [ends[row["sequence"]] for row in table] == [["0.0156"]] * 64
    with pytest.raises(NotFound, match="numbered 1 to 64"):
        gallery.draw("event-tree", "65")


def test_the_matrix_has_its_literals_and_signed_weights(empty_kb):
    load(empty_kb, HAZARD)
    drawing = of_item(empty_kb, "hazard-function", "h").draw("matrix")
    assert "Weight 0.75 0.25 −0.25" in prose(drawing)
    assert len(shapes(drawing, "circle", fill=INK)) == 3 + 1  # and the legend's
    assert "Does not happen" in texts(drawing)


def test_a_big_matrix_goes_by_pages(empty_kb):
    events = {f"z{k}": {"probability": 0.1} for k in range(100)}
    rows = [[f"z{k}", f"z{k + 50}"] for k in range(50)]
    load(empty_kb, {"basic-events": events, "hazard-functions": {"h": {"rows": rows}}})
    sheets = of_item(empty_kb, "hazard-function", "h").sheets("matrix", Paper(9))
    assert len(sheets) == 3
    assert {text for sheet in sheets for text in texts(sheet)} >= events.keys()


def test_bars_are_ranked_and_in_proportion(empty_kb):
    load(empty_kb, HAZARD.replace("{not: z3}", "z3"))
    gallery = assessed(empty_kb, "p/h", {"with": ["importance", "cut-sets"]})
    ranked = [(name, cells[0]) for name, cells in boxes(gallery.draw("importance")).items()]
    assert ranked == [("z1", "1"), ("z3", "0.833"), ("z2", "0.333")]
    drawing = gallery.draw("cut-sets")
    assert boxes(drawing) == {"z1 · z3": ["0.05", "83.3 %"], "z1 · z2": ["0.02", "33.3 %"]}
    long, short = (float(bar["width"]) for bar in shapes(drawing, "rect", fill=ACCENT))
    assert long / short == pytest.approx(2.5, rel=0.01)
    with pytest.raises(Invalid, match="no gates"):
        gallery.draw("cut-sets", "top")


def test_a_uniform_probability_has_a_level_histogram(empty_kb):
    event = {"distribution": {"type": "uniform", "min": 0.2, "max": 0.4}}
    load(empty_kb, {"basic-events": {"u": event}, "hazard-functions": {"h": {"rows": [["u"]]}}})
    drawing = assessed(empty_kb, "p/h", {"with": ["uncertainty"]}).draw("uncertainty")
    heights = [float(bar["height"]) for bar in shapes(drawing, "rect", fill=ACCENT_SOFT)]
    assert heights == pytest.approx([heights[0]] * 20, rel=0.05)
    assert {"Mean, 0.3", "95 % quantile, 0.39"} <= set(texts(drawing))
    assert "An estimate from 1,000" in prose(drawing)


def test_a_surface_has_its_axes_the_right_way_round(empty_kb):
    ramp = {"lo": {"falling": [0, 1]}, "hi": {"rising": [0, 1]}}
    flat = {"none": {"constant": 0}, "all": {"constant": 1}}
    variables = {"v": {"range": [0, 1], "terms": ramp}, "out": {"range": [0, 1], "terms": flat}}
    rules = {
        "inference": "sugeno",
        "inputs": {"y": "v", "x": "v"},
        "outputs": {"z": "out"},
        "rules": ["if y is lo then z is none", "if y is hi then z is all"],
    }
    load(empty_kb, {"linguistic-variables": variables, "rule-bases": {"r": rules}})
    gallery = of_item(empty_kb, "rule-base", "r")
    assert [picture.name for picture in gallery.pictures] == ["surface-1", "memberships-1"]
    written = list(map(float, texts(gallery.draw("surface-1"))[:14]))
    assert written[:7] == written[7:] == sorted(set(written))  # z = y, and y runs across


def test_a_hierarchy_shows_every_level_of_its_assessment(pictured_kb):
    answer = pictured_kb.assess("runway/fpalarp-full", {"set": {"BE23": 0.91}})
    shown = boxes(pictures.of_assessment(pictured_kb, answer["id"]).draw("hierarchy"))
    assert "0.91" in shown["BE23"]
    for name, entry in (answer["result"]["inputs"] | answer["result"]["outputs"]).items():
        assert {f"{entry['value']:.3g}", entry["term"]} <= set(shown[name])


def test_a_deep_hierarchy_opens_node_by_node(empty_kb):
    nodes = {f"n{k}": {"formula": f"n{k - 1} + 1"} for k in range(1, 21)}
    body = {"inputs": {"n0": {"range": [0, 1], "default": 0}}, "nodes": nodes}
    load(empty_kb, {"fuzzy-hierarchies": {"h": body}})
    gallery = of_item(empty_kb, "fuzzy-hierarchy", "h")
    shown = [boxes(sheet) for sheet in gallery.sheets("hierarchy", Paper(9))]
    assert [len(part) for part in shown] == [8, 8, 7]
    assert (shown[0]["n20"], shown[0]["+ n13"]) == (["n19 + 1", "20"], ["n12 + 1", "13"])
    [back, _] = links(gallery.draw("hierarchy", "n13", str))
    assert boxes(gallery.draw("hierarchy", back)) == shown[0]


def ring(count, **place):
    places = {f"p{k}": {"tokens": int(k == 0)} | place for k in range(count)}
    moves = {
        f"t{k}": {"rate": 1 + k, "inputs": {f"p{k}": 1}, "outputs": {f"p{(k + 1) % count}": 1}}
        for k in range(count)
    }
    return {"places": places, "transitions": moves}


def test_a_net_keeps_its_stored_positions_and_shows_the_long_run(empty_kb):
    net = ring(2)
    for k, node in enumerate(
        [net["places"]["p1"], *net["transitions"].values(), net["places"]["p0"]]
    ):
        node["position"] = [10 * k, 0]
    load(empty_kb, {"petri-nets": {"n": net}})
    drawing = assessed(empty_kb, "p/n").draw("petri-net")
    assert (boxes(drawing)["p0"], boxes(drawing)["t1"]) == (
        ["mean 0.667"],
        ["rate 2", "throughput 0.667"],
    )
    moves = [g["transform"] for g in shapes(drawing, "g") if "transform" in g][2:6]
    across = [float(move.removeprefix("translate(").split()[0]) for move in moves]
    assert sorted(range(4), key=across.__getitem__) == [1, 2, 3, 0]


def test_a_big_net_opens_part_by_part(empty_kb):
    load(empty_kb, {"petri-nets": {"n": ring(300, position=[0, 0])}})
    gallery = of_item(empty_kb, "petri-net", "n")
    start = gallery.draw("petri-net", link=str)
    assert "300 places and 300 transitions" in prose(start)
    assert sorted(links(start)) == ["place/p292", "place/p8"]
    assert {"p8", "p16", "t8"} <= boxes(gallery.draw("petri-net", "place/p8")).keys()
    with pytest.raises(NotFound):
        gallery.draw("petri-net", "place/t8")


def test_a_crossing_is_drawn_as_it_was_assessed(pictured_kb):
    gallery = assessed(pictured_kb, "crossing/factory-siding", {"set": {"road.car.per_day": 1440}})
    part = boxes(gallery.draw("encounter"))
    assert part["car.arrives"] == ["rate 1"]
    assert {"car.leaves", "freight.leaves"} <= part.keys()
    levels = boxes(gallery.draw("protection"))
    assert {"in place", "unacceptable"} <= set(levels["none"])
    assert "Tolerable limit, 0.01" in texts(gallery.draw("protection"))


QUEUE = {
    "constants": {"customers": {"value": 2}},
    "places": {"waiting": {"tokens": "customers", "capacity": 5}},
    "transitions": {
        "serve": {"rate": 2, "inputs": {"waiting": 1}},
        "arrive": {"rate": 1, "outputs": {"waiting": 1}},
    },
}


def test_a_queue_reads_from_left_to_right_and_its_tokens_are_written_out(empty_kb):
    load(empty_kb, {"petri-nets": {"n": QUEUE}})
    drawing = of_item(empty_kb, "petri-net", "n").draw("petri-net")
    moves = [g["transform"] for g in shapes(drawing, "g") if "transform" in g][2:5]
    waiting, serve, arrive = (float(m.removeprefix("translate(").split()[0]) for m in moves)
    assert arrive < waiting < serve
    assert "tokens customers" in boxes(drawing)["waiting"]


def test_a_simulated_figure_is_marked_on_its_node(empty_kb):
    load(empty_kb, {"petri-nets": {"n": QUEUE}})
    options = {"method": "simulation", "duration": 20, "runs": 10}
    drawing = assessed(empty_kb, "p/n", {"options": options}).draw("petri-net")
    assert boxes(drawing)["serve"][-1].startswith("throughput ≈ ")
