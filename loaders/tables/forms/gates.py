"""Fault trees as gate tables: one gate a row, with its type and its inputs.

The inputs stand in one cell, or one to a cell across the row, or one to a row down the table.
Or each row names its parent instead. Rows of basic events may stand among the gates.
"""

import re
from collections import ChainMap
from collections.abc import Container, Iterator
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from kb.errors import Path
from kb.framework.schema import show
from kb.items import Item, Json
from kb.kinds.fault_tree.formula import form_of, other_gate
from kb.kinds.fault_tree.schema import top_of, unused_gates
from kb.notation import shortlist
from loaders.tables.cells import BadCell, Cell, Line, quote
from loaders.tables.forms import events
from loaders.tables.forms.base import Form, Layout, Part, without
from loaders.tables.header import Header, normal
from loaders.tables.name_lists import listed, literal
from loaders.tables.table import Row, Table, by_name
from loaders.tables.values import flow

KIND = "fault-tree"
_NAMES = ("gate", "gate name", "gate id", "name", "id", "event", "event id", "event name", "node")
_TYPES = ("type", "gate type", "logic", "operator", "node type", "event type")
_INPUTS = ("inputs", "input", "children", "child", "input events", "gate inputs", "arguments")
_PARENTS = ("parent", "parents", "parent gate", "parent id")
_VOTES = ("k", "vote", "votes", "vote number", "atleast", "min")
_ONE_INPUT = re.compile(r"(input|in|branch|child|argument|arg|event)_?#?\d+")
_NOTES = ("label", "description", "source")
_REST = "tree fields"  # all that a tree holds beside its gates, as YAML on one of its rows
_FORMULA = "formula"  # the type of a gate whose inputs are any formula, as YAML
_CONNECTIVES = {
    **{name: name for name in ("and", "or", "xor", "nand", "nor", "not", "iff", "imply")},
    **dict.fromkeys(("*", "&", "inhibit", "und", "et"), "and"),
    **dict.fromkeys(("+", "|", "oder", "ou"), "or"),
    "exclusive_or": "xor",
}
_PASSING = ("null", "equal", "equ", "pass", "transfer", "tran")
_VOTING = re.compile(r"vot(e|ing)|at_?least|com(bination)?|[km]_?(/|of|out_of|oo)_?[nm]|kofn")
_K_OF_N = re.compile(
    r"(?:vot(?:e|ing)|at_?least|>=|≥)?[_(]*(\d{1,6})(?:_?(/|of|out_of|oo)_?(\d{1,6}))?\)?"
)
_EVENT = re.compile(
    r"(basic|primary|undeveloped|house|conditional|conditioning)(_event)?|be|event|leaf"
)


@dataclass
class _Gate:
    rows: list[Row]
    type: str
    inputs: list[Any] = field(default_factory=list)


class Gates(Form):
    kind = KIND
    expects = "gate, type and inputs"
    lists_events = True

    def recognises(self, header: Header) -> bool:
        across = any(map(_ONE_INPUT.fullmatch, header.normals.values()))
        linked = (
            across or header.has(*_INPUTS) or (header.has(*_PARENTS) and not header.has("hazard"))
        )
        names = {header.find(name) for name in _NAMES} - {None}
        typed = header.has(*_TYPES) or (header.has("gate") and len(names) > 1)
        return linked and typed and bool(names)

    def straightened(self, head: list[Line]) -> list[Line]:
        """A table with no header, whose every row is a name, a type and inputs."""
        types = [_type(str(cells[1])) if len(cells) > 2 else "" for _, cells in head]
        if all(t in _CONNECTIVES or _K_OF_N.fullmatch(t) for t in types) and {"and", "or"} & {
            *types
        }:
            return [(head[0][0], ["gate", "type", "inputs"]), *head]
        return head

    def read(self, table: Table) -> Iterator[Part]:
        reader = _Reader(table)
        for name, rows in by_name(table, reader.tree, alone=True).items():
            yield reader.tree_of(name, rows)
        yield from reader.events()

    def layouts(self, item: Item) -> Iterator[Layout]:
        return self.layouts_as(item, None)

    def layouts_as(self, item: Item, style: str | None) -> Iterator[Layout]:
        gates = item.body["gates"]
        order = dict.fromkeys([top_of(item.body), *gates])
        for exact in (False, True):
            rows = [_row(name, gates[name], style == "across", exact) for name in order]
            if rest := without(item.body, "gates"):
                rows[0][_REST] = flow(rest)
            yield Layout([row | {KIND: quote(item.key.name)} for row in rows])

    def columns(self, used: list[str]) -> list[str]:
        return sorted(
            used, key=lambda heading: (heading in (*_NOTES, _REST, KIND), heading == KIND)
        )


