"""What one large model costs the server's other clients, and its memory.

python -m benchmarks.large_models [EVENTS]
"""

import io
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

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


def upload(server: Running, project: str, name: str, data: bytes) -> float:
    boundary, form = encode_multipart({"file": FileStorage(io.BytesIO(data), name)})
    kind, start = f"multipart/form-data; boundary={boundary}", time.perf_counter()
    status, answer = server.call("POST", f"/projects/{project}/imports", form, Content_Type=kind)
    assert status == 201, answer
    return time.perf_counter() - start


def stall(server: Running, project: str, name: str, data: bytes) -> str:
    """The longest that each of three other clients waits while the file is imported."""

    def wait(method: str, path: str, body: object = None) -> float:
        start = time.perf_counter()
        status, answer = server.call(method, path.format(next(_numbers)), body)
        assert status < 300, answer
        return time.perf_counter() - start

    def longest(request: tuple) -> float:
        waits = []
        while not importing.done():
            waits.append(wait(*request))
            time.sleep(0.1)
        return max(waits)

    for request in OTHERS:
        wait(*request)  # the first of its kind loads code
    with ThreadPoolExecutor(4) as pool:
        importing = pool.submit(upload, server, project, name, data)
        clients = [pool.submit(longest, request) for request in OTHERS]
    waits, seconds = [client.result() for client in clients], importing.result()
    cells = [f"{name}, {len(data) / 1e6:.0f} MB", f"{seconds:.1f}", *(f"{w:.2f}" for w in waits)]
    return f"| {' | '.join(cells)} | {max(waits) / seconds:.3f} |"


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
    table = "name,label,probability\n" + "".join(
        f"E{i},Valve {i} fails,{i / events}\n" for i in range(events)
    )
    with serving(folder / "kb.db") as server:
        print("| import | seconds | a write waits | an assessment | a read | share |")
        print(stall(server, "plant", "plant.xml", open_psa(events)), flush=True)
        print(stall(server, "table", "events.csv", table.encode()), flush=True)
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
