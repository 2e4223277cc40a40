"""Any JSON value in one cell: a number or a flag as itself, a list or a mapping as YAML."""

import json
import re
from typing import Any

from kb.errors import Invalid
from kb.units.numbers import readings
from loaders.tables.cells import BadCell, Cell, literal, quote, truth_of
from loaders.tables.numbers import spell
from loaders.yaml_text import parse_value, scalar

_WORDS = re.compile(r"[^\W\d][\w./+*()-]*( [\w./+*()-]+)*")
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"?')
_DECIMAL_COMMA = re.compile(r"(?<![\w.])(?<![eE][-+])\d+,\d+")


def cell_of(value: Any) -> Cell:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return float(value)
    if not isinstance(value, str):
        return flow(value)
    plain = quote(value) == value and value[0] not in '[{"'
    return value if plain and not readings(value) and truth_of(value) is None else literal(value)


def flow(value: Any) -> str:
    """YAML on one line."""
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if isinstance(value, dict):
        # YAML wants a long key announced.
        pairs = (f"{'? ' * (len(k) > 150)}{flow(k)}: {flow(v)}" for k, v in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, str):
        plain = _WORDS.fullmatch(value) and scalar(value) == value and quote(value) == value
        return value if plain else literal(value)
    return json.dumps(value)


def structured(text: str) -> Any:
    """What a cell's text means, when it is no number and no flag. Raises BadCell."""
    if text.startswith('"'):
        try:
            return json.loads(text)
        except ValueError:
            return text
    if not text.startswith(("[", "{")):
        return text
    if found := _DECIMAL_COMMA.search(_QUOTED.sub("", text)):
        raise BadCell(
            f"{found[0]} may be one number or two. Inside brackets, "
            "write a decimal point, and put a space after each comma."
        )
    try:
        return parse_value(text)
    except Invalid as error:
        raise BadCell(error.problems[0].message) from error


def whole_if_so(number: float) -> float:
    """3.0 as 3, which every field takes, as it would from YAML."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else float(number)


def survives_excel(number: float) -> bool:
    """Spreadsheets keep 15 significant digits, and nothing near the ends of a float's range."""
    return float(f"{number:.15g}") == number and (number == 0 or 1e-300 < abs(number) < 1e300)


def significant_digits(number: float) -> int:
    return len(spell(abs(number)).partition("e")[0].replace(".", "").strip("0"))
