"""How soon an edit in the browser shows its figures: `python -m benchmarks.editing`.

Each time runs in Chromium, from the key or the change of a box until the page has painted the new
figures. It includes saving the draft to the disk.
"""

import random
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from kb import KnowledgeBase
from tests.api.web.browsing import QUIET, Expert, chromium_path, opened_tab
from tests.serving import serving
from tests.support import import_text

REPEATS = 15

_TIMED = """async ([key, text, waits]) => {
  const frame = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const start = performance.now();
  if (key) {
    const canvas = document.querySelector(".canvas");
    canvas.focus();
    canvas.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  } else {
    const box = document.querySelector("[aria-label=Value]");
    box.value = text;
    for (const name of ["input", "change"]) box.dispatchEvent(new Event(name));
  }
  await frame();
  const drawn = performance.now() - start;
  while (waits && document.querySelector(".results").ariaBusy === "true") await frame();
  return [drawn, performance.now() - start];
}"""


def plant(gates=2000):
    """Trains of equipment under a tree of gates. One event in ten is a support that many share."""
    draw, events, body = random.Random(1), {}, {}
    for gate in range(gates):
        inputs = [f"g{below}" for below in range(3 * gate + 1, 3 * gate + 4) if below < gates]
        while len(inputs) < 3:
            name = f"support{gate // 100}" if draw.random() < 0.1 else f"e{len(events)}"
            if name not in inputs:
                events[name] = {"label": f"Part {name} fails", "probability": draw.uniform(0, 0.05)}
                inputs.append(name)
        body[f"g{gate}"] = {
            "label": f"Function {gate} is lost",
            "and" if gate % 3 == 1 else "or": inputs,
        }
    return {"basic-events": events, "fault-trees": {"plant": {"gates": body}}}


def measure(page, path, event):
    def timed(title, steps, waits=True):
        times = [page.evaluate(_TIMED, [key, text, waits]) for key, text in steps]
        drawn, figures = zip(*times, strict=True)
        late = f", figures {statistics.median(figures):.0f} ms (worst {max(figures):.0f})" * waits
        print(f"  {title}: drawn in {statistics.median(drawn):.0f} ms{late}")

    start = time.perf_counter()
    page.goto(path)
    expect(page.get_by_role("treeitem").first).to_be_visible()
    shown = time.perf_counter() - start
    expect(Expert(page).figures).to_contain_text("Leading cut sets")
    print(f"  opens in {shown:.2f} s, with figures in {time.perf_counter() - start:.2f} s")
    if (opener := page.get_by_role("button", name="Open all")).count():
        opener.click()
    page.get_by_role("button", name="Find…").click()
    page.keyboard.type(f"{event}\n")
    timed("a new value", [(None, f"{n + 1}e-4") for n in range(REPEATS)])
    timed("a step with the arrow keys", [("ArrowUp", None), ("ArrowDown", None)] * 7, waits=False)
    expect(Expert(page).figures).to_contain_text("Leading cut sets")
    page.get_by_role("button", name="Find…").click()
    page.keyboard.type(f"{event}\n")
    timed("a new event, and its removal", [("e", None), ("Delete", None)] * 7)


def main():
    expect.set_options(timeout=120_000)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        database = Path(folder) / "kb.db"
        with serving(database, "--examples") as server, KnowledgeBase(database) as kb:
            import_text(kb, plant(), "large")
            browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
            address, size = f"http://127.0.0.1:{server.port}", {"width": 1440, "height": 900}
            with opened_tab(browser, address, server.token, viewport=size) as page:
                print("The runway tree")
                measure(page, "/projects/runway/draft/fault-trees/runway-accident", "BE75")
                print("2,000 gates, all open")
                measure(page, "/projects/large/draft/fault-trees/plant", "e1000:")


if __name__ == "__main__":
    main()
