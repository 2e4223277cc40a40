"""The knowledge file, in YAML or JSON: plural kinds to names to bodies."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from kb.errors import Invalid, Path, Problem, suggest
from kb.framework import registry
from kb.items import Draft, Item, Json
from loaders.base import Exported, Loaded, ReadOptions, Source, WriteOptions
from loaders.decoding import decode
from loaders.json_text import json_lines, parse_json
from loaders.yaml_text import dump_yaml, parse_yaml

Lines = Callable[[], Mapping[Path, int]]


class _LinesUnder(Mapping[Path, int]):
    """One item's part of a file's lines, which are looked for only if something is wrong."""

    def __init__(self, lines: Lines, prefix: Path) -> None:
        self.lines, self.prefix = lines, prefix

    def __getitem__(self, path: Path) -> int:
        return self.lines()[*self.prefix, *path]

    def __iter__(self) -> Iterator[Path]:
        size = len(self.prefix)
        return (path[size:] for path in self.lines() if path[:size] == self.prefix)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def read(sources: Sequence[Source], options: ReadOptions) -> Loaded:
    loaded = Loaded()
    for source in sources:
        try:
            text, warnings = decode(source, options.encoding)
            loaded.problems += warnings
            _read_text(loaded, text, source.name)
        except Invalid as error:
            loaded.fail(error)
    return loaded


def _read_text(loaded: Loaded, text: str, file: str) -> None:
    if file.lower().endswith(".json"):
        value, repeats = parse_json(text, file)
        loaded.problems += repeats
        _add(loaded, value, file, cache(lambda: dict(json_lines(text))))
        return
    documents = [d for d in parse_yaml(text, file) if d.value is not None]
    if not documents:
        raise Invalid(Problem("The file is empty.", file=file))
    for document in documents:
        loaded.problems += document.problems
        _add(loaded, document.value, file, cache(document.lines.copy))


def _add(loaded: Loaded, document: Any, file: str, lines: Lines) -> None:
    if not isinstance(document, dict):
        message = "A knowledge file maps kinds, such as `basic-events`, to names to bodies."
        raise Invalid(Problem(message, file=file, line=1))
    for plural, items in document.items():
        if plural not in registry.BY_PLURAL:
            known = registry.BY_PLURAL
            message = "Unknown kind." + (suggest(plural, known) or f" Known: {', '.join(known)}.")
        elif not isinstance(items, dict | None):
            message = "A mapping of names to bodies is needed here."
        else:
            loaded.drafts += [
                Draft(
                    registry.BY_PLURAL[plural],
                    name,
                    {} if body is None else body,  # a bare name is an empty item, not a deletion
                    file=file,
                    lines=_LinesUnder(lines, (plural, name)),
                )
                for name, body in (items or {}).items()
            ]
            continue
        loaded.problems.append(Problem(message, (plural,), file=file, line=lines().get((plural,))))


def _document(items: Sequence[Item], options: WriteOptions) -> tuple[Json, tuple[str, ...]]:
    chosen = [
        item
        for item in items
        if item.key.project == options.project
        and options.kind in (None, item.key.kind)
        and options.name in (None, item.key.name)
    ]
    document = {
        entry.plural: bodies
        for kind, entry in registry.KINDS.items()
        if (bodies := {item.key.name: item.body for item in chosen if item.key.kind == kind})
    }
    others = sorted({item.key.project for item in items} - {options.project})
    return document, tuple(f"It refers to project {p}: export that one too." for p in others)


def write_yaml(items: Sequence[Item], options: WriteOptions) -> Exported:
    document, warnings = _document(items, options)
    return Exported(dump_yaml(document).encode(), ".yaml", "application/yaml", warnings)


def write_json(items: Sequence[Item], options: WriteOptions) -> Exported:
    document, warnings = _document(items, options)
    text = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    return Exported(text.encode(), ".json", "application/json", warnings)
