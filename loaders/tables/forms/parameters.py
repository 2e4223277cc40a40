"""Parameters."""

from loaders.tables.forms.flat import Flat
from loaders.tables.header import Header


class Parameters(Flat):
    kind = "parameter"
    expects = "parameter or name, and value"
    keys = ("parameter", "name")
    always = ("label", "value", "unit")

    def recognises(self, header: Header) -> bool:
        if header.has("parameter"):
            return self.has_figures(header)
        return header.has("name") and header.has("value") and not header.has("class", "probability")


FORM = Parameters()
