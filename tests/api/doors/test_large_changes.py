"""A large change in JSON is read and checked in a worker, and gets the answers of a small one."""

from api.rest import items, versions
from kb import KnowledgeBase, limits
from kb.assessment.workers import Workers
from kb.review.proposals import Reviews
from tests.support import put

EVENT = "/projects/runway/basic-events/BE55"
WORSE = put("probability-class", "Q", {"probability": 0.002}, "runway") | {"if_match": "*"}


def timeless(value):
    if isinstance(value, dict):
        return {k: timeless(v) for k, v in value.items() if k not in ("time", "receipt")}
    return list(map(timeless, value)) if isinstance(value, list) else value


def answers(expert, reviewer):
    change = {"message": "Worse", "changes": [WORSE]}
    found = [
        expert("POST", "/commits", data=b"{"),
        expert("PUT", EVENT, {"probability": 0.5}, {"If-Match": '"1-other"'}),
        proposal := expert("POST", "/proposals", change),
        expert("PUT", EVENT, {"probability": 0.5}, {"If-Match": "*", "Idempotency-Key": "once"}),
        expert("PUT", EVENT, {"probability": 0.5}, {"If-Match": "*", "Idempotency-Key": "once"}),
        reviewer("POST", f"/proposals/{proposal.json['id']}/approve"),
        reviewer("POST", f"/proposals/{proposal.json['id']}/approve"),
        expert("POST", "/commits/3/revert"),
    ]
    return [(answer.status_code, timeless(answer.json)) for answer in found]


def test_the_answers_are_those_of_the_servers_own_process(
    app, callers, runway, tmp_path, monkeypatch
):
    people = callers["expert"], callers["second-expert"]
    runway.backup(copy := tmp_path / "copy.db")
    expected = answers(*people)
    assert [status for status, _ in expected] == [400, 412, 201, 200, 200, 409, 200, 201]
    monkeypatch.setattr(limits, "SMALL_CHANGE_BYTES", 0)
    for owner, name in (items, "json_object"), (versions, "json_object"), (Reviews, "_recheck"):
        monkeypatch.setattr(owner, name, None)  # nothing is read or checked in this process
    with KnowledgeBase(copy, workers=Workers()) as kb:
        app.extensions["kb"] = kb
        assert answers(*people) == expected
        assert kb.verify()["ok"]
