"""What a command can save at its start, which goes mostly to loading libraries."""

import os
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


def let_blas_sleep() -> None:
    """Once numpy is loaded, its threads would keep the other cores busy for 0.1 s with waiting."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # 2^20 cycles


def load_marshmallow() -> None:
    """Half of its loading goes to a pattern for e-mail addresses, which no schema here has."""
    re.compile = _later_if_wide
    try:
        import_module("marshmallow")
    finally:
        re.compile = _compile
