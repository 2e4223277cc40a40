"""The busy crossing, and the Kanban net beside Storm.

    pip install stormpy
    python -m benchmarks.petri [N]

Each run has a process of its own. Times are from reading the file to the answer, without start-up
and imports. safetykb gives every place's and transition's figure; Storm, at its default settings,
is asked for one. Kanban is read from the reference data (SAFETYKB_REFERENCE_DATA).
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
REFERENCE = Path(os.environ.get("SAFETYKB_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
KANBAN = REFERENCE / "petri" / "storm_kanban2.pnml"
CROSSING = ROOT / "fixtures" / "crossing"
Answer = tuple[int, float]  # the states, and one figure


def assess(paths: list[Path], model: str | None = None) -> Any:
    from kb.assessment.workspace import Workspace
    from loaders import formats
    from loaders.base import ReadOptions, Source

    loaded = formats.read([Source(p.name, p.read_bytes()) for p in paths], ReadOptions())
    return Workspace(loaded.drafts, loaded.problems).assess(model)["result"]


def crossing(path: Path) -> Answer:
    result = assess(sorted(path.glob("*.yaml")), "busy-crossing")
    return result["states"], result["accidents_per_year"]


def kanban(path: Path) -> Answer:
    result = assess([path])
    return result["states"], result["steady_state"]["throughput"]["tin1"]


def storm(path: Path) -> Answer:
    stormpy, gspn = import_module("stormpy"), import_module("stormpy.gspn")
    program = gspn.build_jani_model(gspn.load_gspn_file(path))[0]
    # tin1 has rate 1, so its throughput is the share of the time in which it is enabled.
    properties = stormpy.parse_properties("LRA=? [kan1 > 0]", program)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], only_initial_states=True)
    return model.nr_states, result.get_value(model.initial_states[0])


OURS = ["kb.assessment.workspace", "kb.kinds.level_crossing.assess", "loaders.formats"]
RUNS: dict[str, tuple[Callable[[Path], Answer], list[str]]] = {
    "crossing": (crossing, OURS),
    "kanban": (kanban, OURS),
    "storm": (storm, ["stormpy", "stormpy.gspn"]),
}


def run_here(name: str, path: Path) -> None:
    work, modules = RUNS[name]
    for module in modules:
        import_module(module)
    wall, cpu = time.perf_counter(), time.process_time()
    answer = work(path)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([*answer, wall, cpu, peak / (2**20 if sys.platform == "darwin" else 2**10)]))


def row(title: str, name: str, path: Path, peer: list[float] | None = None) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.petri", "--run", name, str(path)]
    output = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    states, figure, wall, cpu, megabytes = measured = json.loads(output.splitlines()[-1])
    ratios = f"{peer[2] / wall:.1f}× | {megabytes / peer[4]:.2f}×" if peer else " | "
    print(
        f"| {title} | {states:,} | {figure:.7f} | {wall:.2f} | {cpu:.2f} | {megabytes:.0f} "
        f"| {ratios} |",
        flush=True,
    )
    if peer and (states != peer[0] or abs(figure / peer[1] - 1) > 1e-4):
        sys.exit("The two answers differ.")
    return list(measured)


def main(cards: int) -> None:
    print("| run | states | figure | s | CPU s | peak MB | speed to Storm | memory to Storm |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    row("busy crossing, with its 25-year horizon", "crossing", CROSSING)
    if not KANBAN.is_file():
        sys.exit(f"Kanban is skipped: there is no {KANBAN}.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "kanban.pnml"
        path.write_text(KANBAN.read_text().replace("Default,2", f"Default,{cards}"))
        peer = row(f"Kanban N = {cards}, Storm", "storm", path) if find_spec("stormpy") else None
        row(f"Kanban N = {cards}, safetykb", "kanban", path, peer)
    if peer is None:
        print("\nStorm is skipped: pip install stormpy.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--run"]:
        run_here(sys.argv[2], Path(sys.argv[3]))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 4)
