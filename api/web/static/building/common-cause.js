// Which common-cause group an event is in, and that group's model.
import { toNumbers } from "../numbers.js";
import { h } from "./dom.js";
import { field, focusOn, pair, select, textBox } from "./fields.js";
import { freeName } from "./json.js";

const KIND = "ccf-group";
const NEW = "/new";
const MODELS = [
  ["beta-factor", "Beta factor"],
  ["mgl", "Multiple Greek letters"],
  ["alpha-factor", "Alpha factors"],
  ["phi-factor", "Phi factors"],
];
const FACTORS = { "beta-factor": "Beta", mgl: "Beta, gamma, …" };

export function groupsByMember(draft) {
  const pairs = draft
    .own(KIND)
    .flatMap((group) =>
      (draft.get(KIND, group).members ?? []).map((member) => [member.replace(`${draft.project}/`, ""), group]),
    );
  return new Map(pairs);
}

// A group that does not exist is begun, with its factor still to be given.
export function joinGroup(draft, edit, event, group, former) {
  if (group === (former ?? "")) return;
  if (former && edit.get(KIND, former)) {
    const body = edit.take(KIND, former);
    body.members = body.members.filter((member) => ![event, `${draft.project}/${event}`].includes(member));
    if (!body.members.length) edit.set(KIND, former, null);
  }
  if (!group) return;
  if (!edit.get(KIND, group)) edit.set(KIND, group, { members: [], model: "beta-factor", factors: [] });
  edit.take(KIND, group).members.push(event);
}

export function groupFields(draft, group) {
  const { model, factors, members } = draft.get(KIND, group);
  const store = (key) => (value) =>
    draft.change(`Common cause ${group}`, ({ take }) => (take(KIND, group)[key] = value), `${group} ${key}`);
  const problems = draft.problems(KIND, group, "factors").filter(() => factors.length);
  return [
    pair(
      field("Model", select(model, MODELS, store("model"))),
      field(
        FACTORS[model] ?? "Factors, from one failure up",
        textBox(factors, (text) => store("factors")(toNumbers(text))),
        { problems, required: true },
      ),
    ),
    h("p", { class: "help" }, `Members: ${members.join(", ")}.`, members.length < 2 && " Put another event in it."),
  ];
}

export function membershipFields(draft, event) {
  const group = groupsByMember(draft).get(event);
  const store = (chosen) => {
    const name = chosen === NEW ? freeName("CC", (each) => draft.isTaken([KIND], each)) : chosen;
    draft.change(`Common cause of ${event}`, (edit) => joinGroup(draft, edit, event, name, group));
    if (chosen === NEW) focusOn("Beta");
  };
  const options = [["", "None"], ...draft.options(KIND).filter(([name]) => !name.includes("/")), [NEW, "A new group"]];
  return [field("Common-cause group", select(group, options, store)), group && groupFields(draft, group)];
}

export function explainGroup(draft, { kind, name, path }) {
  const body = kind === KIND && draft.get(KIND, name);
  if (body && path[0] === "members" && body.members?.length < 2) return `Group ${name} needs a second member.`;
  if (body && path[0] === "factors" && !body.factors?.length) return `Group ${name} needs its factor.`;
}
