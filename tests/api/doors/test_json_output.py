"""The command's JSON is, letter for letter, that of Python's own encoder."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from api.cli.output import _indented

TEXTS = st.text('a"{[,:\né', max_size=3)
SCALARS = st.none() | st.booleans() | st.integers() | TEXTS | st.floats(-1e9, 1e9)


def containers(inner):
    mappings = st.dictionaries(TEXTS, inner) | st.dictionaries(SCALARS, inner)
    return st.lists(inner) | st.tuples(inner, inner) | mappings


@given(st.recursive(SCALARS, containers, max_leaves=15))
def test_any_value(value):
    assert _indented([value], "\n") == json.dumps([value], indent=2)


def test_what_json_lacks_is_refused():
    with pytest.raises(ValueError, match="not JSON compliant"):
        _indented({"a": [1, [float("nan")]]}, "\n")
