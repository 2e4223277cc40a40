"""What a file format provides.

A format's module has `read(sources, options) -> Loaded`, given all the files of its format in one
import, and `write(items, options) -> Exported`. Both raise Invalid for what they cannot do at all.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from kb.errors import Invalid, Problem, TooLarge
from kb.items import Draft

DATE_ORDERS = ("day-first", "month-first")
HISTOGRAMS = ("scram", "standard")
LAYOUTS = ("down", "across")


@dataclass(frozen=True)
class Source:
    name: str  # the file's name, for messages; it may have no suffix
    data: bytes


@dataclass(frozen=True)
class ReadOptions:
    """What settles a file that is ambiguous or incomplete."""

    encoding: str | None = None
    kind: str | None = None  # what a table holds
    name: str | None = None  # the item's name, where the file gives none
    decimal: str | None = None  # "point" or "comma"
    delimiter: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)  # for templates: --set K=5
    dates: str | None = None  # one of DATE_ORDERS
    columns: Sequence[str] = ()  # HEADING=FIELD, for a table's own headings
    ignore: Sequence[str] = ()  # unknown content that the user says bears on no result
    histogram: str | None = None  # one of HISTOGRAMS
    # The basic events that are defined elsewhere. They tell where a name in a list ends.
    events: Callable[[], Iterable[str]] = tuple


@dataclass(frozen=True)
class WriteOptions:
    project: str  # the items also hold whatever this project uses from others
    kind: str | None = None  # only this kind
    name: str | None = None  # only this item or model
    decimal: str | None = None
    layout: str | None = None  # of a gate table: one of LAYOUTS


@dataclass
class Loaded:
    """Errors travel with the drafts that could be read, so that all are reported at once."""

    drafts: list[Draft] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)  # errors and warnings
    unread: bool = False  # a whole file could not be read
    mapped: set[str] = field(default_factory=set)  # those of `columns` that found their heading

    def fail(self, error: Invalid) -> None:
        if isinstance(error, TooLarge):
            raise error
        self.problems += error.problems
        self.unread = True


@dataclass(frozen=True)
class Exported:
    data: bytes
    suffix: str
    media_type: str
    warnings: tuple[str, ...] = ()  # what the format could not hold, by name
