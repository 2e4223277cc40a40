from kb import Invalid
from tests.support import later_release


def test_the_page_shows_both_conclusions(kb, expert, monkeypatch):
    def refuse(result):
        raise Invalid("The units disagree.")

    id = kb.assess("p/t")["id"]
    later_release(monkeypatch, refuse)
    page = expert.get(f"/assessments/{id}").press("Replay")
    assert "Revisit any decision" in page.text
    assert "recordedacceptableprobability0.02" in page.text
    assert "replayedrefusedThe units disagree." in page.text
