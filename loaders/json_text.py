"""JSON text to values, refusing what the standard parser lets through."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from kb import limits
from kb.errors import Invalid, Path, Problem, TooLarge
from loaders.slips import JSON_SLIPS, hint

_CONTAINERS = frozenset([dict, list])
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[{}\[\],:\n]|[^\s{}\[\],:"]+')


def parse_json(text: str, file: str | None = None) -> tuple[Any, list[Problem]]:
    """The value, and the keys given twice. NaN is left to the schema, which can name the field."""
    if sum(map(text.count, ",[{")) > limits.DOCUMENT_VALUES:  # counted before any is built
        raise TooLarge(Problem(f"It holds over {limits.DOCUMENT_VALUES} values.", file=file))
    repeats = False

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal repeats
        found = dict(pairs)
        repeats = repeats or len(found) < len(pairs)
        return found

    try:
        value = json.loads(text, object_pairs_hook=mapping)
    except RecursionError:
        raise _too_deep(file) from None
    except ValueError as error:
        line = getattr(error, "lineno", None)
        message = f"Malformed JSON: {getattr(error, 'msg', error)}.{hint(text, line, JSON_SLIPS)}"
        raise Invalid(Problem(message, file=file, line=line)) from error
    level: list[Any] = [[value]]
    for _ in range(limits.NESTING + 1):
        if _CONTAINERS.isdisjoint(map(type, chain.from_iterable(level))):  # a batch's many cells
            return value, list(_repeated_keys(text, file)) if repeats else []
        inner = (v for v in chain.from_iterable(level) if type(v) in _CONTAINERS)
        level = [v.values() if type(v) is dict else v for v in inner]
    raise _too_deep(file)


def _too_deep(file: str | None) -> TooLarge:
    return TooLarge(Problem(f"Values are nested more than {limits.NESTING} deep.", file=file))


def _repeated_keys(text: str, file: str | None) -> Iterator[Problem]:
    seen: dict[Path, int] = {}
    repeated: Path | None = None
    for path, line in json_lines(text):
        if path in seen and path[: len(repeated or ())] != repeated:
            repeated = path
            message = f"{path[-1]!r} is given twice, first on line {seen[path]}."
            yield Problem(message, path, file=file, line=line)
        seen.setdefault(path, line)


def json_lines(text: str) -> Iterator[tuple[Path, int]]:
    """The path and the line of every field and list element of well-formed JSON."""
    path: list[str | int] = []
    line, starting = 1, False
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token in "}]":
            path.pop()
            starting = False
        elif token == ",":
            starting = True
        elif token != ":":
            if starting:
                path[-1] = path[-1] + 1 if isinstance(path[-1], int) else json.loads(token)
                yield tuple(path), line
            starting = token in "{["
            if starting:
                path.append("" if token == "{" else -1)
