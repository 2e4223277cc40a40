"""What a cell can hold, and how text is written so that it comes back unchanged."""

import json
import re
from dataclasses import dataclass
from datetime import date

CELL_LENGTH = 16_000  # Excel holds 32,767 UTF-16 units, and a character can take two


class Percent(float):
    """A number that was shown as a percentage. It holds the fraction: 5% is 0.05."""


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value cannot be trusted. It is an error wherever it would be used."""

    why: str


Cell = str | float | bool | date | Unreadable | None
Line = tuple[int, list[Cell]]  # a row's number, from 1, and its cells


class BadCell(ValueError):
    """The caller adds the place."""


_TRUTH = {
    word: truth
    for truth, words in {
        True: "true igaz wahr vrai verdadero verdadeiro vero waar prawda pravda истина",
        False: "false hamis falsch faux falso onwaar fałsz nepravda ложь",
    }.items()
    for word in words.split()
}
_ERROR = re.compile(r"#[^\Wa-z\d][^\sa-z]*[!?]|#(N/A|NV|N/D|Н/Д|HIÁNYZIK|#+)|Err:5\d\d")
# Characters that XML or a line-end conversion would change, and xlsx's own escapes.
_FRAGILE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{1,4}_")
_ESCAPED = re.compile(r"[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{1,4}_)")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
# What a spreadsheet would take from a CSV file as a formula, a number or a date.
_CONVERTED = re.compile(
    r"(?!-\Z)[=+\-@＝＋－＠\t\r\n].*"
    r"|[(.,$€£]?\d[\d\s.,:/%)$€£-]*(e[-+]?\d+|[ap]m)?"
    rf"|{_MONTH}[ ./-]?\d+|\d+[ ./-]?{_MONTH}",
    re.IGNORECASE | re.DOTALL,
)


def truth_of(text: str) -> bool | None:
    """TRUE or FALSE, as Excel saves them in its European languages."""
    return _TRUTH.get(text.casefold())


def is_error(text: str) -> bool:
    """Whether this is what a failed formula leaves in a CSV file, such as #REF!."""
    return _ERROR.fullmatch(text) is not None


def column_letter(index: int) -> str:
    """A for 0, AA for 26."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def guard(text: str) -> str:
    """Text for a CSV file: an apostrophe in front keeps a spreadsheet from converting it."""
    return "'" + text if _needs_guard(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _needs_guard(text) else text


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("' ")
    return bool(_CONVERTED.fullmatch(bare)) or truth_of(bare) is not None or is_error(bare)


def quote(text: str) -> str:
    """Text for a cell. Reading trims spaces, so text that would suffer goes as a JSON string."""
    return literal(text) if _needs_quotes(text) else text


def literal(text: str) -> str:
    """A quoted string that JSON and YAML read alike."""
    quoted = json.dumps(text, ensure_ascii=False)
    return _ESCAPED.sub(lambda found: f"\\u{ord(found[0]):04x}", quoted)


def unquote(text: str) -> str:
    inner = _inside_quotes(text)
    return inner if inner is not None and _needs_quotes(inner) else text


def _needs_quotes(text: str) -> bool:
    if not text or text != text.strip() or _FRAGILE.search(text) or is_error(text):
        return True
    return unquote(text) != text


def _inside_quotes(text: str) -> str | None:
    if not (text.startswith('"') and text.endswith('"')):
        return None
    try:
        return str(json.loads(text))
    except ValueError:
        return None
