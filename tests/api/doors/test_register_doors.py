"""The register through the REST API, the command line and a real server."""

import io
import json
import time

import lxml.html
import pytest
from click.testing import CliRunner
from openpyxl import load_workbook
from pytest import approx

from api.cli import main
from kb import KnowledgeBase
from tests.kb.register.logs import note, row, set_class, start
from tests.serving import serving
from tests.support import hard_tree, import_text, put

NASTY = '=HYPERLINK("x")<script>alert(1)</script>'
CONTRACT = {"project", "name", "status", "owner", "verdict", "value", "flags"}


@pytest.fixture
def logged(runway):
    start(runway)
    controls = [{"label": NASTY, "event": "A"}]
    note(runway, label=NASTY, model="t", status="closed", controls=controls, actions=[NASTY])
    return runway


def test_every_role_reads_the_register_and_only_experts_refresh_it(logged, callers):
    assert callers["client"]("POST", "/register/refresh?project=p").status_code == 403
    (made,) = callers["expert"]("POST", "/register/refresh?project=p").json["assessments"]
    for role, assessment in (("auditor", made), ("client", None)):
        (found,) = callers[role]("GET", "/register?project=p").json["items"]
        assert found.keys() >= CONTRACT
        assert (found["value"], found["assessment"]) == (approx(0.02), assessment)
        risk = callers[role]("GET", "/projects/p/hazards/h/risk").json
        assert (risk["controls"][0]["ratio"], risk["assessment"]) == (approx(10), assessment)
    assert callers["client"]("GET", "/register?verdict=bad").status_code == 422
    assert callers["client"]("GET", "/register?project=nowhere").status_code == 404
    assert callers["client"]("GET", "/register?at=0").json["items"] == []


def test_the_files_hold_text_as_text(logged, expert):
    logged.refresh_register("p")
    book = load_workbook(io.BytesIO(expert("GET", "/register/export?project=p").data))
    headings, cells = book["Register"].iter_rows()
    found = {heading.value: cell for heading, cell in zip(headings, cells, strict=True)}
    assert (found["label"].value, found["label"].data_type) == (NASTY, "s")
    assert (found["value"].value, found["limit"].value) == (approx(0.02), 0.05)
    assert "f" not in {cell.data_type for sheet in book for line in sheet for cell in line}
    report = expert("GET", "/register/export?format=html&status=closed")
    page = lxml.html.fromstring(report.text)
    assert not page.xpath("//script | //link | //img")
    assert NASTY in page.text_content()
    assert "Only: status closed" in page.text_content()
    assert "default-src 'none'" in report.headers["Content-Security-Policy"]
    assert expert("GET", "/register/export?status=cancelled").status_code == 200


def test_the_command_line(logged, tmp_path):
    def run(*words, status=0):
        result = CliRunner().invoke(
            main, ["--db", str(logged.path), *words], catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result.stdout

    assert "--refresh makes them" in run("register", "p")
    version = set_class(logged, 0.3, "New data")
    (found,) = json.loads(run("register", "p", "--refresh", "--json"))["items"]
    assert (found["verdict"], found["value"]) == ("unacceptable", approx(0.06))
    assert f"Version {version} by first-expert: New data" in run(
        "register", "--flag", "closed-unacceptable"
    )
    assert "0.02, limit 0.05" in run("register", "p", "--at", str(version - 1))
    assert "0.2, limit 0.05" in run("hazard", "p/h")
    assert "Hazards that it turns" in run("revert", str(version), "--dry-run")
    run("register", "-o", str(tmp_path / "r.xlsx"))
    assert load_workbook(tmp_path / "r.xlsx")["Register"].max_row == 4
    run("register", "-o", str(tmp_path / "r.pdf"), status=2)
    run("register", "--status", "shut", status=1)


def soon(kb, name, state):
    for _ in range(600):
        if (found := row(kb, name, refresh=False))["state"] == state:
            return found
        time.sleep(0.1)
    pytest.fail(f"It is still {found['state']}.")


def test_the_server_keeps_rows_standing_while_a_heavy_model_runs(tmp_path):
    with KnowledgeBase(tmp_path / "kb.db") as kb:
        import_text(kb, hard_tree(), "heavy")
        kb.commit([put("hazard", "slow", {"model": "hard"}, "heavy")], "A heavy one")
        note(start(kb), model="t")
        with serving(kb.path) as server:
            soon(kb, "h", "current")
            set_class(kb, 0.3)  # by another process than the server
            found = soon(kb, "h", "current")
            entry = kb.audit(type="assessment")["items"][0]
            assert (entry["actor"], entry["via"]) == ("safetykb", "server")
            assert (found["verdict"], found["assessment"]) == ("unacceptable", entry["subject"])
            (job,) = kb.jobs()
            assert server.call("POST", f"/assessments/{job['id']}/cancel")[0] == 200
            assert soon(kb, "slow", "failed")["verdict"] == "undetermined"
        assert (server.process.returncode, kb.jobs(), kb.verify()["ok"]) == (0, [], True)
