"""Finding a table's header under its title, and matching headings however they are spelled."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from kb.units.numbers import readings
from loaders.tables.cells import Cell, Line, unquote
from loaders.tables.numbers import spell
from loaders.tables.sheet import trimmed

IGNORE = "ignore"  # the field of a column that is passed over
_IN_PERCENT = re.compile(r"(\(%\)|\[%\]|\s%)$")
_TOTAL = re.compile(
    r"(?i)((grand|sub)[ _-]?)?(totals?|sum|summe|gesamt|totale|totaal|összesen|итого|всего)[ :]*"
)


@lru_cache(maxsize=4096)
def normal(heading: str) -> str:
    """`Review by:`, `review-by` and `REVIEW_BY` are one heading."""
    text = _IN_PERCENT.sub("", unicodedata.normalize("NFKC", heading).casefold())
    return re.sub(r"[\s_-]+", "_", text.rstrip(":* "))


def is_total(text: str) -> bool:
    """Whether this begins a row of totals."""
    return _TOTAL.fullmatch(text) is not None


class Renamed(str):
    """The field that --column gives a column, with the heading that the file gives it."""

    written: str

    def __new__(cls, field: str, written: str) -> "Renamed":
        made = super().__new__(cls, field)
        made.written = written
        return made


class Header:
    def __init__(self, cells: Iterable[Cell]) -> None:
        cells = list(cells)
        self.chosen = {i: c for i, c in enumerate(cells) if isinstance(c, Renamed)}
        self.headings: dict[int, str] = {
            i: unicodedata.normalize("NFC", unquote(c) if isinstance(c, str) else spell(c))
            for i, c in enumerate(cells)
            if isinstance(c, str | float)
        }
        self.written = self.headings | {i: c.written for i, c in self.chosen.items()}
        self.headings |= self.chosen
        self.ignored = {i for i, field in self.chosen.items() if field.casefold() == IGNORE}
        for i in self.ignored:
            del self.headings[i]
        self.normals = {i: normal(heading) for i, heading in self.headings.items()}
        self._first = {name: i for i, name in reversed(self.normals.items())}
        self._chosen = {self.normals[i]: i for i in self.chosen if i in self.normals}

    def find(self, *names: str) -> int | None:
        """The column with the first of these headings that is there. The user's choice wins."""
        wanted = [normal(name) for name in names]
        return next((at[n] for at in (self._chosen, self._first) for n in wanted if n in at), None)

    def has(self, *names: str) -> bool:
        return self.find(*names) is not None

    def in_percent(self, column: int) -> bool:
        return any(_IN_PERCENT.search(h.get(column, "")) for h in (self.headings, self.written))


def filled(cells: Iterable[Cell]) -> list[Cell]:
    return [cell for cell in map(trimmed, cells) if cell is not None]


def is_data(line: Line) -> bool:
    """Whether the row holds anything but words."""
    return any(not isinstance(cell, str) or readings(cell) for cell in filled(line[1]))


def likeliest_header(head: list[Line]) -> int:
    """For tables whose headings are the user's own names: the widest row of distinct words.

    Of equals the first wins, unless an empty row follows it, as one does a title.
    """
    widest = max(len(filled(cells)) for _, cells in head)
    # No header lies below a full row of values, unless that is a note such as `Rows:, 20`.
    notes = {i for i, (_, cells) in enumerate(head) if str(filled(cells)[0]).endswith(":")}
    full = (i for i, line in enumerate(head) if is_data(line) and len(filled(line[1])) == widest)
    end = next((i for i in full if i not in notes), len(head))

    def fitness(i: int) -> tuple[int, bool]:
        if i in notes or is_data(head[i]):
            return 0, False
        return len(set(filled(head[i][1]))), i + 1 < len(head) and head[i + 1][0] == head[i][0] + 1

    return max(range(end or 1), key=fitness)
