"""Laying items out as tables. An item takes its kind's table only if it reads back exactly."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from marshmallow import ValidationError

from kb.framework import registry
from kb.items import Item, Json, same
from kb.notation import natural
from loaders.base import ReadOptions
from loaders.tables import manifest
from loaders.tables.cells import CELL_LENGTH, Cell, Line, quote
from loaders.tables.drafting import REST
from loaders.tables.forms import FORMS, OTHER
from loaders.tables.forms.base import Form, Layout, with_value
from loaders.tables.recognition import find_table
from loaders.tables.revisions import REVISION, revision_cell
from loaders.tables.sheet import CELLS, Sheet

_FIRST = ("basic-event", "probability-class", "parameter", "observation", "scenario", "hazard")
_RESERVED = (manifest.TITLE, manifest.GUIDE, "history")  # Excel keeps the last for itself


@dataclass
class Page:
    """One table, as a sheet or as a CSV file."""

    title: str
    form: Form
    items: list[Item] = field(default_factory=list)
    rows: list[Mapping[str, Cell]] = field(default_factory=list)

    def add(self, item: Item, layout: Layout) -> None:
        self.items.append(item)
        revision = revision_cell(item, layout.notes)
        self.rows += [{**row, REVISION: revision} for row in layout.rows]

    def grid(self) -> list[list[Cell]]:
        """The header, then the rows. The revision is the last column."""
        used = dict.fromkeys(heading for row in self.rows for heading in row)
        columns = [*self.form.columns([h for h in used if h != REVISION]), REVISION]
        return [[quote(h) for h in columns], *([row.get(h) for h in columns] for row in self.rows)]


def arrange(
    items: Sequence[Item], always: Iterable[str] = (), style: str | None = None
) -> list[Page]:
    """The pages, with one for each kind in `always` even if it has no items."""
    shared = {kind: Page(registry.KINDS[kind].plural, FORMS[kind]) for kind in _FIRST}
    own: list[Page] = []
    other = Page(OTHER.kind, OTHER)
    kinds = list(registry.KINDS)
    for item in sorted(items, key=lambda i: (kinds.index(i.key.kind), _natural(i.key.name))):
        form = FORMS.get(item.key.kind)
        layouts = form.layouts_as(item, style) if form else ()
        layout = next((x for x in layouts if form and _reads_back(form, item, x)), None)
        if form is None or layout is None:
            other.add(item, next(OTHER.layouts(item)))
            continue
        if not form.shared:
            own.append(Page(item.key.name, form))
        (shared[form.kind] if form.shared else own[-1]).add(item, layout)
        if form.held(item.body) is not None:
            rest = next(OTHER.layouts(replace(item, body=_rest(form, item.body))))
            other.add(item, replace(rest, notes=(REST,)))
    taken = {*_RESERVED, other.title, *(page.title for page in shared.values())}
    for page in own:
        page.title = _title(page.title, taken)
    pages = [page for kind, page in shared.items() if page.items or kind in always]
    return [*pages, *own, *([other] if other.items else [])]


def _natural(name: str) -> tuple[object, str]:
    """BE2 before BE10."""
    return natural(name.casefold()), name


def _rest(form: Form, body: Json) -> Json:
    held = form.held(body)
    for path in held or ():
        body = with_value(body, path, None)
    return {} if held is None else body


def _reads_back(form: Form, item: Item, layout: Layout) -> bool:
    page = Page("", form)
    page.add(item, layout)
    lines: list[Line] = list(enumerate(page.grid(), 1))
    if len(lines) > form.most_rows or len(lines) * len(lines[0][1]) > CELLS:
        return False
    if any(isinstance(c, str) and len(c) > CELL_LENGTH for _, cells in lines for c in cells):
        return False
    found = find_table(Sheet("", iter(())), lines, ReadOptions(decimal="point"))
    if found is None or found[0] is not form:
        return False
    parts = list(form.read(found[1]))
    if found[1].finish() or [part.name for part in parts] != [item.key.name]:
        return False
    body = parts[0].patch(_rest(form, item.body))
    try:
        return same(registry.kind(form.kind).load(body), item.body)
    except ValidationError:
        return False


def _title(name: str, taken: set[str]) -> str:
    """A title that is valid, and distinct, both as a sheet's and as a file's."""
    stem = re.sub(r"[^\w .()-]|_(?=x)", "-", name).encode("utf-16-le")[:52]
    start = stem.decode("utf-16-le", "ignore").strip(" .-") or "table"
    titles = (start if n == 1 else f"{start} {n}" for n in range(1, len(taken) + 2))
    title = next(title for title in titles if title.casefold() not in taken)
    taken.add(title.casefold())
    return title
