"""Helpers that the tests share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
REFERENCE = Path(os.environ.get("SAFETYKB_REFERENCE_DATA", ROOT.parent / "shared" / "data"))

needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="no reference data: set SAFETYKB_REFERENCE_DATA"
)


def load(*files, **options):
    """A Workspace of files. Each is a Path, the text of a YAML file, or a document as a dict."""
    from kb.assessment.workspace import Workspace
    from loaders.formats import read

    from loaders.base import ReadOptions

    loaded = read([source(file) for file in files], ReadOptions(**options))
    return Workspace(loaded.drafts, loaded.problems)


def source(file):
    import json

    from loaders.base import Source

    if isinstance(file, Source):
        return file
    if isinstance(file, Path):
        return Source(file.name, file.read_bytes())
    if isinstance(file, dict):
        return Source("model.json", json.dumps(file).encode())
    return Source("model.yaml", file.encode())


def fixture(project):
    """A Workspace of one example project."""
    return load(*sorted((FIXTURES / project).glob("*.yaml")))
