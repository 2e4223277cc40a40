"""A real server on loopback, under faults."""

import http.client
import io
import json
import re
import shlex
import socket
import sqlite3
import subprocess
import sys
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest
from pytest import approx
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from kb import KnowledgeBase, Unavailable, limits
from tests.scripts import kill_server
from tests.serving import COMMAND, serving
from tests.support import hard_tree, import_text

ASSESS = "/projects/runway/fault-trees/runway-accident/assessments"
HARD = "/projects/p/fault-trees/hard/assessments"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")


def until(found):
    for _ in range(600):
        if value := found():
            return value
        time.sleep(0.05)
    raise AssertionError("it never happened")


def verified(database, receipts=()):
    with KnowledgeBase(database) as kb:
        return kb.verify(receipts=receipts)["ok"]


def test_the_printed_curl_line_works_on_every_start(tmp_path):
    for first in (True, False):
        with serving(tmp_path / "new.db", "--examples", token="unused") as server:
            lines = []
            while not (line := server.process.stdout.readline()).startswith("curl"):
                lines.append(line)
                assert line
            assert ("First admin token" in "".join(lines)) == first
            _, _, header, _, method, url = shlex.split(line)
            status, answer = server.call(
                method, url.partition("/api/v1")[2], Authorization=header.partition(": ")[2]
            )
            assert (status, answer["value"]) == (201, approx(1.7626943e-9, rel=1e-7, abs=0))
        assert server.process.returncode == 0
    assert "skb_" not in server.log.read_text()
    assert [json.loads(line)["status"] for line in server.log.read_text().splitlines()] == [201] * 2


def test_sigkill_loses_nothing(tmp_path):
    assert kill_server.run(tmp_path, kills=3)["acknowledged"] > 3


def test_many_writers_and_the_command_line_lose_no_update(runway_db, tmp_path):
    counter = "/projects/p/basic-events/counter"

    def count_up(server):
        for _ in range(500):
            item = server.call("GET", counter)[1]
            body = {"label": str(int(item["body"]["label"]) + 1)}
            status, _ = server.call("PUT", counter, body, If_Match=f'"{item["etag"]}"')
            if status == 200:
                return server.call("POST", ASSESS)[1]["receipt"]
            assert status == 412
        raise AssertionError("it never got its turn")

    def command_line(number):
        (file := tmp_path / f"{number}.yaml").write_text(f"basic-events: {{E{number}: {{}}}}")
        return subprocess.Popen([*COMMAND, "import", file, "--project", "p", "--db", runway_db])

    with serving(runway_db) as server, ThreadPoolExecutor(8) as pool:
        server.call("PUT", counter, {"label": "0"})
        commands, receipts = [command_line(number) for number in range(3)], []
        while len(receipts) < 2000 and (not receipts or None in [c.poll() for c in commands]):
            receipts += pool.map(count_up, [server] * 16)
        assert [command.wait(60) for command in commands] == [0] * 3
        assert server.call("GET", counter)[1]["body"]["label"] == str(len(receipts))
        assert server.call("GET", "/commits")[1]["items"][0]["version"] == 2 + 3 + len(receipts)
    assert verified(runway_db, receipts)


def test_a_dead_worker_and_a_clean_shutdown(runway_db):
    with KnowledgeBase(runway_db) as kb:
        import_text(kb, hard_tree())
    with serving(runway_db) as server, ThreadPoolExecutor(1) as pool:
        status, job = server.call("POST", HARD, Prefer="wait=0")
        assert (status, server.call("POST", ASSESS)[0]) == (202, 201)
        with serving(runway_db, token=server.token):
            pass  # a second server must not take the first one's job for abandoned
        assert [j["id"] for j in server.call("GET", "/jobs")[1]["items"]] == [job["id"]]
        until(psutil.Process(server.process.pid).children)[0].kill()
        ended = until(lambda: server.call("GET", f"/assessments/{job['id']}")[1].get("error"))
        assert "worker died" in ended["errors"][0]["message"]
        assert server.call("POST", ASSESS, {"batch": [{"Q": 0.1}] * 50}, Prefer="wait=60")[0] == 201
        waiting = pool.submit(server.call, "POST", HARD, Prefer="wait=60")
        until(lambda: server.call("GET", "/jobs")[1]["items"])
        workers = psutil.Process(server.process.pid).children()
        server.process.terminate()
        status, problem = waiting.result()
        assert (status, "server stopped" in problem["detail"], server.process.wait(30)) == (
            503,
            True,
            0,
        )
    assert not any(worker.is_running() for worker in workers)
    assert verified(runway_db)


