"""Parameters."""

import re

from kb.units import parse
from loaders.tables.forms.flat import Cells, Flat, Values
from loaders.tables.header import Header
from loaders.tables.table import Row, Table

_VALUE_IN = re.compile(r"(?i)value ?[(\[]([^%]+)[)\]]")


class Parameters(Flat):
    kind = "parameter"
    expects = "parameter or name, and value"
    keys = ("parameter", "name")
    always = ("label", "value", "unit")

    def recognises(self, header: Header) -> bool:
        if header.has("parameter"):
            return self.has_figures(header)
        valued = header.has("value") or any(map(_VALUE_IN.fullmatch, header.headings.values()))
        return header.has("name") and valued and not header.has("class", "probability")

    def has_figures(self, header: Header) -> bool:
        return super().has_figures(header) or any(
            map(_VALUE_IN.fullmatch, header.headings.values())
        )

    def cells(self, table: Table) -> Cells:
        return _Values(table)


class _Values(Cells):
    """A parameter keeps its unit as it is written: in its row, in the heading, or in the title."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.paths = {("value",), ("unit",)}
        header = table.header
        headed = [h for h in header.headings.values() if _VALUE_IN.fullmatch(h)]
        self.values = table.column("value", *headed, numeric=True)
        self.units = table.column("unit", "units")
        texts = (
            []
            if self.values is None
            else [header.headings[self.values], header.written[self.values]]
        )
        brackets = (re.search(r"[(\[]([^%()\[\]]+)[)\]]$", text) for text in texts)
        self.unit = next((found[1] for found in brackets if found), None)
        stated = [s for title in table.titles for s in title.statements if s.clear]
        self.title = stated[0] if len(stated) == 1 and parse(stated[0].words).powers else None

    def read(self, name: str, row: Row) -> Values:
        values: Values = {} if self.values is None else {("value",): row.value(self.values)}
        own = row.text(self.units)
        if own and self.unit and parse(own) != parse(self.unit):
            row.error(f"Its unit is given both as {own!r} and as {self.unit!r}.", self.units)
        unit = own or self.unit
        if self.title and self.values is not None:
            if not unit:
                unit = self.title.words
                self.table.heeded[self.title] = self.table.header.written[self.values]
            elif parse(unit).uncounted == parse(self.title.words):
                self.table.heeded.setdefault(self.title, None)
        return values | ({("unit",): unit} if unit or self.units is not None else {})


FORM = Parameters()
