"""An 81-rule system (runway/fpalarp) beside fuzzylite and skfuzzy.control.

    python -m benchmarks.fuzzy [ROWS]

Times are CPU time. An assessment is `Workspace.assess`: it checks the
request, evaluates it and builds the answer, and records nothing.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import reduce
from operator import and_
from pathlib import Path

import numpy as np

from kb import limits
from kb.assessment.workspace import Workspace
from kb.kinds.rule_base.schema import rules_of
from loaders import fis, formats
from loaders.base import ReadOptions, Source, WriteOptions

RUNWAY = Path(__file__).parent.parent / "fixtures" / "runway"
INPUTS = ["weather", "technical_state", "operational_load", "human_load"]
Row = tuple[str, str, str, str, str]


def workspace() -> Workspace:
    paths = [RUNWAY / f"{name}.yaml" for name in ("alarp", "fpalarp", "fpac")]
    loaded = formats.read([Source(p.name, p.read_bytes()) for p in paths], ReadOptions())
    return Workspace(loaded.drafts, loaded.problems)


def best(work: Callable[[], object], runs: int = 5) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def process_time(command: list[str], output: Path) -> float:
    """Of the command and its children, start-up included."""
    before = os.times()
    with output.open("wb") as file:
        subprocess.run(command, stdout=file, stderr=subprocess.DEVNULL, check=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def single_call(ours: Workspace, model: str, names: list[str], rows: np.ndarray) -> float:
    requests = [{"set": dict(zip(names, row, strict=True))} for row in rows.tolist()]
    return best(lambda: [ours.assess(model, request) for request in requests]) / len(rows)


def levels(ours: Workspace, rows: np.ndarray) -> np.ndarray:
    answer = ours.assess("fpalarp", {"batch": {"columns": INPUTS, "rows": rows.tolist()}})
    return np.array(answer["result"]["batch"]["rows"])[:, 0]


def beside_scikit_fuzzy(ours: Workspace, rows: np.ndarray) -> Iterator[Row]:
    import skfuzzy
    from skfuzzy import control

    bodies = {item.key.name: item.body for item in ours.items}
    rule_base, universe = bodies["fpalarp-rules"], np.linspace(0, 1, 101)
    variables = {name: control.Antecedent(universe, name) for name in INPUTS}
    variables["level"] = control.Consequent(universe, "level")
    for name, reference in (rule_base["inputs"] | rule_base["outputs"]).items():
        for term, shape in bodies[reference]["terms"].items():
            variables[name][term] = skfuzzy.trapmf(universe, shape["trapezoid"])
    rules = [
        control.Rule(
            reduce(and_, (variables[p.variable][p.term] for p in rule.condition.parts)),
            variables["level"][rule.conclusions[0].term],
        )
        for rule in rules_of(rule_base)
    ]
    peer = control.ControlSystemSimulation(control.ControlSystem(rules))

    def call(row: list[float]) -> float:
        peer.inputs(dict(zip(INPUTS, row, strict=True)))
        peer.compute()
        return float(peer.output["level"])

    # It caches results, so every call needs inputs that it has not seen.
    few, unseen = rows[:20].tolist(), iter(rows[20:120].tolist())
    with warnings.catch_warnings(action="ignore"):
        theirs = best(lambda: [call(next(unseen)) for _ in few]) / len(few)
        gap = np.abs([call(row) for row in few] - levels(ours, rows[:20])).max()
    mine = single_call(ours, "fpalarp", INPUTS, rows[:2000])
    peer_text = f"skfuzzy.control: {theirs * 1e6:,.0f} µs"
    yield (
        "One assessment",
        f"{mine * 1e6:,.0f} µs",
        peer_text,
        f"{theirs / mine:,.0f}",
        f"{gap:.0e}",
    )


def beside_fuzzylite(ours: Workspace, rows: np.ndarray, folder: Path) -> Iterator[Row]:
    model, engine, out = folder / "model.fis", folder / "model.fll", folder / "out"
    # fuzzylite's names hold no spaces or hyphens.
    text = fis.write(ours.items, WriteOptions("files", name="fpalarp")).data.decode()
    model.write_text(re.sub(r"'[^']*'", lambda name: re.sub("[ -]", "_", name[0]), text))
    convert = ["fuzzylite", "-i", str(model), "-if", "fis", "-decimals", "9"]
    process_time([*convert, "-o", str(engine), "-of", "fll"], out)

    def row(case: str, count: int, mine: float, theirs: float, gap: str) -> Row:
        rates = f"{count / mine:,.0f} rows/s", f"fuzzylite: {count / theirs:,.0f} rows/s"
        return f"{case}, {count:,} rows", *rates, f"{theirs / mine:.1f}", gap

    part = rows[: limits.BATCH_ROWS]
    request = {"batch": {"columns": INPUTS, "rows": part.tolist()}}
    mine = best(lambda: ours.assess("fpalarp", request))
    # Its benchmark mode reads the rows once, so two further runs cost the inference alone.
    np.savetxt(folder / "part.fld", part, "%.6f", header=" ".join(INPUTS), comments="")
    benchmark = ["fuzzylite", "benchmark", str(engine), str(folder / "part.fld")]
    once, thrice = (process_time([*benchmark, runs], out) for runs in "13")
    yield row("Batch in memory", len(part), mine, (thrice - once) / 2, "")

    np.savetxt(folder / "rows.fld", rows, "%.6f")
    np.savetxt(folder / "rows.csv", rows, "%.6f", ",", header=",".join(INPUTS), comments="")
    results = folder / "results.fld"
    data = ["-o", str(results), "-of", "fld", "-d", str(folder / "rows.fld"), "-dheader", "false"]
    theirs = process_time([*convert, *data], out)
    command = [sys.executable, "-m", "api.cli", "eval", str(model), "--batch"]
    mine = min(process_time([*command, str(folder / "rows.csv")], out) for _ in range(2))
    gap = np.loadtxt(out, delimiter=",", skiprows=1)[:, -1] - np.loadtxt(results)[:, -1]
    yield row("Command line, file to file", len(rows), mine, theirs, f"{np.abs(gap).max():.0e}")


def main() -> None:
    ours, random = workspace(), np.random.default_rng(0)
    rows = random.random((int(sys.argv[1]) if sys.argv[1:] else 1_000_000, 4)).round(6)
    table = []
    if shutil.which("fuzzylite"):
        with tempfile.TemporaryDirectory() as folder:
            table += beside_fuzzylite(ours, rows, Path(folder))
    else:
        print("fuzzylite is not installed, so the batches are left out.\n")
    table += beside_scikit_fuzzy(ours, rows)
    names = list(ours.model("fpac").body["inputs"])
    fpac = single_call(ours, "fpac", names, random.random((300, len(names))))
    table.append(("One assessment of fpac, 21 controllers", f"{fpac * 1e6:,.0f} µs", "", "", ""))
    print("| case | safetykb | peer | times the peer's speed | largest difference |")
    print("|---|---|---|---|---|")
    for line in table:
        print(f"| {' | '.join(line)} |")


if __name__ == "__main__":
    main()
