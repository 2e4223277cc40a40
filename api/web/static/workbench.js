// Conveniences only: every page works without this file.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function showChosenWay(fieldset) {
  const chosen = fieldset.querySelector(".ways :checked")?.value;
  for (const way of all("[data-way]", fieldset)) way.hidden = way.dataset.way !== chosen;
}

// An argument of another law stays in sight for as long as it holds something.
function showArguments() {
  for (const field of all("[data-when]")) {
    const law = field.parentElement.querySelector("select").value;
    field.hidden = !field.dataset.when.split(" ").includes(law) && !field.querySelector("input").value;
  }
}

function blankCopy(element) {
  const copy = element.cloneNode(true);
  for (const input of all("input", copy)) {
    input.value = "";
    for (const name of ["id", "aria-invalid", "aria-describedby"]) input.removeAttribute(name);
  }
  return copy;
}

const rowsOf = (grid) => all("tbody tr:not(.fault)", grid);

function renumber(grid) {
  const headings = all("thead input", grid).map((input) => input.value || "New column");
  all("thead input", grid).forEach((input, i) => (input.ariaLabel = `Heading of column ${i + 1}`));
  rowsOf(grid).forEach((row, index) => {
    row.cells[0].textContent = index + 1;
    row.querySelector("button").ariaLabel = `Remove row ${index + 1}`;
    all("input", row).forEach((input, i) => (input.ariaLabel = `${headings[i]}, row ${index + 1}`));
  });
}

// A grid always ends in one blank row, and in one blank column if its columns are named by the user.
function grow(grid, input) {
  const cell = input.parentElement;
  const row = cell.parentElement;
  if (row === rowsOf(grid).at(-1)) {
    row.after(blankCopy(row));
    renumber(grid);
  }
  if (grid.classList.contains("open") && cell.cellIndex === row.cells.length - 2) {
    for (const each of [grid.tHead.rows[0], ...rowsOf(grid)]) {
      each.cells[cell.cellIndex].after(blankCopy(each.cells[cell.cellIndex]));
    }
    renumber(grid);
  }
}

function setUpGrid(grid) {
  grid.addEventListener("input", (event) => grow(grid, event.target));
  grid.tHead.addEventListener("change", () => renumber(grid));
  grid.addEventListener("click", (event) => {
    const row = event.target.closest(".remove")?.closest("tr");
    if (!row) return;
    if (row.nextElementSibling.classList.contains("fault")) row.nextElementSibling.remove();
    row.nextElementSibling.querySelector("input").focus();
    row.remove();
    renumber(grid);
    grid.dispatchEvent(new Event("change", { bubbles: true }));
  });
  // Enter goes down and Shift+Enter up, as in a spreadsheet.
  grid.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing || !event.target.matches("input")) return;
    event.preventDefault();
    const cell = event.target.parentElement;
    const rows = rowsOf(grid);
    const next = rows[rows.indexOf(cell.parentElement) + (event.shiftKey ? -1 : 1)];
    next?.cells[cell.cellIndex].querySelector("input").select();
  });
}

function numberLines(editor) {
  const gutter = document.createElement("pre");
  gutter.ariaHidden = "true";
  editor.before(gutter);
  const follow = () => (gutter.scrollTop = editor.scrollTop);
  let count = 0;
  const update = () => {
    const lines = editor.value.split("\n").length;
    if (lines !== count) gutter.textContent = Array.from({ length: lines }, (_, i) => i + 1).join("\n");
    count = lines;
    follow();
  };
  editor.addEventListener("input", update);
  editor.addEventListener("scroll", follow);
  update();
  for (const link of all("[data-line]")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const lines = editor.value.split("\n").slice(0, link.dataset.line);
      const end = lines.join("\n").length;
      editor.focus();
      editor.setSelectionRange(end - lines.at(-1).length, end);
      editor.scrollTop = (lines.length - 5) * parseFloat(getComputedStyle(editor).lineHeight);
    });
  }
}

function guardTypedText(form) {
  let typed = Boolean(form.dataset.guard);
  for (const name of ["input", "change"]) form.addEventListener(name, () => (typed = true));
  form.addEventListener("submit", () => (typed = false));
  addEventListener("beforeunload", (event) => typed && event.preventDefault());
}

const waiting = document.getElementById("waiting");
let slow;

// A second click would assess, or propose, a second time.
function markBusy(event) {
  const { target: form, submitter: button } = event;
  const busy = form.querySelector("[aria-busy]");
  // The user may have stopped the first request, and so is asked rather than refused.
  const again = "The server has not answered yet, and may still do it. Send it a second time?";
  const question = busy ? again : form.dataset.confirm;
  if ((busy && waiting.hidden) || (question && !confirm(question))) {
    event.preventDefault();
  } else if (button && form.matches("[method=post]:not([data-download]), [data-slow]")) {
    button.ariaBusy = "true";
    slow = setTimeout(() => (waiting.hidden = false), 1800);
  }
}

function markIdle() {
  clearTimeout(slow);
  waiting.hidden = true;
  for (const button of all("[aria-busy]")) button.ariaBusy = null;
}

async function followProgress(panel) {
  const [stage, bar] = all("label span, progress", panel);
  try {
    const answer = await fetch(panel.dataset.progress, { redirect: "manual" });
    const state = answer.ok ? await answer.json() : {};
    if (!state.running) return location.reload();
    if (stage.textContent !== state.stage) stage.textContent = state.stage ?? "running";
    if (state.fraction == null) bar.removeAttribute("value");
    else bar.value = state.fraction;
  } catch {
    stage.textContent = "the server does not answer; trying again";
  }
  setTimeout(followProgress, 700, panel);
}

// Only the picture is replaced, so that the reader keeps their place.
async function awaitFigures(figure) {
  await new Promise((resolve) => setTimeout(resolve, 3000));
  const answer = await fetch(location.href, { redirect: "manual" }).catch(() => null);
  const page = new DOMParser().parseFromString(answer?.ok ? await answer.text() : "", "text/html");
  const fresh = page.getElementById(figure.id);
  if (!fresh) figure.querySelector("[role=status]").textContent = "Reload the page for the missing figures.";
  else if (fresh.matches("[data-pending]")) awaitFigures(figure);
  else figure.replaceWith(fresh);
}

document.documentElement.classList.add("scripted");
document.addEventListener("submit", markBusy);
addEventListener("pagehide", markIdle); // Back may show this page again as it was left
window.navigation?.addEventListener("navigateerror", markIdle); // the user pressed Stop
document.addEventListener("change", showArguments);
document.addEventListener("keydown", (event) => {
  const search = document.getElementById("search");
  const taken = event.ctrlKey || event.metaKey || event.target.matches("input, textarea, select");
  if (event.key === "/" && search && !taken) {
    event.preventDefault();
    search.focus();
  }
});
for (const fieldset of all(".one-of")) {
  fieldset.addEventListener("change", () => showChosenWay(fieldset));
  showChosenWay(fieldset);
}
showArguments();
all(".grid").forEach(setUpGrid);
all(".numbered textarea").forEach(numberLines);
all("[data-guard]").forEach(guardTypedText);
all("[data-progress]").forEach(followProgress);
all("[data-pending]").forEach(awaitFigures);
const first = document.querySelector("[data-focus]");
first?.focus({ preventScroll: true });
first?.scrollIntoView({ block: first.matches(".preview") ? "start" : "nearest" });
