"""Previews, replays and comparisons become jobs only for a client that asks."""

import io
import threading
import time

import pytest

from api import jobs
from kb import KnowledgeBase
from kb.assessment.workers import Workers
from tests.support import hard_tree, import_text, put

ASYNC = {"Prefer": "respond-async"}
WORSE = put("probability-class", "Q", {"probability": 0.002}, "runway")
MODEL = "/projects/runway/fault-trees/runway-accident"


def polled(caller, job, until=lambda answer: answer.status_code != 202):
    for _ in range(1200):
        if until(answer := caller("GET", job.location.removeprefix("/api/v1"))):
            return answer
        time.sleep(0.05)
    raise AssertionError(answer.json)


@pytest.fixture
def requests(runway):
    old = runway.assess("runway/runway-accident")["id"]
    runway.commit([put("probability-class", "Q", {"probability": 0.001}, "runway")], "Change")
    new = runway.assess("runway/runway-accident")["id"]
    file = b"probability-classes: {Q: {probability: 0.002}}"
    changes = {"message": "Try", "changes": [WORSE]}
    return lambda: [
        ("POST", f"/assessments/{old}/replay", {}),
        ("GET", f"/assessments/{old}/comparison/{new}", {}),
        ("GET", f"{MODEL}/comparison?from=1", {}),
        ("POST", "/commits?dry_run=true", {"json": changes}),
        ("POST", "/commits/2/revert?dry_run=1", {}),
        (
            "POST",
            "/projects/runway/imports",
            {"data": {"file": (io.BytesIO(file), "a.yaml"), "dry_run": "true"}},
        ),
    ]


def test_a_job_ends_in_the_answer_that_others_wait_for(expert, requests, held_up):
    expected = [expert(method, path, **more).json for method, path, more in requests()]
    begun = [expert(method, path, headers=ASYNC, **more) for method, path, more in requests()]
    assert {(job.status_code, job.json["status"]) for job in begun} == {(202, "running")}
    stage = {"stage": "the effect of probability-class runway/Q", "fraction": 0}
    assert polled(expert, begun[1], lambda a: a.json["progress"] == stage).status_code == 202
    held_up.set()
    answers = [polled(expert, job) for job in begun]
    assert [(a.status_code, a.json) for a in answers] == [(200, each) for each in expected]
    assert expert("POST", f"/jobs/{begun[0].json['id']}/cancel").status_code == 409


def test_what_ends_within_the_wait_or_writes_is_answered_as_ever(expert, held_up):
    refused = expert("GET", f"{MODEL}/comparison?from=99", headers={"Prefer": "wait=60"})
    assert (refused.status_code, refused.mimetype) == (404, "application/problem+json")
    changes = {"message": "Try", "changes": [WORSE | {"if_match": "*"}]}
    assert expert("POST", "/commits?propose=true", changes, ASYNC).status_code == 201


def test_work_that_needs_no_worker_gets_longer(expert, requests, held_up, monkeypatch):
    monkeypatch.setattr(jobs, "LEAST_WAIT", 0)
    monkeypatch.setattr(jobs, "LEAST_WAIT_WITH_NO_WORKER", 60)
    threading.Timer(0.1, held_up.set).start()
    assert expert(*requests()[0][:2], headers=ASYNC).json["matches"]


def test_a_job_is_its_askers_alone_and_is_kept_for_a_time(callers, requests, held_up, monkeypatch):
    monkeypatch.setattr(jobs, "KEPT_SECONDS", -1)
    job = callers["expert"](*requests()[0][:2], headers=ASYNC)
    path = f"/jobs/{job.json['id']}"
    for method, action in (("GET", ""), ("POST", "/cancel")):
        assert callers["admin"](method, path + action).status_code == 404
    held_up.set()
    assert polled(callers["expert"], job).status_code == 404


def test_with_too_many_jobs_the_client_waits(app, expert, requests, held_up, monkeypatch):
    monkeypatch.setattr(app.extensions["jobs"], "_places", threading.Semaphore(0))
    assert expert(*requests()[0][:2], headers=ASYNC).json["matches"]


def test_cancelling_frees_the_worker(app, expert, runway):
    import_text(runway, hard_tree())
    changes = {"message": "Try", "changes": [put("basic-event", "e1", {"probability": 0.5})]}
    with KnowledgeBase(runway.path, workers=Workers(1)) as kb:
        app.extensions["kb"] = kb
        job = expert("POST", "/commits?dry_run=true", changes, ASYNC)
        polled(expert, job, lambda answer: "p/hard: " in answer.json["progress"]["stage"])
        assert expert("POST", f"/jobs/{job.json['id']}/cancel").json["status"] == "cancelled"
        assert polled(expert, job).json["type"] == "urn:safetykb:problem:cancelled"
        batch = {"batch": [{"Q": 0.1}] * 50}
        assert (
            expert("POST", f"{MODEL}/assessments", batch, {"Prefer": "wait=60"}).status_code == 201
        )
