"""A change is checked with no lock held, and must be as sound as if it had been."""

import threading

import pytest

from kb import Conflict, Forbidden, Invalid, KnowledgeBase
from kb.versioning import commits
from tests.support import put


def delete(kind, name):
    return {"project": "p", "kind": kind, "name": name, "delete": True}


def tree(*inputs):
    return put("fault-tree", "t", {"gates": {"top": {"or": list(inputs)}}})


def group(name, *members):
    body = {"model": "beta-factor", "members": list(members), "factors": [0.1]}
    return put("ccf-group", name, body)


@pytest.fixture
def kb(empty_kb):
    events = [put("basic-event", name, {"probability": 0.1}) for name in "ABC"]
    empty_kb.commit([*events, put("probability-class", "Q", {"probability": 0.1})], "Begin")
    return empty_kb


@pytest.fixture
def overtaken(kb, monkeypatch):
    """Commit `changes`, while after each check another process does the next of `acts`."""

    def commit(changes, *acts):
        check, waiting, checks = commits.check, list(acts), []

        def overtaking(repository, prepare):
            checked = check(repository, prepare)
            if repository.database is not other._repository.database:
                checks.append(checked)
                if waiting:
                    act = waiting.pop(0)
                    act(other) if callable(act) else other.commit(act, "Meanwhile")
            return checked

        monkeypatch.setattr(commits, "check", overtaking)
        with KnowledgeBase(kb.path) as other:
            return kb.commit(changes, "Mine")["version"], len(checks)

    yield commit
    assert kb.verify()["ok"]


def test_an_unrelated_commit_causes_no_second_check(overtaken):
    assert overtaken([tree("A", "B")], [put("basic-event", "C", {"class": "Q"})]) == (3, 1)


@pytest.mark.parametrize(
    ("mine", "theirs", "words"),
    [
        (tree("A", "B"), delete("basic-event", "A"), "no gate or basic-event 'A'"),
        (delete("basic-event", "A"), tree("A", "B"), "cannot be deleted"),
        (tree("A", "B") | {"if_match": ""}, tree("A", "C"), "exists already"),
        (group("mine", "A", "B"), group("theirs", "B", "C"), "theirs"),
    ],
)
def test_what_a_commit_meanwhile_rules_out_is_refused(kb, overtaken, mine, theirs, words):
    with pytest.raises((Invalid, Conflict), match=words):
        overtaken([mine], [theirs])
    assert kb.version() == 2


def test_review_that_is_required_meanwhile_holds(overtaken):
    with pytest.raises(Forbidden, match="requires review"):
        overtaken([tree("A", "B")], lambda other: other.configure("p", require_review=True))


def test_the_same_change_made_meanwhile_makes_no_version(kb, overtaken):
    assert (overtaken([tree("A", "B")], [tree("A", "B")]), kb.version()) == ((2, 2), 2)


def test_a_change_that_is_always_overtaken_gets_its_turn(overtaken):
    edits = [[put("basic-event", "A", {"probability": p})] for p in (0.2, 0.3, 0.4)]
    assert overtaken([tree("A", "B")], *edits) == (5, 4)


def test_others_write_and_assess_while_a_change_is_checked(kb, overtaken):
    kb.commit([tree("A", "B")], "A model")

    def others(_):
        thread = threading.Thread(target=lambda: (kb.assess("p/t"), kb.commit(edit, "Theirs")))
        thread.start()
        thread.join(30)
        assert kb.version() == 3

    edit = [put("basic-event", "X", {}, "elsewhere")]
    assert overtaken([put("basic-event", "D", {})], others)[0] == 4
