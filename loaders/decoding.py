"""The one place where a file's bytes become text.

The first of these settles the encoding: a byte-order mark, the user's `--encoding`, the zero
bytes of UTF-16 or UTF-32, an XML declaration, valid UTF-8, and last a guess at a Windows code page.
"""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from kb.errors import Invalid, Problem
from loaders.base import Source

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")
# Python calls these text encodings, but they rewrite plain ASCII.
_NOT_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined", "utf-7"}
_BLOCK = 2**20


def decode(source: Source, encoding: str | None = None) -> tuple[str, list[Problem]]:
    """The file's text with "\\n" line ends, and warnings about what was assumed."""
    codec, warnings = _choose(source, encoding)
    try:
        text = source.data.decode(codec)
    except UnicodeDecodeError as error:
        line = source.data[: error.start].decode(codec, "replace").count("\n") + 1
        raise _undecodable(source.name, codec, error, line) from error
    text = text.lstrip("\ufeff")
    return (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text), warnings


def decode_lines(
    file: IO[bytes], name: str, encoding: str | None = None
) -> tuple[Iterator[str], list[Problem]]:
    """As `decode`, line by line, for a seekable file of any size."""
    start = file.tell()
    codec, warnings = _choose(Source(name, _evidence(file)), encoding)
    file.seek(start)
    # The evidence leaves lines out, so its line numbers are not the file's.
    return _lines(file, name, codec), [
        Problem(w.message, file=name, warning=True) for w in warnings
    ]


def _evidence(file: IO[bytes]) -> bytes:
    """The first lines, and as many later ones beyond ASCII as a guess can use."""
    evidence = file.read(_BLOCK) + file.readline(_BLOCK)
    while len(evidence) < 3 * _BLOCK and (block := file.read(_BLOCK) + file.readline(_BLOCK)):
        if not block.isascii():
            evidence += b"".join(x for x in block.splitlines(keepends=True) if not x.isascii())
    return evidence


def _lines(file: IO[bytes], name: str, codec: str) -> Iterator[str]:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(codec)(), translate=True)
    rest, count = "", 0
    while True:
        block = file.read(_BLOCK)
        try:
            text = rest + decoder.decode(block, final=not block)
        except UnicodeDecodeError as error:
            count += error.object[: error.start].decode(codec, "replace").count("\n")
            raise _undecodable(name, codec, error, count + 1) from error
        *lines, rest = (text if count else text.lstrip("\ufeff")).split("\n")
        count += len(lines)
        yield from [line + "\n" for line in lines]
        if not block:
            break
        if len(rest) > 16 * _BLOCK:
            raise Invalid(Problem("The line is longer than 16 MiB.", file=name, line=count + 1))
    if rest:
        yield rest


def _choose(source: Source, encoding: str | None) -> tuple[str, list[Problem]]:
    data = source.data
    given = _codec(encoding, source.name) if encoding else None
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec, []
    wide = _wide(data[:4096])
    if given:
        if wide and wide.startswith(given):
            return wide, []
        return given, _doubts(source, given, "as --encoding says")
    if wide:
        return wide, []
    if declared := _DECLARED.match(data[:1024]):
        codec = _codec(declared[1].decode(), source.name)
        # The declaration was legible as ASCII, so a claim of UTF-16 is left over from a resave.
        if not codec.startswith(("utf", "ascii")):
            return codec, _doubts(source, codec, "as it declares")
    if _is_utf8(data):
        return "utf-8", []
    _refuse_if_not_legacy(source)
    from loaders import code_pages

    return code_pages.guess(source)


def _codec(encoding: str, file: str) -> str:
    try:
        codec = codecs.lookup(encoding.strip()).name
        if codec in _NOT_CHARSETS:
            raise LookupError(codec)
        "a".encode(codec)  # refuses base64, zip and the like
    except (LookupError, ValueError):
        message = (
            f"{encoding[:60]!r} is not a known encoding. "
            "Give --encoding one such as utf-8, utf-16 or windows-1250."
        )
        raise Invalid(Problem(message, file=file)) from None
    # Files that claim Latin-1 hold the dashes and quotes of Windows-1252, as browsers assume too.
    return {"iso8859-1": "cp1252", "utf-8-sig": "utf-8"}.get(codec, codec)


def _wide(head: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark: digits, separators and line ends have zero high bytes."""
    if b"\0" not in head or len(head) < 4:
        return None
    zeros = [head[i::4].count(0) / len(head[i::4]) for i in range(4)]
    if zeros[3] == 1 and zeros[2] > 0.9 and zeros[0] < 0.5:
        return "utf-32-le"
    if zeros[0] == 1 and zeros[1] > 0.9 and zeros[3] < 0.5:
        return "utf-32-be"
    even, odd = (zeros[0] + zeros[2]) / 2, (zeros[1] + zeros[3]) / 2
    # UTF-16 has no run of ASCII letters, which tells it from UTF-8 with a stray zero byte.
    if max(even, odd) > max(0.1, 4 * min(even, odd)) and not re.search(rb"[a-z]{4}", head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _doubts(source: Source, codec: str, why: str) -> list[Problem]:
    """Legacy text is almost never valid UTF-8 by chance."""
    if codec.startswith("utf") or source.data.isascii() or not _is_utf8(source.data):
        return []
    message = f"Read as {codec}, {why}, but it looks like UTF-8. If so, give --encoding utf-8."
    return [Problem(message, file=source.name, warning=True)]


def _refuse_if_not_legacy(source: Source) -> None:
    data = source.data
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:4096])) > 2:
        message = "This is not a text file. If it is, name its encoding with --encoding."
        raise Invalid(Problem(message, file=source.name))
    text = data.decode(errors="replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - stray >= stray:
        message = (
            "The file looks like UTF-8, but this line holds a byte of another encoding. "
            "Type the character again, or name the whole file's encoding with --encoding."
        )
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise Invalid(Problem(message, file=source.name, line=line))


def _undecodable(name: str, codec: str, error: UnicodeDecodeError, line: int) -> Invalid:
    message = (
        f"Byte 0x{error.object[error.start]:02X} is not valid {codec}. "
        "The file is damaged, or in another encoding: name that with --encoding."
    )
    return Invalid(Problem(message, file=name, line=line))
