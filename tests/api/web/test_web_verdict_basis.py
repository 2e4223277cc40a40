"""A verdict says what it rests on, through every door."""

from html import unescape

from click.testing import CliRunner

from api.cli import main

MODEL = "signalling/barriers-stay-open"
LINES = (
    "Figure: frequency.mean (per-hour).",
    "Mission time: 87600 h.",
    "Scenarios, in this order: weak-diagnostics.",
    "Changed values: coverage = 0.95.",
    "Overridden: coverage = 0.9 of weak-diagnostics, by request.",
)


def test_the_page_the_report_and_the_command_line_give_the_same_basis(kb, expert, examples_db):
    id = kb.assess(MODEL, {"scenarios": ["weak-diagnostics"], "set": {"coverage": 0.95}})["id"]
    arguments = [
        "--scenario",
        "weak-diagnostics",
        "--set",
        "coverage=0.95",
        "--db",
        str(examples_db),
    ]
    texts = [
        expert.get(f"/assessments/{id}").text,
        unescape(expert.client.get(f"/assessments/{id}/report").text),
        CliRunner().invoke(main, ["eval", MODEL, *arguments]).output,
    ]
    assert [line for text in texts for line in LINES if line not in text] == []
