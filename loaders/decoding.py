"""The one place where a file's bytes become text."""

from kb.errors import Invalid, Problem
from loaders.base import Source


def decode(source: Source, encoding: str | None = None) -> tuple[str, list[Problem]]:
    """The file's text with "\\n" line ends, and warnings about what was assumed."""
    try:
        text = source.data.decode(encoding or "utf-8-sig")
    except (UnicodeDecodeError, LookupError) as error:
        raise Invalid(Problem(f"{error}. Name it with --encoding.", file=source.name)) from error
    return text.replace("\r\n", "\n").replace("\r", "\n"), []
