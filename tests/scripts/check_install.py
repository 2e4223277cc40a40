"""Install safetykb outside the checkout, and see it serve the examples and the pages.

python -m tests.scripts.check_install wheel|git
"""

import math
import re
import shutil
import subprocess
import sys
import tempfile
import urllib.parse
import urllib.request
from pathlib import Path

from tests.serving import serving
from tests.support import ROOT

SOURCES = ("kb", "api", "loaders", "fixtures")


def build_wheel(folder):
    """From a copy, so that what an earlier build left behind cannot hide a missing file."""
    copy = folder / "source"
    for name in SOURCES:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    built = subprocess.run([sys.executable, "-m", "build", "--wheel", copy], capture_output=True)
    assert built.returncode == 0, built.stdout + built.stderr
    return next(copy.glob("dist/*.whl"))


def check(folder, origin):
    package = build_wheel(folder) if origin == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    install = [folder / "venv/bin/pip", "install", "-q", "--disable-pip-version-check"]
    subprocess.run([*install, "-c", ROOT / "constraints.txt", package], check=True)
    assert not list(folder.glob("venv/lib/*/site-packages/fixtures"))
    command = [folder / "venv/bin/safetykb"]
    with serving(folder / "kb.db", "--examples", command=command, cwd=folder) as server:
        # The second needs a worker process, and the others each need libraries of their own.
        for path, body in (
            ("runway/fault-trees/runway-accident", {}),
            ("runway/fault-trees/runway-accident", {"batch": [{"Q": 0.001}] * 100}),
            ("environment/hazard-functions/hazard", {"with": ["polynomial"]}),
            ("incident-344/event-trees/continued-take-off", {}),
            ("crossing/level-crossings/factory-siding", {}),
        ):
            status, answer = server.call(
                "POST", f"/projects/{path}/assessments", body, Prefer="wait=60"
            )
            assert status == 201, answer
        first = server.call("GET", "/assessments?model=runway/runway-accident")[1]["items"][-1]
        assert math.isclose(first["value"], 1.7626943e-9, rel_tol=1e-7)
        link = next(
            found
            for line in server.process.stdout
            if (found := re.search(r"http\S+code=\S+", line))
        )
        browser = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        )
        browser.open(link[0]).close()
        for page, words in (("/", "incident-344"), ("/api/v1/docs", "swagger-ui")):
            address = f"http://127.0.0.1:{server.port}{page}"
            text = browser.open(address).read().decode()
            assert words in text, page
            for asset in re.findall(r'(?:src|href)="([^"]+\.(?:css|js)[^"]*)"', text):
                assert browser.open(urllib.parse.urljoin(address, asset)).read()
    print(f"Installed from {origin}, safetykb serves the examples and the pages.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch), sys.argv[1])
