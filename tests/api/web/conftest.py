import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from api.app import create_app
from api.exchange import load_examples
from kb import KnowledgeBase
from tests.api.web.browsing import QUIET, chromium_path
from tests.api.web.visiting import Visitor
from tests.support import put, small_tree

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if (path := chromium_path()) is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="session")
def examples_template(tmp_path_factory):
    path = tmp_path_factory.mktemp("examples") / "examples.db"
    with KnowledgeBase(path, actor="setup") as kb:
        load_examples(kb)
    return path


@pytest.fixture(scope="session")
def workbench(examples_template):
    """Making the application takes longer than most tests, so they share one."""
    with KnowledgeBase(examples_template) as kb:
        return create_app(kb)


@pytest.fixture
def examples_db(examples_template, tmp_path):
    return shutil.copy(examples_template, tmp_path / "kb.db")


@pytest.fixture
def kb(examples_db, workbench):
    """The examples, and project p with a small tree and a criterion."""
    with KnowledgeBase(examples_db, actor="setup") as kb:
        limit = put("criterion", "limit", {"tolerable": 0.05})
        kb.commit([*small_tree(criterion="limit"), limit], "Add a small tree")
        workbench.extensions["kb"] = kb
        yield kb


@pytest.fixture
def visit(kb, workbench):
    def signed_in(role, name=None):
        return Visitor(workbench, kb.create_token(name or role, role)["token"])

    return signed_in


@pytest.fixture
def expert(visit):
    return visit("expert")
