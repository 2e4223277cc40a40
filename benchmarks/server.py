"""Audited, durable assessments over loopback, beside a bare Flask route with one durable insert.

python -m benchmarks.server
"""

import json
import random
import re
import selectors
import socket
import statistics
import sys
import tempfile
import time
from pathlib import Path

from api.exchange import import_files, load_examples
from kb import KnowledgeBase
from loaders.base import ReadOptions
from tests.serving import Running, serving
from tests.support import REFERENCE, source

CLIENTS, SECONDS, ROUNDS, MOST_REQUESTS = 16, 4.0, 5, 50_000
PATH = "/api/v1/projects/runway/fault-trees/runway-accident/assessments"

Load = tuple[float, list[float]]  # requests a second, and each one's seconds


def load(server: Running, seconds: float) -> Load:
    """Each client keeps one request open. Every request differs, so no result can be reused."""
    selector, latencies = selectors.DefaultSelector(), []

    def send(connection: socket.socket) -> None:
        body = json.dumps({"set": {"BE23": random.random() / 1000}})
        connection.sendall(
            f"POST {PATH} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {server.token}\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        selector.modify(connection, selectors.EVENT_READ, (time.perf_counter(), bytearray()))

    start = time.perf_counter()
    for _ in range(CLIENTS):
        connection = socket.create_connection(("127.0.0.1", server.port))
        selector.register(connection, selectors.EVENT_READ)
        send(connection)
    while selector.get_map():
        ready = selector.select(30)
        assert ready, "the server does not answer"
        for key, _ in ready:
            connection, (sent, received) = key.fileobj, key.data
            received += (part := connection.recv(65536))
            assert part, "the server closed the connection"
            head, complete, body = received.partition(b"\r\n\r\n")
            if complete and len(body) == int(re.search(rb"Content-Length: (\d+)", head)[1]):
                assert head.startswith(b"HTTP/1.1 201"), received
                latencies.append((now := time.perf_counter()) - sent)
                if now - start < seconds and len(latencies) < MOST_REQUESTS:
                    send(connection)
                else:
                    selector.unregister(connection)
                    connection.close()
    return len(latencies) / (time.perf_counter() - start), latencies


def row(name: str, loads: list[Load], peer: list[Load]) -> str:
    rate, bare = (statistics.median(rate for rate, _ in each) for each in (loads, peer))
    cuts = statistics.quantiles([seconds for _, each in loads for seconds in each], n=100)
    return (
        f"| {name} | {rate:.0f} | {rate / bare:.2f} | {cuts[49] * 1e3:.1f} | {cuts[98] * 1e3:.1f} |"
    )


def while_solving(server: Running, model: str) -> Load:
    path = f"/projects/aralia/fault-trees/{model}/assessments"
    status, job = server.call("POST", path, Prefer="respond-async")
    assert status == 202, job
    measured = load(server, SECONDS)
    assert server.call("GET", f"/assessments/{job['id']}")[0] == 202, "it was solved too soon"
    server.call("POST", f"/assessments/{job['id']}/cancel")
    return measured


def main(folder: Path) -> None:
    with KnowledgeBase(folder / "kb.db") as kb:
        load_examples(kb)
        import_files(kb, "aralia", [source(REFERENCE / "aralia" / "das9701.xml")], ReadOptions())
        heavy = kb.items("aralia", "fault-trees")["items"][0]["name"]
    peer = [sys.executable, "-m", "benchmarks.bare_server"]
    with (
        serving(folder / "kb.db") as ours,
        serving(folder / "bare.db", token="x", command=peer) as bare,
    ):
        for server in (bare, ours):
            load(server, 1)
        rounds = [(load(bare, SECONDS), load(ours, SECONDS)) for _ in range(ROUNDS)]
        busy = [while_solving(ours, heavy) for _ in range(3)]
    theirs, own = map(list, zip(*rounds, strict=True))
    print("| 16 clients | requests/s | ratio | p50, ms | p99, ms |\n|---|---|---|---|---|")
    print(row("bare Flask, one durable insert", theirs, theirs))
    print(row("runway assessment, audited", own, theirs))
    print(row("the same while das9701 is solved", busy, theirs))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
