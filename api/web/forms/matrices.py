"""The grids of particular kinds: terms, conjunctions, scenario tables and risk matrices."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from api.web.forms.codecs import LINE, VALUE, flow
from api.web.forms.grids import Grid, NamedRecords, Records, Sheet
from api.web.forms.parts import Box
from api.web.forms.schemas import box
from api.web.notation import caseless
from kb.errors import Invalid, Path, Problem, suggest
from kb.items import Json
from kb.kinds.event_tree.conditions import value_of
from kb.kinds.hazard_function.schema import rows_of
from kb.kinds.linguistic_variable import Term
from kb.quantification.verdicts.bands import BANDS

_SHAPES = {name: box(f, (name,)).codec for name, f in Term().fields.items() if name != "label"}


@dataclass
class Terms(NamedRecords):
    columns: Sequence[Box] = (
        Box(("shape",), "Shape", options=tuple(_SHAPES), required=True),
        Box(("parameters",), "Parameters", required=True),
        Box(("label",), "Label"),
    )

    def cells(self, record: Any) -> list[str]:
        shapes = {name: value for name, value in record.items() if name != "label"}
        label = LINE.write(record["label"]) if "label" in record else ""
        if len(shapes) > 1:  # a linear conclusion with its constant
            return ["", flow(shapes), label]
        ((shape, value),) = shapes.items()
        return [shape, _SHAPES[shape].write(value), label]

    def record(self, cells: Sequence[str]) -> Any:
        shape, text, label = cells
        if not text or not (shape or text.startswith("{")):
            raise Invalid("Give a shape and its parameters, such as triangle and 0, 5, 10.")
        term = {shape: _SHAPES.get(shape, VALUE).read(text)} if shape else VALUE.read(text)
        return term | ({"label": LINE.read(label)} if label else {})


@dataclass
class Conjunctions(Grid):
    fixed = 1
    narrow = True

    events: Sequence[str] = ()
    seed: Json = field(default_factory=dict)

    def heading_options(self) -> Sequence[str]:
        return self.events

    def sheet(self, holder: Json) -> Sheet:
        order = [None, *holder.get("groups", ())]
        rows = sorted(rows_of(holder), key=lambda row: order.index(row.group))
        names = sorted({name for row in rows for name, _ in row.literals}, key=caseless)
        cells = [
            [row.group or ""]
            + [" ".join(str(int(on)) for n, on in row.literals if n == name) for name in names]
            for row in rows
        ]
        return Sheet(["Group", *names], cells)

    def row_paths(self, sheet: Sheet) -> list[Path]:
        seen = Counter[str]()
        paths: list[Path] = []
        for group, *_ in sheet.rows:
            paths.append((*(("groups", group) if group else ()), "rows", seen[group]))
            seen[group] += 1
        return paths

    def store(self, sheet: Sheet, holder: Json) -> Iterator[Problem]:
        # An untouched row keeps the order in which its events were written.
        kept = {tuple(sorted(row.literals)): row.literals for row in rows_of(self.seed)}
        holder.pop("rows", None)
        for path, (group, *cells) in zip(self.row_paths(sheet), sheet.rows, strict=True):
            marks = [
                (n, m) for n, c in zip(sheet.headings[1:], cells, strict=True) for m in c.split()
            ]
            if wrong := [(name, mark) for name, mark in marks if mark not in ("0", "1", "-")]:
                yield Problem(
                    "The column {} holds {!r}. Give 1, 0 or nothing.".format(*wrong[0]), path
                )
            literals = [(name, mark == "1") for name, mark in marks if mark != "-"]
            row = [n if on else {"not": n} for n, on in kept.get(tuple(sorted(literals)), literals)]
            into = holder.setdefault("groups", {}).setdefault(group, {}) if group else holder
            into.setdefault("rows", []).append(row)


@dataclass
class FunctionalEvents(Records):
    """The columns of a scenario table. What these cells cannot show stays, under the same name."""

    columns: Sequence[Box] = (
        Box(("name",), "Name", required=True),
        Box(("label",), "Label"),
        Box(("probability",), "Probability", VALUE),
        Box(("event",), "Event"),
        Box(("tree",), "Fault tree"),
    )
    names: Mapping[str, Sequence[str]] = field(default_factory=dict)  # to suggest, by heading

    def options(self, heading: str) -> Sequence[str]:
        return self.names.get(heading, ())

    def cells(self, record: Any) -> list[str]:
        formula = record.get("formula", {})
        named = {"event": formula} if isinstance(formula, str) else formula
        shown = {k: named[k] for k in ("event", "tree") if isinstance(named, dict) and k in named}
        return super().cells(record | shown)

    def store(self, sheet: Sheet, holder: Json) -> Iterator[Problem]:
        old, events = {event["name"]: event for event in holder.get(self.key, ())}, []
        for path, row in zip(self.row_paths(sheet), sheet.rows, strict=True):
            try:
                typed = self.record(row)
                if sum(map(bool, row[2:])) > 1:
                    raise Invalid("Give only one of a probability, an event and a fault tree.")
            except Invalid as error:
                yield Problem(error.problems[0].message, path)
                continue
            kept = old.get(typed.get("name"), {})
            value = value_of(kept)
            event = {k: v for k, v in kept.items() if k not in (*value, "label")}
            event |= {name: typed[name] for name in ("name", "label") if name in typed}
            if row[2:] != self.cells(kept)[2:]:
                formula = {"tree": typed["tree"]} if "tree" in typed else typed.get("event")
                given = {"formula": formula, "probability": typed.get("probability")}
                value = {name: each for name, each in given.items() if each is not None}
            events.append(event | value)
        # Under a new name, a column would lose the part of its value that the cells do not show.
        for name in old.keys() - {event.get("name") for event in events}:
            formula = old[name].get("formula")
            has_gate = isinstance(formula, dict) and "gate" in formula
            hidden = has_gate or (value_of(old[name]) and not any(self.cells(old[name])[2:]))
            if hidden and any(event.get("name") not in old for event in events):
                message = f"{name} has a value that this grid cannot show. Rename it as YAML."
                yield Problem(message, self.path)
        self.put(holder, events)


@dataclass
class ScenarioTable(Grid):
    fixed = 1
    narrow = True

    def sheet(self, holder: Json) -> Sheet:
        rows = [[row["sequence"], *row["states"]] for row in holder.get("table", ())]
        return Sheet(["Sequence", *_names(holder, "functional_events")], rows)

    def store(self, sheet: Sheet, holder: Json) -> Iterator[Problem]:
        names = _names(holder, "functional_events")
        yield from _strangers(sheet, names, "functional event", self.path)
        rows = []
        for index, (sequence, *cells) in enumerate(sheet.rows):
            states = dict(zip(sheet.headings[1:], cells, strict=True))
            if any(len(cell) > 1 for cell in cells):
                yield Problem("A cell holds 1, 0 or -.", (*self.path, index))
            text = "".join(states.get(name) or "-" for name in names)
            rows.append({"sequence": sequence, "states": text})
        self.put(holder, rows)


@dataclass
class Severities(NamedRecords):
    fixed = 1

    def options(self, heading: str) -> Sequence[str]:
        return () if heading == "Severity" else BANDS

    def sheet(self, holder: Json) -> Sheet:
        rows = [[name, *bands] for name, bands in holder.get(self.key, {}).items()]
        return Sheet(["Severity", *_names(holder, "likelihoods")], rows)

    def record(self, cells: Sequence[str]) -> Any:
        return list(cells)

    def store(self, sheet: Sheet, holder: Json) -> Iterator[Problem]:
        names = _names(holder, "likelihoods")
        yield from _strangers(sheet, names, "likelihood class", self.path)
        order = [0, *(sheet.headings.index(n, 1) for n in names if n in sheet.headings[1:])]
        rows = [[row[index] for index in order] for row in sheet.rows]
        yield from super().store(Sheet(sheet.headings, rows), holder)


def _names(holder: Json, key: str) -> list[str]:
    entries = holder.get(key)
    listed = entries if isinstance(entries, list) else []
    return [str(entry.get("name", "")) for entry in listed if isinstance(entry, dict)]


def _strangers(sheet: Sheet, names: list[str], what: str, path: Path) -> Iterator[Problem]:
    for heading in sheet.headings[1:]:
        if heading not in names:
            yield Problem(
                f"The column {heading!r} is not a known {what}.{suggest(heading, names)}", path
            )
