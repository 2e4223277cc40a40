"""`eval` on several cores: the same answer as on one, under the same limits, with nothing left."""

import json
import signal
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from kb.assessment.forking import CommandWorkers
from kb.assessment.run import run
from kb.assessment.shares import joined, shares
from tests.support import hard_tree, load

ANALYSED = {"with": ["cut-sets", "approximations", "importance"], "options": {"cutoff": 1e-7}}


def plant(systems=4):
    """Sixteen sequences. The systems share a supply, and one event has no spare."""
    events = {
        f"{part}{i}": {"probability": 0.01 * (i + 1)} for part in "ab" for i in range(systems)
    }
    events |= {"supply": {"probability": 0.001}}

    def branch(i, name):
        if i == systems:
            return {"sequence": name}
        fails = {"or": ["supply", {"and": [f"a{i}", f"b{i}"]}]}
        states = {"works": {"not": fails}, "fails": fails}
        paths = [
            {"state": s, "formula": f, **branch(i + 1, name + s[0])} for s, f in states.items()
        ]
        return {"fork": f"F{i}", "paths": paths}

    tree = {
        "initiating_event": {"frequency": 0.1, "unit": "per-year"},
        "criterion": "limit",
        "main": "Sffff",
    }
    return {
        "basic-events": events,
        "criteria": {"limit": {"tolerable": 0.01}},
        "event-trees": {"plant": tree | {"tree": branch(0, "S")}},
    }


def eval_command(tmp_path, model, *arguments):
    (path := tmp_path / "model.json").write_text(json.dumps(model))
    command = [sys.executable, "-m", "api.cli", "eval", str(path), "--json", *arguments]
    return psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("focus", [{}, {"focus": ["Swwww", "Sffff", "Swfwf", "Sffff"]}], ids=str)
def test_shares_join_to_the_very_answer_of_one_worker(count, focus):
    request, sizes = ANALYSED | {"options": ANALYSED["options"] | focus}, []

    def in_shares(plan):
        sizes.append(len(plans := shares(plan, count)))
        return joined(list(map(run, plans)))

    shared, alone = (load(plant()).assess("plant", request, how) for how in (in_shares, run))
    assert (sizes, json.dumps(shared)) == ([count], json.dumps(alone))
    assert alone["verdict"] is not None
    assert len(alone["warnings"]) > 2


@pytest.mark.parametrize(
    "request_", [{}, {"with": ["importance", "paths"]}, {"batch": {"columns": {"a0": [0.1, 0.2]}}}]
)
def test_other_work_stays_in_one_piece(request_):
    def whole(plan):
        (only,) = shares(plan, 4)
        return run(only)

    assert load(plant()).assess("plant", request_, whole)["status"] == "done"


def test_the_command_gives_that_answer(tmp_path):
    options = "--with", ",".join(ANALYSED["with"]), "--option", "cutoff=1e-7"
    answer = json.loads(eval_command(tmp_path, plant(), *options).communicate()[0])
    alone = load(plant()).assess("plant", ANALYSED)
    assert json.dumps(answer["result"]) == json.dumps(alone["result"])
    assert answer["warnings"] == alone["warnings"]


def test_so_do_workers_that_are_not_forks(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    with closing(CommandWorkers(2)) as workers:
        answer = load(plant()).assess("plant", ANALYSED, workers.run)
    assert answer == load(plant()).assess("plant", ANALYSED)


def test_a_refusal_in_a_share_is_the_commands_refusal(tmp_path):
    model = plant()
    model["basic-events"]["a1"] = {}
    command = eval_command(tmp_path, model, "--with", "cut-sets", "--option", "cutoff=1e-7")
    assert "A cut-off needs a probability for every event" in command.communicate()[1]
    assert command.returncode == 1


def two_hard_sequences():
    model, top = hard_tree(), {"tree": "hard"}
    paths = [
        {"state": s, "formula": f, "sequence": s} for s, f in (("a", top), ("b", {"not": top}))
    ]
    return model | {"event-trees": {"plant": {"tree": {"fork": "F", "paths": paths}}}}


@pytest.mark.parametrize("limit", [("--time-limit", "0.3"), ("--memory-limit", "90")], ids=str)
def test_each_share_runs_under_the_limits(tmp_path, limit):
    command = eval_command(tmp_path, two_hard_sequences(), "--with", "cut-sets", *limit)
    assert f"passed the {limit[0][2:].replace('-', ' ')} of {limit[1]}" in command.communicate()[1]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_workers_end_with_the_command(tmp_path, how):
    command = eval_command(tmp_path, two_hard_sequences(), "--with", "cut-sets")
    while command.poll() is None and not command.children():
        time.sleep(0.05)
    time.sleep(0.2)
    workers = command.children()
    command.send_signal(how)
    command.communicate(timeout=30)  # the workers hold its standard error open
    assert workers
    alive = psutil.wait_procs(workers, timeout=2)[1]
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)


def test_the_pattern_that_a_command_puts_off_still_works():
    program = (
        "import re; from api.cli.start_up import load_marshmallow; load_marshmallow();"
        "from marshmallow.validate import Email;"
        "print(re.compile.__module__, Email()('a@příklad.cz') == 'a@příklad.cz'); Email()('a@b')"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "re True\n"
    assert "Not a valid email address" in done.stderr
