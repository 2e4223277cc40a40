// An event's figure as one value and its unit, for the side panel and the table of events.
import { put } from "./json.js";

const TIMES = {
  hours: "hour",
  days: "day",
  weeks: "week",
  months: "month",
  years: "year",
  minutes: "minute",
  seconds: "second",
};
export const ESTIMATES = ["interval", "triangle", "trapezoid", "term", "opinions", "scale", "from"];
const FIELDS = [
  "probability",
  "class",
  "expression",
  "distribution",
  "failure",
  "frequency",
  "unit",
  ...ESTIMATES,
];
const SHORT = { h: "hour", hr: "hour", d: "day", y: "year", yr: "year", a: "year" };

export const PROBABILITY = "probability";
export const UNITS = [
  PROBABILITY,
  ...Object.values(TIMES)
    .slice(0, 5)
    .map((time) => `failures per ${time}`),
  "occurrences per hour",
  "occurrences per year",
];

// {value, unit}, with `other` in words where the figure is given in a way that only the form shows.
export function valueOf(body) {
  if ("frequency" in body)
    return { value: body.frequency, unit: `occurrences ${String(body.unit ?? "per-hour").replace("per-", "per ")}` };
  if (body.failure && "rate" in body.failure) {
    const { model, rate, time_unit: time = "hours", ...rest } = body.failure;
    const unit = time in TIMES ? `failures per ${TIMES[time]}` : time;
    // Its other times are in the same unit, so that the unit cannot change alone.
    const detail = [model !== "exponential" && model, ...Object.entries(rest).map((entry) => entry.join(" "))].filter(
      Boolean,
    );
    return { value: rate, unit, detail: detail.join(", ").replaceAll("_", " ") };
  }
  if ("probability" in body) return { value: body.probability, unit: PROBABILITY };
  const other = FIELDS.find((name) => name in body && name !== "class");
  return other ? { other: other === "failure" ? body.failure?.model : other === "from" ? "another model" : other } : {};
}

// What people write for a unit: 1/h, /yr, per-hour. What is not understood stays, and is refused.
export function unitOf(text) {
  const plain = text.trim().toLowerCase();
  if (["", "-", "p", "per demand", PROBABILITY].includes(plain)) return PROBABILITY;
  const found = /^(failures|occurrences)? ?(?:per[- ]|1? ?\/ ?)([a-z]+?)s?$/.exec(plain);
  const time = found && (Object.hasOwn(SHORT, found[2]) ? SHORT[found[2]] : found[2]);
  return Object.values(TIMES).includes(time) ? `${found[1] ?? "failures"} per ${time}` : text;
}

export function setValue(body, value, unit) {
  if (valueOf(body).detail) return void (body.failure.rate = value === "" ? null : value);
  if (value === "" && !("value" in valueOf(body))) return;
  for (const name of FIELDS) delete body[name];
  if (value === "") return;
  if (unit === PROBABILITY) {
    body.probability = /^(true|false)$/i.test(value) ? /true/i.test(value) : value;
  } else if (unit.startsWith("occurrences ")) {
    Object.assign(body, { frequency: value, unit: unit.replace("occurrences ", "").replace(/^per (\w+)$/, "per-$1") });
  } else {
    const time = Object.keys(TIMES).find((name) => unit === `failures per ${TIMES[name]}`) ?? unit;
    body.failure = { model: "exponential", rate: value, time_unit: time };
  }
}

export function setClass(body, name) {
  for (const each of name ? FIELDS : ["class"]) delete body[each];
  put(body, "class", name);
}

export const valueProblems = (draft, name) =>
  draft.problems("basic-event", name).filter(({ path }) => !path.length || FIELDS.includes(path[0]));
