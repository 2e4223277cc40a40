"""The text of a .fis file as sections of `key=value` lines, and MATLAB's words for operators."""

import math
import re
from dataclasses import dataclass, field

from kb.errors import Invalid, Problem

# For each key of [System]: the rule base's field, and its value for each of MATLAB's words.
OPERATORS = {
    "AndMethod": ("conjunction", {"min": "min", "prod": "product"}),
    "OrMethod": ("disjunction", {"max": "max", "probor": "probabilistic-or"}),
    "ImpMethod": ("implication", {"min": "min", "prod": "product"}),
    "AggMethod": ("aggregation", {"max": "max", "sum": "sum", "probor": "probabilistic-or"}),
    "DefuzzMethod": (
        "defuzzifier",
        {
            "centroid": "centroid",
            "bisector": "bisector",
            "mom": "mean-of-maxima",
            "som": "smallest-magnitude-of-maxima",
            "lom": "largest-magnitude-of-maxima",
            "wtaver": "weighted-average",
            "wtsum": "weighted-sum",
        },
    ),
}
# MATLAB picks by absolute value. Where no output can be negative, that comes to the plain method.
PLAIN_MAXIMA = {
    "smallest-magnitude-of-maxima": "smallest-of-maxima",
    "largest-magnitude-of-maxima": "largest-of-maxima",
}
# The fields that a file settles. On import, a stored item keeps its others.
HELD = {
    "linguistic-variable": {"range", "terms", "axis"},
    "rule-base": {
        "inputs",
        "outputs",
        "rules",
        "table",
        "inference",
        *(f for f, _ in OPERATORS.values()),
    },
    "fuzzy-hierarchy": {"inputs", "nodes", "outputs"},
}
_HEADING = re.compile(r"\[\s*(system|rules|(?:input|output)\s*[0-9]{1,6})\s*\]", re.IGNORECASE)


@dataclass
class Section:
    title: str
    file: str
    line: int
    entries: dict[str, tuple[str, int]] = field(default_factory=dict)  # by lower-case key
    rows: list[tuple[str, int]] = field(default_factory=list)  # the lines of [Rules]

    def line_of(self, key: str) -> int:
        return self.entries.get(key.lower(), ("", self.line))[1]

    def problem(self, key: str, message: str, warning: bool = False) -> Problem:
        return Problem(message, file=self.file, line=self.line_of(key), warning=warning)

    def text(self, key: str, default: str | None = None) -> str:
        if key.lower() not in self.entries:
            if default is None:
                raise Invalid(self.problem(key, f"[{self.title}] has no {key}."))
            return default
        value = self.entries[key.lower()][0]
        quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        return value[1:-1].strip() if quoted else value

    def numbers(self, key: str, text: str) -> list[float]:
        """The numbers of a MATLAB vector, such as [0 .5 1e3]."""
        inner = text.strip().removeprefix("[").removesuffix("]")
        if re.search(r"[0-9],[0-9]", inner) and re.search(r"[0-9]\s+[-+.0-9]", inner):
            raise Invalid(self.problem(key, f"Write {text[:60]} with decimal points, not commas."))
        try:
            values = [float(word) for word in re.split(r"[\s,;]+", inner.strip())]
        except ValueError:
            values = [math.nan]
        if any(map(math.isnan, values)):
            raise Invalid(self.problem(key, f"{text[:60]!r} is not a list of numbers."))
        return values


def sections_of(text: str, file: str) -> dict[str, Section]:
    """By lower-case title, such as "input1"."""
    sections: dict[str, Section] = {}
    section = None
    for number, raw in enumerate(text.split("\n"), 1):
        line, fault = raw.strip(), ""
        if not line or line[0] in "%#":
            continue
        key, equals, value = (part.strip() for part in line.partition("="))
        if heading := _HEADING.fullmatch(line):
            title = "".join(heading[1].split())
            if title.lower() in sections:
                fault = f"[{title}] is given twice."
            section = sections[title.lower()] = Section(title, file, number)
        elif section is None:
            fault = f"A .fis file begins with [System], not {line[:60]!r}."
        elif section.title.lower() == "rules":
            section.rows.append((line, number))
        elif not equals:
            fault = f"Expected Key=value or a known [Section], but found {line[:60]!r}."
        elif key.lower() in section.entries:
            fault = f"{key[:60]} is given twice in [{section.title}]."
        else:
            section.entries[key.lower()] = (value, number)
        if fault:
            raise Invalid(Problem(fault, file=file, line=number))
    if "system" not in sections:
        raise Invalid(Problem("There is no [System] section, so this is no .fis file.", file=file))
    return sections
