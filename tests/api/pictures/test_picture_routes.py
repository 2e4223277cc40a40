from xml.etree import ElementTree

import pytest

from api.app import create_app
from kb.assessment.workers import Workers
from tests.api.pictures.looking import SVG, assessed, boxes
from tests.support import put

TREE = "/api/v1/projects/runway/fault-trees/runway-accident/pictures"


@pytest.fixture(scope="module")
def get(pictured_kb):
    client = create_app(pictured_kb).test_client()
    roles = {"one": "client", "other": "client", "auditor": "auditor"}
    tokens = {name: pictured_kb.create_token(name, role)["token"] for name, role in roles.items()}
    return lambda path, who="one": client.get(
        path, headers={"Authorization": f"Bearer {tokens.get(who)}"}
    )


def test_an_item_lists_pictures_whose_links_stay_in_one_version(get, pictured_kb):
    [picture] = get(TREE).json["items"]
    assert picture["url"] == f"{TREE}/fault-tree?at={pictured_kb.version()}"
    response = get(picture["url"])
    assert response.mimetype == "image/svg+xml"
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    for link in ElementTree.fromstring(response.data).iter(f"{SVG}a"):
        assert link.get("href").startswith(picture["url"] + "&gate=")
        assert get(link.get("href")).status_code == 200


def test_an_address_is_quoted(get, pictured_kb):
    name = "дерево ?#%"
    tree = {"gates": {"top": {"or": ["a&b"]}, "a&b": {"and": ["p/sure"]}}}
    pictured_kb.commit([put("fault-tree", name, tree, "odd")], "An odd name")
    [picture] = get("/api/v1/projects/odd/fault-trees/дерево%20%3F%23%25/pictures").json["items"]
    [link] = ElementTree.fromstring(get(picture["url"]).data).iter(f"{SVG}a")
    assert get(link.get("href")).status_code == 200


@pytest.mark.parametrize(
    ("rest", "status"),
    [("/tree", 404), ("/fault-tree?gate=none", 404), ("/fault-tree?gat=x", 422), ("?at=0", 404)],
)
def test_what_is_not_there_is_a_problem(get, rest, status):
    response = get(TREE + rest)
    assert (response.status_code, response.mimetype) == (status, "application/problem+json")


def test_an_assessment_s_pictures_are_as_private_as_it_is(get, pictured_kb):
    id = pictured_kb.acting_as("one").assess("environment/hazard")["id"]
    listing = f"/api/v1/assessments/{id}/pictures"
    for path in (listing, get(listing).json["items"][0]["url"]):
        statuses = [get(path, who).status_code for who in ("one", "auditor", "other", "nobody")]
        assert statuses == [200, 200, 404, 401]


def test_a_worker_process_gives_the_figures(pictured_kb, monkeypatch):
    monkeypatch.setattr("api.pictures.subject.Subject.is_quick", lambda *_: False)
    monkeypatch.setattr("kb.assessment.preview_cache.WAIT_SECONDS", 60)
    monkeypatch.setattr(pictured_kb, "_workers", Workers())
    try:
        gallery = assessed(pictured_kb, "runway/runway-accident", {"set": {"Q": 0.5}})
        assert boxes(gallery.draw("fault-tree"))["cockpit"][-1] == "0.25"
    finally:
        pictured_kb._workers.close()
