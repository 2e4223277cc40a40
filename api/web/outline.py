"""Any body laid out for reading: short fields as facts, long ones as tables, names as links."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from markupsafe import Markup, escape

from api.web import notation
from kb.errors import Path
from kb.framework.schema import Body
from kb.items import Json
from loaders.yaml_text import dump_yaml

NOTES = tuple(Body().fields)
MOST_ROWS = 200
_MOST_INLINE = 60
_MOST_COLUMNS = 12


class Section(NamedTuple):
    title: str
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[Markup]] = ()
    left_out: int = 0
    code: str = ""  # for what nests too deeply to be a table


class Outline:
    def __init__(self, body: Json, links: Mapping[Path, Mapping[str, str]]) -> None:
        """`links` gives, for each path, the address of every name that is written there."""
        self.links = links
        self.facts: list[tuple[str, Markup]] = []
        self.sections: list[Section] = []
        for name, value in body.items():
            if name not in NOTES:
                self._add(notation.words(name), value, (name,))

    def _add(self, title: str, value: Any, path: Path) -> None:
        depth = _depth(value)
        if _is_table(value):
            rows = [
                [escape(number), *(self.inline(cell, ()) for cell in row)]
                for number, row in enumerate(value["rows"][:MOST_ROWS], 1)
            ]
            left_out = len(value["rows"]) - len(rows)
            self.sections.append(Section(title, ["No.", *value["columns"]], rows, left_out))
        elif depth == 0 or (depth == 1 and len(repr(value)) < 120):
            self.facts.append((title, self.inline(value, path)))
        elif isinstance(value, list) or depth == 1 or _is_named(value):
            self.sections.append(self._table(title, value, path))
        elif depth <= 3:
            for name, inner in value.items():
                self._add(f"{title}: {name}", inner, (*path, name))
        else:
            lines = dump_yaml(value).splitlines()
            code = "\n".join(lines[:MOST_ROWS])
            self.sections.append(Section(title, left_out=len(lines[MOST_ROWS:]), code=code))

    def _table(self, title: str, value: Any, path: Path) -> Section:
        named = isinstance(value, dict)
        entries = list(islice(value.items() if named else enumerate(value), MOST_ROWS))
        records = [entry for _, entry in entries if isinstance(entry, dict)]
        fields = list(dict.fromkeys(name for record in records for name in record))
        fields.sort(key=lambda name: (name != "name", name != "label"))
        sparse = 4 * sum(map(len, records)) < 3 * len(fields) * len(records)
        # Where rows differ in their fields, as gates do, a column for each would be mostly empty.
        if len(records) < len(entries):
            fields = []
        elif len(fields) > _MOST_COLUMNS or (sparse and _depth(records) > 2):
            fields = [name for name in ("name", "label") if name in fields]
        rows = []
        for key, entry in entries:
            at = (*path, key)
            cells = [self._text(key, at) if isinstance(key, str) else escape(key + 1)]
            cells += [self.inline(entry.get(name), (*at, name)) for name in fields]
            rest = {k: v for k, v in entry.items() if k not in fields} if fields else entry
            rows.append([*cells, self.inline(rest, at)])
        columns = ["Name" if named else "No.", *map(notation.words, fields), "Definition"]
        if not any(row[-1] for row in rows):
            columns, rows = columns[:-1], [row[:-1] for row in rows]
        return Section(title, columns, rows, len(value) - len(rows))

    def _text(self, text: str, path: Path) -> Markup:
        """An expression may name several items."""
        links = self.links.get(path)
        if not links:
            return escape(text)
        names = "|".join(map(re.escape, sorted(links, key=len, reverse=True)))
        return Markup().join(
            Markup('<a href="{}">{}</a>').format(links[piece], piece) if piece in links else piece
            for piece in re.split(rf"(?<![\w/-])({names})(?![\w/-])", text)
        )

    def inline(self, value: Any, path: Path, outer: bool = True) -> Markup:
        if isinstance(value, bool):
            return Markup("true" if value else "false")
        if isinstance(value, float):
            return notation.exact(value)
        if isinstance(value, str):
            return self._text(value, path)
        if not isinstance(value, dict | list):
            return notation.cell(value)
        if isinstance(value, list):
            parts = [self.inline(v, (*path, i), False) for i, v in enumerate(value[:_MOST_INLINE])]
        else:
            parts = [
                Markup('<span class="key">{}:</span> {}').format(
                    self._text(k, (*path, k)) if v != k else k,
                    self.inline(v, (*path, k), len(value) == 1 and isinstance(v, list)),
                )
                for k, v in islice(value.items(), _MOST_INLINE)
            ]
        if len(value) > _MOST_INLINE:
            parts.append(escape(f"and {len(value) - _MOST_INLINE:,} more"))
        joined = Markup(", " if isinstance(value, list) else "; ").join(parts)
        return joined if outer else Markup("({})").format(joined)


def _is_table(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and value.keys() == {"columns", "rows"}
        and isinstance(value["rows"], list)
        and all(isinstance(row, list) for row in value["rows"])
    )


def _is_named(value: Json) -> bool:
    """Whether its keys are names of like things, such as gates, and not fields."""
    kinds = Counter(map(type, value.values()))
    return 2 * kinds[dict] > len(value) or len(value) > _MOST_COLUMNS or set(kinds) == {list}


def _depth(value: Any) -> int:
    inner = value.values() if isinstance(value, dict) else value
    return 1 + max(map(_depth, inner), default=0) if isinstance(value, dict | list) else 0


def gist(body: Json) -> Markup:
    """One line on what a body holds: its short fields, and the size of its long ones."""
    plain, parts = Outline({}, {}), []
    for name, value in body.items():
        if name in NOTES:
            continue
        if _is_table(value):
            name, value = "rows", value["rows"]
        if isinstance(value, dict | list) and len(repr(value)) > 100:
            parts.append(escape(f"{name.replace('_', ' ')} ({len(value):,})"))
        else:
            parts.append(plain.inline({name: value}, ()))
    return Markup("; ").join(parts[:4]) + ("; …" if len(parts) > 4 else "")
