"""What the test suite and the package claim about themselves."""

import json
import re

import pytest
from pytest import approx

from api import exchange
from kb import Unavailable
from tests import reference_cases
from tests.support import REFERENCE, ROOT, needs_reference


def test_approx_tells_small_probabilities_apart():
    for close in (approx, pytest.approx):
        assert close(1e-15) != 2e-15
        assert close(1e-15, rel=1e-3) != 0
        assert close(1e-15, rel=1e-3) == 1.0001e-15
        assert close(0, abs=1e-12) == 1e-15


@needs_reference
def test_the_listed_reference_cases_are_all_that_there_are():
    def stems(pattern):
        return sorted(path.stem for path in REFERENCE.glob(pattern))

    assert stems("aralia/*.xml") == reference_cases.ARALIA_TREES
    assert stems("fis/*.fis") == reference_cases.FIS_FILES
    expected = json.loads((REFERENCE / "mef" / "expected.json").read_text())
    assert sorted(expected) == reference_cases.MEF_FILES
    others = {path.name for path in REFERENCE.glob("mef/*.xml")} - expected.keys()
    assert sorted(others) == reference_cases.MEF_FILES_WITH_NO_FIGURES


def test_only_the_store_and_its_auditor_hold_sql():
    sources = (path for top in ("kb", "api", "loaders") for path in (ROOT / top).rglob("*.py"))
    holding = {p.parent.name for p in sources if re.search(r"SELECT |ORDER BY ", p.read_text())}
    assert holding == {"store", "audit"}


def test_finding_no_examples_is_an_error(empty_kb, monkeypatch, tmp_path):
    monkeypatch.setattr(exchange, "files", lambda package: tmp_path)
    with pytest.raises(Unavailable, match="no example projects"):
        exchange.load_examples(empty_kb)
