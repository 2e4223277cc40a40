"""How the store's costs grow from 10,000 to 100,000 items and as many assessments.

python -m benchmarks.growth
"""

import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from api.exchange import import_files
from kb import KnowledgeBase
from loaders.base import ReadOptions, Source
from tests.serving import Running, serving
from tests.support import put, small_tree

SIZES = (10_000, 100_000)
REPEATS = 100
EVENTS = "/projects/p/basic-events"

# VmHWM is this process's own peak; ru_maxrss would carry over the parent's.
VERIFY = """
import re, sys, time, kb
with kb.KnowledgeBase(sys.argv[1]) as base:
    start = time.perf_counter()
    assert base.verify()["ok"]
    peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())
    print(time.perf_counter() - start, int(peak[1]) / 1024)
"""


def fill(path: Path, size: int) -> dict[str, float]:
    lines = (f"  E{i}: {{label: Event number {i}, class: Q}}\n" for i in range(size))
    file = Source("events.yaml", ("basic-events:\n" + "".join(lines)).encode())
    with KnowledgeBase(path) as kb, ThreadPoolExecutor(16) as pool:
        kb.commit([*small_tree(criterion="c"), put("criterion", "c", {"tolerable": 0.05})], "Start")
        start = time.perf_counter()
        import_files(kb, "p", [file], ReadOptions())
        seconds = time.perf_counter() - start

        def assess(i: int) -> None:
            kb.acting_as(f"client-{i % 20}").assess("p/t", {"set": {"B": i / size}})

        list(pool.map(assess, range(size)))
    done = subprocess.run([sys.executable, "-c", VERIFY, path], capture_output=True, check=True)
    verify, peak = map(float, done.stdout.split())
    return {"import, s": seconds, "verify, s": verify, "verify, peak MB": peak}


def requests(server: Running, size: int) -> dict[str, Callable[[], tuple[int, object]]]:
    def any_number() -> int:
        return random.randrange(10, size)

    def write(path: str, body: object) -> tuple[int, object]:
        return server.call("PUT", path, body, If_Match="*")

    def get(path: str) -> Callable[[], tuple[int, object]]:
        return lambda: server.call("GET", path.format(any_number()))

    deep = server.call("GET", f"{EVENTS}?limit=1000")[1]["next_cursor"]
    return {
        "read an item": get(EVENTS + "/E{}"),
        "read an item's history": get(EVENTS + "/E{}/history"),
        "read an assessment": get("/assessments/{}"),
        "page of items": get(f"{EVENTS}?cursor={deep}"),
        "page of assessments": get("/assessments"),
        "page by person": get("/assessments?actor=client-3"),
        "page by model and verdict": get("/assessments?model=p/t&verdict=acceptable"),
        "page of failed assessments": get("/assessments?status=failed"),
        "page of the log": get("/audit"),
        "page of commits": get("/commits?limit=2"),
        "commit one event": lambda: write(
            f"{EVENTS}/E{any_number()}", {"probability": random.random()}
        ),
        "commit the class of every event": lambda: write(
            "/projects/p/probability-classes/Q", {"probability": random.random()}
        ),
    }


def timed(call: Callable[[], tuple[int, object]]) -> float:
    start = time.perf_counter()
    status, answer = call()
    assert status == 200, json.dumps(answer)
    return 1000 * (time.perf_counter() - start)


def main(folder: Path) -> None:
    small, large = (fill(folder / f"{size}.db", size) for size in SIZES)
    rows = {name: (small[name], large[name]) for name in small}
    with serving(folder / f"{SIZES[0]}.db") as first, serving(folder / f"{SIZES[1]}.db") as second:
        few, many = requests(first, SIZES[0]), requests(second, SIZES[1])
        for name in few:
            pairs = [(timed(few[name]), timed(many[name])) for _ in range(REPEATS)]
            rows[f"{name}, ms"] = tuple(map(statistics.median, zip(*pairs, strict=True)))
    print(f"| | {SIZES[0]:,} | {SIZES[1]:,} | ratio |\n|---|---|---|---|")
    for name, (before, after) in rows.items():
        print(f"| {name} | {before:.3g} | {after:.3g} | {after / before:.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
