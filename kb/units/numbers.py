"""Numbers as people write them, in a cell or in a unit: 5,50E-04, 0.055%, 1 234,5, 5.5×10⁻⁴."""

import re
from decimal import Decimal

_DASHES, _RAISED = "−–—‐‑‒﹣", "⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹"
_TYPESET = (
    str.maketrans(_DASHES, "-" * len(_DASHES))
    | str.maketrans(f"{_RAISED}\u00a0\u202f\u2009’⋅∙∕⁄", "-+0123456789   '··//")
    | {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # the wide forms of ASCII
)
_MINUS = f"[-{_DASHES}]"
_SIGNED = rf"(?:\+|{_MINUS})?\d+"
# A power of ten with no digits before it. `10-6` has lost its superscript, but `10-20` is a range.
POWER_OF_TEN = (
    rf"(?:10 ?(?:\^|\*\*) ?(?:\({_SIGNED}\)|\{{{_SIGNED}\}}|{_SIGNED})|10{_MINUS}?[{_RAISED}]+"
    rf"|10{_MINUS}(?:0?[1-9]|1[0-2])(?![.,]?\d)|[eE]{_SIGNED})"
)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,' ]{0,400}[\d.,])?)"
    # `5*10-4` is a formula.
    rf"(?P<power>(?:(?=[eE])| ?(?:[×x·]|\*(?! ?10(?:-| ?\*))) ?(?=10)){POWER_OF_TEN})?"
    r"(?P<percent> ?%)?",
    re.ASCII,
)
# The digits of a number whose decimal mark is the key, with or without groups of thousands.
_DIGITS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(\2\d{{3}})*)([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}


def as_typed(text: str) -> str:
    """Typeset signs as on a keyboard: `10⁻⁹` is `10^-9`, and every dash is a hyphen."""
    if text.isascii():
        return text
    text = re.sub(rf"{_MINUS}?[{_RAISED}]+", r"^\g<0>", text).translate(_TYPESET)
    return re.sub(r"(?<=[\d.,])[Ее](?=[-+]?\d)", "e", text)  # in Cyrillic


def readings(text: str) -> dict[str, Decimal]:
    """The value under each decimal mark that the text allows. Empty if it is no number."""
    found = _NUMBER.fullmatch(as_typed(text))
    if not found:
        return {}
    written = re.findall(r"[-+]?\d+", found["power"])[-1] if found["power"] else ""
    if len(written.lstrip("-+")) > 4:
        return {}
    exponent = int(written or 0) - 2 * bool(found["percent"])
    values = {}
    for mark, pattern in _DIGITS.items():
        digits = pattern.fullmatch(found["digits"])
        # Nobody groups thousands in front of an exponent.
        if digits and not (written and digits[2]):
            plain = re.sub(rf"[^\d{mark}]", "", found["digits"]).replace(",", ".")
            values[mark] = Decimal(f"{found['sign']}{plain}e{exponent}")
    return values
