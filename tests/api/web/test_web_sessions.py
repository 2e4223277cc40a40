import re
import time
from datetime import UTC, datetime, timedelta

import pytest

from api.app import create_app
from api.web import sessions, sign_in_link
from kb import KnowledgeBase
from tests.api.web.visiting import Visitor
from tests.serving import serving

EDIT = "/projects/p/basic-events/B/edit"


def probability(kb):
    return kb.get("p", "basic-event", "B")["body"]["probability"]


def pages(app, method):
    """An address for every rule."""
    values = {
        "project": "p",
        "kind": "fault-tree",
        "name": "t",
        "id": 1,
        "version": app.extensions["kb"].version(),
    }
    values |= {"picture": "fault-tree", "number": 1, "which": "nobody", "form": "html"}
    build = app.url_map.bind("localhost").build
    return {
        rule.endpoint.removeprefix("web."): build(
            rule.endpoint, {name: values[name] for name in rule.arguments}, method
        )
        for rule in app.url_map.iter_rules()
        if rule.endpoint.startswith("web.")
        and rule.endpoint != "web.static"
        and method in rule.methods
    }


def test_every_page_sends_a_stranger_to_sign_in(kb, workbench):
    stranger = Visitor(workbench)
    assert {stranger.get(path).path for path in pages(workbench, "GET").values()} == {"/sign-in"}


def test_signing_in_leads_on_to_the_page_that_was_asked_for(kb, workbench):
    token = kb.create_token("one", "client")["token"]
    page = Visitor(workbench).get("/projects/p?at=5")
    refused = page.press("Sign in", {"token": "skb_00"})
    assert (refused.status, "unknown, revoked or expired" in refused.text) == (403, True)
    assert refused.press("Sign in", {"token": token}).address == "/projects/p?at=5"


@pytest.mark.parametrize(
    "wanted", ["//elsewhere.invalid", "/\\elsewhere", "https://x.invalid", "/\t/x"]
)
def test_signing_in_never_leads_off_the_site(expert, wanted):
    assert expert.client.get("/sign-in", query_string={"next": wanted}).location == "/"


def test_a_link_works_once_and_stays_out_of_the_log(kb, workbench, capsys):
    link = sign_in_link(workbench, kb.authenticate(kb.create_token("one", "expert")["token"]))
    assert Visitor(workbench).get(link).path == "/"
    assert "has been used" in Visitor(workbench).get(link).text
    log = capsys.readouterr().err
    assert '"actor": "one"' in log
    assert link.partition("=")[2] not in log


def test_links_and_sessions_end_in_time(kb, workbench, expert, monkeypatch):
    link, now = sign_in_link(workbench, kb.authenticate(expert.token)), time.time()
    monkeypatch.setattr(time, "time", lambda: now + sessions.LINK_SECONDS + 1)
    assert Visitor(workbench).get(link).status == 403
    assert expert.get("/").path == "/"
    monkeypatch.setattr(time, "time", lambda: now + sessions.SESSION_SECONDS + 1)
    assert expert.get("/").path == "/sign-in"


def test_a_session_ends_with_its_token(kb, workbench, expert, monkeypatch):
    kb.revoke_token("expert")
    assert expert.get("/").path == "/sign-in"
    soon = datetime.now(UTC) + timedelta(hours=1)
    passing = Visitor(workbench, kb.create_token("passing", "client", expires=soon)["token"])
    monkeypatch.setattr("kb.store.tokens.timestamp", lambda: "9999")
    assert passing.get("/").path == "/sign-in"


def test_signing_out_ends_the_session_on_the_server(expert):
    cookie = expert.client.get_cookie("safetykb").value
    expert.get("/").press("Sign out")
    expert.client.set_cookie("safetykb", cookie)
    assert expert.get("/").path == "/sign-in"


def test_sessions_and_their_forms_outlive_a_restart(kb, visit):
    staying, leaving, revoked = (visit("expert", name) for name in ("stays", "leaves", "revoked"))
    form = staying.get(EDIT).form("Commit").fill({"probability:probability": "0.25"})
    cookies = [each.client.get_cookie("safetykb").value for each in (staying, leaving, revoked)]
    leaving.get("/").press("Sign out")
    with KnowledgeBase(kb.path) as restarted:
        app = create_app(restarted)
        for visitor, cookie in zip((staying, leaving, revoked), cookies, strict=True):
            visitor.client = app.test_client()
            visitor.client.set_cookie("safetykb", cookie)
        assert [each.get("/").path for each in (leaving, revoked)] == ["/sign-in", "/"]
        kb.revoke_token("revoked")
        assert revoked.get("/").path == "/sign-in"
        form.send()
    assert (probability(kb), kb.log()["items"][0]["author"]) == (0.25, "stays")


def test_the_folder_of_sessions_signs_nobody_in_and_stays_small(kb, workbench, visit, monkeypatch):
    monkeypatch.setattr("kb.store.sessions.MOST_SESSIONS", 2)
    cookies = [visit("expert").client.get_cookie("safetykb").value for _ in range(4)]
    files = list(kb.path.with_name("kb.db.sessions").iterdir())
    assert (len(files), kb.session_holder(cookies[-1]).name) == (2, "expert")
    for file in files:
        assert kb.session_holder(file.name) is None
        assert not any(cookie in file.read_text() for cookie in cookies)
        file.write_text('["cut sho')
    assert kb.session_holder(cookies[-1]) is None


def test_signing_in_works_where_no_session_can_be_saved(kb, visit):
    kb.path.with_name("kb.db.sessions").write_text("A file is in the way.")
    visitor = visit("auditor")
    cookie = visitor.client.get_cookie("safetykb").value
    assert visitor.get("/").press("Sign out").path == "/sign-in"
    assert kb.session_holder(cookie) is None


