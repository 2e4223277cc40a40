// A grid in a form. It always ends in one blank row, and in one blank column if the user names its columns.
import { cellsOf, withPoints } from "./spreadsheet.js";

const all = (selector, within) => [...within.querySelectorAll(selector)];
const rowsOf = (grid) => all("tbody tr:not(.fault)", grid);

function blankCopy(element) {
  const copy = element.cloneNode(true);
  for (const input of all("input", copy)) {
    input.value = "";
    for (const name of ["id", "aria-invalid", "aria-describedby"]) input.removeAttribute(name);
  }
  return copy;
}

function renumber(grid) {
  const headings = all("thead input", grid).map((input) => input.value || "New column");
  all("thead input", grid).forEach((input, i) => (input.ariaLabel = `Heading of column ${i + 1}`));
  rowsOf(grid).forEach((row, index) => {
    row.cells[0].textContent = index + 1;
    row.querySelector("button").ariaLabel = `Remove row ${index + 1}`;
    all("input", row).forEach((input, i) => (input.ariaLabel = `${headings[i]}, row ${index + 1}`));
  });
}

function grow(grid, input) {
  const cell = input.parentElement;
  const row = cell.parentElement;
  const longer = row === grid.tBodies[0].lastElementChild;
  const wider = grid.classList.contains("open") && cell.cellIndex === row.cells.length - 2;
  if (longer) row.after(blankCopy(row));
  for (const each of wider ? [grid.tHead.rows[0], ...rowsOf(grid)] : []) {
    each.cells[cell.cellIndex].after(blankCopy(each.cells[cell.cellIndex]));
  }
  return longer || wider;
}

function write(grid, { row, column, block }) {
  const headings = grid.tHead.rows[0].cells;
  const width = cellsOf(grid)[0].length - column;
  if (!grid.classList.contains("open") && block.some((texts) => texts.slice(width).some(Boolean))) {
    return alert(`Nothing was pasted: the block is wider than the ${width} columns from here on.`);
  }
  let line = rowsOf(grid)[row];
  for (const texts of withPoints(block, (i) => headings[column + i + 1]?.hasAttribute("data-number"))) {
    texts.forEach((text, i) => {
      const input = line.cells[column + i + 1]?.querySelector("input");
      if (input) input.value = text;
      if (input && (text || block.length > 1 || texts.length > 1)) grow(grid, input);
    });
    do line = line.nextElementSibling;
    while (line?.classList.contains("fault"));
  }
  renumber(grid);
  grid.dispatchEvent(new Event("change", { bubbles: true }));
}

export function setUpFormGrid(grid) {
  grid.addEventListener("input", (event) => grow(grid, event.target) && renumber(grid));
  grid.addEventListener("cells", (event) => write(grid, event.detail));
  grid.tHead.addEventListener("change", () => renumber(grid));
  grid.tBodies[0].addEventListener("change", ({ target: input }) => {
    const numeric = grid.tHead.rows[0].cells[input.parentElement.cellIndex].hasAttribute("data-number");
    [[input.value]] = withPoints([[input.value]], () => numeric);
  });
  grid.addEventListener("click", (event) => {
    const row = event.target.closest(".remove")?.closest("tr");
    if (!row) return;
    if (row.nextElementSibling.classList.contains("fault")) row.nextElementSibling.remove();
    row.nextElementSibling.querySelector("input").focus();
    row.remove();
    renumber(grid);
    grid.dispatchEvent(new Event("change", { bubbles: true }));
  });
}
