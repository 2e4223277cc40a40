"""Event trees with linked fault trees, beside SCRAM.

    python -m benchmarks.event_trees

Times are the CPU time of a fresh process, start-up and reading included. SCRAM solves the
sequences and every top gate of a file's fault trees, so safetykb is asked for the same, with cut
sets. SCRAM lists those of order 1 only, which is its cheapest setting; safetykb counts them all.
The last columns give the sequences alone, without start-up, as each program times them itself:
SCRAM by the clock on the wall, so they compare only on a quiet machine.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from lxml import etree

from kb.assessment.workspace import Workspace
from kb.kinds.fault_tree.schema import unused_gates
from loaders import formats
from loaders.base import ReadOptions, Source

ROOT = Path(__file__).parent.parent
REFERENCE = Path(os.environ.get("SAFETYKB_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
FILES = ("pwr-lloca", "mhtgr-sgtl", "gas-leak")
SCRAM = ("scram", "--bdd", "--probability", "true", "--ccf", "true", "--limit-order", "1")
SECONDS = 120


def solve(path: Path) -> None:
    """Our side, in its own process."""
    loaded = formats.read([Source(path.name, path.read_bytes())], ReadOptions())
    workspace = Workspace(loaded.drafts, loaded.problems)
    tree = next(item for item in workspace.items if item.key.kind == "event-tree")
    start = time.process_time()
    sequences = workspace.assess(tree.key.name, {"with": ["cut-sets"]})["result"]["sequences"]
    seconds = time.process_time() - start
    for item in workspace.items:
        for gate in unused_gates(item.body["gates"]) if item.key.kind == "fault-tree" else ():
            workspace.assess(item.key.name, {"with": ["cut-sets"], "options": {"gate": gate}})
    print(json.dumps([seconds, {name: s["probability"] for name, s in sequences.items()}]))


def timed(*command: str | Path) -> tuple[float, bytes]:
    before = os.times()
    done = subprocess.run(command, capture_output=True, check=True, cwd=ROOT, timeout=SECONDS)
    return sum(os.times()[2:4]) - sum(before[2:4]), done.stdout


def scram(path: Path, folder: Path) -> tuple[float, float, dict[str, float]]:
    """Its whole time, its time for the sequences, and their probabilities."""
    model, report = folder / path.name, folder / "report.xml"
    # SCRAM refuses an initiating event's frequency.
    model.write_bytes(re.sub(rb"(?s)<frequency>.*?</frequency>", b"", path.read_bytes()))
    seconds, _ = timed(*SCRAM, model, "-o", report)
    root = etree.parse(str(report)).getroot()
    stages = root.iterfind(".//calculation-time[@initiating-event]/*")
    values = {s.get("name", ""): float(s.get("value", "")) for s in root.iter("sequence")}
    return seconds, sum(float(stage.text or 0) for stage in stages), values


def row(name: str, folder: Path) -> list[str]:
    path = REFERENCE / "mef" / f"{name}.xml"
    ours, printed = timed(sys.executable, "-m", "benchmarks.event_trees", path)
    our_sequences, found = json.loads(printed)
    try:
        theirs, their_sequences, expected = scram(path, folder)
    except subprocess.TimeoutExpired:
        return [name, f"{ours:.2f}", f"stopped after {SECONDS}", "", f"{our_sequences:.3f}", "", ""]
    agree = all(abs(found[key] - value) <= 1e-5 * value for key, value in expected.items())
    times = [f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.3g}"]
    return [
        name,
        *times,
        f"{our_sequences:.3f}",
        f"{their_sequences:.3g}",
        "yes" if agree else "NO",
    ]


def main() -> None:
    if not shutil.which("scram") or not REFERENCE.is_dir():
        sys.exit("This needs scram, and the reference data: set SAFETYKB_REFERENCE_DATA.")
    columns = ["file", "safetykb, s", "SCRAM, s", "SCRAM / safetykb"]
    columns += ["sequences alone: safetykb, s", "SCRAM, s", "agree to 1e-5"]
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in FILES:
            print(f"| {' | '.join(row(name, Path(folder)))} |", flush=True)


if __name__ == "__main__":
    solve(Path(sys.argv[1])) if sys.argv[1:] else main()
