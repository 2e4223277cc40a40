"""Exports of what only our own format can say, read by SCRAM and by us."""

import pytest

from kb.errors import Invalid
from loaders.base import Source
from loaders.mef.writing.names import Names
from tests.loaders.mef.peers import export, figures, needs_scram, round_trip, scram
from tests.support import fixture, load

EVENTS = """
probability-classes: {Q: {probability: 0.3}}
basic-events:
  a: {probability: 0.1}
  b: {probability: 0.2}
  c: {class: Q}
  d: {class: Q}
  h: {probability: false}
"""
FORMULAS = [
    "{or: [a]}",
    "{and: [a, a, {or: [b]}, b]}",
    "{nand: [a, a]}",
    "{xor: [a, b, c]}",
    "{iff: [a, b]}",
    "{or: [{iff: [a, a]}, b]}",
    "{imply: [a, b]}",
    "{atleast: 1, of: [a, b]}",
    "{atleast: 3, of: [a, b, c]}",
    "{atleast: 2, atmost: 2, of: [a, b, c, d]}",
    "{atleast: 3, of: [true, true, a, b]}",
    "{atmost: 0, of: [a, b]}",
    "{and: [a, true, {not: h}, {not: {not: b}}]}",
]
PARAMETERS = """
parameters:
  yearly: {value: 0.2, unit: per-year}
  chip: {value: 9000, unit: fit}
  repair: {value: 30, unit: hours}
  daily: {expression: 2 * yearly + 0.001 / repair, unit: per-day}
  doubt: {distribution: {type: gamma, shape: 2, scale: 0.01}}
"""
PROBABILITIES = [
    "failure: {model: exponential, rate: yearly}",
    "failure: {model: exponential, rate: daily, time: repair}",
    "failure: {model: exponential, rate: 0.1, time_unit: years}",
    "failure: {model: glm, rate: chip, repair_rate: 1 / repair, on_demand: 0.01, time: 50}",
    "failure: {model: weibull, scale: 900, shape: 1.5, shift: repair, time_unit: days}",
    "failure: {model: periodic-test, rate: chip, interval: 720}",
    "failure: {model: periodic-test, rate: 1e-4, interval: 720, first_test: 9, repair_rate: 0.02}",
    "failure: {model: periodic-test, rate: 1e-4, interval: 720, repair_rate: 0.02, coverage: 0.9}",
    "failure: {model: periodic-test, rate: 7e-4, rate_in_test: 6e-4, repair_rate: 0.04,"
    " interval: 120, first_test: 4740, on_demand: 0.01, test_duration: 20, coverage: 0.9,"
    " available_in_test: 0, bad_restart: 0.01}",
    "distribution: {type: lognormal, median: 1e-3, error_factor: 3}",
    "distribution: {type: lognormal, mean: 1e-3, error_factor: 3, level: 0.9}",
    "distribution: {type: normal, mean: 0.1, sd: 0.001}",
    "distribution: {type: beta, alpha: 2, beta: 98}",
    "distribution: {type: histogram, bounds: [0, 0.1, 0.5], weights: [3, 1]}",
    "expression: 'if(repair > 10 and not repair == 3, doubt ^ 2, 0.5) + min(0.1) * mod(7, 4)'",
    "expression: 'switch(repair < 1, 0.1, mission_time > 100, uniform(min=0.1, max=0.2), 0.3)'",
]
GROUPS = [
    "model: beta-factor, factors: [0.1]",
    "model: mgl, factors: [0.2, 0.3]",
    "model: alpha-factor, factors: [0.9, 0.05, 0.03, 0.02]",
    "model: alpha-factor, factors: [0.9, 0.1]",
    "model: phi-factor, factors: [0.6, 0.3, 0.1]",
]


def fault_tree(formula):
    return f"fault-trees: {{m: {{gates: {{top: {formula}}}}}}}\n"


def event_tree(text):
    return f"{EVENTS}\nevent-trees:\n  m:\n    {text.strip()}"


MODELS = [
    *(EVENTS + fault_tree(formula) for formula in FORMULAS),
    *(f"{PARAMETERS}basic-events: {{e: {{{p}}}}}\n{fault_tree('e')}" for p in PROBABILITIES),
    *(
        "basic-events: {a: &p {probability: 0.1}, b: *p, c: *p, d: *p}\n"
        f"ccf-groups: {{g: {{members: [a, b, c, d], {group}}}}}\n"
        + fault_tree("{atleast: 2, of: [a, b, c]}")
        for group in GROUPS
    ),
    EVENTS + "hazard-functions: {m: {rows: [[a, {not: b}]], groups: {g: {rows: [[c, d], [b]]}}}}",
    event_tree("""
    functional_events: [{name: a}, {name: x, probability: 0.4}]
    table: [{sequence: S1, states: "1-"}, {sequence: S2, states: "01"}]"""),
    event_tree("""
    tree:
      fork: wind
      paths:
        - {state: calm, otherwise: true, sequence: S1}
        - {state: brisk, probability: Q, branch: rest}
        - {state: storm, probability: 0.05, branch: rest}
    branches:
      rest:
        fork: y
        paths: [{state: p, probability: 0.25, sequence: S2}, {otherwise: true, sequence: S3}]"""),
    event_tree("""
    tree:
      fork: wind
      paths:
        - {state: calm, otherwise: true, sequence: S1}
        - {state: brisk, probability: Q, branch: rest}
        - {state: storm, probability: 0.05, set: {h: true}, branch: rest}
    branches:
      rest:
        fork: y
        paths:
          - {state: p, formula: {or: [a, h]}, sequence: S2}
          - {otherwise: true, sequence: S3}"""),
    event_tree("""
    tree: {fork: a, paths: [{happened: false, sequence: S1}, {happened: true, sequence: go}]}
    sequences: {go: {link: next}}
  next:
    tree:
      fork: x
      paths:
        - {state: up, probability: 0.7, sequence: S2}
        - {state: down, probability: 0.3, sequence: S3}"""),
]


