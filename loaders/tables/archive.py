"""Zip archives, which hold a workbook's parts or a project's CSV files."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO

from lxml import etree

from kb import limits
from kb.errors import Invalid, Problem, TooLarge

_MEMBERS = 10_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    etree.XMLSyntaxError,
    EOFError,
    OSError,
    LookupError,
    ValueError,
    RuntimeError,
    OverflowError,
)


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        message = f"The file is damaged or cut short ({str(error)[:120]}). Save it again."
        raise Invalid(Problem(message, file=name)) from error


def open_archive(file: IO[bytes], name: str) -> zipfile.ZipFile | None:
    """The archive, or None if the file is not one."""
    start = file.tell()
    magic = file.read(4)
    file.seek(start)
    if magic == _OLD_EXCEL:
        message = "This is an .xls file, or has a password. Save it as .xlsx, with none."
        raise Invalid(Problem(message, file=name))
    if magic not in (b"PK\x03\x04", b"PK\x05\x06"):
        return None
    with refusing_damage(name):
        archive = zipfile.ZipFile(file)
    members = archive.infolist()
    # zipfile stops inflating at the size that a member declares, but only with these methods.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise Invalid(Problem("Only zip's usual compression, deflate, is read.", file=name))
    size = sum(member.file_size for member in members)
    if size > limits.UNPACKED_WORKBOOK_BYTES or len(members) > _MEMBERS:
        message = (
            f"It unpacks to {size / 2**20:,.0f} MiB in {len(members):,} parts. The limit is "
            f"{limits.UNPACKED_WORKBOOK_BYTES // 2**20} MiB in {_MEMBERS:,}: split it, or use CSV."
        )
        raise TooLarge(Problem(message, file=name))
    if {"mimetype", "xl/workbook.bin"} & set(archive.namelist()):
        raise Invalid(Problem("Save this .ods or .xlsb file as .xlsx or CSV.", file=name))
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


def pack(files: Mapping[str, bytes]) -> bytes:
    """An archive with no clock in it, so that equal files give equal bytes."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return out.getvalue()
