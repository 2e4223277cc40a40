"""What a command can put off at its start, which goes mostly to loading libraries."""

import re
from importlib import import_module
from typing import Any

_compile = re.compile


class _Uncompiled:
    """A regular expression that is compiled when it is first used."""

    def __init__(self, pattern: str, flags: int) -> None:
        self._given = pattern, flags

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # a class asks this of its members while it is being made
            raise AttributeError(name)
        return getattr(_compile(*self._given), name)


def _later_if_wide(pattern: Any, flags: int = 0) -> Any:
    wide = isinstance(pattern, str) and "-\uffff" in pattern
    return _Uncompiled(pattern, flags) if wide else _compile(pattern, flags)


def load_marshmallow() -> None:
    """Half of its loading goes to a pattern for e-mail addresses, which no schema here has."""
    re.compile = _later_if_wide
    try:
        import_module("marshmallow")
    finally:
        re.compile = _compile
