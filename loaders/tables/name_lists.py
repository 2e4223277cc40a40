"""Several names in one cell: `pump valve`, `main pump, not valve`, `/PUMP-A * VALVE`."""

import re
from collections.abc import Container
from typing import Any

from kb.framework.schema import show
from loaders.tables.cells import BadCell
from loaders.tables.table import Row

_SEPARATOR = re.compile(r"[,;&∧*·\n]|\s(?:and|AND)\s")
_NEGATION = r"(?:(?:not|NOT)\s+|[¬!~/]\s*)"  # the slash is SAPHIRE's
_NOT = re.compile(rf"(?s){_NEGATION}(.+)")
_WORD = re.compile(rf"{_NEGATION}?\S+")
_PIECE = re.compile(r"(?!(?:and|AND)\s)(?<![^\s,;&∧*·])[^\s,;&∧*·]+")
_LONGEST = 30  # words in a name


def literal(text: str, known: Container[str]) -> Any:
    """A name, or `{not: name}`."""
    return {"not": found[1]} if text not in known and (found := _NOT.fullmatch(text)) else text


def _is_known(text: str, known: Container[str]) -> bool:
    return text in known or bool((found := _NOT.fullmatch(text)) and found[1] in known)


def listed(row: Row, column: int, known: Container[str], runs_on: bool = True) -> list[Any]:
    """A name may hold spaces and commas, so the names that exist decide where each ends.

    `runs_on`: the table shows in some other way which rows belong together.
    """
    text = row.name(column) or ""
    if text.startswith("[") and text not in known:
        value = row.value(column)
        return value if isinstance(value, list) else []
    text = text[1:-1].strip() if text.startswith("{") and text.endswith("}") else text
    separated = _SEPARATOR.search(text)
    words = [w.strip() for w in _SEPARATOR.split(text)] if separated else _WORD.findall(text)
    if separated and not (runs_on or (words[0] and words[-1]) or text in known):
        row.error("The list may run on over two rows. Put it in one, or number the rows.", column)
    sound = all(_is_known(word, known) for word in words)
    if len(words) > 1 and not (sound and (row.revision or (separated and text not in known))):
        try:
            words = _cut(text, known) or words
        except BadCell as error:
            row.error(str(error), column)
    return [literal(word, known) for word in words]


def _cut(text: str, known: Container[str]) -> list[str]:
    """The one way to cut the text into known names, or none."""
    spans = [found.span() for found in _PIECE.finditer(text)]
    # For each count of words, the start of the last name in up to two ways of getting there.
    ways: list[list[int]] = [[0]]
    for end, (_, right) in enumerate(spans):
        if not any(ways[-_LONGEST - 1 :]):
            return []
        starts = range(max(end - _LONGEST, 0), end + 1)
        fitting = [i for i in starts if ways[i] and _is_known(text[spans[i][0] : right], known)]
        ways.append([i for i in fitting for _ in ways[i]][:2])
    if len(ways[-1]) > 1:
        raise BadCell(
            f"{show(text)} can be cut into known names in two ways. "
            'Put commas between them, or write a list such as ["main pump", "valve"].'
        )
    names, end = [], len(spans) if ways[-1] else 0
    while end:
        start = ways[end][0]
        names.append(text[spans[start][0] : spans[end - 1][1]])
        end = start
    return names[::-1]
