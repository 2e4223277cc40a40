from collections import Counter
from urllib.parse import quote, unquote

import pytest

from kb.framework import registry
from tests.api.web.visiting import Page
from tests.support import FIXTURES, put

EXAMPLES = {folder.name for folder in FIXTURES.iterdir()}
# No slash: a name may hold none.
ODD = "<img src=x id=planted>\"'&amp; {{7*7}} \\href{x}{y} $_#?%41"


def crawl(visitor, *starts, each=2):
    """Follow links, to a few pages of each sort."""
    rules = visitor.client.application.url_map.bind("localhost")
    queue, seen, sorts = list(starts), set(starts), Counter()
    for address in queue:
        response = visitor.client.get(address, follow_redirects=True)
        assert response.status_code == 200, address
        if response.mimetype != "text/html":
            continue
        yield (page := Page(visitor, response))
        for link in page.all("//a/@href"):
            link = link.partition("#")[0]
            if link and link not in seen and not link.startswith("/api/"):
                seen.add(link)
                view, values = rules.match(unquote(link.partition("?")[0]))
                sort = view, values.get("kind")
                if sorts[sort] < each and values.get("project") not in EXAMPLES:
                    sorts[sort] += 1
                    queue.append(link)


def assert_sound(page):
    assert not page.all("//*[@id='planted'] | //script[not(@src)] | //@style"), page.address
    assert not page.all("//@*[starts-with(name(), 'on')]"), page.address
    assert all(link.startswith(("/", "#")) for link in page.all("//@href | //@src")), page.address
    assert len(page.all("//h1")) == 1, page.address
    ids = Counter(page.all("//@id"))
    assert max(ids.values(), default=1) == 1, (page.address, ids.most_common(1))
    labelled = set(page.all("//label/@for"))
    for control in page.all("//input[not(@type='hidden')] | //select | //textarea"):
        named = control.get("aria-label") or control.get("id") in labelled
        assert named or control.getparent().tag == "label", (page.address, control.name)


@pytest.mark.parametrize("role", ["admin", "auditor", "client"])
def test_every_link_leads_to_a_sound_page_that_the_role_may_see(kb, visit, role):
    kb.acting_as(role).assess("p/t", {"with": ["cut-sets"]})
    kb.commit([put("basic-event", "B", {"probability": 0.3})], "Worse")
    kb.propose([put("basic-event", "B", {"probability": 0.9})], "Worse still")
    pages = list(crawl(visit(role), "/projects/p", "/search?q=top"))
    for page in pages:
        assert_sound(page)
    assert len(pages) > 25


def test_users_text_stays_text(kb, visit):
    notes = {"label": ODD, "description": f"</textarea>{ODD}", "source": ODD, "tags": [ODD]}
    table = [{"sequence": ODD, "states": "1"}]
    changes = [
        put("basic-event", ODD, {"probability": 0.1, "attributes": {ODD: ODD}, **notes}, ODD),
        put("criterion", ODD, {"tolerable": 0.5, "unit": ODD, **notes}, ODD),
        put("scenario", ODD, {"set": {ODD: 0.2}, **notes}, ODD),
        put("hazard-function", ODD, {"groups": {ODD: {"rows": [[ODD]]}}, "criterion": ODD}, ODD),
        put("event-tree", "e", {"functional_events": [{"name": ODD}], "table": table}, ODD),
    ]
    author = kb.acting_as(ODD)
    author.commit(changes, ODD)
    author.tag(ODD)
    author.propose([put("basic-event", ODD, {"probability": 0.9, **notes}, ODD)], ODD)
    asked = {"with": ["polynomial", "orthogonal-form", "importance"], "scenarios": [ODD]}
    ids = [author.assess(f"{ODD}/{ODD}", asked)["id"]]
    ids.append(author.assess(f"{ODD}/e", {"with": ["formulas"]})["id"])
    visitor = visit("admin", ODD)
    starts = [
        "/projects/" + quote(ODD),
        *(f"/assessments/{i}" for i in ids),
    ]
    for page in crawl(visitor, *starts):
        assert_sound(page)
    for id in ids:
        assert ODD in visitor.get(f"/assessments/{id}/report").all("//math//mtext/text()")
    edit = visitor.get("/search?q=planted&kind=basic-event").follow(ODD).follow("Edit")
    assert "Nothing would change" in edit.press("Preview").text


def test_every_kind_of_example_has_its_page(kb, expert):
    for project in kb.projects():
        for plural in project["counts"]:
            item = kb.items(project["name"], plural)["items"][-1]
            page = expert.get(f"/projects/{project['name']}/{plural}/{item['name']}")
            assert page.status == 200
            assert item["body"].get("source", "None given") in page.text
            assert page.all("//figure//svg") or item["kind"] not in registry.MODELS
            assert_sound(page)


