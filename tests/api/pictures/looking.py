"""Reading pictures back, and the models that the tests draw."""

from xml.etree import ElementTree

from api import pictures
from api.exchange import import_files
from loaders.base import ReadOptions
from tests.support import source

SVG = "{http://www.w3.org/2000/svg}"
NASTY = "</text><script>a&b</script> \"$x^2$\" 'Насос' 泵 مضخة " + "W" * 300
LONG = "Ж" * 90 + "-" + "m" * 90


def load(kb, *files, project="p"):
    import_files(kb, project, [source(file) for file in files], ReadOptions())


def of_item(kb, kind, name, project="p", at=None):
    return pictures.of_item(kb, project, kind, name, at)


def assessed(kb, model, request=None):
    return pictures.of_assessment(kb, kb.assess(model, request)["id"])


def _written(text):
    """With ^ before an exponent, and without the tooltip."""
    raised = (
        ("^" if span.get("font-size") else "") + span.text for span in text.iter(f"{SVG}tspan")
    )
    return (text.text or "") + "".join(raised)


def texts(drawing, under=None):
    root = ElementTree.fromstring(drawing.svg) if under is None else under
    return [_written(text) for text in root.iter(f"{SVG}text")]


def prose(drawing):
    return " ".join(texts(drawing))


def boxes(drawing):
    """The texts of each part that has a tooltip, by the first of them."""
    parts = (e for e in ElementTree.fromstring(drawing.svg).iter() if e.tag[len(SVG) :] in "ga")
    found = (texts(drawing, part) for part in parts if part.find(f"{SVG}title") is not None)
    return {lines[0]: lines[1:] for lines in found if lines}


def links(drawing):
    return [a.get("href") for a in ElementTree.fromstring(drawing.svg).iter(f"{SVG}a")]


def shapes(drawing, tag, **attributes):
    every = ElementTree.fromstring(drawing.svg).iter(SVG + tag)
    return [e.attrib for e in every if attributes.items() <= e.attrib.items()]


def awkward():
    """Every kind of picture, with long names, hostile labels and extreme numbers."""
    label = {"label": NASTY}
    names = [f"{LONG}{k}" for k in range(3)]
    a, b, c = names
    terms = {name: {"triangle": [k - 1.5, k, k + 1.5]} for k, name in enumerate(names)}
    rows = [[x, y, x] for x in names for y in names[:2]]
    return {
        "criteria": {"limit": {"tolerable": 0.5, "acceptable": 1e-30, "unit": NASTY}},
        "basic-events": {
            a: {"probability": 1e-200, **label},
            b: {"triangle": [0, 0.5, 1], **label},
            c: {"distribution": {"type": "lognormal", "mean": 1e-3, "error_factor": 10}, **label},
            "sure": {"probability": 1 - 1e-12},
        },
        "fault-trees": {
            "tree": {
                "criterion": "limit",
                "gates": {LONG: {"or": [{"and": [a, b]}, {"not": "sure"}, c], **label}},
            }
        },
        "hazard-functions": {
            "hazard": {"groups": {LONG: {**label, "rows": [[a, {"not": b}], [c, "sure"]]}}}
        },
        "event-trees": {
            "events": {
                "initiating_event": {"name": LONG, "frequency": 1e9, "unit": NASTY, **label},
                "functional_events": [{"name": name, **label} for name in names],
                "table": [{"sequence": a, "states": "-1-"}, {"sequence": b, "states": "001"}],
                "outcomes": {c: {"sequences": [a, b], **label}},
            }
        },
        "linguistic-variables": {
            "scale": {"range": [0, 2], "terms": terms, "unit": NASTY, **label}
        },
        "rule-bases": {
            "rules": {
                "inputs": {a: "scale", b: "scale"},
                "outputs": {c: "scale"},
                "table": {"columns": names, "rows": rows},
            }
        },
        "fuzzy-hierarchies": {
            "levels": {
                "criterion": "limit",
                "inputs": {x: {"variable": "scale", "default": 1, **label} for x in (a, b)},
                "nodes": {c: {"rule_base": "rules", **label}},
            }
        },
        "petri-nets": {
            "net": {
                "places": {a: {"tokens": 12, **label}, b: {}, "alone": {"tokens": 1000000}},
                "transitions": {
                    c: {"rate": 1e-9, "inputs": {a: 2}, "outputs": {b: 1}, "inhibitors": {b: 3}},
                    LONG: {"rate": 5, "inputs": {b: 1}, "outputs": {a: 2}, **label},
                },
            }
        },
        "scenarios": {LONG: {"set": {"sure": 0}, **label}},
    }
