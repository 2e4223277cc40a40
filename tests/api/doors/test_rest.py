import io
import re
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from api.app import create_app
from tests.support import put

ASSESS = "/projects/runway/fault-trees/runway-accident/assessments"
Q = "/projects/runway/probability-classes/Q"


def upload(*files, **fields):
    return {"data": {"file": [(io.BytesIO(data), name) for name, data in files], **fields}}


def test_the_runway_model_over_http(callers):
    response = callers["client"]("POST", ASSESS, {"with": ["cut-sets"]})
    answer = response.json
    assert (response.status_code, answer["model"], answer["version"]) == (
        201,
        "runway/runway-accident",
        1,
    )
    assert answer["result"]["probability"] == approx(1.7626943e-9, rel=1e-7, abs=0)
    assert answer["result"]["cut_sets"]["count"] == 217
    assert response.headers["Location"] == f"/api/v1/assessments/{answer['id']}"
    assert (
        callers["auditor"]("GET", f"/assessments/{answer['id']}").json["result"] == answer["result"]
    )
    newest = callers["auditor"]("GET", "/audit?limit=1").json["items"][0]
    assert answer["receipt"] == {"seq": newest["seq"], "hash": newest["hash"]}


def test_a_change_and_the_past(expert, callers):
    old = expert("POST", ASSESS).json
    etag = expert("GET", Q).headers["ETag"]
    assert expert("PUT", Q, {"probability": 1e-3}).status_code == 428
    changed = expert("PUT", f"{Q}?message=Tired", {"probability": 1e-3}, {"If-Match": etag})
    assert (changed.status_code, changed.json["version"]) == (200, 2)
    assert expert("PUT", Q, {"probability": 2e-3}, {"If-Match": etag}).status_code == 412
    assert expert("POST", ASSESS).json["value"] > 3 * old["value"]
    assert expert("POST", ASSESS, {"at": 1}).json["result"] == old["result"]
    assert callers["auditor"]("POST", f"/assessments/{old['id']}/replay").json["matches"] is True
    assert expert("GET", f"{Q}?at=1").json["body"]["probability"] == 5.5e-4
    assert expert("GET", f"{Q}/history").json["items"][0]["message"] == "Tired"
    compared = expert("GET", "/projects/runway/fault-trees/runway-accident/comparison?from=1").json
    assert [(c["name"], c["share"]) for c in compared["causes"]] == [("Q", approx(1))]
    assert expert("POST", "/commits/2/revert").status_code == 201
    assert expert("GET", "/diff?from=1").json["changes"] == []


def test_create_and_delete(expert):
    path = "/projects/új/basic-events/Ошибка 1"
    created = expert("PUT", path, {"probability": 0.001})
    assert (created.status_code, created.json["name"]) == (201, "Ошибка 1")
    assert expert("DELETE", path).status_code == 428
    assert expert("DELETE", path, headers={"If-Match": '"1-0"'}).status_code == 412
    assert expert("DELETE", path, headers={"If-Match": created.headers["ETag"]}).status_code == 200
    assert expert("GET", path).status_code == expert("DELETE", path).status_code == 404
    assert expert("PUT", path, {}, {"If-Match": "*"}).status_code == 412
    assert expert("DELETE", Q, headers={"If-Match": "*"}).status_code == 409


def test_a_commit_of_many_items_is_atomic(expert):
    changes = [
        put("basic-event", "N", {"class": "Q"}, "runway"),
        put("basic-event", "BE1", {}, "runway"),
    ]
    assert expert("POST", "/commits", {"message": "m", "changes": changes}).status_code == 428
    assert expert("GET", "/projects/runway/basic-events/N").status_code == 404
    changes[1]["if_match"] = expert("GET", "/projects/runway/basic-events/BE1").headers["ETag"]
    made = expert("POST", "/commits", {"message": "m", "changes": changes})
    assert (made.status_code, made.json["count"], made.json["author"]) == (201, 2, "expert")


