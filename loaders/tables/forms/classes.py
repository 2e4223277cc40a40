"""Probability classes."""

from loaders.tables.forms.figures import Figures
from loaders.tables.header import Header


class Classes(Figures):
    kind = "probability-class"
    expects = "class and probability"
    keys = ("class", "probability-class", "name")
    always = ("label", "probability")

    def recognises(self, header: Header) -> bool:
        return header.has(*self.keys[:2]) and self.accepts(header) and self.has_figures(header)

    def accepts(self, header: Header) -> bool:
        # With a name beside the class, the rows are events.
        return super().accepts(header) and not (header.has("class") and header.has("name"))


FORM = Classes()
