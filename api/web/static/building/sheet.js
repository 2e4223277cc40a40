// A grid whose cells are stored in the draft. Its keys and its pasting are those of spreadsheet.js.
import { withPoints } from "../spreadsheet.js";
import { h } from "./dom.js";
import { faults, suggestions, textBox } from "./fields.js";

// A column has a `heading`, and may have `required`, `note`, `number`, `whole` and `options`.
// A row has `cells`, and may have `title`, `locked` and `shades` (by column), and `problems`.
// store(cells) gets {row, column, text} for each cell that changes. Rows past the last are new.
export function sheet({ id, label, columns, rows, store, remove, refuse, grows = true, corner = "", paste }) {
  const oncells = ({ detail: { row, column, block } }) => {
    document.activeElement.typing = document.activeElement.edited = false;
    if (paste?.(row, column, block)) return;
    const tooWide = block.some((texts) => texts.slice(columns.length - column).some(Boolean));
    if (tooWide || (!grows && row + block.length > rows.length))
      return refuse("Nothing was pasted: the block is larger than the room from this cell on.");
    const texts = withPoints(block, (i) => columns[column + i]?.number);
    const cells = texts.flatMap((line, r) =>
      line.slice(0, columns.length - column).map((text, c) => ({ row: row + r, column: column + c, text })),
    );
    store(cells.filter((cell) => !rows[cell.row]?.locked?.[cell.column] && (cell.text || cell.row < rows.length)));
  };
  const line = ({ cells, title, locked = [], shades = [], problems = [] }, row) => {
    const cell = ({ heading, whole, options }, column) => {
      const props = {
        "aria-label": `${heading}, ${title ?? `row ${row + 1}`}`,
        list: options && `${id}-${column}`,
        readonly: Boolean(locked[column]),
        whole,
      };
      const box = textBox(
        cells[column],
        (text) => (text || row < rows.length) && store([{ row, column, text }], `${id} ${row} ${column}`),
        props,
      );
      return h("td", { "data-shade": shades[column] }, box);
    };
    const removal = {
      class: "remove",
      type: "button",
      "aria-label": `Remove row ${row + 1}`,
      title: "Remove the row",
      onclick: () => remove(row),
    };
    return [
      h(
        "tr",
        { key: row },
        h("th", { scope: "row" }, title ?? row + 1),
        columns.map(cell),
        remove && h("td", null, h("button", removal, "×")),
      ),
      problems.length > 0 &&
        h(
          "tr",
          { key: `fault ${row}`, class: "fault" },
          h("td"),
          h("td", { colspan: columns.length }, faults(problems)),
        ),
    ];
  };
  const heading = ({ heading, required, note }) =>
    h(
      "th",
      { scope: "col" },
      heading,
      (required || note) && h("span", { class: "required" }, [required && "required", note].filter(Boolean).join("; ")),
    );
  const head = h(
    "thead",
    null,
    h("tr", null, h("th", { scope: "col" }, corner), columns.map(heading), remove && h("td")),
  );
  const body = h("tbody", null, [...rows, ...(grows ? [{ cells: [] }] : [])].map(line));
  const lists = columns.map(({ options }, column) => options && suggestions(`${id}-${column}`, options));
  return h(
    "div",
    { class: "scroll sheet", key: id },
    h("table", { class: "grid", "aria-label": label, oncells }, head, body),
    lists,
  );
}
