import pytest

from tests.support import put, small_tree


@pytest.fixture
def kb(empty_kb):
    """Tree t is A and B: 0.1 × 0.2, against a limit of 0.05. A takes its 0.1 from class Q."""
    limit = put("criterion", "c", {"tolerable": 0.05})
    empty_kb.commit([*small_tree(criterion="c"), limit], "First")
    return empty_kb