@pytest.mark.parametrize("text", MODELS, ids=range(len(MODELS)))
def test_export_then_import_gives_the_same_figures(text):
    workspace = load(text)
    assert figures(round_trip(workspace), "m") == pytest.approx(figures(workspace, "m"), rel=1e-12)


@needs_scram
@pytest.mark.parametrize("text", MODELS, ids=range(len(MODELS)))
def test_scram_finds_the_same_figures(text, tmp_path):
    workspace = load(text)
    assert scram(export(workspace).data, tmp_path) == pytest.approx(
        figures(workspace, "m"), rel=6e-6
    )


AWKWARD = """
probability-classes: {человек.1: {probability: 0.3, source: "Line one\\nline <two>", tags: [x]}}
parameters:
  a rate: {value: 1e-5, unit: 1/h}
  speed: {value: 3, unit: km/h}
  life: {value: 0.3, unit: yr}
basic-events:
  1st pump: {class: человек.1, label: Pump & motor, attributes: {the room: "7", floor: "", wing: A}}
  _1st_pump: {class: человек.1, review_by: 2030-01-31}
  a--b-: {failure: {model: periodic-test, rate: "`a rate`", interval: life, time_unit: days}}
  top: {probability: 0.5}
ccf-groups: {two pumps: {members: [1st pump, _1st_pump], model: mgl, factors: [0.1]}}
fault-trees:
  main tree:
    gates:
      top: {label: All, and: [the ✈ gate, {event: top}, {tree: other, gate: the ✈ gate}]}
      the ✈ gate: {or: [1st pump, a--b-]}
    top: top
  other: {top: spare, gates: {the ✈ gate: _1st_pump, spare: a--b-}}
"""


def test_names_and_notes_that_mef_cannot_hold_come_back():
    first = load(AWKWARD)
    assert {i.key: i.body for i in round_trip(first).items} == {i.key: i.body for i in first.items}
    assert not export(first).warnings


@needs_scram
def test_scram_accepts_those_names(tmp_path):
    workspace = load(AWKWARD)
    found = scram(export(workspace).data, tmp_path)
    assert found["main_tree.top"] == pytest.approx(figures(workspace, "main tree")["top"], rel=6e-6)


def test_an_edited_conversion_is_refused():
    data = export(load(AWKWARD)).data.replace(b'<float value="365.0"/>', b'<float value="360"/>')
    with pytest.raises(Invalid, match="converts units, and was changed"):
        load(Source("edited.xml", data))


def test_valid_names_stay_as_they_are():
    names = Names().assign({name: name for name in ("a b", "a_b", "-", "насос")})
    assert names == {"a_b": "a_b", "a b": "a_b_2", "-": "_", "насос": "насос"}


def test_a_frequency_and_outcomes_come_back():
    workspace = load(
        PARAMETERS
        + event_tree("""
    initiating_event: {frequency: daily + 1 / repair, unit: per-year}
    tree: {fork: a, paths: [{happened: false, sequence: S 1}, {happened: true, sequence: S 2}]}
    outcomes: {harm: {sequences: [S 2], loss: 100}}""")
    )
    before, after = (w.assess("m")["result"] for w in (workspace, round_trip(workspace)))
    assert after["outcomes"]["harm"]["frequency"] == pytest.approx(
        before["outcomes"]["harm"]["frequency"]
    )


def test_what_is_lost_is_named():
    text = """
basic-events:
  vague: {triangle: [0.1, 0.2, 0.4]}
  fed: {from: {model: inner}}
  a: {probability: 0.1}
fault-trees: {inner: {gates: {g: a}}, m: {criterion: limit, gates: {top: {or: [vague, fed]}}}}
criteria: {limit: {tolerable: 0.1}}
scenarios: {bad-day: {set: {a: 0.5}}}
"""
    warnings = export(load(text)).warnings
    assert sorted(w.rpartition(": ")[2] for w in warnings) == [
        "bad-day.",
        "fed.",
        "limit.",
        "m.",
        "vague.",
    ]


def test_a_group_of_unequal_members_is_refused():
    workspace = load(EVENTS + "ccf-groups: {g: {members: [a, b], model: mgl, factors: [0.1]}}")
    with pytest.raises(Invalid, match="do not all have the same probability"):
        export(workspace)


def test_one_model_takes_along_only_what_it_uses():
    data = export(load(AWKWARD), name="other").data.decode()
    assert "two pumps" in data
    assert "main tree" not in data
    assert "speed" not in data


@needs_scram
def test_scram_reads_the_runway_example(tmp_path):
    (found,) = scram(export(fixture("runway"), name="runway-accident").data, tmp_path).values()
    assert found == pytest.approx(1.7626943e-9, rel=6e-6)


def test_an_imperfect_test_with_repair_at_once_is_refused_by_name():
    workspace = load("""
basic-events: {valve: {failure: {model: periodic-test, rate: 0.001, interval: 10, coverage: 0.9}}}
fault-trees: {t: {gates: {top: {or: [valve]}}}}
""")
    with pytest.raises(Invalid, match=r"(?s)valve.*imperfect test and no `repair_rate`"):
        export(workspace)
