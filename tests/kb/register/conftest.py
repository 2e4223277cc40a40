import pytest

from tests.kb.register.logs import start


@pytest.fixture
def kb(empty_kb):
    return start(empty_kb)
