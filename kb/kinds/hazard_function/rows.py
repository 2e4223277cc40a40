"""Rows that add nothing to a hazard function, or that look like a slip."""

from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest

from kb.errors import Problem
from kb.items import Json
from kb.kinds.hazard_function.schema import Row, rows_of

Literal = tuple[str, bool]

MOST_COMPARISONS = 10_000_000


def describe(row: Row) -> str:
    text = " ".join(name if happens else f"not {name}" for name, happens in row.literals)
    return f"[{text}]" + (f" of group {row.group!r}" if row.group else "")


def row_warnings(body: Json) -> Iterator[Problem]:
    rows = list(rows_of(body))
    initiating = set(body.get("initiating_events", ()))
    covering = list(_covering_rows([frozenset(row.literals) for row in rows]))
    if len(covering) < len(rows):
        message = f"Only the first {len(covering):,} rows were searched for absorbed ones."
        yield Problem(message, warning=True)
    for row, cover in zip_longest(rows, covering):
        for fault in _faults(row, None if cover is None else rows[cover], initiating):
            yield Problem(f"The row {describe(row)} {fault}.", row.path, warning=True)


def _faults(row: Row, cover: Row | None, initiating: set[str]) -> Iterator[str]:
    literals = set(row.literals)
    if len(literals) < len(row.literals):
        yield "names an event twice"
    if any((name, not happens) in literals for name, happens in literals):
        yield "holds an event and its negation, so it never happens"
    elif cover is not None:
        verb = "repeats" if set(cover.literals) == literals else "is absorbed by"
        scope = "" if cover.group == row.group else " to the function as a whole"
        yield f"{verb} {describe(cover)}, so it adds nothing{scope}"
    if initiating and not any(happens and name in initiating for name, happens in literals):
        yield "holds no initiating event"


def _covering_rows(rows: list[frozenset[Literal]]) -> Iterator[int | None]:
    """For each row, a proper subset of it or an equal row before it, if there is one."""
    # A row is filed under its rarest literal, which every row that it covers must hold too.
    uses = Counter(literal for row in rows for literal in row)
    filed: dict[Literal, list[int]] = {}
    for index, row in enumerate(rows):
        filed.setdefault(min(row, key=lambda x: (uses[x], x)), []).append(index)
    comparisons = 0
    for index, row in enumerate(rows):
        comparisons += sum(len(filed.get(literal, ())) for literal in row)
        if comparisons > MOST_COMPARISONS:
            return
        others = (other for literal in sorted(row) for other in filed.get(literal, ()))
        covers = (o for o in others if rows[o] < row or (o < index and rows[o] == row))
        yield next(covers, None)