def _type(text: str) -> str:
    return text if text in _CONNECTIVES else normal(text).removesuffix("_gate")


class _Reader:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.tree = table.column(KIND, "tree")
        self.type = table.column(*_TYPES, "gate")
        self.name = table.column(*(n for n in _NAMES if table.header.find(n) != self.type), "gate")
        self.parent, self.votes = table.column(*_PARENTS), table.column(*_VOTES)
        self.notes = {name: c for name in _NOTES if (c := table.column(name)) is not None}
        self.rest = table.column(_REST)
        normals = table.header.normals
        self.singles = [i for i in normals if _ONE_INPUT.fullmatch(normals[i])]
        self.lists = [i for i in [table.column(*_INPUTS)] if i is not None]
        for columns in filter(None, (self.singles, self.lists)):
            columns[-1:] = table.run_on(columns[-1])
        # By their numbers, since the order matters under `imply`.
        numbers = {i: re.sub(r"\D", "", normals.get(i, "9" * 9)).zfill(9) for i in self.singles}
        self.singles.sort(key=numbers.__getitem__)
        for i in self.singles:
            table.claim(i)
        table.ragged.update(self.singles[1:])
        table.offered += ["input 1", "input 2", "input 3"]
        self.event_rows: list[Row] = []

    def tree_of(self, name: str, rows: list[Row]) -> Part:
        gates = self._gates(rows)
        names = {found: None for row in rows if (found := row.name(self.name))}
        known = ChainMap(names, self.table.events)
        for gate in gates.values():
            for row in gate.rows:
                gate.inputs += self._inputs(row, gate, known)
        for row in rows if self.parent is not None else ():
            for parent in map(str, listed(row, self.parent or 0, known)):
                if parent in gates:
                    gates[parent].inputs.append(row.name(self.name))
                elif parent not in ("-", "–") and not (parent == "0" and parent not in names):
                    row.error(f"There is no gate {parent!r} in the table.", self.parent)
        formulas = {own: self._gate(gate) for own, gate in gates.items()}
        lines: dict[Path, int] = {("gates", own): gate.rows[0].line for own, gate in gates.items()}
        patch = partial(_patch, formulas, self._rest(rows), tuple(self.notes), self.table)
        return Part(KIND, name, rows, patch, {(): self.table.line} | lines)

    def _rest(self, rows: list[Row]) -> Json | None:
        """None if the table has no column for it."""
        found: Json = {}
        for row in (row for row in rows if row.cell(self.rest) is not None):
            value = row.value(self.rest)
            if found or not isinstance(value, dict) or "gates" in value:
                row.error("Give one mapping for the tree, such as {mission_time: 24}.", self.rest)
            else:
                found = value
        return None if self.rest is None else found

    def _gates(self, rows: list[Row]) -> dict[str, _Gate]:
        """A row with the same name as one above, or with none, adds inputs to that gate."""
        gates: dict[str, _Gate] = {}
        last = None
        for row in rows:
            name, kind = row.name(self.name), _type(row.name(self.type) or "")
            has_inputs = any(row.cell(i) is not None for i in (*self.singles, *self.lists))
            is_event = _EVENT.fullmatch(kind) or not (kind or name in gates)
            if name and is_event and not has_inputs:
                self.event_rows.append(row)
                last = None
                continue
            gate = gates.get(name) if name else last
            if gate is None and name:
                gate = gates[name] = _Gate([], kind)
            if gate is None or (kind and not name):
                row.error("The gate's name is missing.", self.name)
                continue
            # Two whole definitions are a slip. One input a row is a layout.
            if kind not in ("", gate.type) or (
                gate.rows and name and gate is not last and has_inputs
            ):
                row.error(f"{name!r} is given twice, first on line {gate.rows[0].line}.")
            gate.rows.append(row)
            last = gate
        return gates

    def _inputs(self, row: Row, gate: _Gate, known: Container[str]) -> list[Any]:
        if gate.type == _FORMULA:
            return [row.value(i) for i in (*self.lists, *self.singles) if row.cell(i) is not None]
        found = [name for i in self.lists for name in listed(row, i, known)]
        for i in self.singles:
            if text := row.name(i):
                nested = text.startswith("{") and text not in known
                found.append(row.value(i) if nested else literal(text, known))
        if (
            len(gate.rows) > 1
            and len(found) > 1
            and row is not gate.rows[0]
            and row.cell(self.type)
        ):
            row.error(f"The gate is given twice, first on line {gate.rows[0].line}.")
        for i in self.lists[-1:] if self.table.sheet.delimiter == "," and not row.revision else ():
            spilled = row.cell(i + 1) if i + 1 in self.notes.values() else None
            if isinstance(spilled, str) and spilled in known and spilled != row.cell(self.name):
                row.error(f"{spilled!r} looks like an input. Put the list in quotes.", i + 1)
        return found

    def _gate(self, gate: _Gate) -> Any:
        row = gate.rows[0]
        try:
            formula = _formula(gate.type, gate.inputs, row.text(self.votes))
        except BadCell as error:
            row.error(str(error), self.type)
            return False
        notes = {
            name: "\n".join(texts)
            for name, i in self.notes.items()
            if (texts := dict.fromkeys(t for r in gate.rows if (t := r.text(i)) is not None))
        }
        if not notes:
            return formula
        return (formula if isinstance(formula, dict) else {"or": [formula]}) | notes

    def events(self) -> Iterator[Part]:
        """The rows of basic events are a table of events."""
        if not self.event_rows:
            return
        table, before = copy(self.table), set(self.table.used)
        # An event under several gates has a row for each. Rows that differ are refused there.
        table.rows = list(
            {
                tuple(
                    cell for i, cell in enumerate(row.cells) if i not in (self.parent, self.tree)
                ): row
                for row in self.event_rows
            }.values()
        )
        yield from events.FORM.read(table, self.name)
        own, columns = set(self.event_rows), self.table.used - before
        filled = (r for r in self.table.rows if any(r.cell(i) is not None for i in columns))
        if lines := [str(row.line) for row in filled if row not in own]:
            self.table.warn(
                f"A gate takes no figure, so those on lines {shortlist(lines)} were not read."
            )


