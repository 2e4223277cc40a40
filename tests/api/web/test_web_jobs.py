"""A page that takes long shows its progress, and can be cancelled."""

import io

import pytest

from api.web.pages import jobs
from tests.api.web.visiting import Visitor

EDIT = "/projects/p/basic-events/B/edit"
TYPED = {"probability:probability": "0.25"}


@pytest.fixture
def hurried(expert, monkeypatch):
    """Sends a form, and returns the page that shows its progress."""

    def send(form):
        with monkeypatch.context() as patch:
            patch.setattr(jobs, "WAIT_SECONDS", 0)
            patch.setattr(expert, "patient", False)
            page = form()
        assert "This takes a while" in page.text
        return page

    return send


def test_a_long_preview_ends_in_a_form_that_commits(kb, expert, visit, hurried, held_up):
    waiting = hurried(expert.get(EDIT).form("Preview").fill(TYPED).send)
    (progress,) = waiting.all("//@data-progress")
    assert expert.client.get(progress).json["running"]
    assert visit("admin").client.get(progress).status_code == 404
    held_up.set()
    previewed = expert.get(waiting.address)
    assert not expert.client.get(progress).json["running"]
    assert previewed.text == expert.get(EDIT).press("Preview", TYPED).text
    previewed.press("Commit")
    assert kb.get("p", "basic-event", "B")["body"]["probability"] == 0.25


def test_cancelling_keeps_what_was_typed(expert, hurried, held_up):
    page = hurried(expert.get(EDIT).form("Preview").fill(TYPED).send).press("Cancel")
    assert ("was cancelled" in page.text, page.value("probability:probability")) == (True, "0.25")


def test_a_replay_is_shown_only_to_its_session(kb, workbench, expert, visit, hurried, held_up):
    page = expert.get(f"/assessments/{kb.assess('p/t')['id']}")
    waiting = hurried(page.form("Replay").send)
    held_up.set()
    assert "The replay matches" in expert.get(waiting.address).text
    assert visit("admin").get(waiting.address).status == 404
    assert Visitor(workbench).get(waiting.address).path == "/sign-in"
    kb.revoke_token("expert")
    assert expert.get(waiting.address).path == "/sign-in"


def test_a_lost_answer_is_worked_out_again_or_said_to_be_lost(expert):
    assert "There is no such job" in expert.get(f"{EDIT}?_job=post-00").text
    again = "/projects/p/fault-trees/t/comparison?from=9"
    assert expert.get(f"{again}&_job=get-00").address == again


def test_uploaded_files_outlive_their_request(kb, expert, hurried, held_up):
    file = io.BytesIO(b"basic-events: {B: {probability: 0.25}}"), "b.yaml"
    data = {"_csrf": expert.csrf(), "project": "p", "file": file}
    waiting = hurried(lambda: expert.post("/import", data=data))
    held_up.set()
    expert.get(waiting.address).press("Commit")
    assert kb.get("p", "basic-event", "B")["body"]["probability"] == 0.25
