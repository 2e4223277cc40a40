"""What one large model costs the server's other clients, and its memory.

python -m benchmarks.large_models [EVENTS]
"""

import io
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import psutil
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from api.exchange import load_examples
from kb import KnowledgeBase, limits
from tests.serving import Running, serving

VERSIONS, GATE_INPUTS = 8, 20
RUNWAY = "/projects/runway/fault-trees/runway-accident/assessments"
OTHERS = [
    ("PUT", "/projects/other/basic-events/B{}", {"probability": 0.1}),
    ("POST", RUNWAY),
    ("GET", "/projects/runway/probability-classes/Q"),
]
_numbers = count()


def open_psa(events: int) -> bytes:
    """An OR of ANDs, each of whose events has a label and a probability of its own."""

    def gate(name: str, operator: str, tag: str, inputs: list[str]) -> str:
        inside = "".join(f'<{tag} name="{each}"/>' for each in inputs)
        return f'<define-gate name="{name}"><{operator}>{inside}</{operator}></define-gate>\n'

    starts = range(0, events, GATE_INPUTS)
    gates = [gate("top", "or", "gate", [f"G{start}" for start in starts])] + [
        gate(f"G{s}", "and", "basic-event", [f"E{i}" for i in range(s, s + GATE_INPUTS)])
        for s in starts
    ]
    data = (
        f'<define-basic-event name="E{i}"><label>Part {i} fails</label>'
        f'<float value="{0.3 + i / events / 10}"/></define-basic-event>\n'
        for i in range(events)
    )
    return (
        f'<opsa-mef><define-fault-tree name="plant">{"".join(gates)}</define-fault-tree>'
        f"<model-data>{''.join(data)}</model-data></opsa-mef>"
    ).encode()


def change_set(project: str, events: int) -> bytes:
    """The same model, as the body of a commit or a proposal."""
    starts = range(0, events, GATE_INPUTS)
    gates = {"top": {"or": [f"G{start}" for start in starts]}} | {
        f"G{s}": {"and": [f"E{i}" for i in range(s, s + GATE_INPUTS)]} for s in starts
    }
    bodies = {("fault-tree", "plant"): {"top": "top", "gates": gates}} | {
        ("basic-event", f"E{i}"): {"label": f"{project} {i}", "probability": 0.3 + i / events / 10}
        for i in range(events)
    }
    changes = [
        {"project": project, "kind": kind, "name": name, "body": body}
        for (kind, name), body in bodies.items()
    ]
    return json.dumps({"message": "A large model", "changes": changes}).encode()


def upload(server: Running, project: str, name: str, data: bytes) -> tuple[int, Any]:
    boundary, form = encode_multipart({"file": FileStorage(io.BytesIO(data), name)})
    kind = f"multipart/form-data; boundary={boundary}"
    return server.call("POST", f"/projects/{project}/imports", form, Content_Type=kind)


def stall(server: Running, what: str, request: Callable[[], tuple[int, Any]]) -> Any:
    """Print the longest that each of three other clients waits meanwhile. Returns the answer."""

    def wait(method: str, path: str, body: object = None) -> float:
        start = time.perf_counter()
        status, answer = server.call(method, path.format(next(_numbers)), body)
        assert status < 300, answer
        return time.perf_counter() - start

    def longest(other: tuple) -> float:
        waits = []
        while not large.done():
            waits.append(wait(*other))
            time.sleep(0.1)
        return max(waits)

    for other in OTHERS:
        wait(*other)  # the first of its kind loads code
    start = time.perf_counter()
    with ThreadPoolExecutor(4) as pool:
        large = pool.submit(request)
        clients = [pool.submit(longest, other) for other in OTHERS]
        (status, answer), seconds = large.result(), time.perf_counter() - start
    assert status < 300, answer
    waits = [client.result() for client in clients]
    cells = [what, f"{seconds:.1f}", *(f"{w:.2f}" for w in waits)]
    print(f"| {' | '.join(cells)} | {max(waits) / seconds:.3f} |", flush=True)
    return answer


def stalls(server: Running, events: int) -> None:
    def post(what: str, path: str, body: object = None, **headers: str) -> Any:
        return stall(server, what, partial(server.call, "POST", path, body, **headers))

    table = "name,label,probability\n" + "".join(
        f"E{i},Valve {i} fails,{i / events}\n" for i in range(events)
    )
    print("| change | seconds | a write waits | an assessment | a read | share |")
    for name, data in ("plant.xml", open_psa(events)), ("table.csv", table.encode()):
        what = f"{name}, {len(data) / 1e6:.0f} MB"
        stall(server, what, partial(upload, server, Path(name).stem, name, data))
    made = post("a commit in JSON", "/commits", change_set("committed", events))
    post("its revert", f"/commits/{made['version']}/revert")
    made = post("a proposal", "/proposals", change_set("proposed", events))
    path = f"/proposals/{made['id']}"
    seen = stall(server, "reading it", partial(server.call, "GET", path))
    reviewer = server.call("POST", "/tokens", {"name": "reviewer", "role": "expert"})[1]["token"]
    approval = {"checked_at": seen["checked_at"]}
    post("its approval", f"{path}/approve", approval, Authorization=f"Bearer {reviewer}")


def memory(server: Running, project: str) -> Iterator[tuple[float, float]]:
    """Resident MB of the server and of its workers, at first and after each assessed version."""
    process = psutil.Process(server.process.pid)

    def resident() -> tuple[float, float]:
        workers = sum(child.memory_info().rss for child in process.children())
        return process.memory_info().rss / 2**20, workers / 2**20

    yield resident()
    for number in range(VERSIONS):
        event = f"/projects/{project}/basic-events/E{number}"
        assert server.call("PUT", event, {"probability": 0.5}, If_Match="*")[0] == 200
        status, answer = server.call("POST", f"/projects/{project}/fault-trees/plant/assessments")
        while status == 202:
            time.sleep(0.5)
            status, answer = server.call("GET", f"/assessments/{answer['id']}")
        assert answer["status"] == "done", answer
        yield resident()


def refusal(server: Running, body: bytes, expected: int) -> float:
    start = time.perf_counter()
    status, answer = server.call("POST", RUNWAY, body)
    assert status == expected, answer
    return time.perf_counter() - start


def main(folder: Path, events: int) -> None:
    with KnowledgeBase(folder / "kb.db") as kb:
        load_examples(kb)
    with serving(folder / "kb.db") as server:
        stalls(server, events)
    with serving(folder / "kb.db") as server:
        print("\n| versions assessed | server, MB | workers, MB |")
        for number, (own, workers) in enumerate(memory(server, "plant")):
            print(f"| {number} | {own:.0f} | {workers:.0f} |", flush=True)
        rows = [[0.001234] * 51] * (limits.BATCH_CELLS // 51 + 1)
        batch = json.dumps({"batch": {"columns": [f"BE{i}" for i in range(51)], "rows": rows}})
        start = time.perf_counter()
        json.loads(batch)
        parsing, refusing = time.perf_counter() - start, refusal(server, batch.encode(), 422)
        print(f"\nA batch past the limit: {refusing:.1f} s, {refusing / parsing:.1f} times parsing")
        print(f"A body of 130 MiB: {refusal(server, bytes(130 * 2**20), 413):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 60_000)
