import pytest

from kb.knowledge_base import KnowledgeBase
from tests.loaders.tables.sheet_support import Project


@pytest.fixture
def project(tmp_path):
    with KnowledgeBase(tmp_path / "kb.db") as base:
        yield Project(base)
