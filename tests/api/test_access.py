"""Tokens, and what each role may do."""

import re
from hashlib import sha256

import pytest

from api import access
from api.access import May
from kb import Conflict, Forbidden, Invalid, NotFound
from kb.knowledge_base import Holder
from tests.support import small_tree

# As docs/api.md states them.
RIGHTS = {
    "client": {May.READ, May.ASSESS},
    "auditor": {May.READ, May.OVERSEE},
    "expert": {May.READ, May.ASSESS, May.OVERSEE, May.EDIT},
    "admin": set(May),
    "unknown": set(),
}
CLIENT, AUDITOR = Holder("ann", "client", ""), Holder("bob", "auditor", "")
END = "2999-01-01T00:00:00.000000Z"


@pytest.mark.parametrize("role", RIGHTS)
def test_the_rights_of_a_role(role):
    assert {right for right in May if access.allows(Holder("", role, ""), right)} == RIGHTS[role]


def test_a_refusal_names_the_roles_that_may():
    access.require(CLIENT, May.ASSESS)
    with pytest.raises(Forbidden, match=r"client may not change knowledge.*: expert or admin"):
        access.require(CLIENT, May.EDIT)


def test_a_client_sees_only_its_own_assessments(empty_kb):
    empty_kb.commit(small_tree(), "First")
    own, other = (empty_kb.acting_as(name).assess("p/t")["id"] for name in ("ann", "cy"))
    access.require_assessment(empty_kb, CLIENT, own)
    access.require_assessment(empty_kb, AUDITOR, other)
    with pytest.raises(NotFound, match=f"no assessment {other}"):
        access.require_assessment(empty_kb, CLIENT, other)
    assert [access.visible_actor(CLIENT, wanted) for wanted in (None, "ann")] == ["ann", "ann"]
    assert [access.visible_actor(AUDITOR, wanted) for wanted in (None, "ann")] == [None, "ann"]
    with pytest.raises(Forbidden):
        access.visible_actor(CLIENT, "cy")


def test_a_client_gets_the_registers_verdicts_without_their_assessments():
    for holder, shown in ((CLIENT, None), (AUDITOR, 2)):
        rows = [{"verdict": "go", "assessment": 2}]
        access.hide_assessments(holder, rows)
        assert rows == [{"verdict": "go", "assessment": shown}]


def test_the_log_holds_a_tokens_hash_and_never_the_token(empty_kb):
    made = empty_kb.create_token("ann", "client", expires=END)
    token = made.pop("token")
    digest = sha256(token.encode()).hexdigest()
    (entry,) = empty_kb.audit()["items"]
    assert re.fullmatch("skb_[0-9a-f]{64}", token)
    assert (entry["subject"], entry["action"], token in str(entry)) == (digest, "created", False)
    facts = {"name": "ann", "role": "client", "expires": END, "actor": "first-expert"}
    view = {"id": digest[:12], **facts, "time": entry["time"], "status": "active"}
    assert [made] == empty_kb.tokens() == [view]
    assert empty_kb.authenticate(token) == Holder("ann", "client", digest)
    assert empty_kb.authenticate(token).via == f"token:{digest[:12]}"
    for wrong in (digest, token[:-1], "", "\ud800"):
        assert empty_kb.authenticate(wrong) is None


def test_a_token_ends_at_the_moment_of_its_expiry(empty_kb, monkeypatch):
    token = empty_kb.create_token("ann", "client", expires=END)["token"]
    holder = empty_kb.authenticate(token)
    assert empty_kb.still_holds(holder)
    monkeypatch.setattr("kb.store.tokens.timestamp", lambda: END)
    assert (empty_kb.authenticate(token), empty_kb.still_holds(holder)) == (None, False)
    assert empty_kb.tokens()[0]["status"] == "expired"
    with pytest.raises(Invalid, match="expires: This time has passed"):
        empty_kb.create_token("ann", "client", expires=END)


def test_a_token_needs_a_known_role_and_is_shown_once(empty_kb):
    with pytest.raises(Invalid, match=r"role: There is no role 'admn'. Did you mean 'admin'"):
        empty_kb.create_token("ann", "admn")
    retried = empty_kb.acting_as("root", request=("key", "hash"))
    id = retried.create_token("ann", "client")["id"]
    with pytest.raises(Conflict, match=f"Token {id} was made"):
        retried.create_token("ann", "client")


def test_revoking_by_id_and_by_holder(empty_kb):
    made = [empty_kb.create_token(name, "expert", expires=END) for name in ["ann"] * 3 + ["bob"]]
    (one,) = empty_kb.acting_as("root").revoke_token(made[0]["id"])
    facts = [one[name] for name in ("id", "name", "role", "expires", "status", "actor")]
    assert facts == [made[0]["id"], "ann", "expert", END, "revoked", "root"]
    retried = empty_kb.acting_as("root", request=("key", "hash"))
    assert [t["id"] for t in retried.revoke_token("ann")] == [t["id"] for t in made[:3]]
    assert empty_kb.verify()["entries"] == 4 + 3  # none is revoked twice
    made.append(empty_kb.create_token("ann", "expert"))
    assert len(retried.revoke_token("ann")) == 3  # a retry spares the token that came since
    assert [bool(empty_kb.authenticate(t["token"])) for t in made] == [False] * 3 + [True] * 2
    with pytest.raises(NotFound, match="No token"):
        empty_kb.revoke_token("cy")
