"""Basic events. A row with both a class and a probability gives that class its probability."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from kb.framework.schema import show
from kb.items import same
from kb.notation import shortlist
from loaders.tables.forms.base import Part, with_value
from loaders.tables.forms.figures import Figures
from loaders.tables.header import Header, normal
from loaders.tables.table import Column, Row, Table


class Events(Figures):
    kind = "basic-event"
    expects = "name, and class or probability"
    keys = (
        "name",
        "basic-event",
        "event",
        "id",
        "code",
        "event name",
        "event id",
        "basic event id",
        "basic event name",
        "tag",
        "ref",
        "reference designator",
        "designator",
        "refdes",
        "component id",
        "component",
        "item",
        "part",
        "equipment",
        "part number",
    )
    always = ("label", "class", "probability")

    def recognises(self, header: Header) -> bool:
        # A hazard log has references too, and calls a likelihood `probability` or `frequency`.
        signs = header.has("hazard") + header.has("severity", "causes", "consequences", "controls")
        keys = () if signs > 1 else self.keys[:5] if signs else self.keys
        return header.has(*keys) and self.has_figures(header)

    def read(self, table: Table, key: Column = None) -> Iterator[Part]:
        stated: dict[str, tuple[Row, Any]] = {}
        cells = self.cells(table)
        for name, row, values in self.rows(cells, key):
            group, probability = values.get(("class",)), values.get(("probability",))
            if group is not None and probability is not None:
                values["probability",] = None
                if not row.failed:
                    _state(stated, row, group, probability)
            yield self.part(name, row, values)
        yield from cells.parts
        spellings: dict[str, str] = {}
        for group, (row, probability) in stated.items():
            if (first := spellings.setdefault(normal(group).rstrip("."), group)) != group:
                row.error(f"Classes {first!r} and {group!r} look like one. Spell them alike.")
            # This replaces no distribution: the class's schema refuses to hold both.
            patch = partial(with_value, path=("probability",), value=probability)
            yield Part("probability-class", group, [row], patch, {(): row.line}, implied=True)
        if stated:
            table.warn(f"The probability column sets the classes {shortlist(list(stated))}.")


def _state(stated: dict[str, tuple[Row, Any]], row: Row, group: str, probability: Any) -> None:
    # In an exported table the pair is half an edit, which must not reach the class's other events.
    if row.table.revisions is not None:
        row.error(
            f"The row has both class {group} and a probability. Clear the class to give this "
            "event its own, or change the class in its own table."
        )
        return
    first, expected = stated.setdefault(group, (row, probability))
    if not same(probability, expected):
        row.error(
            f"Class {group} has probability {show(probability)} here, but {show(expected)} on line "
            f"{first.line}. Make them agree, or clear the class to give this event its own."
        )


FORM = Events()