@on_linux
def test_a_full_disk_refuses_and_recovers(runway_db):
    with serving(runway_db, "--no-refresh") as server:
        receipts = [server.call("POST", ASSESS)[1]["receipt"]]
        process = psutil.Process(server.process.pid)
        process.rlimit(psutil.RLIMIT_FSIZE, (300_000, psutil.RLIM_INFINITY))
        for number in range(200):
            status, answer = server.call("POST", ASSESS, {"set": {"BE23": number / 1000}})
            if status != 201:
                break
            receipts.append(answer["receipt"])
        assert (status, "disk is full" in answer["detail"], "result" in answer) == (
            503,
            True,
            False,
        )
        assert server.call("PUT", "/projects/p/basic-events/A", {"label": "x" * 99_000})[0] == 503
        assert server.call("GET", "/projects/p/basic-events/A")[0] == 404
        process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
        assert server.call("POST", ASSESS)[1]["id"] == receipts[-1]["seq"] + 1
    assert verified(runway_db, receipts)


def test_a_locked_database_refuses_and_recovers(runway_db, monkeypatch):
    monkeypatch.setattr(limits, "LOCK_SECONDS", 0.1)
    with KnowledgeBase(runway_db) as kb, closing(sqlite3.connect(runway_db)) as other:
        other.execute("BEGIN IMMEDIATE")
        with ThreadPoolExecutor(4) as pool:
            for attempt in [pool.submit(kb.assess, "runway/runway-accident") for _ in range(4)]:
                with pytest.raises(Unavailable, match="locked"):
                    attempt.result()
        assert kb.get("runway", "probability-class", "Q")["version"] == 1
        other.rollback()
        assert kb.assess("runway/runway-accident")["id"] == 2


def workbook_bomb():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        with archive.open("xl/workbook.xml", "w") as part:
            for _ in range(limits.UNPACKED_WORKBOOK_BYTES // 2**20 + 1):
                part.write(b" " * 2**20)
    return packed.getvalue()


@on_linux
def test_every_limit_is_a_clear_refusal_under_a_memory_cap(runway_db):
    aliases = "a0: &a0 [x]\n" + "".join(
        f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)
    )
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 9}">' for i in range(12))
    files = {
        "Aliases repeat": ("a.yaml", aliases.encode()),
        "nested more": ("a.xml", b"<opsa-mef>" + b"<a>" * 150 + b"</a>" * 150 + b"</opsa-mef>"),
        "entities": ("a.xml", f"<!DOCTYPE a [{entities}]><opsa-mef>&e12;</opsa-mef>".encode()),
        "MiB": ("a.xlsx", workbook_bomb()),
    }
    bodies = {
        "nested more": b"[" * 10**6,
        "values": b"[" + b"[]," * 20_000_000 + b"0]",
        "in parts": {"batch": {"columns": ["Q"], "rows": [[0]] * (limits.BATCH_ROWS + 1)}},
        "samples": {"with": ["uncertainty"], "options": {"samples": 10**9}},
    }
    with serving(runway_db, "--no-refresh") as server:
        psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_DATA, (2**30, 2**30))
        for words, (name, data) in files.items():
            boundary, form = encode_multipart({"file": FileStorage(io.BytesIO(data), name)})
            kind = f"multipart/form-data; boundary={boundary}"
            status, problem = server.call("POST", "/projects/p/imports", form, Content_Type=kind)
            assert (status, words in problem["detail"]) == (422, True), problem
        for words, body in bodies.items():
            status, problem = server.call("POST", ASSESS, body)
            assert (status, words in problem["detail"]) == (422, True), problem
        assert server.call("POST", ASSESS, b" " * (limits.BODY_BYTES + 1))[0] == 413
        with socket.create_connection(("127.0.0.1", server.port), 10) as raw:
            raw.sendall(b"POST /api/v1/commits HTTP/1.1\r\nContent-Length: 9000000000\r\n\r\n")
            assert re.match(rb"HTTP/1.. 413", raw.recv(100))
        assert server.call("POST", ASSESS)[0] == 201


def test_a_client_that_is_still_sending_gets_its_refusal(runway_db):
    def send(path, chunked):
        with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as client:
            size = {} if chunked else {"Content-Length": str(130 * 2**20)}
            headers = {"Authorization": f"Bearer {server.token}", **size}
            client.request("POST", path, (bytes(2**20) for _ in range(130)), headers)
            response = client.getresponse()
            return response.status, response.headers.get_content_type(), response.read()

    with serving(runway_db, "--no-refresh") as server:
        for path, chunked, media in [
            (f"/api/v1{ASSESS}", False, "application/problem+json"),
            ("/api/v1/commits/1/revert", True, "application/problem+json"),  # it reads no body
            ("/import", False, "text/html"),
        ]:
            status, found, text = send(path, chunked)
            assert (status, found, b"larger than 64 MiB" in text) == (413, media, True)
        with socket.create_connection(("127.0.0.1", server.port), 10) as raw:
            raw.sendall(
                b"POST /api/v1/commits HTTP/1.1\r\nExpect: 100-continue\r\n"
                b"Content-Length: 70000000\r\n\r\n"
            )
            assert raw.recv(100).startswith(b"HTTP/1.1 413")
        assert server.call("GET", "/commits")[1]["items"][0]["version"] == 1
    assert "Traceback" not in server.log.read_text()
