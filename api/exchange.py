"""Files into and out of a knowledge base, the same through every door."""

import io
import math
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib.resources import files
from typing import TYPE_CHECKING

from kb import limits
from kb.errors import Invalid, NotFound, Problem, Unavailable, suggest
from kb.framework import registry
from kb.framework.schema import clean_plain_name, cleaned
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.submitting import Mode, Submission
from kb.versioning.read_set import ReadSet
from kb.versioning.repository import At, Stored
from loaders import formats
from loaders.base import Exported, ReadOptions, Source, WriteOptions

if TYPE_CHECKING:
    from loaders.tables.glimpses import Glimpse


def import_files(
    kb: KnowledgeBase,
    project: str,
    sources: Sequence[Source],
    options: ReadOptions,
    message: str | None = None,
    mode: Mode = "commit",
    *,
    limited: bool = True,
    previewed: ReadSet | None = None,
) -> Json:
    """If `limited`, large files are read and checked in a worker, under its memory limit."""
    read = partial(_read, project, sources, options, message)
    return kb.submit_read(read, mode, apart=limited and _are_large(sources), previewed=previewed)


def preview_files(
    kb: KnowledgeBase, project: str, sources: Sequence[Source], options: ReadOptions
) -> tuple[Json, ReadSet]:
    """With what it rests on, for `previewed`."""
    read = partial(_read, project, sources, options, None)
    return kb.preview_read(read, apart=_are_large(sources))


def glimpse_tables(
    kb: KnowledgeBase, sources: Sequence[Source], options: ReadOptions
) -> list["Glimpse"]:
    from loaders.tables.glimpses import glimpses

    tables = [source for source in sources if formats.format_of(source) == "tables"]
    look = partial(glimpses, tables, options)
    return kb.read_apart(look) if _are_large(tables) else look()


def _are_large(sources: Sequence[Source]) -> bool:
    return sum(map(_unpacked_size, sources)) > limits.SMALL_CHANGE_BYTES


def _unpacked_size(source: Source) -> float:
    if len(source.data) > limits.SMALL_CHANGE_BYTES or not source.data.startswith(b"PK"):
        return len(source.data)
    try:
        members = zipfile.ZipFile(io.BytesIO(source.data)).infolist()
    except Exception:  # the reader says what is wrong with it
        return math.inf
    return sum(member.file_size for member in members)


def _read(
    project: str,
    sources: Sequence[Source],
    options: ReadOptions,
    message: str | None,
    kb: KnowledgeBase,
    before: Stored,
) -> Submission:
    project = cleaned(clean_plain_name, project, "project")
    options = replace(options, events=lambda: before.names(project, "basic-event"))
    loaded = formats.read(sources, options)
    if not loaded.drafts and all(problem.warning for problem in loaded.problems):
        raise Invalid(*loaded.problems, "There is no item to import.")
    is_new = not kb.has_project(project)
    if is_new and (near := suggest(project, (other["name"] for other in kb.projects()))):
        loaded.problems.append(Problem(f"Project {project!r} is new.{near}", warning=True))
    # ascii() keeps a file name that is not valid text out of the log.
    names = ", ".join(s.name if s.name.isprintable() else ascii(s.name) for s in sources)
    message = message or f"Import {names}"
    return Submission(loaded.drafts, message, project, loaded.problems, name_models=True)


def export_project(kb: KnowledgeBase, form: str, options: WriteOptions, at: At = None) -> Exported:
    options = replace(options, kind=options.kind and registry.kind_name(options.kind))
    items = kb.exported(options.project, at=at)
    names = [
        item.key.name
        for item in items
        if item.key.project == options.project and options.kind in (None, item.key.kind)
    ]
    if options.name is not None and options.name not in names:
        what = options.kind or "item"
        raise NotFound(f"There is no {what} {options.name!r}.{suggest(options.name, names)}")
    return formats.write(form, items, options)


def load_examples(kb: KnowledgeBase) -> dict[str, int | None]:
    """The version that made each example project, or None where the project is there already."""
    made: dict[str, int | None] = {}
    present = {project["name"] for project in kb.projects()}
    for folder in sorted(files("safetykb_examples").iterdir(), key=lambda entry: entry.name):
        paths = sorted(folder.iterdir(), key=lambda entry: entry.name) if folder.is_dir() else []
        sources = [Source(p.name, p.read_bytes()) for p in paths if p.name.endswith(".yaml")]
        if sources and folder.name in present:
            made[folder.name] = None  # someone may have edited it
        elif sources:
            message = f"Load the {folder.name} example"
            made[folder.name] = import_files(kb, folder.name, sources, ReadOptions(), message)[
                "version"
            ]
    if not made:
        raise Unavailable("This installation holds no example projects. Install safetykb again.")
    return made
