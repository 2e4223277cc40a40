"""The health report."""

from datetime import UTC, datetime

import pytest

from kb import Invalid
from kb.engines import EngineError
from kb.framework import registry
from kb.review import health
from tests.support import put


def checks(kb, name):
    return [found["check"] for found in kb.health("p")["findings"] if found["name"] == name]


def test_the_report_counts_and_sorts_its_findings(kb):
    idle = put("basic-event", "idle", {"probability": 0.1, "source": " "})
    kb.commit([idle, put("scenario", "s", {"set": {"idle": 1}, "source": "A guess"})], "More")
    report = kb.health("p")
    assert (report["project"], report["version"]) == ("p", 2)
    assert report["counts"] == {"no-source": 4, "unused": 1}
    last = report["findings"][-1]
    assert (last["check"], last["kind"], last["name"]) == ("unused", "basic-event", "idle")
    assert all(finding["message"].endswith(".") for finding in report["findings"])


@pytest.mark.parametrize(("due", "found"), [("2030-01-01", ["review-overdue"]), ("2030-01-02", [])])
def test_a_review_is_overdue_on_the_next_day_in_utc(kb, monkeypatch, due, found):
    class Clock:
        """Local time is still on the day before."""

        def now(zone):
            return datetime(2030, 1, 2 if zone is UTC else 1)

    monkeypatch.setattr(health, "datetime", Clock)
    kb.commit([put("basic-event", "A", {"class": "Q", "review_by": due})], "Dated")
    assert checks(kb, "A") == found


@pytest.mark.parametrize("quick", [True, False])
def test_only_a_heavy_check_goes_to_a_worker(kb, monkeypatch, quick):
    kb.commit([put("fault-tree", "t", {"gates": {"top": {"or": ["A"]}}})], "Fragile")
    sent, call = [], kb._workers.call
    monkeypatch.setattr(registry.model("fault-tree"), "is_quick", lambda case: quick)
    monkeypatch.setattr(kb._workers, "call", lambda *task: sent.append(task) or call(*task))
    assert (checks(kb, "t"), len(sent)) == (["single-point-of-failure"], int(not quick))


@pytest.mark.parametrize("error", [EngineError, Invalid])
def test_a_check_that_fails_is_reported(kb, monkeypatch, error):
    def fail(item, knowledge):
        raise error("Too large.")

    monkeypatch.setattr(registry.kind("fault-tree"), "findings", fail)
    (found,) = (f for f in kb.health("p")["findings"] if f["name"] == "t")
    assert (found["check"], found["message"].endswith(": Too large.")) == ("not-checked", True)
