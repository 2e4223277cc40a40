// A big picture on a reading page: pan, zoom, and marks on what the search box finds.
import { keepingPlace, panAndZoom } from "./panning.js";

export function setUpViewer(figure) {
  const area = figure.querySelector(".scroll");
  const pictures = [...figure.querySelectorAll("svg")];
  const picture = pictures.at(-1);
  if (!picture) return;
  const natural = picture.viewBox.baseVal.width;

  function resize(width, pointer) {
    keepingPlace(area, picture, pointer, () => {
      const kept = Math.min(Math.max(width, Math.min(natural, 300)), 3 * natural);
      for (const each of pictures) Object.assign(each.style, { width: `${kept}px`, maxWidth: "none" });
    });
  }
  const zoomBy = (factor, pointer) => resize(picture.getBoundingClientRect().width * factor, pointer);

  const buttons = Object.assign(document.createElement("span"), { className: "zoom" });
  for (const [text, label, action] of [
    ["−", "Zoom out", () => zoomBy(1 / 1.3)],
    ["+", "Zoom in", () => zoomBy(1.3)],
    ["Fit", "Fit to the width", () => resize(area.clientWidth - 26)],
    ["1:1", "Natural size", () => resize(natural)],
  ]) {
    const button = Object.assign(document.createElement("button"), { className: "small", textContent: text });
    Object.assign(button, { type: "button", ariaLabel: label, title: label, onclick: action });
    buttons.append(button);
  }
  figure.querySelector(".tools")?.prepend(buttons);
  area.classList.add("pannable");
  panAndZoom(area, zoomBy);

  function centre(element) {
    const [box, frame] = [element.getBoundingClientRect(), area.getBoundingClientRect()];
    area.scrollBy(
      box.x + box.width / 2 - frame.x - frame.width / 2,
      box.y + box.height / 2 - frame.y - frame.height / 2,
    );
  }

  const hints = [...picture.querySelectorAll(":is(g, a) > title")];
  const search = figure.querySelector("[name=find]");
  function mark() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const holds = (hint) => words.length > 0 && words.every((word) => hint.textContent.toLowerCase().includes(word));
    const found = hints.filter((hint) => hint.parentElement.classList.toggle("found", holds(hint)));
    if (found.length) centre(found[0].parentElement);
  }
  // A fault tree's top is drawn last, and is far from the left of a wide picture.
  if (figure.id === "picture-fault-tree" && hints.length) centre(hints.at(-1).parentElement);
  if (search) {
    search.addEventListener("input", mark);
    mark();
  }
}