def _formula(kind: str, inputs: list[Any], votes: str | None) -> Any:
    if _VOTING.fullmatch(kind):
        if not votes or not _K_OF_N.fullmatch(normal(votes)):
            raise BadCell("Say how many inputs must fail: as in 2/3, or in a column `k`.")
        kind = f"{votes}oo{len(inputs)}" if "oo" in kind and votes.isdigit() else normal(votes)
    elif votes not in (None, "0", "-") and (found := _K_OF_N.fullmatch(kind)) and found[1] != votes:
        raise BadCell(f"The type says {found[1]}, and the column of votes says {votes}.")
    elif kind in ("and", "or") and votes not in (
        None,
        "0",
        "-",
        "1" if kind == "or" else str(len(inputs)),
    ):
        raise BadCell(f"The type is {kind}, but the column of votes says {votes}.")
    if found := _K_OF_N.fullmatch(kind):
        least, size = int(found[1]), int(found[3] or len(inputs))
        if size != len(inputs):
            raise BadCell(f"The type says {size} inputs, and the gate has {len(inputs)}.")
        if found[2] == "oo" and 2 * least != size + 1:
            raise BadCell(
                f"{kind} may count the channels that must work, or those that must fail. Write "
                f"{size - least + 1}/{size} for the first, or {least}/{size} for the second."
            )
        return {"atleast": least, "of": inputs}
    if kind not in (*_CONNECTIVES, *_PASSING, _FORMULA):
        known = "and, or, k/n such as 2/3, xor, not, nand, nor, null, or basic for an event"
        raise BadCell(other_gate(kind) or f"The type {show(kind)} is not one of: {known}.")
    if not inputs:
        mend = " Write the gate that it stands for." if kind.startswith("tran") else ""
        raise BadCell(f"The gate has no input.{mend}")
    if kind in _CONNECTIVES and kind != "not":
        return {_CONNECTIVES[kind]: inputs}
    if len(inputs) > 1:
        raise BadCell(f"A gate of type {kind} has one input, and this has {len(inputs)}.")
    return {"not": inputs[0]} if kind == "not" else inputs[0]


