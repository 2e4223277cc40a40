// A model's limit, which is a criterion of its own, and its times.
import { toNumber, toText } from "../numbers.js";
import { h } from "./dom.js";
import { field, fold, numberBox, pair, select } from "./fields.js";
import { itemField, nameField, place } from "./frame.js";
import { freeName, put } from "./json.js";

const UNITS = [
  ["", "as the figure"],
  ["per-hour", "per hour"],
  ["per-year", "per year"],
  ["per flight hour", "per flight hour"],
];
// A fault tree has several figures, and the unit of its limit picks one.
const FAULT_TREE_UNITS = [["", "a probability"], ["PFDavg", "PFDavg"], ...UNITS.slice(1)];
const INITIATORS = [
  ["", "Not stated"],
  ["once", "Counts once"],
  ["recur", "Goes on failing at its rate"],
];
const MISSIONS = [
  ["", "Not stated"],
  ["run-time", "A run time after the demand"],
  ["life", "A life, with the demand at any moment"],
];
const MODELS = ["fault-tree", "event-tree", "hazard-function", "fuzzy-hierarchy", "petri-net", "level-crossing"];

export const isModelName = (draft, name) => draft.isTaken(MODELS, name);

export function limitFields(draft, { units = UNITS } = {}) {
  const { kind, name } = draft.subject;
  const chosen = draft.get(kind, name).criterion;
  const criterion = (chosen && draft.get("criterion", chosen)) || {};
  const others = MODELS.flatMap((k) =>
    draft.own(k).filter((n) => chosen && n !== name && draft.get(k, n).criterion === chosen),
  );
  const store = (key) => (value) =>
    draft.change(
      `Limit of ${name}`,
      ({ take, set }) => {
        const model = take(kind, name);
        if (!model.criterion) {
          const taken = (each) => draft.isTaken(["criterion"], each);
          const wanted = `${draft.subject.name}-limit`;
          model.criterion = taken(wanted) ? freeName(`${wanted}-`, taken) : wanted;
          set("criterion", model.criterion, {});
        }
        const body = take("criterion", model.criterion);
        put(body, key, value);
        if (!Object.keys(body).length && !draft.items.criterion[model.criterion]?.etag && !others.length) {
          set("criterion", model.criterion, null);
          delete model.criterion;
        }
      },
      `limit ${name} ${key}`,
    );
  const disabled = Boolean(chosen?.includes("/"));
  const problems = (key) => draft.problems("criterion", chosen, key);
  const help = criterion.matrix
    ? `A risk matrix judges it: ${chosen}.`
    : others.length > 0 && `Also the limit of ${others.slice(0, 3).join(", ")}${others.length > 3 ? ", …" : ""}.`;
  const choose = (text) => draft.change(`Criterion of ${name}`, ({ take }) => put(take(kind, name), "criterion", text));
  return {
    main: pair(
      field("Limit", numberBox(criterion.tolerable, store("tolerable"), { disabled }), {
        problems: problems("tolerable"),
        help,
      }),
      units &&
        field("Unit of the limit", select(criterion.unit, units, store("unit"), { disabled }), {
          problems: problems("unit"),
        }),
    ),
    more: [
      field("Acceptable up to", numberBox(criterion.acceptable, store("acceptable"), { disabled }), {
        problems: problems("acceptable"),
        help: "Between this and the limit, a figure is tolerable.",
      }),
      field("Confidence", numberBox(criterion.confidence, store("confidence"), { disabled }), {
        problems: problems("confidence"),
        help: "To judge a quantile of the uncertainty, such as 0.95.",
      }),
      field("Criterion", select(chosen, [["", "None"], ...draft.options("criterion")], choose)),
      chosen &&
        draft.get("criterion", chosen) &&
        itemField(draft, "criterion", chosen, "source", "Source of the limit"),
      chosen &&
        !disabled &&
        h("p", { class: "help" }, h("a", { href: place(draft, "criterion", chosen) }, "Named bands, a risk matrix…")),
    ],
  };
}

// The fields of a fault tree or an event tree as a whole.
export function treeFields(draft, ...more) {
  const { kind, name } = draft.subject;
  const own = (key, label, options) => itemField(draft, kind, name, key, label, options);
  const isFaultTree = kind === "fault-tree";
  const limit = limitFields(draft, { units: isFaultTree ? FAULT_TREE_UNITS : UNITS });
  const choice = (key, label, options) => {
    const store = (text) => draft.change(`${label} in ${name}`, ({ take }) => put(take(kind, name), key, text));
    return field(label, select(draft.get(kind, name)[key], options, store), {
      problems: draft.problems(kind, name, key),
    });
  };
  const list = (text) =>
    text
      .split(";")
      .map((part) => part.trim())
      .filter(Boolean);
  const exposure = draft.get(kind, name).exposure?.map(toText).join("; ");
  return [
    pair(
      nameField(draft, kind, name, "Name of the tree"),
      own("mission_time", "Mission time, hours", { read: toNumber, placeholder: "not stated" }),
    ),
    limit.main,
    fold(
      "More about the tree",
      own("label", "Title"),
      own("source", "Source of the tree"),
      more,
      limit.more,
      isFaultTree
        ? own("per", "Chances are per", { placeholder: "demand", help: "For the events that do not say." })
        : choice("mission_is", "The mission time is", MISSIONS),
      choice("initiators", "A part that starts it", INITIATORS),
      own("flight_time", "Flight time, hours", { read: toNumber }),
      own("exposure", "Exposure", { read: list, value: exposure, help: "Parameters, with semicolons between them." }),
    ),
  ];
}
