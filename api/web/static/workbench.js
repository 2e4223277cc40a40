// Conveniences only: every page but the editors of drafts works without this file.
import { setUpFormGrid } from "./form-grid.js";
import { behaveAsSpreadsheet } from "./spreadsheet.js";
import { setUpViewer } from "./viewer.js";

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

// Ticking gives the next place in the order.
function numberTick({ target: tick, currentTarget: list }) {
  if (tick.type !== "checkbox") return;
  const place = tick.closest("div").querySelector(".place");
  place.value = "";
  if (tick.checked) place.value = Math.max(0, ...all(".place", list).map((box) => Number(box.value) || 0)) + 1;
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
  else {
    figure.replaceWith(fresh);
    if (fresh.matches(".tree, .wide")) setUpViewer(fresh);
  }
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
behaveAsSpreadsheet(document);
all("form .grid").forEach(setUpFormGrid);
all("figure.tree, figure.wide").forEach(setUpViewer);
all(".ticks.ordered").forEach((list) => list.addEventListener("change", numberTick));
all(".numbered textarea").forEach(numberLines);
all("[data-guard]").forEach(guardTypedText);
all("[data-progress]").forEach(followProgress);
all("[data-pending]").forEach(awaitFigures);
const first = document.querySelector("[data-focus]");
first?.focus({ preventScroll: true });
first?.scrollIntoView({ block: first.matches(".preview") ? "start" : "nearest" });