def _patch(
    formulas: Json, rest: Json | None, columns: tuple[str, ...], table: Table, body: Json
) -> Json:
    """A stored gate keeps the notes for which the table has no column."""
    stored = body["gates"] if isinstance(body.get("gates"), dict) else {}
    gates = dict(formulas)
    for name, formula in formulas.items() if stored and table.revisions is None else ():
        if isinstance(formula, dict) and isinstance(old := stored.get(name), dict):
            kept = {n: old[n] for n in (*_NOTES, "attributes") if n in old and n not in columns}
            gates[name] = formula | kept
    body = (body if rest is None else rest) | {"gates": gates}
    if isinstance(body.get("top"), str) and (rest is not None or body["top"] in gates):
        return body
    try:
        tops = set(unused_gates(gates))
    except (KeyError, TypeError):
        return body  # a formula is malformed, and the tree's own check says how
    if len(tops) < 2:
        return without(body, "top")
    top = next(name for name in gates if name in tops)
    if table.revisions is None:
        others = shortlist(sorted(tops - {top}), 5)
        table.warn_once(
            f"No gate uses {others}. The top is {top!r}, unless the stored tree names one."
        )
    return body | {"top": top}


def _row(name: str, formula: Any, across: bool, exact: bool) -> dict[str, Cell]:
    """`exact`: names that a list could not tell apart go in brackets."""
    notes = {n: formula[n] for n in _NOTES if isinstance(formula, dict) and n in formula}
    bare = without(formula, *notes) if notes else formula
    form = form_of(bare) if isinstance(bare, dict) else None
    kind, inputs = _FORMULA, [bare]
    if isinstance(bare, str):
        kind = "null"
    elif form in _CONNECTIVES and len(bare) == 1:
        kind, inputs = str(form), [bare[form]] if form == "not" else bare[form]
    elif form == "of" and bare.keys() == {"atleast", "of"}:
        kind, inputs = f"{bare['atleast']} of {len(bare['of'])}", bare["of"]
    texts = [_spelt(argument) for argument in inputs]
    if across and (exact or True in inputs or False in inputs) and not all(map(_is_word, inputs)):
        kind, texts = _FORMULA, [flow(bare)]
    cells: dict[str, Cell] = {"gate": quote(name), "type": kind}
    if across:
        cells |= {f"input {n}": quote(text) for n, text in enumerate(texts, 1)}
    elif kind == _FORMULA:
        cells["inputs"] = flow(bare)
    else:
        plain = all(map(_is_word if exact else _is_literal, inputs))
        alone = len(texts) == 1 and " " in texts[0]
        cells["inputs"] = quote(", ".join(texts)) if plain and not alone else flow(inputs)
    return cells | {note: quote(text) for note, text in notes.items()}


def _is_word(formula: Any) -> bool:
    return isinstance(formula, str) and re.fullmatch(r"\w[\w./-]*", formula) is not None


def _is_literal(formula: Any) -> bool:
    negated = isinstance(formula, dict) and formula.keys() == {"not"}
    return isinstance(formula["not"] if negated else formula, str)


def _spelt(formula: Any) -> str:
    if isinstance(formula, str):
        return formula
    return f"not {formula['not']}" if _is_literal(formula) else flow(formula)


FORM = Gates()
