"""From what the tables say about each item to one draft for it."""

from collections.abc import Iterator, Sequence
from functools import partial

from kb.items import Draft, Json, same
from loaders.tables.forms import FORMS
from loaders.tables.forms.base import Part, value_at, with_value
from loaders.tables.table import notes_of

REST = "rest"  # a note on the rows that hold the rest of an item, beside its own table


def drafts_of(parts: Sequence[Part]) -> Iterator[Draft]:
    """Faults are added to the parts' tables."""
    items: dict[tuple[str, str], list[Part]] = {}
    for part in parts:
        items.setdefault((part.kind, part.name), []).append(part)
    for found in items.values():
        rests = [part for part in found if REST in notes_of(part.rows)]
        own = sorted((part for part in found if part not in rests), key=lambda p: p.implied)
        yield _draft([*_joined(rests), *_joined(own)])


def _joined(parts: list[Part]) -> list[Part]:
    """The parts to apply, in order. Tables may repeat an item, or each give some of its fields."""
    kept = parts[:1]
    for part in parts[1:]:
        body = _patch(kept, {})
        if same(part.patch(body if part.implied else {}), body):
            continue
        orders = [] if part.implied else [[*kept, part], [part, *kept]]
        both = [*body.items(), *part.patch({}).items()]
        joined = (o for o in orders if all(same(_patch(o, {}).get(k), v) for k, v in both))
        if order := next(joined, None):
            kept = order
        else:
            first = parts[0].rows[0]
            where = f"{first.table.sheet.place}, line {first.line}"
            part.rows[0].error(f"The {part.kind} {part.name!r} is given differently in {where}.")
    return kept


def _draft(parts: list[Part]) -> Draft:
    last = parts[-1]
    rows = [row for part in parts if not part.implied for row in part.rows]
    bases = {
        r.revision.base: r for r in rows if r.revision and r.revision.is_of(last.kind, last.name)
    }
    if len(bases) > 1:
        list(bases.values())[-1].error(f"The rows of {last.name!r} come from different exports.")
    is_new = not bases and any(row.table.revisions is not None for row in rows)
    sheets = [part.rows[0].table.sheet for part in reversed(parts)]
    patch = partial(_patch, parts)
    return Draft(
        last.kind,
        last.name,
        patch({}),
        file=sheets[0].place + "".join(f" or {s.title or s.file}" for s in sheets[1:]),
        lines={path: line for part in parts for path, line in part.lines.items()},
        patch=patch,
        base=next(iter(bases), None),
        expect="" if is_new else None,
    )


def _patch(parts: list[Part], stored: Json) -> Json:
    body = stored
    for part in parts:
        body = part.patch(body)
    last = parts[-1]
    if REST in notes_of(last.rows) and last.kind in FORMS:
        # The item's own table is not in this import, so what that held stays.
        for path in FORMS[last.kind].held(stored) or ():
            body = with_value(body, path, value_at(stored, path))
    return body