def test_the_chosen_version_holds_from_page_to_page(kb, expert):
    kb.tag("before")
    kb.commit([put("probability-class", "Q", {"probability": 0.7, "label": "Tired"})], "Worse")
    page = expert.get("/").press("View", {"at": "before"})
    assert not page.all("//a[.='New item']")
    page = expert.get(page.all("//h2/a[.='p']/@href")[0]).follow("Basic events")
    page = expert.get(page.all("//th/a[.='A']/@href")[0]).follow("Q")
    assert "Probability0.1" in page.text
    assert "Worse" not in page.follow("History").text
    assert "Nothing holds" in expert.get("/search?q=tired&project=p&at=before").text
    assert "p/Q" in expert.get("/search?q=tired&project=p").text
    assert "Probability0.7" in expert.get(page.all("//p[@class='past']/a/@href")[0]).text


def test_each_name_in_an_expression_is_a_link(kb, expert):
    values = [put("parameter", name, {"value": 0.1}) for name in ("a", "ab")]
    kb.commit([*values, put("basic-event", "B", {"expression": "a * (1 - ab)"})], "A formula")
    page = expert.get("/projects/p/basic-events/B")
    assert "a * (1 - ab)" in page.text
    assert page.all("//dd[1]/a/@href") == ["/projects/p/parameters/a", "/projects/p/parameters/ab"]


def test_used_by_tells_direct_from_indirect(expert):
    rows = expert.get("/projects/p/probability-classes/Q/users").all("//tbody/tr")
    assert [(row[0].text_content(), row[-1].text) for row in rows] == [
        ("t", "Through other items"),
        ("A", "Directly"),
    ]


def test_lists_are_paged_in_natural_order(kb, expert):
    kb.commit(
        [put("basic-event", f"e{n}", {"probability": 0.1}, "many") for n in range(150)], "Many"
    )
    page = expert.get("/projects/many/basic-events")
    names = page.all("//tbody/tr/th/a/text()") + page.follow("Next").all("//tbody/tr/th/a/text()")
    assert names == [f"e{n}" for n in range(150)]


def test_the_log_is_filtered_and_a_day_counts_in_full(kb, visit):
    auditor, today = visit("auditor"), kb.log()["items"][0]["time"][:10]
    page = auditor.get("/audit").press("Filter", {"type": "commit", "until": today})
    assert len(page.all("//tbody/tr")) == kb.version()
    assert "No entries found" in page.press("Filter", {"actor": "nobody"}).text
    assert "is not a time" in auditor.get("/audit?since=soon").errors_beside("since")


def test_an_export_says_what_it_leaves_out_before_it_is_given(expert):
    assert b"fault-trees" in expert.client.get("/projects/p/export?format=yaml").data
    page = expert.get("/projects/p/export?format=mef")
    assert "limit" in page.text
    assert b"<opsa-mef" in expert.client.get(page.all("//a[@download]/@href")[0]).data


def test_an_admin_makes_and_revokes_tokens(kb, visit):
    page = visit("admin").get("/tokens").press("Create a token", {"name": "zed", "role": "client"})
    token = page.all("//code[@class='secret']/text()")[0]
    assert kb.authenticate(token).role == "client"
    page.visitor.post(
        page.all("//tr[th='zed']//form/@action")[0], data={"_csrf": page.value("_csrf")}
    )
    assert kb.authenticate(token) is None
    late = page.press("Create a token", {"name": "zed", "expires": "2001-01-01"})
    assert "has passed" in late.errors_beside("expires")


@pytest.mark.parametrize(
    ("address", "status", "said"),
    [
        ("/projects/runwey", 404, "Did you mean 'runway'"),
        ("/projects/runway/basic-events/BE230", 404, "Did you mean"),
        ("/projects/p/widgets", 404, "no page at this address"),
        ("/projects/p?at=999", 404, "no version 999"),
        ("/projects/p/basic-events?start=-1", 422, "not a whole number"),
        ("/projects/p/basic-events/B/assess", 404, "is not a model"),
        ("/projects/p/fault-trees/t?picture=none", 404, "no picture"),
        ("/search?q=a&cursor=x", 422, "not a cursor"),
        ("/versions/99", 404, "no commit 99"),
        ("/assessments/" + "9" * 30, 404, "no page"),
        ("/sign-out", 405, "takes a form"),
    ],
)
def test_a_wrong_address_gets_a_page_that_says_why(expert, address, status, said):
    page = expert.get(address)
    assert (page.status, said in page.text) == (status, True), page.text


def test_what_did_not_exist_yet_says_so_and_leads_to_the_present(expert):
    page = expert.get("/projects/p/fault-trees/t?at=1")
    assert (page.status, "as of version 1" in page.text) == (404, True)
    assert page.follow("Look in the present").status == 200
    assert "holds nothing in version 1" in expert.get("/projects/p?at=1").text
