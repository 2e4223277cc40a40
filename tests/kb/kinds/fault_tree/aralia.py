"""The Aralia trees, and copies of them that share no name and no order with the original."""

import random

from lxml import etree

from tests.support import REFERENCE

ARALIA = REFERENCE / "aralia"


def disguised(path, seed):
    chance = random.Random(seed)
    root = etree.parse(path).getroot()
    names = sorted({element.get("name") for element in root.iter("*") if element.get("name")})
    fresh = dict(zip(names, chance.sample(range(len(names)), len(names)), strict=True))
    for element in list(root.iter("*")):
        if element.get("name"):
            element.set("name", f"n{fresh[element.get('name')]}")
        if element.tag in ("and", "or", "xor", "atleast", "define-fault-tree", "model-data"):
            element[:] = chance.sample(list(element), len(element))
    return etree.tostring(root)