def test_neither_a_fingerprint_nor_an_earlier_cookie_is_a_session(kb, workbench):
    token, visitor = kb.create_token("one", "admin")["token"], Visitor(workbench)
    page = visitor.get("/sign-in")
    before = visitor.client.get_cookie("safetykb").value
    page.press("Sign in", {"token": token})
    for cookie in (before, kb.authenticate(token).fingerprint):
        visitor.client.set_cookie("safetykb", cookie)
        assert visitor.get("/").path == "/sign-in"


def test_cookies_and_headers(kb, workbench):
    plain = workbench.test_client().get("/sign-in")
    assert re.fullmatch(
        r"safetykb=[\w-]{43}; HttpOnly; Path=/; SameSite=Lax", plain.headers["Set-Cookie"]
    )
    secure = workbench.test_client().get("/sign-in", base_url="https://localhost")
    assert re.match(r"__Host-safetykb=.*; Secure; HttpOnly", secure.headers["Set-Cookie"])
    for response in (plain, workbench.test_client().get("/no/such/page")):
        policy = response.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert (response.mimetype, response.headers["Cache-Control"]) == ("text/html", "no-store")


def test_a_cookie_does_not_open_the_api(expert):
    assert expert.client.get("/api/v1/projects").status_code == 401


def test_every_form_needs_its_token_and_this_origin(kb, workbench, visit):
    admin, other = visit("admin"), visit("expert")
    entries = len(kb.audit()["items"])
    tries = [
        ({}, {}),
        ({"_csrf": other.csrf()}, {}),
        ({"_csrf": admin.csrf()}, {"Origin": "http://elsewhere.invalid"}),
        ({"_csrf": admin.csrf()}, {"Sec-Fetch-Site": "same-site"}),
    ]
    for path in pages(workbench, "POST").values():
        for data, headers in tries:
            page = admin.post(path, data=data, headers=headers)
            assert (page.status, "did not come from this site" in page.text) == (403, True), path
    assert len(kb.audit()["items"]) == entries
    forged = workbench.test_client().post("/sign-out", headers={"Sec-Fetch-Site": "cross-site"})
    assert "Set-Cookie" not in forged.headers  # it would replace the visitor's own


def test_typed_text_outlives_the_session(kb, expert):
    form = expert.get(EDIT).form("Commit").fill({"probability:probability": "0.25"})
    kb.revoke_token("expert")
    held = form.send()
    assert ("session has ended" in held.text, probability(kb)) == (True, 0.2)
    held = held.press("Send it again", {"_token": "wrong"})
    assert "unknown, revoked or expired" in held.text
    held.press("Send it again", {"_token": kb.create_token("back", "expert")["token"]})
    assert (probability(kb), kb.log()["items"][0]["author"]) == (0.25, "back")


def test_a_form_from_an_earlier_session_is_handed_back(kb, expert):
    form = expert.get(EDIT).form("Commit").fill({"probability:probability": "0.25"})
    expert.get("/").press("Sign out").press("Sign in", {"token": expert.token})
    held = form.send(Origin="http://localhost")
    assert (held.status, probability(kb)) == (403, 0.2)
    held.press("Send it again")
    assert probability(kb) == 0.25


EDITING = {"new", "create", "edit", "delete", "upload", "revert", "tag", "decide", "rename"}
EDITING |= {"drafts", "draft", "begin", "build", "event_table"}
EDITING |= {"draft_state", "draft_step", "figures_of_draft", "mend"}
EDITING |= {"new_hazard", "new_action", "refresh_register"}
MANAGING = {"create_token", "revoke_token", "configure"}
OVERSEEING = {"audit", "verify", "checkpoint", "tokens", "proposals", "proposal", "health"}
FORBIDDEN = {
    "client": EDITING | MANAGING | OVERSEEING | {"compare_versions"},
    "auditor": EDITING | MANAGING | {"assess", "cancel", "reassess"},
    "expert": MANAGING,
    "admin": set(),
}


@pytest.mark.parametrize("role", FORBIDDEN)
def test_roles_hold_as_in_the_api(workbench, visit, role):
    visitor = visit(role)
    data = {"_csrf": visitor.csrf()}
    statuses = [
        (name, visitor.client.open(path, method=method, data=data).status_code)
        for method in ("GET", "POST")
        for name, path in pages(workbench, method).items()
        if not name.startswith("sign_")
    ]
    assert {name for name, status in statuses if status == 403} == FORBIDDEN[role]
    assert max(status for _, status in statuses) < 500


def test_a_client_sees_only_its_own_assessments(kb, workbench, visit):
    client, id = visit("client"), kb.assess("p/t")["id"]
    data = {"_csrf": client.csrf()}
    for method in ("GET", "POST"):
        for name, path in pages(workbench, method).items():
            # A page for editors refuses a client before it looks for the assessment.
            if path.startswith("/assessments/") and name not in EDITING:
                path = path.replace("/1", f"/{id}", 1)
                assert client.client.open(path, method=method, data=data).status_code == 404, path
    assert client.get(f"/projects/p/fault-trees/t/assess?like={id}").status == 404
    assert "No assessments found" in client.get("/assessments").text
    assert "Latest assessments" not in client.get("/projects/p/fault-trees/t").text
    own = client.get("/projects/p/fault-trees/t/assess").press("Assess")
    assert client.get(f"{own.path}/comparison?other={id}").status == 404


def test_a_service_prints_no_link_to_its_log(examples_db):
    with serving(examples_db) as server:
        server.process.terminate()
        assert "sign-in" not in server.process.stdout.read()
