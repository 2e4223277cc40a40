"""A small item of each kind that is begun as YAML, to show how one is written."""

SAMPLES = {
    "fault-tree": """\
label: No cooling
gates:
  top: {or: [power-lost, both-pumps]}  # a name is a gate, or else a basic event
  both-pumps: {and: [pump-a, pump-b]}
""",
    "event-tree": """\
label: Loss of power
functional_events: [{name: pump-a}, {name: pump-b}]  # basic events
table:  # 1 happened, 0 did not, - irrelevant
  - {sequence: cooled, states: "0-"}
  - {sequence: saved, states: "10"}
  - {sequence: overheated, states: "11"}
""",
    "fuzzy-hierarchy": """\
label: Risk of a shift
inputs:  # each with its linguistic variable
  weather: {variable: risk}
  fatigue: {variable: risk}
nodes:
  level: {rule_base: shift-rules}  # its inputs are called weather and fatigue
""",
    "petri-net": """\
label: A pump that is repaired
places: {up: {tokens: 1}, down: {}}
transitions:
  fail: {rate: 0.001, inputs: {up: 1}, outputs: {down: 1}}
  repair: {rate: 0.125, inputs: {down: 1}, outputs: {up: 1}}
""",
}
