import csv
import io
import json
import subprocess
import sys

import pytest
from click.testing import CliRunner
from pytest import approx

from api.cli import main
from tests.support import ROOT

MODEL = "runway/runway-accident"
TREE = """
basic-events: {A: {probability: 0.1}, B: {probability: 0.2}}
fault-trees: {t: {gates: {g: {and: [A, B]}}}}
"""


@pytest.fixture
def cli(runway_db, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SAFETYKB_DB", str(runway_db))

    def run(line, status=0):
        result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in line else result

    return run


def test_eval_prints_tables_or_one_json_document(cli):
    shown = cli(f"eval {MODEL} --with cut-sets,importance --compare s1,s2").stdout
    assert all(words in shown for words in ("Verdict:", "1.76269e-09", "217", "BE23", "Receipt"))
    answer = cli(f"eval {MODEL} --scenario s1 --set BE55=1e-5 --at 1 --json")
    assert answer["result"]["probability"] == approx(2.37e-8, rel=0.01)


def test_files_are_evaluated_with_no_database(cli, tmp_path):
    (tmp_path / "t.yaml").write_text(TREE)
    assert "nothing was recorded" in cli("eval t.yaml --db none.db").stdout
    answer = cli("eval t.yaml --db none.db --set A=true --json")
    assert (answer["recorded"], answer["result"]["probability"]) == (False, approx(0.2))
    assert not (tmp_path / "none.db").exists()


def test_a_long_batch_goes_in_parts(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("kb.limits.BATCH_ROWS", 2)
    (tmp_path / "t.yaml").write_text(TREE)
    (tmp_path / "rows.csv").write_text("name;A\nx;0,5\ny;\nz;1\n")
    cli("import t.yaml --project p")
    rows = list(csv.reader(io.StringIO(cli("eval p/t --batch rows.csv").stdout)))
    assert (rows[0], [float(row[2]) for row in rows[1:]]) == (
        ["name", "A", "probability"],
        approx([0.1, 0.02, 0.2]),
    )
    assert len(cli("assessments --json")["items"]) == 2
    (tmp_path / "rows.csv").write_text("A\n0.1\n0.1\n\n7\n")
    assert "rows.csv, line 5, A" in cli("eval t.yaml --batch rows.csv", 1).stderr


def test_exit_statuses(cli):
    assert "Did you mean 'runway-accident'" in cli("eval runway/runway-acident", 1).stderr
    assert cli(f"eval {MODEL} --set BE23=2 --json", 1)["errors"][0]["field"] == "set.BE23"
    assert "missing.yaml: No such file" in cli("eval missing.yaml", 1).stderr
    assert "no database" in cli("audit verify --db missing.db", 1).stderr
    for wrong in ("eval", f"eval {MODEL} --set BE23", "audit replay", "token create x", "nonsense"):
        cli(wrong, 2)


def test_token_create_prints_only_the_token(cli, runway):
    token = cli("token create ops --role client --expires 30d").stdout.strip()
    assert runway.authenticate(token).role == "client"
    cli("token revoke ops")
    assert (runway.authenticate(token), "revoked" in cli("token list").stdout) == (None, True)


def test_reading_the_history(cli, tmp_path):
    (tmp_path / "q.yaml").write_text(
        "probability-classes: {Q: {probability: 0.001, label: '[bold]x'}}"
    )
    cli("tag baseline")
    assert "nothing was stored" in cli("import q.yaml --project runway --dry-run").stdout
    cli("import q.yaml --project runway -m Tired --as editor")
    for line, words in [
        ("log", "editor"),
        ("diff baseline", "[bold]x"),
        ("history runway/Q", "0.00055"),
        ("show runway/Q --at 1", "used by basic-event runway/BE23"),
        ("search captain", "BE23"),
        ("list", "basic-events: 72"),
        ("list runway scenarios", "s12"),
        ("health runway", "no-source"),
        (f"compare --model {MODEL} 1 2", "probability-class runway/Q"),
        ("audit log", "baseline names version 1"),
        ("revert 2", "version 3"),
        ("delete runway/s12", "deleted"),
    ]:
        assert words in cli(line).stdout, line


def test_a_backup_restores(cli, tmp_path, runway):
    id = runway.assess(MODEL)["id"]  # still in the write-ahead log of an open database
    cli("audit checkpoint -o kept.json")
    cli("backup copy.db")
    cli("backup copy.db", 1)
    assert cli("audit verify --db copy.db --checkpoint kept.json --json")["ok"]
    assert cli(f"--db copy.db audit replay {id} --json")["outcome"] == "identical"
    assert cli(f"eval {MODEL} --db copy.db --json")["id"] == id + 2  # after the key
    assert cli("audit replay --all --db copy.db --json")["counts"] == {"identical": 2}


def test_an_output_never_overwrites_what_cannot_be_made_again(cli, runway_db, tmp_path):
    cli("audit checkpoint -o kept.json")
    cli("backup copy.db")
    for path in (runway_db, f"{runway_db}.key", "copy.db"):
        assert "not overwritten" in cli(f"export runway -o {path}", 1).stderr
    cli("audit checkpoint -o kept.json", 1)
    assert cli("audit verify --checkpoint kept.json --json")["ok"]
    (tmp_path / "t.yaml").write_text(TREE)
    cli("import t.yaml --project p --dry-run --db new.db")
    assert not (tmp_path / "new.db").exists()


def test_a_bundle_needs_no_database(cli, tmp_path):
    cli(f"audit bundle {cli(f'eval {MODEL} --scenario s7 --json')['id']} -o evidence.json")
    assert "identical" in cli("audit verify --bundle evidence.json --db none.db").stdout
    assert (
        "another key"
        in cli(f"audit verify --bundle evidence.json --public-key {'0' * 64}", 1).stderr
    )


def test_examples_never_overwrite(cli):
    loaded = cli("examples --json")["projects"]
    assert (loaded.pop("runway"), all(loaded.values())) == (None, True)
    assert not any(cli("examples --json")["projects"].values())


def test_help_imports_nothing_heavy():
    script = "import sys, api.cli; print(*{m.split('.')[0] for m in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert {"numpy", "flask", "marshmallow", "rich"}.isdisjoint(loaded.stdout.split())


def test_every_command_is_documented():
    manual = (ROOT / "docs" / "command-line.md").read_text()
    for name, command in main.commands.items():
        for inner in getattr(command, "commands", [""]):
            assert f"`{name} {inner}".strip() in manual
