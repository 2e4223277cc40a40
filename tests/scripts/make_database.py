"""Write the sample database of the current format, which every later release must open.

python -m tests.scripts.make_database
"""

import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from api.exchange import load_examples
from kb import Invalid, KnowledgeBase
from kb.framework import registry
from kb.store.migrations import FORMAT
from tests.support import ROOT, delete, import_text, put

FOLDER = ROOT / "tests" / "released" / f"format-{FORMAT}"

# The kinds and forms that the examples lack.
MORE = """
parameters:
  rate: {value: 1.0e-5, unit: per-hour}
probability-classes:
  pump: {distribution: {type: lognormal, mean: 0.01, error_factor: 3}}
basic-events:
  pump-a: {class: pump}
  pump-b: {class: pump}
  valve: {failure: {model: exponential, rate: rate}}
  bypassed: {probability: false}
  spare: {probability: 0.5}
ccf-groups:
  pumps: {members: [pump-a, pump-b], model: beta-factor, factors: [0.1]}
fault-trees:
  cooling: {gates: {top: {or: [valve, bypassed, {and: [pump-a, pump-b]}, runway/BE23]}}}
petri-nets:
  repair:
    time_unit: hours
    places: {up: {tokens: 2}, down: {}}
    transitions:
      fail: {rate: rate, inputs: {up: 1}, outputs: {down: 1}}
      mend: {rate: 0.5, inputs: {down: 1}, outputs: {up: 1}}
"""
ASSESSMENTS = [
    ("runway/runway-accident", {"with": ["cut-sets"], "compare": ["s1", "s7"]}),
    ("runway/vehicle-conflict", {"batch": [{"Q": 0.001}, {"BE86": 0}]}),
    ("runway/fpalarp", {"compare": "all"}),
    ("environment/hazard", {"with": ["weights", "importance"]}),
    ("incident-344/accident", {}),
    ("crossing/factory-siding", {}),
    ("plant/cooling", {"options": {"mission_time": 100}}),
    ("plant/repair", {}),
    ("plant/cooling", {"set": {"pump": 2}}),
]


def fill(kb):
    load_examples(kb)
    import_text(kb, MORE, "plant")
    kb.tag("baseline")
    kb.create_token("planner", "client")
    kb.revoke_token("planner")
    for model, request in ASSESSMENTS[:-1]:
        first = kb.assess(model, request)
    with suppress(Invalid):
        kb.assess(*ASSESSMENTS[-1])
    kb.commit([delete("basic-event", "spare", "plant")], "Drop the spare")
    kb.configure("plant", require_review=True)
    faster = put("parameter", "rate", {"value": 2e-5, "unit": "per-hour"}, "plant")
    kb.acting_as("reviewer").approve(kb.propose([faster], "Wear")["id"], "Agreed")
    kb.propose([put("basic-event", "Ошибка", {}, "plant")], "Left open")
    kb.reassess(first["id"])
    held = {plural for project in kb.projects() for plural in project["counts"]}
    assert held == registry.BY_PLURAL.keys()
    return first["id"]


if __name__ == "__main__":
    if FOLDER.exists():
        sys.exit(f"{FOLDER.name} exists, and a released sample never changes.")
    with (
        tempfile.TemporaryDirectory() as scratch,
        KnowledgeBase(Path(scratch, "kb.db"), actor="sample") as base,
    ):
        evidence = base.bundle(fill(base))
        FOLDER.mkdir(parents=True)
        base.backup(FOLDER / "kb.db")
    (FOLDER / "evidence.json").write_text(json.dumps(evidence, indent=1) + "\n")
