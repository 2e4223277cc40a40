"""What holds for every picture."""

import os
import re
import shutil
from xml.etree import ElementTree

import pytest

from tests.api.pictures.looking import NASTY, SVG

TAGS = {"svg", "title", "desc", "g", "a", "path", "rect", "circle", "text", "tspan"}

# Each text that leaves its picture, or lies on another. A line's box is higher than its letters.
MISPLACED = """() => [...document.querySelectorAll('svg')].map(svg => {
  const frame = svg.getBoundingClientRect(), seen = [], faults = [];
  for (const text of svg.querySelectorAll('text')) {
    const box = text.getBoundingClientRect(), name = text.textContent.slice(0, 30);
    if (box.left < frame.left - 1 || box.right > frame.right + 1
        || box.top < frame.top - 1 || box.bottom > frame.bottom + 1)
      faults.push(`clipped: ${name}`);
    for (const [other, its] of seen)
      if (Math.min(box.right, its.right) - Math.max(box.left, its.left) > 2
          && Math.min(box.bottom, its.bottom) - Math.max(box.top, its.top) > 5)
        faults.push(`${name} lies on ${other}`);
    seen.push([name, box]);
  }
  return faults;
})"""


def test_every_kind_of_picture_is_drawn(every_drawing):
    names = {re.sub(r"-\d+$", "", name) for _, name in every_drawing}
    expected = """fault-tree event-tree matrix importance cut-sets uncertainty time-curve
        memberships surface hierarchy time-series closed-loop fuzzy-result fuzzy-probability
        petri-net encounter protection comparison sequences mean-tokens-over-time"""
    assert names >= set(expected.split())
    assert not [key for key, drawing in every_drawing.items() if "no figures" in drawing.svg]


def test_a_picture_suits_a_strict_policy_and_a_screen_reader(every_drawing):
    for (origin, _), drawing in every_drawing.items():
        root = ElementTree.fromstring(drawing.svg)
        assert {element.tag.removeprefix(SVG) for element in root.iter()} <= TAGS
        attributes = {pair for element in root.iter() for pair in element.attrib.items()}
        assert not [name for name, _ in attributes if name in ("style", "id") or name[:2] == "on"]
        assert not [value for _, value in attributes if re.search(r"\b(nan|inf)\b", value)]
        assert root[0].text == root.get("aria-label") == drawing.title
        assert root[1].text.startswith(drawing.description)
        assert root[1].text.endswith(origin)
        assert root.get("role") == ("img" if root.find(f".//{SVG}a") is None else "group")


def test_a_label_stays_text(every_drawing):
    hostile = [drawing for drawing in every_drawing.values() if "script" in drawing.svg]
    assert len(hostile) > 10
    assert not [drawing.title for drawing in hostile if "<script" in drawing.svg]
    assert any(NASTY in "".join(ElementTree.fromstring(d.svg).itertext()) for d in hostile)


def test_no_text_is_clipped_or_covered_in_a_browser(every_drawing):
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on PATH")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=path, args=quiet).new_page()
        page.set_content("".join(f"<div>{d.svg}</div>" for d in every_drawing.values()))
        faults = dict(zip(every_drawing, page.evaluate(MISPLACED), strict=True))
    assert {key: found for key, found in faults.items() if found} == {}
