"""The Aralia trees, and copies of them that share no name and no order with the original."""

import random

from lxml import etree

from tests.support import REFERENCE

ARALIA = REFERENCE / "aralia"


def disguised(path, seed, keep=()):
    """What the elements with a tag in `keep` define keeps its name."""
    chance = random.Random(seed)
    root = etree.parse(path).getroot()
    names = sorted({part for e in root.iter("*") for part in e.get("name", "").split(".") if part})
    fresh = dict(zip(names, chance.sample(range(len(names)), len(names)), strict=True))
    fresh = {name: f"n{number}" for name, number in fresh.items()}
    fresh |= {e.get("name"): e.get("name") for e in root.iter("*") if e.tag in keep}
    for element in list(root.iter("*")):
        for attribute in {"name", "functional-event", "event-tree"}.intersection(element.attrib):
            element.set(attribute, ".".join(map(fresh.get, element.get(attribute).split("."))))
        if element.tag in ("and", "or", "xor", "atleast", "define-fault-tree", "model-data"):
            element[:] = chance.sample(list(element), len(element))
    return etree.tostring(root)
