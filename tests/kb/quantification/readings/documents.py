"""Knowledge files as dicts: how to judge one, and how to follow a mend."""

import copy

from tests.support import load

BANDS = ["acceptable", "tolerable", "unacceptable"]
MODELS = ["event-trees", "hazard-functions", "fault-trees"]


def model_of(document, name="m"):
    return next(document[kind][name] for kind in MODELS if name in document.get(kind, {}))


def verdict_of(document, name="m", **request):
    return load(document).assess(name, request)["result"]["verdict"]


def band_of(value, criterion):
    """As docs/verdicts.md defines it."""
    sign = -1 if criterion.get("worse") == "lower" else 1
    if sign * value > sign * criterion["tolerable"]:
        return "unacceptable"
    good = criterion.get("acceptable", criterion["tolerable"])
    return "acceptable" if sign * value <= sign * good else "tolerable"


def mended(document, mend):
    """A copy of the document with the mend's changes made."""
    document = copy.deepcopy(document)
    for change in mend["changes"]:
        section = "criteria" if change["kind"] == "criterion" else change["kind"] + "s"
        *path, key = [section.replace("classs", "classes"), change["name"], *change["field"]]
        node = document
        for step in path:
            node = node[step] if isinstance(node, list) else node.setdefault(step, {})
        if change["value"] is None:
            node.pop(key, None)
        else:
            node[key] = change["value"]
    return document
