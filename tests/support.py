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
    from loaders.base import ReadOptions
    from loaders.formats import read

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


def put(kind, name, body, project="p", **more):
    """One change, for KnowledgeBase.commit."""
    return {"project": project, "kind": kind, "name": name, "body": body, **more}


def delete(kind, name, project="p"):
    return {"project": project, "kind": kind, "name": name, "delete": True}


def small_tree(a=0.1, b=0.2, **tree):
    """Project p: tree t is A and B, and A takes its probability from class Q."""
    return [
        put("probability-class", "Q", {"probability": a}),
        put("basic-event", "A", {"class": "Q"}),
        put("basic-event", "B", {"probability": b}),
        put("fault-tree", "t", {"gates": {"top": {"and": ["A", "B"]}}, **tree}),
    ]


def import_text(kb, text, project="p", mode="commit"):
    from api.exchange import import_files
    from loaders.base import ReadOptions

    return import_files(kb, project, [source(text)], ReadOptions(), mode=mode)


def hard_tree(size=400):
    """A random tree whose decision diagram explodes, for work that lasts and takes memory."""
    import random

    draw = random.Random(1)
    events = {f"e{i}": {"probability": 0.01} for i in range(size)}
    rows = [{"and": draw.sample(sorted(events), 3)} for _ in range(4 * size)]
    return {"basic-events": events, "fault-trees": {"hard": {"gates": {"top": {"or": rows}}}}}


def later_release(monkeypatch, edit, kind="fault-tree"):
    """From now on, `edit` changes a copy of each result of this kind of model."""
    import copy

    from kb.framework import registry

    model = registry.model(kind)
    evaluate = model.evaluate

    def edited(case):
        result = copy.deepcopy(evaluate(case))
        edit(result)
        return result

    monkeypatch.setattr(model, "evaluate", edited)