@pytest.mark.parametrize(
    ("method", "path", "data", "status", "field", "words"),
    [
        (
            "PUT",
            "/projects/p/basic-events/A",
            '{"probability": 1.5}',
            422,
            "probability",
            "above 1",
        ),
        ("PUT", "/projects/p/basic-events/A", '{"probability": NaN}', 422, "probability", "finite"),
        ("PUT", "/projects/p/basic-events/A", '{"clas": "Q"}', 422, "clas", "'class'"),
        (
            "PUT",
            "/projects/p/basic-events/A",
            '{"label": "a", "label": "b"}',
            422,
            "label",
            "twice",
        ),
        ("PUT", Q, "null", 422, None, "JSON object"),
        ("PUT", Q, "", 400, None, "body is missing"),
        ("GET", f"{Q}?at=0", None, 404, None, "at version 0"),
        ("PUT", Q, "{", 400, None, "Malformed JSON"),
        ("GET", f"{Q}?att=1", None, 422, "att", "'at'"),
        ("GET", f"{Q}?at=1&at=2", None, 422, "at", "twice"),
        ("GET", f"{Q}?at=9", None, 404, "at", "newest is 1"),
        ("GET", "/projects/runway/basic-events/be23", None, 404, None, "'BE23'"),
        ("GET", "/projects/runwy/basic-events", None, 404, None, "'runway'"),
        ("GET", "/projects/runway/basic-event", None, 404, None, "'basic-events'"),
        ("PATCH", Q, None, 405, None, "not allowed"),
        ("POST", ASSESS, '{"set": {"BE23": -1}}', 422, "set.BE23", "below 0"),
        ("POST", "/projects/p/imports", None, 422, "file", "multipart"),
    ],
)
def test_errors_are_problem_documents(expert, method, path, data, status, field, words):
    response = expert(method, path, data=data)
    assert (response.status_code, response.mimetype) == (status, "application/problem+json")
    assert (response.json["status"], words in response.json["detail"]) == (status, True)
    assert field is None or response.json["errors"][0]["field"] == field


def test_export_then_import(expert):
    exported = expert("GET", "/projects/runway/export?format=json").data
    files = upload(("runway.json", exported), message="Copy")
    assert expert("POST", "/projects/copy/imports?dry_run=true", **files).json["impact"]
    made = expert(
        "POST", "/projects/copy/imports", **upload(("runway.json", exported), message="Copy")
    )
    assert (made.status_code, made.json["message"], made.json["version"]) == (201, "Copy", 2)
    assert expert("GET", "/projects/copy/export?format=json").data == exported
    refused = expert(
        "POST", "/projects/p/imports", **upload(("a.yaml", b"basic-events:\n  A: {x: 1}"))
    )
    assert (refused.json["errors"][0]["file"], refused.json["errors"][0]["line"]) == ("a.yaml", 2)


def test_paging_visits_every_item_once(expert):
    names, query = [], ""
    while query is not None:
        page = expert("GET", f"/projects/runway/basic-events?limit=25{query}").json
        names += [item["name"] for item in page["items"]]
        query = page["next_cursor"] and f"&cursor={page['next_cursor']}"
    assert len(names) == len(set(names)) == 72


def test_a_client_sees_only_its_own_assessments(expert, callers):
    client = callers["client"]
    own, other = client("POST", ASSESS).json["id"], expert("POST", ASSESS).json["id"]
    assert [a["id"] for a in client("GET", "/assessments").json["items"]] == [own]
    assert client("GET", "/assessments?actor=expert").status_code == 403
    rules = client.client.application.url_map.iter_rules()
    for rule in (r for r in rules if r.rule.startswith("/api/v1/assessments/<")):
        path = re.sub(r"<[^>]*>", str(other), rule.rule.removeprefix("/api/v1"))
        assert client("POST" if "POST" in rule.methods else "GET", path).status_code == 404, path
    assert client("GET", f"/assessments/{own}/comparison/{other}").status_code == 404


def allowed(method, path):
    """The roles, written down from the Contract and not from the routes."""
    if method != "GET" and re.search(r"/tokens|/settings$", path):
        return {"admin"}
    if path.startswith("/jobs/"):  # an auditor's own replay too
        return {"client", "auditor", "expert", "admin"}
    if re.search(r"/(assessments|cancel|reassess)$", path) and method == "POST":
        return {"client", "expert", "admin"}
    if method != "GET" and not re.search(r"/(replay|verify)$", path):
        return {"expert", "admin"}
    if re.search(r"^/(audit|tokens|proposals)|/(health|comparison)$", path):
        return {"auditor", "expert", "admin"}
    return {"client", "auditor", "expert", "admin"}


def test_every_route_needs_a_strong_enough_token(app, callers):
    public = re.compile(r"/api/v1/(health|openapi\.json|docs.*)")
    rules = [
        r
        for r in app.url_map.iter_rules()
        if r.rule.startswith("/api/") and not public.fullmatch(r.rule)
    ]
    assert len(rules) > 100
    for rule in rules:
        path = re.sub(r"<[^>]*>", "999", rule.rule).removeprefix("/api/v1")
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            for header in ("", "Bearer skb_0", f"Basic {callers['admin'].token}"):
                refused = callers["admin"](method, path, headers={"Authorization": header})
                assert (refused.status_code, refused.headers["WWW-Authenticate"]) == (401, "Bearer")
            for role in ("client", "auditor", "expert", "admin"):
                status = callers[role](method, path).status_code
                assert status < 500
                assert (status != 403) == (role in allowed(method, path)), (role, method, path)


