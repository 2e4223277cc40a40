"""Fault trees beside SCRAM, on the Aralia benchmark.

    python -m benchmarks.fault_trees [TREE...] [--shuffle SEED] [--scram-cap SECONDS]

Our side is the product's own path: read the file, check it, compile it and assess it. Every
probability and every count of cut sets is checked against the reference.
"""

import argparse
import csv
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from kb.engines.boolean import bdd as diagrams
from kb.engines.boolean import diagram_cache
from kb.engines.boolean.importance import conditionals
from kb.framework import registry
from loaders.base import Source
from tests.kb.kinds.fault_tree.aralia import ARALIA, disguised
from tests.support import load

SCRAM = ["scram", "--bdd", "--probability", "true", "-l", "1", "-o", "/dev/null"]
SAFETYKB = str(Path(sys.executable).with_name("safetykb"))
SLOW = 0.2


@dataclass(frozen=True)
class Row:
    tree: str
    scram: float
    capped: bool
    warm: float
    cold: float
    again: float
    sweep: float
    importance: float
    right: bool


def timed(work: Callable[[], object], runs: int = 5, patience: float = 1.0) -> float:
    """The best of a few runs, or of as many as fit into the patience."""
    times: list[float] = []
    while len(times) < runs and sum(times) < patience:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process(command: list[str], cap: float, runs: int) -> float:
    def run() -> None:
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
            try:
                _, errors = child.communicate(timeout=cap)
            except subprocess.TimeoutExpired:
                child.kill()
                return
        if child.returncode:
            raise SystemExit(f"{command[0]} failed: {errors.decode()}")

    return min(cap, timed(run, runs))


def measure(path: Path, expected: dict[str, str], scram_cap: float, seed: int | None) -> Row:
    source = Source("tree.xml", disguised(path, seed) if seed else path.read_bytes())
    latest = {}

    def from_scratch() -> None:
        diagram_cache.forget()
        latest["workspace"] = workspace = load(source)
        latest["result"] = workspace.assess()["result"]

    warm = timed(from_scratch)
    workspace = latest["workspace"]
    model = workspace.model()
    structure = registry.model("fault-tree").structure(
        model, workspace.catalogue.closure(model), {}
    )
    q = np.random.default_rng(0).uniform(0.001, 0.02, structure.events.size)
    request = {"set": dict(zip(structure.names, q.tolist(), strict=True))}
    again = timed(lambda: workspace.assess(model.key.name, request), 20)
    diagram = diagrams.compiled(structure.formula).diagram
    sweep = timed(lambda: diagram.probabilities(q), 20)
    importance = timed(lambda: conditionals(diagram, q), 20)
    counted = workspace.assess(model.key.name, {"with": ["cut-sets"]})["result"]["cut_sets"]
    error = latest["result"]["probability"] / float(expected["probability"]) - 1
    right = abs(error) < 1e-8 and counted["count"] == int(expected["cut_sets"])
    diagram_cache.forget()
    scram = process([*SCRAM, str(path)], scram_cap, 3)
    cold = process([SAFETYKB, "eval", str(path), "--json"], 120, 1)
    return Row(path.stem, scram, scram == scram_cap, warm, cold, again, sweep, importance, right)


def show(row: Row) -> None:
    over = ">" if row.capped else ""
    print(
        f"| {row.tree} | {over}{1e3 * row.scram:.0f} | {1e3 * row.warm:.1f} "
        f"| {over}{row.scram / row.warm:.2f} | {1e3 * row.cold:.0f} | {1e3 * row.again:.2f} "
        f"| {over}{row.scram / row.again:.0f} | {row.importance / row.sweep:.1f} "
        f"| {'yes' if row.right else 'NO'} |",
        flush=True,
    )


