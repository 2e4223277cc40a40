"""Tell a file's format, and hand it to the module that reads or writes it."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import PurePath

from kb import limits
from kb.collector import no_collection
from kb.errors import Invalid, Problem, TooLarge, suggest
from kb.items import Item
from loaders import foreign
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


def _head(source: Source) -> str:
    """The marks looked for are ASCII, so this will do for UTF-16 and any code page too."""
    return source.data[:65536].replace(b"\0", b"").decode("ascii", "ignore").strip()


def format_of(source: Source) -> str:
    if known := _BY_SUFFIX.get(PurePath(source.name).suffix.lower()):
        return known
    if source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "tables"
    head = _head(source)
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


@no_collection()
def read(sources: Sequence[Source], options: ReadOptions, mapped: Collection[str] = ()) -> Loaded:
    """`mapped`: those of `options.columns` that have found their heading elsewhere, in a batch."""
    groups: dict[str, list[Source]] = defaultdict(list)
    for source in sources:
        if len(source.data) > limits.BODY_BYTES:
            message = f"The file is larger than {limits.BODY_BYTES // 2**20} MiB."
            raise TooLarge(Problem(message, file=source.name))
        groups[format_of(source)].append(source)
    loaded = Loaded()
    stored = options.events

    def events() -> list[str]:
        return [*stored(), *(draft.name for draft in loaded.drafts if draft.kind == "basic-event")]

    options = replace(options, events=events)
    # Tables come last, for they may list the events of other files.
    for module in sorted(groups, key=lambda module: module == "tables"):
        try:
            part: Loaded = import_module(f"loaders.{module}").read(groups[module], options)
        except Invalid as error:
            loaded.fail(error)
            continue
        loaded.drafts += part.drafts
        loaded.problems += part.problems
        loaded.mapped |= part.mapped
        loaded.unread |= part.unread
    if any(not problem.warning for problem in loaded.problems):
        _name_foreign_files(sources, loaded)
    if loaded.unread:
        # Whatever refers to that file's items would only add false alarms.
        raise Invalid(*(problem for problem in loaded.problems if not problem.warning))
    loaded.problems += unmapped(options, {*mapped, *loaded.mapped})
    return loaded


def unmapped(options: ReadOptions, mapped: Collection[str]) -> list[Problem]:
    """A mistyped --column must not leave the column that was meant as it is."""
    return [
        Problem(f"No table here has a column {pair.rpartition('=')[0].strip()!r}.", ("column",))
        for pair in options.columns
        if pair not in mapped
    ]


def _name_foreign_files(sources: Sequence[Source], loaded: Loaded) -> None:
    """One message that names the format, in place of what our readers made of the file."""
    faulty = {problem.file for problem in loaded.problems if not problem.warning}
    for source in sources:
        if source.name in faulty and (found := foreign.identify(source.name, _head(source))):
            loaded.problems = [p for p in loaded.problems if p.file != source.name]
            loaded.fail(Invalid(found))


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
