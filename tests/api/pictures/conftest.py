import pytest

from api.exchange import load_examples
from kb import KnowledgeBase
from kb.framework import registry
from tests.api.pictures.looking import LONG, assessed, awkward, load, of_item

ANALYSES = ["importance", "cut-sets", "uncertainty", "time-curve"]
SERIES = {"times": ["2027-01-31T14:00Z", "2027-01-31T15:00Z"], "inputs": {"weather": [0.1, 1]}}
REQUESTS = [
    ("runway/runway-accident", {"with": ["importance", "cut-sets"], "compare": "all"}),
    ("runway/fpalarp", {"scenarios": ["ordinary-day"], "with": ["explain", "simulation"]}),
    ("runway/fpalarp", {"scenarios": ["stormy-rush"], "options": {"series": SERIES}}),
    ("runway/fpalarp", {"compare": "all"}),
    ("runway/fpac", {"scenarios": ["tired-captain"], "with": ["explain"]}),
    ("environment/hazard", {"with": ["weights", "significance", "contribution"]}),
    ("incident-344/continued-take-off", {}),
    ("incident-344/accident", {}),
    ("crossing/factory-siding", {"compare": "all"}),
    ("signalling/barriers-stay-open", {"with": ["frequency"], "compare": "all"}),
    ("aircraft/trim-runaway", {"compare": "all"}),
    ("p/tree", {"with": ANALYSES, "compare": [LONG]}),
    ("p/hazard", {"with": ["weights"]}),
    ("p/events", {"with": ANALYSES}),
    ("p/levels", {"with": ["surface"]}),
    ("p/net", {"with": ["transient"], "options": {"times": [1, 1e3, 1e9]}}),
]


@pytest.fixture(scope="session")
def pictured_kb(tmp_path_factory):
    with KnowledgeBase(tmp_path_factory.mktemp("pictures") / "kb.db", actor="setup") as kb:
        load_examples(kb)
        load(kb, awkward())
        yield kb


@pytest.fixture(scope="session")
def every_drawing(pictured_kb):
    """Of the examples and of the awkward models: by where each comes from."""
    kb = pictured_kb
    galleries = [assessed(kb, model, request) for model, request in REQUESTS]
    for project in kb.projects():
        for kind in registry.KINDS:
            names = [item["name"] for item in kb.items(project["name"], kind)["items"]]
            names = names if kind in registry.MODELS else names[:3]
            galleries += [of_item(kb, kind, name, project["name"]) for name in names]
    return {
        (gallery.origin, picture.name): gallery.draw(picture.name, link=lambda gate: f"?{gate}")
        for gallery in galleries
        for picture in gallery.pictures
    }
