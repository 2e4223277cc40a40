"""Kill the server with SIGKILL during writes and assessments, and check what is left.

python -m tests.scripts.kill_server [KILLS]
"""

import http.client
import itertools
import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from kb import KnowledgeBase
from tests.serving import admin_token, serving
from tests.support import hard_tree, import_text, put, small_tree

ITEMS_A_COMMIT = 20
MOST_REQUESTS = 2000  # for one client between two kills


def commits(server, name):
    changes = [put("basic-event", f"{name}.{i}", {"class": "Q"}) for i in range(ITEMS_A_COMMIT)]
    return server.call("POST", "/commits", {"message": name, "changes": changes})


def assessments(server, name):
    body = {"set": {"B": random.Random(name).random()}}
    return server.call("POST", "/projects/p/fault-trees/t/assessments", body)


def client(server, request, prefix):
    """The receipts of what was acknowledged before the server died."""
    receipts = []
    for number in range(MOST_REQUESTS):
        try:
            status, answer = request(server, f"{prefix}-{number}")
        except (OSError, http.client.HTTPException, ValueError):
            break
        assert status == 201, answer
        receipts.append(answer["receipt"])
    return receipts


def run(folder, kills):
    database, draw = Path(folder) / "killed.db", random.Random(0)
    with KnowledgeBase(database) as kb:
        kb.commit(small_tree(), "Start")
        import_text(kb, hard_tree(), "heavy")
    token, receipts, jobs = admin_token(database), [], []
    for round_ in range(kills):
        with serving(database, token=token) as server, ThreadPoolExecutor(4) as pool:
            path = "/projects/heavy/fault-trees/hard/assessments"
            status, job = server.call("POST", path, {}, Prefer="respond-async")
            assert status == 202
            jobs.append(job["id"])
            receipts.append(assessments(server, "warm")[1]["receipt"])
            work = enumerate([commits, commits, assessments, assessments])
            clients = [pool.submit(client, server, request, f"{round_}-{i}") for i, request in work]
            time.sleep(draw.uniform(0.05, 0.4))
            server.process.kill()
            receipts += itertools.chain.from_iterable(each.result() for each in clients)
    with serving(database, token=token) as server:
        assert {server.call("GET", f"/assessments/{id}")[1]["status"] for id in jobs} == {"failed"}
    with KnowledgeBase(database) as kb:
        found = kb.verify(receipts=receipts)
        assert found["ok"], found["problems"]
        events = next(p for p in kb.projects() if p["name"] == "p")["counts"]["basic-events"]
        assert events == 2 + ITEMS_A_COMMIT * (kb.version() - 2)
        assert all(one["matches"] is not False for one in kb.replay_all())
    return {"kills": kills, "acknowledged": len(receipts), "entries": found["entries"]}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(run(scratch, int(sys.argv[1]) if len(sys.argv) > 1 else 100))
