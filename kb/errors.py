"""What can go wrong, with the place and the cause."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import Any

from kb import limits

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """One fault, or one warning. `path` leads to the field inside the item or the request."""

    message: str
    path: Path = ()
    item: str | None = None
    file: str | None = None
    line: int | None = None
    warning: bool = False

    @property
    def field(self) -> str:
        return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in self.path).lstrip(".")

    def __str__(self) -> str:
        line = f"line {self.line}" if self.line else None
        place = ", ".join(part for part in (self.file, line, self.item, self.field) if part)
        return f"{place}: {self.message}" if place else self.message

    def to_json(self) -> dict[str, Any]:
        place = {"item": self.item, "field": self.field, "file": self.file, "line": self.line}
        return {"message": self.message, **{k: v for k, v in place.items() if v}}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Problem":
        path = (data["field"],) if "field" in data else ()
        return cls(data["message"], path, data.get("item"), data.get("file"), data.get("line"))


class SafetyKBError(Exception):
    """The base of every error that safetykb raises on purpose. `problems` lists the causes."""

    code = "error"

    def __init__(self, *problems: Problem | str) -> None:
        if (more := len(problems) - limits.REPORTED_PROBLEMS - 1) > 0:
            problems = (*problems[: limits.REPORTED_PROBLEMS], f"... and {more + 1} more.")
        super().__init__(*problems)
        self.problems = [Problem(p) if isinstance(p, str) else p for p in problems]
        self.assessment: int | None = None  # the id under which a failed assessment was logged

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Invalid(SafetyKBError):
    """The input is refused."""

    code = "invalid"


class TooLarge(Invalid):
    """The input, or the work that it asks for, passes a stated limit."""

    code = "too-large"


class LimitReached(TooLarge):
    """The work was stopped at this machine's limit on time or memory."""

    code = "limit-reached"


class NotFound(SafetyKBError):
    code = "not-found"


class Forbidden(SafetyKBError):
    code = "forbidden"


class Conflict(SafetyKBError):
    """The request is sound, but the stored state rules it out."""

    code = "conflict"


class Stale(Conflict):
    """Someone else changed the item since it was read."""

    code = "stale"


class PreconditionRequired(Conflict):
    """An existing item would be overwritten unseen."""

    code = "precondition-required"


class Unavailable(SafetyKBError):
    """The database or a worker cannot do the work now. Nothing was half done."""

    code = "unavailable"


class Damaged(Unavailable):
    """What is stored does not match its hash, so it is not served."""

    code = "damaged"


class Cancelled(Conflict):
    code = "cancelled"


def error_class(code: str) -> type[SafetyKBError]:
    """The class of a failure that was logged under this code."""
    known = (Invalid, TooLarge, LimitReached, NotFound, Unavailable, Damaged, Cancelled)
    return next((error for error in known if error.code == code), SafetyKBError)


def suggest(name: object, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the nearest known name, or "" where none is near."""
    text = str(name).casefold()[:200]
    # difflib is slow: among many names, only those that begin alike are compared.
    folded = {k.casefold(): k for k in known}
    pool = folded if len(folded) <= 2000 else islice((k for k in folded if k[:2] == text[:2]), 2000)
    match = [text] if text in folded else get_close_matches(text, list(pool), n=1)
    return f" Did you mean {folded[match[0]]!r}?" if match else ""
