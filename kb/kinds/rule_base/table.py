"""Rules as a table with one rule a row.

A column is headed `if INPUT` or `then OUTPUT` (the bare name will do), `weight`, `connective`
(`and` or `or`), or `rule` for the text of a rule that fits no row. A cell holds a term, `not TERM`,
`TERM or TERM`, or nothing where the input does not matter.
"""

from collections.abc import Collection, Sequence
from typing import Any

from kb.engines import EngineError
from kb.engines.inference.rule_text import Reader, parse_rule, parse_weight, quoted, rule_text
from kb.engines.inference.rules import And, Conclusion, Condition, Is, Not, Or, Rule, joined
from kb.errors import suggest
from kb.items import Json

Column = tuple[str, str]  # ("if" | "then", name), or (one of SPECIAL, "")
SPECIAL = ("weight", "connective", "rule")
ANY = ("", "-", "*", "any")


def columns_of(
    headings: Sequence[str], inputs: Collection[str], outputs: Collection[str]
) -> list[Column]:
    columns: list[Column] = []
    for heading in headings:
        word, _, rest = heading.partition(" ")
        side = {"if": inputs, "then": outputs}.get(word.lower(), ())
        named: Column = ("if" if heading in inputs else "then", heading)
        if rest.strip() in side:
            column = (word.lower(), rest.strip())
        elif (heading in inputs or heading in outputs) and not (
            heading in SPECIAL and " ".join(named) in headings
        ):
            column = named
        elif heading.lower() in SPECIAL:
            column = (heading.lower(), "")
        else:
            hint = suggest(heading, [*inputs, *outputs, *SPECIAL])
            raise EngineError(f"The column {heading!r} is neither an input nor an output.{hint}")
        if column in columns:
            raise EngineError(f"The column {heading!r} is given twice.")
        columns.append(column)
    return columns


def _terms(variable: str, cell: str) -> Condition:
    reader, parts = Reader(cell), list[Condition]()
    while not parts or reader.take("or"):
        negated = reader.take("not")
        plain = Is(variable, reader.name("a term"))
        parts.append(Not(plain) if negated else plain)
    reader.need("")
    return joined(Or, parts)


def _text(cell: Any) -> str:
    """A spreadsheet gives a term named 1 as the number 1.0."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell).strip()


def rule_of(columns: Sequence[Column], row: Sequence[Any]) -> Rule:
    if len(row) != len(columns):
        raise EngineError(f"The row has {len(row)} cells, but there are {len(columns)} columns.")
    texts = map(_text, row)
    cells = {c: text for c, text in zip(columns, texts, strict=True) if text.lower() not in ANY}
    if ("rule", "") in cells:
        if len(cells) > 1:
            raise EngineError("A row with the text of a `rule` must leave its other cells empty.")
        return parse_rule(cells["rule", ""])
    parts = [_terms(name, text) for (side, name), text in cells.items() if side == "if"]
    conclusions = []
    for (side, name), text in cells.items():
        if side == "then":
            reader = Reader(text)
            negated = reader.take("not")
            conclusions.append(Conclusion(name, reader.name("a term"), negated))
            reader.need("")
    if not parts or not conclusions:
        raise EngineError(f"The row has no {'conclusion' if parts else 'condition'}.")
    connective = cells.get(("connective", ""), "and").lower()
    if connective not in ("and", "or"):
        raise EngineError(f"A connective is 'and' or 'or', not {connective[:40]!r}.")
    weight = parse_weight(cells.get(("weight", ""), 1.0))
    return Rule(joined(And if connective == "and" else Or, parts), tuple(conclusions), weight)


def _term_cell(term: str, negated: bool) -> str:
    return "not " * negated + (f'"{term}"' if term.lower() in ANY else quoted(term))


def _cell(condition: Condition) -> tuple[str, str] | None:
    """The input and the text, if the condition fits one cell."""
    cells = []
    for part in condition.parts if isinstance(condition, Or) else (condition,):
        plain = part.part if isinstance(part, Not) else part
        if not isinstance(plain, Is):
            return None
        cells.append((plain.variable, _term_cell(plain.term, plain is not part)))
    names = {name for name, _ in cells}
    return (names.pop(), " or ".join(text for _, text in cells)) if len(names) == 1 else None


def _cells(rule: Rule) -> Json:
    condition, cells = rule.condition, dict[str, Any]()
    whole = not isinstance(condition, And | Or) or _cell(condition)
    for part in (condition,) if whole else getattr(condition, "parts", ()):
        cell = _cell(part)
        if cell is None or f"if {cell[0]}" in cells:
            return {"rule": rule_text(rule)}
        cells[f"if {cell[0]}"] = cell[1]
    cells |= {f"then {c.variable}": _term_cell(c.term, c.negated) for c in rule.conclusions}
    if not whole and isinstance(condition, Or):
        cells["connective"] = "or"
    return cells if rule.weight == 1 else cells | {"weight": rule.weight}


def table_of(rules: Sequence[Rule], inputs: Collection[str], outputs: Collection[str]) -> Json:
    """The rules, in their order, as the `table` of a rule base. An empty cell is None."""
    rows = [_cells(rule) for rule in rules]
    columns = [f"if {name}" for name in inputs] + [f"then {name}" for name in outputs]
    columns += [name for name in SPECIAL if any(name in row for row in rows)]
    return {"columns": columns, "rows": [[row.get(name) for name in columns] for row in rows]}


def variables_in(headings: Sequence[str]) -> tuple[list[str], list[str]]:
    """The inputs and the outputs that `if` and `then` headings name."""
    split = [heading.partition(" ") for heading in headings]
    inputs, outputs = (
        [rest.strip() for word, _, rest in split if word.lower() == side and rest.strip()]
        for side in ("if", "then")
    )
    return inputs, outputs
