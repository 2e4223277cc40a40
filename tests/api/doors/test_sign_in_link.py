"""Whoever starts the server comes in under one name, so that they cannot review themselves."""

import pytest

from api.cli.server import _welcome


@pytest.mark.parametrize(
    ("starters", "names"),
    [("aa", ["admin", "admin"]), ("abab", ["admin", "b", "admin", "b"])],
)
def test_a_restart_keeps_the_name(app, empty_kb, starters, names):
    found = []
    for starter in starters:
        *_, link = _welcome(app, empty_kb.acting_as(starter), "", examples=True)
        found.append(app.extensions["sign_in_codes"].take(link.partition("code=")[2]).name)
    assert found == names