def summarise(rows: list[Row]) -> None:
    slow = [row for row in rows if row.scram > SLOW] or rows
    finished = [row for row in slow if not row.capped] or slow
    warm = [row.scram / row.warm for row in rows]
    cold = [row.scram / row.cold for row in rows]
    again = [row.scram / row.again for row in rows]
    costs = [row.importance / row.sweep for row in rows]

    def spread(ratios: list[float], worst: Callable[[list[float]], float]) -> str:
        return f"{geometric_mean(ratios):.2f} ({worst(ratios):.2f})"

    def in_total(part: list[Row]) -> str:
        return f"{sum(r.scram for r in part) / sum(r.warm for r in part):.2f}"

    figures = [
        ("right probability and count", f"{sum(r.right for r in rows)} of {len(rows)}", "all"),
        ("SCRAM / warm, geometric mean (least)", spread(warm, min), "2"),
        (f"SCRAM / warm, in total where SCRAM takes over {SLOW} s", in_total(slow), "1"),
        ("the same, where SCRAM finished", in_total(finished), ""),
        ("SCRAM / again, geometric mean (least)", spread(again, min), "20"),
        ("importance / sweep, geometric mean (most)", spread(costs, max), "5"),
        ("SCRAM / cold, geometric mean (least)", spread(cold, min), ""),
    ]
    print("\n| figure | measured | target |\n|---|---|---|")
    for figure in figures:
        print("| " + " | ".join(figure) + " |")


def large_models() -> None:
    """A chain of gates and a wide OR, at two sizes, to show how the time grows."""

    def chain(n: int) -> dict:
        gates = {
            f"g{i}": {"and" if i % 2 else "or": [f"e{i}", f"g{i + 1}" if i + 1 < n else "e0"]}
            for i in range(n)
        }
        return {"top": "g0", "gates": gates}

    def wide(n: int) -> dict:
        return {"gates": {"top": {"or": [f"e{i}" for i in range(n)]}}}

    print("\n| model | size | s | s at a quarter | ratio (4 is linear) |\n|---|---|---|---|---|")
    for name, make, size in (("chain of gates", chain, 20_000), ("OR of events", wide, 100_000)):
        times = []
        for n in (size, size // 4):
            events = {f"e{i}": {"probability": 1e-6} for i in range(n)}
            text = json.dumps({"basic-events": events, "fault-trees": {"t": make(n)}}).encode()
            times.append(timed(lambda: load(Source("t.json", text)).assess(), 1))  # noqa: B023
        print(
            f"| {name} | {size:,} | {times[0]:.2f} | {times[1]:.2f} | {times[0] / times[1]:.1f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", nargs="*", help="only these trees")
    parser.add_argument(
        "--shuffle", type=int, help="rename and shuffle each tree for the warm runs"
    )
    parser.add_argument("--scram-cap", type=float, default=60.0)
    arguments = parser.parse_args()
    if not ARALIA.is_dir():
        raise SystemExit("There is no reference data: set SAFETYKB_REFERENCE_DATA.")
    with (ARALIA / "expected.csv").open() as file:
        known = {row["tree"]: row for row in csv.DictReader(file)}
    chosen = {name: known[name] for name in arguments.trees or known}
    load(ARALIA / "chinese.xml").assess()
    print("Times in ms. Warm: read, check, compile, assess. Again: with every probability new.\n")
    print("| tree | SCRAM | warm | ratio | cold | again | ratio | importance / sweep | right |")
    print("|---" * 9 + "|")
    rows = []
    for name, expected in chosen.items():
        if expected["probability"]:
            path = ARALIA / f"{name}.xml"
            rows.append(measure(path, expected, arguments.scram_cap, arguments.shuffle))
            show(rows[-1])
    if rows:
        summarise(rows)
    for name in (name for name, expected in chosen.items() if not expected["probability"]):
        start = time.perf_counter()
        result = load(ARALIA / f"{name}.xml").assess()["result"]
        found = result.get("bounds", result["probability"])
        print(f"\n{name}: {result['method']} {found} in {time.perf_counter() - start:.0f} s.")
    if not arguments.trees:
        large_models()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"\nPeak memory of this process: {peak:.1f} GB.")
    if not all(row.right for row in rows):
        raise SystemExit("A result is wrong.")


if __name__ == "__main__":
    main()
