"""A real `safetykb serve` on loopback, for tests, scripts and benchmarks."""

import http.client
import json
import re
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

COMMAND = [sys.executable, "-m", "api.cli"]


@dataclass
class Running:
    process: subprocess.Popen
    port: int
    log: Path
    token: str

    def call(self, method, path, body=None, **headers):
        """The status and the JSON of one API request."""
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        headers.setdefault("Authorization", f"Bearer {self.token}")
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=90)
        try:
            data = body if isinstance(body, bytes | None) else json.dumps(body)
            connection.request(method, f"/api/v1{path}", data, headers)
            response = connection.getresponse()
            return response.status, json.loads(response.read())
        finally:
            connection.close()


def admin_token(database):
    from kb import KnowledgeBase

    with KnowledgeBase(database) as kb:
        return kb.create_token("admin", "admin")["token"]


@contextmanager
def serving(database, *arguments, token=None, command=COMMAND, **popen):
    token = token or admin_token(database)
    log = Path(f"{database}.log")
    with log.open("a") as errors:
        process = subprocess.Popen(
            [*command, "serve", "--db", str(database), "--port", "0", *arguments],
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            **popen,
        )
    try:
        address = re.search(r"http://127\.0\.0\.1:(\d+)", process.stdout.readline())
        assert address, log.read_text()
        yield Running(process, int(address[1]), log, token)
    finally:
        process.terminate()
        try:
            process.wait(30)
        finally:
            process.kill()
            process.stdout.close()
