"""RFC 9110, section 13, and RFC 7240."""

import io

import pytest

from api.rest.assessments import _wait

EVENT = "/projects/runway/basic-events/BE55"
SETTINGS = "/projects/runway/settings"


@pytest.mark.parametrize(
    "path",
    [EVENT, "/projects/runway/basic-events?limit=500", "/projects/runway/export", "/commits"],
)
def test_a_read_that_has_not_changed_is_not_sent_again(expert, path):
    etag = expert("GET", path).headers["ETag"]
    for offered in (etag, f"W/{etag}", f'"other", {etag}', "*"):
        answer = expert("GET", path, headers={"If-None-Match": offered})
        assert (answer.status_code, answer.data, answer.headers["ETag"]) == (304, b"", etag)
    assert expert("PUT", EVENT, {"probability": 0.5}, {"If-Match": "*"}).status_code == 200
    assert expert("GET", path, headers={"If-None-Match": etag}).status_code == 200


def test_a_put_may_insist_that_the_item_is_new(expert):
    only_new = {"If-None-Match": "*"}
    assert expert("PUT", EVENT, {"probability": 0.5}, only_new).status_code == 412
    assert expert("PUT", f"{EVENT}x", {"probability": 0.5}, only_new).status_code == 201


def test_settings_change_only_from_what_was_seen(callers):
    admin = callers["admin"]
    seen = {"If-Match": admin("GET", SETTINGS).headers["ETag"]}
    changed = admin("PUT", SETTINGS, {"require_review": True}, seen)
    assert changed.headers["ETag"] == admin("GET", SETTINGS).headers["ETag"] != seen["If-Match"]
    assert admin("PUT", SETTINGS, {"require_review": False}, seen).status_code == 412
    assert admin("GET", SETTINGS).json == {"require_review": True}
    assert admin("PUT", SETTINGS, {"require_review": False}).status_code == 200


@pytest.mark.parametrize(
    ("headers", "seconds"),
    [
        (["wait=5"], 5),
        (["WAIT = 5"], 5),
        (['wait="5"'], 5),
        (["wait=0005; x=y"], 5),
        (["wait=5, wait=7"], 5),
        (["respond-async", "wait=5"], 5),
        (["respond-async; wait=5"], 5),
        (["wait=99999999999999"], 60),
        (["Respond-Async"], 0),
        (['respond-async=""; x'], 0),
        ([',, x="a, wait=3" , respond-async'], 0),
        (["x; wait=3"], 10),
        (["no-wait=3, not-respond-async"], 10),
        (["wait=soon"], 10),
    ],
)
def test_every_spelling_of_prefer(shared_app, headers, seconds):
    with shared_app.test_request_context(headers=[("Prefer", header) for header in headers]):
        assert _wait() == seconds


def test_an_import_takes_several_columns(expert):
    form = {"file": (io.BytesIO(b"Teil,Q\nx,0.5"), "t.csv"), "column": "Teil=name"}
    answer = expert("POST", "/projects/p/imports?column=Q%3Dprobability", data=form)
    assert [change["name"] for change in answer.json["changes"]] == ["x"]
