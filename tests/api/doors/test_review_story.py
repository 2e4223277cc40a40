"""From a workbook, through review, to a stale assessment that still replays, by both doors."""

import io
import json

import openpyxl
import pytest
from click.testing import CliRunner
from pytest import approx

from api.cli import main

MODEL = "runway/runway-accident"
# The thesis's sensitivity table: the top event with class Q ten times as likely.
PUBLISHED_HIGH = approx(1.54e-6, rel=0.01)


def class_sheet(workbook):
    """The sheet, its row of class Q, and the index of the probability column."""
    for sheet in workbook:
        rows = list(sheet.iter_rows())
        header = [str(cell.value).lower() for cell in rows[0]] if rows else []
        for row in rows:
            if "class" in sheet.title.lower() and row[0].value == "Q":
                return sheet, row, header.index("probability")
    raise AssertionError("no sheet holds class Q")


def edited_workbook(data):
    workbook, saved = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO()
    _, row, column = class_sheet(workbook)
    row[column].value = 5.5e-3
    workbook.save(saved)
    return "runway.xlsx", saved.getvalue()


def hungarian_csv(data):
    """The classes sheet as Excel saves it in Hungary: semicolons, 5,50E-03, Windows-1250, CRLF."""
    sheet, row, column = class_sheet(openpyxl.load_workbook(io.BytesIO(data)))
    row[column].value = 5.5e-3

    def cell(value):
        if isinstance(value, float):
            return f"{value:.2E}".replace(".", ",")
        return '"' + value.replace('"', '""') + '"' if value else ""

    lines = ["Valószínűségi osztályok, felülvizsgált értékek"]
    lines += [";".join(map(cell, values)) for values in sheet.iter_rows(values_only=True)]
    return "osztalyok.csv", "\r\n".join([*lines, ""]).encode("cp1250")


def check_proposal(proposal):
    (change,) = proposal["diff"]
    assert (change["name"], change["fields"]) == (
        "Q",
        [{"field": "probability", "before": 5.5e-4, "after": 5.5e-3}],
    )
    row = next(row for row in proposal["impact"] if row["model"] == MODEL)
    assert (row["after"]["figures"]["probability"], row["flipped"]) == (PUBLISHED_HIGH, True)


@pytest.mark.parametrize("edit", [edited_workbook, hungarian_csv])
def test_over_http(callers, expert, edit):
    second, auditor = callers["second-expert"], callers["auditor"]
    old = callers["client"]("POST", "/projects/runway/fault-trees/runway-accident/assessments").json
    callers["admin"]("PUT", "/projects/runway/settings", {"require_review": True})
    name, data = edit(expert("GET", "/projects/runway/export?format=xlsx").data)

    def send(query=""):
        return expert(
            "POST", f"/projects/runway/imports{query}", data={"file": (io.BytesIO(data), name)}
        )

    assert send().status_code == 403
    check_proposal(send("?dry_run=true").json)
    id = send("?propose=true&message=Fatigue").json["id"]
    check_proposal(second("GET", f"/proposals/{id}").json)
    assert expert("POST", f"/proposals/{id}/approve").status_code == 403
    assert second("POST", f"/proposals/{id}/approve", {"comment": "Agreed"}).json["version"] == 2
    assert [a["id"] for a in auditor("GET", "/assessments?stale=true").json["items"]] == [old["id"]]
    assert auditor("POST", f"/assessments/{old['id']}/replay").json["outcome"] == "identical"
    assert expert("POST", f"/assessments/{old['id']}/reassess").json["value"] == PUBLISHED_HIGH
    assert auditor("POST", "/audit/verify").json["ok"]


@pytest.mark.parametrize("edit", [edited_workbook, hungarian_csv])
def test_on_the_command_line(runway_db, tmp_path, monkeypatch, edit):
    monkeypatch.chdir(tmp_path)

    def cli(line, status=0):
        result = CliRunner().invoke(main, [*line.split(), "--db", str(runway_db), "--json"])
        assert result.exit_code == status, result.output
        return json.loads(result.stdout)

    old = cli(f"eval {MODEL}")["id"]
    cli("settings runway --require-review")
    cli("export runway -o runway.xlsx")
    name, data = edit((tmp_path / "runway.xlsx").read_bytes())
    (tmp_path / name).write_bytes(data)
    cli(f"import {name} --project runway", 1)
    id = cli(f"import {name} --project runway --propose --as first-expert")["id"]
    check_proposal(cli(f"proposal show {id}"))
    cli(f"proposal approve {id} --as first-expert", 1)
    cli(f"proposal approve {id} --as second-expert -m Agreed")
    assert [c["name"] for c in cli(f"assessment {old}")["changed_since"]] == ["Q"]
    assert cli(f"audit replay {old}")["matches"]
    (again,) = cli("reassess --stale")["items"]
    assert (again["value"], cli("reassess --stale")["items"]) == (PUBLISHED_HIGH, [])
    assert cli(f"compare {old} {again['id']}")["causes"][0]["name"] == "Q"


def test_a_workbook_never_overwrites_an_edit_made_meanwhile(expert):
    name, data = edited_workbook(expert("GET", "/projects/runway/export?format=xlsx").data)

    def meanwhile(path, probability):
        expert("PUT", f"/projects/runway/{path}", {"probability": probability}, {"If-Match": "*"})
        return expert(
            "POST", "/projects/runway/imports?dry_run=1", data={"file": (io.BytesIO(data), name)}
        )

    assert [
        change["name"] for change in meanwhile("probability-classes/QM", 2e-5).json["diff"]
    ] == ["Q"]
    assert meanwhile("probability-classes/Q", 1e-3).status_code == 409
