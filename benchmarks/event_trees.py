"""A whole plant study beside SCRAM: 95 files of event trees with linked fault trees.

    python -m benchmarks.event_trees [--every N] [--shuffle SEED]

Times are by the clock on the wall, so run it on a quiet machine. Each file is one cold command for
each program. SCRAM lists cut sets of order 1 only, which is its cheapest setting. Every sequence
is checked against SCRAM's published value, and 14 initiators against SAPHIRE's totals.
"""

import argparse
import gc
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.fault_trees import SAFETYKB, SCRAM, process
from kb.engines.boolean import diagram_cache
from tests.kb.kinds.event_tree import plant
from tests.kb.kinds.fault_tree.aralia import ARALIA, disguised
from tests.support import load

HARD = ("cea9601", "edf9203", "edf9204", "edfpa14b", "edfpa14q", "edfpa14r", "jbd9601")
SECONDS = 300
NUS9601 = 9.94453321e-6  # one public figure, which nobody has confirmed


def ours(path: Path, *arguments: str) -> float:
    return process([SAFETYKB, "eval", str(path), "--json", *arguments], SECONDS, 1)


def scram(path: Path) -> float:
    return process([*SCRAM, str(path)], SECONDS, 1)


def show(work: str, seconds: float, other: float, what: str) -> None:
    print(f"| {work} | {seconds:.1f} | {what} {other:.1f} | {seconds / other:.2f} |", flush=True)


def whole_plant(folder: Path, every: int, seed: int | None) -> list[bool]:
    cold = warm = theirs = 0.0
    right = []
    for name in (names := sorted(plant.files())[::every]):
        (path := folder / name).write_bytes(plant.files()[name])
        if seed:
            path.write_bytes(disguised(path, seed, keep=("define-event-tree", "define-sequence")))
        theirs += scram(path)
        cold += ours(path, "--model", "ET")
        diagram_cache.forget()
        start = time.perf_counter()
        result = plant.assess(name, data=path.read_bytes())
        warm += time.perf_counter() - start
        right += plant.agreeing(name, result)
    show(f"{len(names)} files, one cold command each", cold, theirs, "SCRAM")
    show("the same in a warm process", warm, theirs, "SCRAM")
    return right


def analyses(folder: Path) -> None:
    (path := folder / "TRANS.xml").write_bytes(plant.files()["TRANS.1.xml"])
    (row,) = (row for row in plant.rows("saphire") if row["initiator"] == "TRANS")
    cutoff = f"cutoff={plant.saphire_request(row)['options']['cutoff']}"
    asked = (), ("--with", "cut-sets,approximations", "--option", cutoff), ("--with", "importance")
    # In turns, and the best of three for each, since a machine's speed drifts.
    turns = [[ours(path, "--model", "ET", *more) for more in asked] for _ in range(3)]
    plain, sets, importance = map(min, zip(*turns, strict=True))
    show("TRANS with its 4.2 million cut sets", sets, plain, "a plain run")
    show("TRANS with importance", importance, plain, "a plain run")


def bounded_tree(folder: Path, seed: int | None) -> bool:
    path = aralia_tree("nus9601", folder, seed)
    start = time.perf_counter()
    result = load(path).assess(None, {"with": ["cut-sets", "importance"]})["result"]
    (low, high), seconds = result["bounds"], time.perf_counter() - start
    print(f"\nnus9601: {low:.4e} to {high:.4e}, {high / low - 1:.2%} apart, in {seconds:.0f} s.")
    return bool(low <= NUS9601 <= high and result["cut_sets"]["count"] and result["importance"])


def aralia_tree(name: str, folder: Path, seed: int | None) -> Path:
    tree = ARALIA / f"{name}.xml"
    (path := folder / tree.name).write_bytes(disguised(tree, seed) if seed else tree.read_bytes())
    return path


def hard_trees(folder: Path, seed: int | None) -> None:
    paths = [aralia_tree(name, folder, seed) for name in HARD]
    turns = [
        [ours(ARALIA / "chinese.xml"), *(run(path) for path in paths for run in (ours, scram))]
        for _ in range(3)
    ]
    start_up, *best = map(min, zip(*turns, strict=True))
    work = f"seven hard Aralia trees, less {start_up:.2f} s each to start"
    show(work, sum(best[::2]) - len(paths) * start_up, sum(best[1::2]), "SCRAM")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="only every N-th file and initiator")
    parser.add_argument("--shuffle", type=int, help="rename and shuffle each file")
    arguments = parser.parse_args()
    if not plant.PLANT.is_dir():
        sys.exit("There is no reference data: set SAFETYKB_REFERENCE_DATA.")
    gc.set_threshold(50_000)  # as the command and the server do
    plant.assess("XLOCA.1.xml")
    print("| work | safetykb, s | beside, s | ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        right = whole_plant(Path(folder), arguments.every, arguments.shuffle)
        analyses(Path(folder))
        hard_trees(Path(folder), arguments.shuffle)
        enclosed = bounded_tree(Path(folder), arguments.shuffle)
    totals = list(map(plant.agrees_with_saphire, plant.rows("saphire")[:: arguments.every]))
    print(f"\n{sum(right):,} of {len(right):,} sequences agree with SCRAM,", end=" ")
    print(f"and {sum(totals)} of {len(totals)} initiators with SAPHIRE.")
    sys.exit(not all([*right, *totals, enclosed]))


if __name__ == "__main__":
    main()
