// Every table.grid behaves as a spreadsheet: arrow keys, a block of cells, copy, paste and fill.
// The grid's owner stores what changes: it hears "cells", with a row, a column and a block of texts.
import { markOf, toNumber, toText } from "./numbers.js";

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

let anchor = null; // the other corner of the block, while there is one

export const cellsOf = (grid) =>
  [...grid.querySelectorAll("tbody tr:not(.fault)")].map((row) => [...row.querySelectorAll("td > input")]);

function placeOf(input) {
  const grid = input.matches?.("tbody td > input") && input.closest("table.grid");
  if (!grid) return null;
  const cells = cellsOf(grid);
  const row = cells.findIndex((each) => each.includes(input));
  return { grid, cells, row, column: cells[row].indexOf(input) };
}

// Tab-separated text as Excel writes it: a cell with a line break is in quotes.
export function parseBlock(text) {
  const rows = [[]];
  const cell = /(?:"((?:[^"]|"")*[\t\n](?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/gy;
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(cell)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"').replace(/\s+/g, " ") ?? plain).trim());
    if (!end) break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

function blockOf({ grid, cells, row, column }) {
  const other = anchor?.grid === grid ? anchor : { row, column };
  const [top, left] = [Math.min(row, other.row), Math.min(column, other.column)];
  const rows = cells.slice(top, Math.max(row, other.row) + 1);
  return { top, left, inputs: rows.map((each) => each.slice(left, Math.max(column, other.column) + 1)) };
}

function pick(place, from) {
  anchor = from;
  for (const cell of document.querySelectorAll("td.picked")) cell.classList.remove("picked");
  if (anchor) for (const input of blockOf(place).inputs.flat()) input.parentElement.classList.add("picked");
}

function write(grid, row, column, block) {
  grid.dispatchEvent(new CustomEvent("cells", { detail: { row, column, block } }));
}

// In the columns of numbers, a decimal comma becomes a point. The whole block says which mark it uses.
export function withPoints(block, holdsNumbers) {
  const mark = markOf(block.flatMap((texts) => texts.filter((_, i) => holdsNumbers(i))));
  const pointed = (text) => (/^[^,]*[,%]|^\d{1,3}\.\d{3}$/.test(text) ? toText(toNumber(text, mark)) : text);
  return block.map((texts) => texts.map((text, i) => (holdsNumbers(i) ? pointed(text) : text)));
}

function onKey(event) {
  const place = placeOf(event.target);
  if (!place || event.isComposing || event.altKey) return;
  const { target: input, key, shiftKey } = event;
  const { top, left, inputs } = blockOf(place);
  if (anchor && (key === "Delete" || key === "Backspace")) {
    write(
      place.grid,
      top,
      left,
      inputs.map((row) => row.map(() => "")),
    );
  } else if (anchor && key === "d" && (event.ctrlKey || event.metaKey)) {
    write(
      place.grid,
      top,
      left,
      inputs.map(() => inputs[0].map((each) => each.value)),
    );
  } else {
    const step = key === "Enter" ? [shiftKey ? -1 : 1, 0] : STEPS[key];
    const [start, end, length] = [input.selectionStart, input.selectionEnd, input.value.length];
    const atEdge = end - start === length || (start === end && start === (key === "ArrowLeft" ? 0 : length));
    if (!step || (step[1] && !atEdge)) return;
    if (key === "Enter") input.dispatchEvent(new Event("change", { bubbles: true })); // it may add the row below
    const next = cellsOf(place.grid)[place.row + step[0]]?.[place.column + step[1]];
    const from = shiftKey && key !== "Enter" ? (anchor ?? place) : null;
    next?.focus();
    next?.select();
    if (next) pick(placeOf(next), from);
  }
  event.preventDefault();
}

function onPaste(event) {
  const place = placeOf(event.target);
  const text = event.clipboardData.getData("text/plain");
  if (!place || !(anchor || /[\t\n]/.test(text))) return;
  event.preventDefault();
  const { top, left, inputs } = blockOf(place);
  const block = parseBlock(text);
  const fills = block.length === 1 && block[0].length === 1;
  write(place.grid, top, left, fills ? inputs.map((row) => row.map(() => block[0][0])) : block);
}

function onCopy(event) {
  const place = anchor && placeOf(document.activeElement);
  if (!place) return;
  event.preventDefault();
  // Text that a spreadsheet would take for a formula gets the apostrophe that keeps it text.
  const guarded = ({ value }) => (/^[=+\-@]./.test(value) && typeof toNumber(value) !== "number" ? `'${value}` : value);
  event.clipboardData.setData(
    "text/plain",
    blockOf(place)
      .inputs.map((row) => row.map(guarded).join("\t"))
      .join("\n"),
  );
}

export function behaveAsSpreadsheet(root) {
  root.addEventListener("keydown", onKey);
  root.addEventListener("paste", onPaste);
  root.addEventListener("copy", onCopy);
  root.addEventListener("input", () => anchor && pick(null, null));
  root.addEventListener("focusin", (event) => anchor && !anchor.grid.contains(event.target) && pick(null, null));
  root.addEventListener("mousedown", (event) => {
    const [place, from] = [placeOf(event.target), placeOf(document.activeElement)];
    if (anchor || place) pick(place, event.shiftKey && place && from?.grid === place.grid ? (anchor ?? from) : null);
  });
}
