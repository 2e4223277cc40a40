"""Small files as other tools and people write them. Each was once misread or refused.

The expected values are worked out by hand, or are those of SCRAM, MATLAB or GreatSPN.
"""

import csv
import json
import math
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from lxml import etree
from pytest import approx

from api.cli import main

FILES = Path(__file__).parent / "files"


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(FILES)
    monkeypatch.setenv("SAFETYKB_DB", str(tmp_path / "kb.db"))

    def run(line, status=0):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in line else result

    return run


def at(value, path):
    for key in path.split("."):
        value = value[key]
    return value


DOWN, P = "steady_state.mean_tokens.down", "probability"


@pytest.mark.parametrize(
    ("line", "path", "expected", "warning"),
    [
        ("old-arc-weight.pnpro", DOWN, 4 / 7, None),
        ("empty-second-page.pnpro --model pair", DOWN, 4 / 7, "'sketch', which is empty"),
        ("integer-division-silent.pnpro", "states", 3, None),  # two tokens
        (
            "relay-tree.yaml title-rate-unit.csv --option mission_time=10",
            P,
            -math.expm1(-5e-6),
            "gives the unit of 'failure.rate': per million hours",
        ),
        ("relay-tree.yaml title-scale.csv", P, 5e-4, "gives the unit of 'probability'"),
        ("three-events.csv cut-set-over-rows.csv", P, 0.314, "continue the cut set above them: 3"),
        ("three-events.csv cut-set-report.csv --model COOL", P, 0.314, "was not read"),
        ("three-events.csv gates-down.csv", P, 0.098, None),
        ("gates-across.csv three-events.csv", P, 0.314, None),
        ("spaced-cut-sets.csv spaced-events.csv", P, 0.28, None),
        ("histogram.xml", P, 0.625, "the mean is 0.625. In the standard that expression is"),
        ("histogram.xml --histogram scram", P, 0.625, None),
        ("histogram.xml --histogram standard", P, 2e-4, None),
        ("slash-name.xml", P, 0.28, None),
        ("padded-type.xml", P, 0.28, None),
        ("flow-colon.yaml", P, 0.01, None),
        (
            "plant-leak.xml plant-trip.xml --model leak",
            "sequences.leak-damage.probability",
            0.001,
            None,
        ),
        ("link-in-rule.xml", "sequences.end.probability", 0.1, None),
        ("unused-tree.xml", "sequences.leak-damage.probability", 0.001, "Not assessed: spare"),
        ("initiating-event.xml", "sequences.s.frequency", 0.005, "'leak-occurs' is copied"),
        ("som.fis --set x=1", "outputs.y.value", -2, "No rule fires"),
        ("lom.fis --set x=1", "outputs.y.value", -8, "No rule fires"),
        ("sugeno-no-range.fis --set wear=6", "outputs.risk.value", 37 / 9, "range is empty"),
    ],
)
def test_the_right_result(cli, line, path, expected, warning):
    answer = cli(f"eval {line} --json")
    assert at(answer["result"], path) == approx(expected, rel=1e-9)
    about_files = "\n".join(w for w in answer["warnings"] if ", line " in w or "assessed" in w)
    assert warning in about_files if warning else not about_files


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("pand.yaml", "'pand' is a dynamic gate"),
        ("static.dft", "This is a Galileo fault tree"),
        ("hedge.fis --set wear=6", "line 29: 2.2 is a term with a hedge"),
        ("plant-leak.xml plant-quake.xml", "'tank-topples' is defined already, differently"),
        ("plain.fis --batch fmea-batch.csv", "--column 'old score=ignore'"),
    ],
)
def test_a_refusal_names_its_cause(cli, line, words):
    shown = cli(f"eval {line}", 1).stderr
    assert words in shown
    assert "Did you mean 'and'" not in shown


def test_a_spare_number_in_a_membership_function(cli):
    plain, spare = (
        cli(f"eval {f}.fis --set wear=6 --json") for f in ("plain", "smf-three-numbers")
    )
    assert spare["result"]["outputs"] == plain["result"]["outputs"]
    assert "smf takes 2 numbers. [10.0] was not read" in str(spare["warnings"])


def test_a_batch_passes_a_column_over(cli):
    shown = cli("eval plain.fis --batch fmea-batch.csv --column 'old score=ignore'").stdout
    (row,) = csv.DictReader(shown.splitlines())
    assert (row["id"], float(row["risk"])) == ("F1", approx(0.6246, abs=5e-5))


def test_a_row_of_totals_in_a_batch(cli, tmp_path):
    (event := tmp_path / "relay.yaml").write_text("basic-events: {relay: {probability: 0.1}}")
    line = f"eval relay-tree.yaml {event} --batch batch-total.csv"
    assert "line 4: This looks like a row of totals" in cli(line).stderr
    assert "row of totals" in str(cli(f"{line} --json")["warnings"])


def stored(cli, file, kind):
    cli(f"import {file} --project p")
    return cli("export p --json")[kind]


@pytest.mark.parametrize("file", ["fit-table.csv", "fit-unit-column.csv"])
def test_rates_in_fit(cli, file):
    failure = stored(cli, file, "basic-events")["R1"]["failure"]
    assert failure == {"model": "exponential", "rate": 1.2e-8, "time_unit": "hours"}


def test_dates(cli):
    events = stored(cli, "review-dates.csv", "basic-events")
    days = [events[name]["review_by"] for name in ("pump", "valve", "alarm")]
    assert days == ["2027-03-24", "2028-01-02", "2028-01-02"]


def test_an_import_names_the_stored_models_that_it_reaches(cli):
    assert cli("import plant-leak.xml --project p --json")["warnings"] == []
    assert cli("import plant-trip.xml --project p --json")["warnings"] == []
    (warning,) = cli("import plant-quake.xml --project p --json")["warnings"]
    assert "(tank-topples)" in warning
    assert warning.endswith("p/leak, p/trip, p/cooling.")


def test_a_name_with_a_slash_is_shown_and_exported(cli):
    cli("import slash-name.xml --project p")
    assert "I/O-card" in cli("eval p/t --with cut-sets").stdout
    for form in ("yaml", "json", "mef", "csv --kind basic-events"):
        assert "I/O-card" in cli(f"export p --format {form}").stdout


@pytest.mark.parametrize(("page", "name"), [("cp1252", b"ventil-\\u010d1"), ("", "č".encode())])
def test_output_in_a_legacy_code_page(tmp_path, page, name):
    # With no PYTHONIOENCODING, the C locale stands for Windows' code page.
    legacy = {
        "PYTHONIOENCODING": page,
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
    }
    env = os.environ | legacy | {"SAFETYKB_DB": str(tmp_path / "kb.db")}
    command = [sys.executable, "-m", "api.cli", "import", FILES / "cp1252.yaml", "--project", "p"]
    done = subprocess.run(command, env=env, capture_output=True)
    assert (done.returncode, name in done.stdout) == (0, True), done.stderr


def test_what_pipe_would_misread(cli):
    cli("import pipe-export.yaml pipe-servers.yaml --project p")
    warned = cli("export p --format pnml --name queue").stderr
    assert "PIPE 5 takes the weight of every inhibitor arc as 1" in warned
    crew = etree.fromstring(cli("export p --format pnml --name crew").stdout_bytes)
    assert crew.xpath("//transition/toolspecific") == []
    assert crew.xpath("//transition[@id='mend']/rate/value/text()") == ["2"]
