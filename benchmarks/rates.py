"""Failure frequencies and probabilities per flight hour, with pfta beside them.

    python -m benchmarks.rates [TREE...] [--pfta-cap SECONDS]

Each Aralia tree keeps its gates, and its events become repairable parts. `pip install pfta` for the
peer, which runs with its default settings, and whose intensity is compared with ours.
"""

import argparse
import json
import multiprocessing
import random
import time
from importlib.util import find_spec
from itertools import combinations
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.fault_trees import timed
from kb.assessment.plan import make_plan
from kb.engines.boolean import diagram_cache
from kb.framework import registry
from kb.quantification.boolean_models import Quantifier
from kb.quantification.boolean_models.failure_frequency import components, initiator_terms
from kb.quantification.reliability_data.clocks import Clock
from kb.quantification.reliability_data.evaluation import Evaluation
from tests.kb.kinds.fault_tree.aralia import ARALIA
from tests.reference_cases import ARALIA_TREES
from tests.support import REFERENCE, load

TIME, REPAIR = 1000.0, 0.01
REQUEST = {"with": ["frequency"], "options": {"mission_time": TIME}}


def repairable(gates: dict, rates: dict[str, float]) -> dict:
    events = {
        name: {"failure": {"model": "glm", "rate": rate, "repair_rate": REPAIR}}
        for name, rate in rates.items()
    }
    return {"basic-events": events, "fault-trees": {"t": {"gates": gates}}}


def aralia(path: Path) -> tuple[dict, dict[str, float]]:
    items, draw = load(path).items, random.Random(0)
    gates = next(item.body["gates"] for item in items if item.key.kind == "fault-tree")
    events = (item.key.name for item in items if item.key.kind == "basic-event")
    return gates, {name: draw.uniform(1e-6, 1e-5) for name in events}


def sweeps(document: dict) -> tuple[float, float]:
    """The intensity at one time over the probability, on one diagram; and a whole assessment."""
    workspace = load(document)
    case = make_plan(workspace.catalogue, workspace.model(), REQUEST).case
    structure = registry.model("fault-tree").structure(case.item, case.knowledge, case.options)
    quantifier = Quantifier(structure, case)
    found = components(quantifier, Evaluation(case, Clock(np.array([TIME]))))
    q = np.ascontiguousarray(found.q[:, 0])
    sweep = timed(lambda: quantifier.diagram.probabilities(q), 20)
    cost = timed(lambda: initiator_terms(found, 0), 20) / sweep
    return cost, timed(lambda: workspace.assess("t", REQUEST), 3)


def pfta_text(gates: dict, rates: dict[str, float]) -> str:
    blocks = [f"- times: {TIME}"]

    def name_of(formula: str | dict, name: str | None = None) -> str:
        if isinstance(formula, str):
            return f"x{formula}"
        if reference := formula.get("event") or formula.get("gate"):
            return f"x{reference}"
        if "atleast" in formula:
            ways = combinations(formula["of"], formula["atleast"])
            formula = {"or": [{"and": way} for way in ways]}
        kind = "and" if "and" in formula else "or"
        inputs = ", ".join(map(name_of, formula[kind]))
        name = name or f"y{len(blocks)}"
        blocks.append(f"Gate: {name}\n- type: {kind.upper()}\n- inputs: {inputs}")
        return name

    for name, formula in gates.items():
        name_of(formula if {"and", "or", "of"} & {*formula} else {"or": [formula]}, f"x{name}")
    law = f"- model_type: ConstantRate\n- repair_rate: {REPAIR}\n- failure_rate:"
    return "\n\n".join(blocks + [f"Event: x{name}\n{law} {rate}" for name, rate in rates.items()])


def _run_pfta(text: str, pipe: Connection) -> None:
    from pfta.core import FaultTree

    start = time.perf_counter()
    top = next(gate for gate in FaultTree(text).gates if gate.is_top_gate)
    pipe.send((time.perf_counter() - start, top.computed_intensities[0]))


def beside_pfta(gates: dict, rates: dict[str, float], cap: float) -> str:
    """Both read, compile and solve. Ours also integrates over the mission."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.Process(target=_run_pfta, args=(pfta_text(gates, rates), theirs))
    child.start()
    found = ours.recv() if ours.poll(cap) else None
    child.kill()
    child.join()
    if found is None:
        return f"over {cap:g} s"
    document, results = repairable(gates, rates), []

    def from_scratch() -> None:
        diagram_cache.forget()
        results.append(load(document).assess("t", REQUEST)["result"]["frequency"]["at_end"])

    seconds = timed(from_scratch)
    return (
        f"{1e3 * found[0]:.0f} ms, {found[0] / seconds:.2g} times ours; "
        f"differs by {abs(found[1] / results[0] - 1):.0e}"
    )


def flights() -> None:
    """1,000 events under 250 overlapping gates. Half are latent, for up to 20,000 flights."""
    draw, events = random.Random(0), {}
    for i in range(1000):
        latent = {"model": "periodic-test", "interval": 2 * draw.choice([250, 1000, 4000, 20_000])}
        law = latent if i % 2 else {"model": "exponential"}
        events[f"e{i}"] = {"failure": law | {"rate": 10 ** draw.uniform(-7, -5)}}
    rows = [
        {"and": [{"or": [f"e{i}", f"e{i + 2}"]}, {"or": [f"e{(i + k) % 1000}" for k in (1, 3, 5)]}]}
        for i in range(0, 1000, 4)
    ]
    tree = {"gates": {"top": {"or": rows}}, "flight_time": 2}
    start = time.perf_counter()
    workspace = load({"basic-events": events, "fault-trees": {"t": tree}})
    found = workspace.assess("t", {"with": ["per-flight-hour"]})["result"]["per_flight_hour"]
    seconds = time.perf_counter() - start
    print(f"\n{found['flights']:,} flights of a 1,000-event tree, with its lists: {seconds:.1f} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", nargs="*", help="only these trees")
    parser.add_argument("--pfta-cap", type=float, default=10.0)
    arguments = parser.parse_args()
    if not ARALIA.is_dir():
        raise SystemExit("There is no reference data: set SAFETYKB_REFERENCE_DATA.")
    vesely = json.loads((REFERENCE / "frequency" / "vesely-1970.json").read_text())
    print("| tree | intensity / sweep | whole assessment, ms | pfta |\n|---|---|---|---|")
    costs = []
    for name in arguments.trees or ["vesely", *ARALIA_TREES[:-1]]:  # the last has only bounds
        small = (vesely["gates"], vesely["rates_per_hour"])
        gates, rates = small if name == "vesely" else aralia(ARALIA / f"{name}.xml")
        if any(f'"{word}"' in json.dumps(gates) for word in ("not", "xor")):
            print(f"| {name} | it has negations | | |")
            continue
        cost, whole = sweeps(repairable(gates, rates))
        costs += [cost] * (name != "vesely")
        peer = beside_pfta(gates, rates, arguments.pfta_cap) if find_spec("pfta") else ""
        print(f"| {name} | {cost:.1f} | {1e3 * whole:.0f} | {peer} |", flush=True)
    if costs:
        print(f"\nSweeps: {geometric_mean(costs):.1f} by geometric mean, {max(costs):.1f} at most.")
    flights()


if __name__ == "__main__":
    main()