def test_tokens_are_hashed_revocable_and_expire(callers, runway, monkeypatch, capsys):
    admin = callers["admin"]
    soon = datetime.now(UTC) + timedelta(hours=1)
    made = [
        admin("POST", "/tokens", {"name": "ops", "role": "client", **more}).json
        for more in ({}, {"expires": soon.isoformat()})
    ]

    def statuses():
        bearers = ({"Authorization": f"Bearer {token['token']}"} for token in made)
        return [admin("GET", "/me", headers=bearer).status_code for bearer in bearers]

    assert statuses() == [200, 200]
    admin("DELETE", f"/tokens/{made[0]['id']}")
    assert statuses() == [401, 200]
    monkeypatch.setattr("kb.store.tokens.timestamp", lambda: "2999")
    assert statuses() == [401, 401]
    admin("GET", f"/{admin.token}?token={admin.token}")
    written = b"".join(p.read_bytes() for p in runway.path.parent.glob("*-wal"))
    logged = capsys.readouterr().err
    assert '"path": "/api/v1/[token]"' in logged
    assert b'"ops"' in written
    assert "skb_" not in logged + written.decode("latin-1")


def test_a_retried_request_is_carried_out_once(expert, callers, runway):
    def twice(method, path, **more):
        headers = {"Idempotency-Key": method + path, **more.pop("headers", {})}
        make = more.pop("make", dict)
        first = expert(method, path, headers=headers, **more, **make())
        size = runway.verify()["entries"]
        again = expert(method, path, headers=headers, **more, **make())
        assert (again.status_code, again.json) == (first.status_code, first.json)
        assert runway.verify()["entries"] == size
        return first

    first = twice("POST", ASSESS, json={"set": {"BE23": 0.1}})
    assert twice("POST", f"/assessments/{first.json['id']}/reassess").status_code == 201
    assert twice("PUT", "/projects/p/basic-events/A", json={}).status_code == 201
    assert (
        twice("DELETE", "/projects/p/basic-events/A", headers={"If-Match": "*"}).status_code == 200
    )
    assert twice("POST", "/commits/3/revert").status_code == 201
    assert (
        twice(
            "POST", "/projects/p/imports", make=lambda: upload(("a.yaml", b"basic-events: {B: {}}"))
        ).status_code
        == 201
    )
    assert (
        twice(
            "POST", "/proposals", json={"message": "m", "changes": [put("basic-event", "C", {})]}
        ).status_code
        == 201
    )
    revoking = ("DELETE", "/tokens/auditor", None, {"Idempotency-Key": "once"})
    callers["admin"](*revoking)
    later = runway.create_token("auditor", "auditor")["token"]
    assert (callers["admin"](*revoking).status_code, bool(runway.authenticate(later))) == (
        200,
        True,
    )
    key = {"Idempotency-Key": "POST" + ASSESS}
    assert expert("POST", ASSESS, {}, key).status_code == 422
    assert callers["client"]("POST", ASSESS, {}, key).status_code == 201


def test_proofs_over_http(expert, callers):
    auditor = callers["auditor"]
    answer = expert("POST", ASSESS).json
    kept = auditor("GET", "/audit/checkpoint").json
    expert("POST", ASSESS)
    checked = auditor(
        "POST", "/audit/verify", {"checkpoint": kept, "receipts": [answer["receipt"]]}
    )
    assert (checked.json["ok"], checked.json["checkpoint_size"]) == (True, kept["size"])
    assert kept["size"] == answer["id"] + 1  # the first checkpoint records its key
    bundle = auditor("GET", f"/assessments/{answer['id']}/bundle").json
    assert auditor("GET", f"/audit/inclusion?seq={answer['id']}").json["proof"] == bundle["proof"]
    assert auditor("GET", f"/audit/consistency?from={kept['size']}").json["proof"]


def test_the_docs_page_needs_no_other_host(runway):
    client = create_app(runway).test_client()
    page = client.get("/api/v1/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert [a for a in assets if "//" in a] == []
    assert {client.get(f"/api/v1/{a}").status_code for a in assets if a != "data:,"} == {200}
