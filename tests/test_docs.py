import csv
import json
import re
import shutil
import threading
from pathlib import Path

import openpyxl
import pytest
from werkzeug.serving import make_server

from api.app import create_app
from api.exchange import load_examples
from kb import Invalid, KnowledgeBase
from loaders.base import Source
from loaders.yaml_text import parse_value
from tests.manual import blocks, follow
from tests.support import FIXTURES, ROOT, load

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_code_cites_sections_that_the_methods_page_has():
    sources = (path.read_text() for path in (ROOT / "kb").rglob("*.py"))
    cited = {name for text in sources for name in re.findall(r'docs/methods\.md, "(.*?)"', text)}
    assert cited
    assert cited <= set(re.findall(r"(?m)^## (.*)", (ROOT / "docs/methods.md").read_text()))


# The pages also name files that readers bring themselves. These stand in for them.
OWN_FILES = {
    "gates.csv": "gate,type,inputs\nno-cooling,OR,pump valve\n",
    "rates.xlsx": "name,probability\npump,0.01\nvalve,0.02\n",
    "parts.xlsx": "Bauteil,Ausfallrate,Preis\nrelay,12,30\n",
    "hazard-log.xlsx": "Hazard,Owner\nBird strike,Apron manager\n",
    "trees.xml": """<opsa-mef><define-fault-tree name="cooling"><define-gate name="top">
        <or><basic-event name="pump"/><basic-event name="valve"/></or>
        </define-gate></define-fault-tree></opsa-mef>""",
    "data.xml": """<opsa-mef><model-data>
        <define-basic-event name="pump"><float value="0.01"/></define-basic-event>
        <define-basic-event name="valve"><float value="0.02"/></define-basic-event>
        </model-data></opsa-mef>""",
    "readers-writers.pnpro": """<project><gspn name="ReadersWriters"><nodes>
        <template name="K" type="INTEGER"/><place name="idle" marking="K"/>
        <transition name="read" type="EXP" delay="1"/></nodes><edges>
        <arc kind="INPUT" tail="idle" head="read"/><arc kind="OUTPUT" tail="read" head="idle"/>
        </edges></gspn></project>""",
}


def bring_own_files(page):
    tables = [block.text for block in blocks(page) if block.language == "csv"]
    for name, text in {**OWN_FILES, "crossings.csv": "".join(tables[:1])}.items():
        if name not in page.read_text():
            continue
        if name.endswith(".xlsx"):
            book = openpyxl.Workbook()
            for row in csv.reader(text.splitlines()):
                book.active.append(row)
            book.save(name)
        else:
            Path(name).write_text(text)


def has_commands(page):
    """The tutorial's follow its clicks, so tests/api/web/test_web_tutorial.py runs those."""
    languages = {block.language for block in blocks(page)}
    return page.name != "tutorial.md" and languages & {"sh", "console", "python"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The examples in a database, and a server to put a copy behind."""
    template = tmp_path_factory.mktemp("manual") / "examples.db"
    with KnowledgeBase(template, actor="setup") as kb:
        load_examples(kb)
        app = create_app(kb)
    server = make_server("127.0.0.1", 0, app)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield template, app, f"http://127.0.0.1:{server.port}"
    server.shutdown()


@pytest.mark.parametrize("page", list(filter(has_commands, PAGES)), ids=lambda page: page.name)
def test_the_commands_run_and_print_what_the_page_says(page, served, tmp_path, monkeypatch):
    if "\nscram " in page.read_text() and not shutil.which("scram"):
        pytest.skip("no scram on PATH")
    template, app, address = served
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SAFETYKB_DB", raising=False)
    Path("fixtures").symlink_to(FIXTURES)
    bring_own_files(page)
    for suffix in ("", ".key"):
        if Path(f"{template}{suffix}").exists():
            shutil.copy(f"{template}{suffix}", f"safetykb.db{suffix}")
    with KnowledgeBase("safetykb.db") as kb:
        app.extensions["kb"] = kb
        follow(page, address)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_model_file_is_valid_but_for_what_it_leaves_to_others(page):
    for block in blocks(page):
        assert block.language or "safetykb " not in block.text, "Mark the block as sh or text."
        if block.language == "json":
            json.loads(block.text)
        elif block.language in ("yaml", "csv"):
            assert [p for p in problems(block) if not left_to_others(block, p)] == []


def problems(block):
    try:
        load(Source(f"model.{block.language}", block.text.encode()))
    except Invalid as error:
        return error.problems
    return []


def left_to_others(block, problem):
    """An excerpt may name items that it does not hold, or be some fields of one item."""
    if block.file_name:
        return False
    if "Unknown kind" in problem.message:
        return not any("-" in key for key in parse_value(block.text))  # as most kinds have
    partial = block.language == "csv" and "level-crossing" in str(problem)
    return problem.message.startswith("There is no") or (partial and "Missing" in problem.message)
