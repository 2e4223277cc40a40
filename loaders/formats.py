"""Tell a file's format, and hand it to the module that reads or writes it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module
from pathlib import PurePath

from kb import limits
from kb.errors import Invalid, Problem, TooLarge, suggest
from kb.items import Item
from loaders.base import Exported, Loaded, ReadOptions, Source, WriteOptions

_BY_SUFFIX = {
    **dict.fromkeys((".yaml", ".yml", ".json"), "knowledge_file"),
    **dict.fromkeys((".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".zip"), "tables"),
    ".fis": "fis",
    ".pnml": "pnml",
    ".pnpro": "pnpro",
}
_BY_ROOT = {"pnml": "pnml", "project": "pnpro"}
WRITERS = {
    "yaml": ("knowledge_file", "write_yaml"),
    "json": ("knowledge_file", "write_json"),
    "mef": ("mef", "write"),
    "fis": ("fis", "write"),
    "csv": ("tables", "write_csv"),
    "xlsx": ("tables", "write_xlsx"),
    "pnml": ("pnml", "write"),
}
_EXPORT_SUFFIXES = {".yml": "yaml", ".xml": "mef", ".zip": "csv", **{f".{f}": f for f in WRITERS}}


def _format_of(source: Source) -> str:
    if known := _BY_SUFFIX.get(PurePath(source.name).suffix.lower()):
        return known
    if source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "tables"
    # The marks looked for are ASCII, so this holds for UTF-16 and any code page too.
    head = source.data[:65536].replace(b"\0", b"").decode("ascii", "ignore").strip()
    if head.startswith("<"):
        root = re.search(
            r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", head)
        )
        return _BY_ROOT.get(root[1] if root else "", "mef")
    if re.search(r"(?im)^ ?\[system\]", head):
        return "fis"
    if head.startswith("{") or re.search(r"(?m)^[a-z-]+:(\s|$)", head):
        return "knowledge_file"
    return "tables"


def read(sources: Sequence[Source], options: ReadOptions) -> Loaded:
    groups: dict[str, list[Source]] = defaultdict(list)
    for source in sources:
        if len(source.data) > limits.BODY_BYTES:
            message = f"The file is larger than {limits.BODY_BYTES // 2**20} MiB."
            raise TooLarge(Problem(message, file=source.name))
        groups[_format_of(source)].append(source)
    loaded = Loaded()
    for module, files in groups.items():
        try:
            part: Loaded = import_module(f"loaders.{module}").read(files, options)
        except Invalid as error:
            loaded.fail(error)
            continue
        loaded.drafts += part.drafts
        loaded.problems += part.problems
        loaded.unread |= part.unread
    if loaded.unread:
        # Whatever refers to that file's items would only add false alarms.
        raise Invalid(*(problem for problem in loaded.problems if not problem.warning))
    return loaded


def format_for(path: str) -> str | None:
    """The export format that a file's name suggests."""
    return _EXPORT_SUFFIXES.get(PurePath(path).suffix.lower())


def write(form: str, items: Sequence[Item], options: WriteOptions) -> Exported:
    if form not in WRITERS:
        raise Invalid(Problem(f"There is no format {form!r}.{suggest(form, WRITERS)}", ("format",)))
    module, function = WRITERS[form]
    exported: Exported = getattr(import_module(f"loaders.{module}"), function)(items, options)
    return exported


def has_known_suffix(name: str) -> bool:
    return PurePath(name).suffix.lower() in {*_BY_SUFFIX, *_EXPORT_SUFFIXES}
