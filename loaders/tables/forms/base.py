"""What a kind of table provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from kb.errors import Path
from kb.items import Item, Json
from loaders.tables.cells import Cell, Line
from loaders.tables.header import Header
from loaders.tables.table import Row, Table


@dataclass(frozen=True)
class Part:
    """What one table says about one item."""

    kind: str
    name: str
    rows: Sequence[Row]
    patch: Callable[[Json], Json]  # the new body from the old, which it leaves as it is
    lines: Mapping[Path, int]
    implied: bool = False  # by the rows of other items


@dataclass(frozen=True)
class Layout:
    """One item's rows, as cells by heading."""

    rows: Sequence[Mapping[str, Cell]]
    notes: tuple[str, ...] = ()  # for the revision cell


class Form(ABC):
    kind: ClassVar[str]
    expects: ClassVar[str]  # its header, for messages
    most_rows: ClassVar[int] = 1_048_576
    shared: ClassVar[bool] = False  # all items share one table; else each has its own
    lists_events: ClassVar[bool] = False  # so it is read after the tables that define them

    @abstractmethod
    def recognises(self, header: Header) -> bool:
        """Whether the header alone says that the table is of this form."""

    def accepts(self, header: Header) -> bool:
        """Whether the header will do, once the user has said that the table is of this form."""
        return self.recognises(header)

    def straightened(self, head: list[Line]) -> list[Line]:
        """A sheet's first lines, mended if they show a quirk of some tool's table of this form."""
        return head

    @abstractmethod
    def read(self, table: Table) -> Iterator[Part]: ...

    @abstractmethod
    def layouts(self, item: Item) -> Iterator[Layout]:
        """Ways to write the item, best first. The first that reads back exactly is taken."""

    def layouts_as(self, item: Item, style: str | None) -> Iterator[Layout]:
        """The same, for a form that heeds --layout."""
        return self.layouts(item)

    def held(self, body: Json) -> list[Path] | None:
        """The parts of the body that the table holds, or None for all of it."""
        return None

    def columns(self, used: list[str]) -> list[str]:
        """The headings to write, given those that the rows use."""
        return used


def with_value(body: Json, path: Path, value: Any) -> Json:
    """A copy with the value at this path. None removes it, and any mapping that this empties."""
    key = str(path[0])
    if len(path) > 1:
        inner = body.get(key)
        value = with_value(inner if isinstance(inner, dict) else {}, path[1:], value) or None
    return without(body, key) if value is None else {**body, key: value}


def value_at(body: Any, path: Path) -> Any:
    for key in path:
        body = body.get(key) if isinstance(body, dict) else None
    return body


def without(body: Json, *keys: str) -> Json:
    return {key: value for key, value in body.items() if key not in keys}
