"""A table with its owner's headings, and names with a slash, in the browser."""

import io

from tests.api.doors.test_names_with_slashes import MODEL
from tests.support import import_text

TABLE = "Teil;<b>Wert</b>;Alt\nB;0,9;7\n"


def test_fields_are_chosen_over_the_first_rows(kb, expert):
    def upload(page, text):
        return page.press("Preview", {"file": (io.BytesIO(text.encode()), "t.csv")})

    page = upload(expert.get("/import?project=p"), TABLE)
    assert [cell.text for cell in page.all("//fieldset//tbody//td")] == ["B", "0,9", "7"]
    assert not page.all("//fieldset//b")
    chosen = ["Teil=name", "<b>Wert</b>=probability", "Alt=ignore"]
    assert set(chosen) <= set(page.all("//select[@name='column']//option/@value"))
    page = page.press("Preview", {"column": chosen})
    assert page.all("//option[@selected]/@value") == chosen
    assert "from acceptable to unacceptable" in page.text
    assert "No table here" not in upload(page, "name,probability\nB,0.3").text
    page = upload(expert.get("/import?project=p"), TABLE).press("Preview", {"column": chosen})
    unseen = page.press("Commit", {"column": ["Teil=name", "<b>Wert</b>=probability (%)"]})
    assert "changed after your preview" in unseen.text
    page.press("Commit")
    assert kb.get("p", "basic-event", "B")["body"] == {"probability": 0.9}


def test_the_pages_of_names_with_a_slash(kb, expert):
    import_text(kb, MODEL, "s")
    tree = expert.get("/projects/s").follow("C/W")
    assert tree.all("//h1")[0].text_content().strip().startswith("C/W")
    links = {link.partition("#")[0] for link in tree.all("//main//@href") if "%2F" in link}
    assert any("I%2FO-1" in link for link in links)
    assert dict.fromkeys(links, 200) == {
        link: expert.client.get(link, follow_redirects=True).status_code for link in links
    }


def test_every_kind_of_table_offers_its_fields(kb, expert):
    page = expert.get("/import?project=p")
    page = page.press("Preview", {"file": (io.BytesIO(b"x,y\na,5"), "t.csv")})
    offered = {value.partition("=")[2] for value in page.all("//option/@value")}
    assert {"failure rate (FIT)", "inputs", "multiply", "causes", "demands", "events"} <= offered
