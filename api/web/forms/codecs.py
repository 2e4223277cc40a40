"""How a value is written in a text box, and read back."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from loaders.yaml_text import parse_value, scalar

_PLAIN = re.compile(r"\w([\w ./+-]*\w)?")


class Codec(NamedTuple):
    write: Callable[[Any], str]
    read: Callable[[str], Any]  # of text that is not blank; raises Invalid


def flow(value: Any) -> str:
    """YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(k)}: {flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, float):
        plain = not value or 1e-3 <= abs(value) < 1e9
        return repr(value).removesuffix(".0") if plain else _scientific(value)
    if isinstance(value, str) and _PLAIN.fullmatch(value) and scalar(value) == value:
        return value
    return json.dumps(value, ensure_ascii=False)


def _scientific(value: float) -> str:
    return f"{Decimal(repr(value)).normalize():e}".replace("e+", "e")


def beside(value: Any, other: Any) -> str:
    """One side of a change. Two figures share a notation: 6e-4 to 6e-3, and not to 0.006."""
    if isinstance(value, float) and isinstance(other, float) and 0 < abs(value) < 0.1:
        return _scientific(value) if "e" in flow(other) else flow(value)
    return value if isinstance(value, str) else flow(value)


def _fits_a_line(text: str) -> bool:
    return bool(text) and text == text.strip() and not re.search(r"[\r\n]", text)


def _write_line(text: str) -> str:
    return text if _fits_a_line(text) else json.dumps(text, ensure_ascii=False)


def _read_line(text: str) -> str:
    """Quotes are the user's own, unless they hold what a line could not."""
    with suppress(ValueError):
        if text.startswith('"') and not _fits_a_line(inner := json.loads(text)):
            return str(inner)
    return text


def _read_value(text: str) -> Any:
    return parse_value(text) if text[0] in "[{\"'" else scalar(text)


def _write_value(value: Any) -> str:
    bare = isinstance(value, str) and _fits_a_line(value) and value[0] not in "[{\"'"
    return value if bare and scalar(value) == value else flow(value)


def _read_list(text: str) -> Any:
    """The brackets may be left out."""
    found = parse_value(f"[{text}\n]")
    return found[0] if len(found) == 1 and isinstance(found[0], list) else found


def _write_list(values: list[Any]) -> str:
    wrapped = not values or (len(values) == 1 and isinstance(values[0], list))
    return flow(values) if wrapped else flow(values)[1:-1]


LINE = Codec(_write_line, _read_line)
PARAGRAPHS = Codec(str, str)
VALUE = Codec(_write_value, _read_value)
LIST = Codec(_write_list, _read_list)
