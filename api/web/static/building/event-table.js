// All the events of a project, as one table.
import { toNumber, toText } from "../numbers.js";
import { withPoints } from "../spreadsheet.js";
import { explainGroup, groupFields, groupsByMember, joinGroup } from "./common-cause.js";
import { h } from "./dom.js";
import { PROBABILITY, UNITS, setClass, setValue, unitOf, valueOf } from "./event-value.js";
import { button } from "./fields.js";
import { results } from "./frame.js";
import { checkedName, freeName, put } from "./json.js";
import { sheet } from "./sheet.js";

const KIND = "basic-event";
const PAGE = 200;
const HEADINGS = ["Name", "Label", "Value", "Unit", "Class", "Common-cause group", "Source", "Per"];
const [NAME, LABEL, VALUE, UNIT, CLASS, GROUP, SOURCE, PER] = HEADINGS.keys();

export function eventTable(draft, redraw) {
  let [words, first, names, epoch] = ["", 0, [], -1];
  const units = new Map(); // of events that have no value yet
  const shown = () => names.slice(first, first + PAGE);

  // Rows keep their places while they are edited.
  function list() {
    const wanted = words.toLowerCase().split(/\s+/);
    const fits = (name) =>
      wanted.every((word) =>
        `${draft.caption(KIND, name)} ${draft.get(KIND, name).source ?? ""}`.toLowerCase().includes(word),
      );
    const kept = names.filter((name) => draft.get(KIND, name));
    names = [...new Set([...kept, ...draft.own(KIND).filter(fits)])];
    epoch = draft.epoch;
  }

  // `texts` holds the cells that are given, by column.
  function write(edit, name, texts, groups) {
    const body = edit.get(KIND, name) ? edit.take(KIND, name) : edit.set(KIND, name, {});
    const now = valueOf(body);
    if (LABEL in texts) put(body, "label", texts[LABEL]);
    if (SOURCE in texts) put(body, "source", texts[SOURCE]);
    if (PER in texts) put(body, "per", texts[PER]);
    if (texts[VALUE] && texts[CLASS]) throw new RangeError(`${name} has both a value and a class. Give one of them.`);
    if (VALUE in texts || UNIT in texts) {
      const unit = UNIT in texts ? unitOf(texts[UNIT]) : (now.unit ?? units.get(name) ?? PROBABILITY);
      if (now.detail && unit !== now.unit)
        throw new RangeError(`${name} has other times in the same unit. Change its unit in its form.`);
      if (texts[UNIT] !== "") units.set(name, unit);
      setValue(body, VALUE in texts ? toNumber(texts[VALUE]) : (now.value ?? ""), unit);
    }
    if (CLASS in texts) setClass(body, texts[CLASS]);
    if (GROUP in texts) {
      joinGroup(draft, edit, name, texts[GROUP] && checkedName(texts[GROUP]), groups.get(name));
      groups.set(name, texts[GROUP]);
    }
  }

  // A row that gives a name is about the event of that name, wherever it is pasted.
  function storeRows(rows, topic) {
    const [groups, visible, touched] = [groupsByMember(draft), shown(), new Set()];
    draft.change(
      rows.length > 1 ? `Edit ${rows.length} events` : "Edit an event",
      (edit) => {
        for (const [row, texts] of rows) {
          const taken = (name) => edit.get(KIND, name) || draft.isTaken([KIND], name);
          const name = texts[NAME] ? checkedName(texts[NAME]) : (visible[row] ?? freeName("E", taken));
          if (touched.has(name)) throw new RangeError(`Nothing was pasted: ${name} is given twice.`);
          touched.add(name);
          write(edit, name, texts, groups);
        }
        names = [...new Set([...names.slice(0, first + PAGE), ...touched, ...names])];
      },
      topic,
    );
  }

  function store(cells, topic) {
    const [{ row, column, text } = {}] = cells;
    const name = shown()[row];
    if (topic && column === NAME && name)
      return draft.rename(KIND, name, text, () => (names[first + row] = text.normalize("NFC")));
    if (topic && column === NAME && draft.get(KIND, text)) return draft.tell(`There is an event “${text}” already.`);
    const rows = Map.groupBy(cells, (cell) => cell.row);
    storeRows(
      [...rows].map(([at, own]) => [at, Object.fromEntries(own.map((cell) => [cell.column, cell.text]))]),
      topic,
    );
  }

  // A block with names, or under a row of these headings, does not depend on where it is pasted.
  function paste(row, column, block) {
    const headed = block[0].map((text) =>
      HEADINGS.findIndex((heading) => heading.toLowerCase() === text.toLowerCase()),
    );
    const hasHeadings = headed.includes(NAME) && block.length > 1;
    if (!hasHeadings && (column !== NAME || block.every((texts) => !texts[0]))) return false;
    const columns = hasHeadings ? headed : [...HEADINGS.keys()];
    const rows = withPoints(block.slice(hasHeadings ? 1 : 0), (i) => columns[i] === VALUE).filter((texts) =>
      texts.some(Boolean),
    );
    const stray = rows.flatMap((texts) => [...texts.keys()].filter((i) => texts[i] && !(columns[i] >= 0)))[0];
    if (stray !== undefined) {
      draft.tell(
        `Nothing was pasted: ${hasHeadings ? `“${block[0][stray]}”` : `column ${stray + 1}`} is none of ${HEADINGS.join(", ")}.`,
      );
    } else if (rows.some((texts) => !texts[columns.indexOf(NAME)])) {
      draft.tell("Nothing was pasted: a row has no name.");
    } else {
      storeRows(rows.map((texts) => [-1, Object.fromEntries(texts.map((text, i) => [columns[i], text]))]));
    }
    return true;
  }

  function view() {
    if (epoch !== draft.epoch) list();
    names = names.filter((name) => draft.get(KIND, name));
    const groups = groupsByMember(draft);
    const problems = Map.groupBy(
      draft.lastFigures.problems.filter((p) => p.kind === KIND && !p.warning),
      (p) => p.name,
    );
    const rows = shown().map((name) => {
      const body = draft.get(KIND, name);
      const { value, unit, other, detail } = valueOf(body);
      const cells = [
        name,
        body.label,
        other ? `(${other})` : toText(value),
        unit ?? units.get(name),
        body.class,
        groups.get(name),
        body.source,
        body.per,
      ];
      return {
        cells,
        locked: { [NAME]: !draft.isNew(KIND, name), [VALUE]: other, [UNIT]: other || detail },
        problems: problems.get(name),
      };
    });
    const columns = [
      { required: true, whole: true },
      {},
      { number: true, note: "in the unit beside it" },
      { options: UNITS, whole: true, note: "blank is a probability" },
      { options: draft.names("probability-class"), whole: true, note: "in place of a value" },
      { options: draft.own("ccf-group"), whole: true },
      {},
      { options: ["demand", "flight", "movement", "year"], whole: true, note: "a chance’s occasion" },
    ].map((column, i) => ({ heading: HEADINGS[i], ...column }));
    const remove = (row) =>
      draft.change(`Remove ${shown()[row]}`, (edit) => {
        joinGroup(draft, edit, shown()[row], "", groups.get(shown()[row]));
        edit.set(KIND, shown()[row], null);
      });
    const turn = (step) => () => ((first += step), redraw());
    const search = ({ target }) => (([words, first, names] = [target.value, 0, []]), list(), redraw());
    const explain = (problem) => ({ text: explainGroup(draft, problem) });
    return h(
      "div",
      { class: "pages events" },
      h(
        "div",
        { class: "toolbar" },
        h("input", { type: "search", "aria-label": "Filter", placeholder: "Filter", oninput: search }),
        h(
          "span",
          { class: "quiet" },
          names.length > PAGE
            ? `${first + 1} to ${first + rows.length} of ${names.length} events`
            : `${names.length} event${names.length === 1 ? "" : "s"}`,
        ),
        names.length > PAGE && [
          button("Previous", turn(-PAGE), { disabled: !first }),
          button("Next", turn(PAGE), { disabled: first + PAGE >= names.length }),
        ],
        h(
          "span",
          { class: "help" },
          "Paste a block from a spreadsheet. A row with a name changes that event, or adds it.",
        ),
      ),
      sheet({
        id: "events",
        label: "Events",
        columns,
        rows,
        store,
        remove,
        paste,
        grows: first + PAGE > names.length,
        refuse: (said) => draft.tell(said),
      }),
      draft.lastFigures.problems.some((problem) => !problem.warning) && results(draft, explain),
      h(
        "div",
        { class: "groups" },
        draft
          .own("ccf-group")
          .slice(0, PAGE)
          .map((group) =>
            h(
              "section",
              { class: "panel", key: group },
              h("h2", null, `Common-cause group ${group}`),
              groupFields(draft, group),
            ),
          ),
      ),
    );
  }

  return { view };
}
