"""YAML 1.2 text to JSON values and back.

Values are built from the parser's events. That gives each field its line, finds every repeated
key, bounds nesting and aliases, and constructs nothing but JSON's types.
"""

import io
import re
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError
from ruamel.yaml.representer import SafeRepresenter

from kb import limits
from kb.errors import Invalid, Path, Problem, TooLarge
from loaders.slips import YAML_SLIPS, hint

_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
# Digits with a leading zero stay text: 007 is a name, and not the number 7.
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9]{0,300})")
_REAL = re.compile(r"[-+]?((\.[0-9]+|[0-9]+\.[0-9]*)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)")
_SPECIAL = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")
_PLAIN_TAGS = (None, "!", "tag:yaml.org,2002:str", "tag:yaml.org,2002:map", "tag:yaml.org,2002:seq")
_KEYWORD = re.compile(r"(?i)y|n|yes|no|on|off|true|false|null|_[\d_.e+-]*")
_MERGE = object()
_ONLY_IN_1_2 = re.compile("unexpected ':'|while parsing a flow|incompatible YAML")
_SLOW_PARSER_CHARACTERS = 2**20


@dataclass
class Document:
    value: Any = None
    lines: dict[Path, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


def scalar(text: str) -> Any:
    """What an unquoted scalar means."""
    if text in _WORDS:
        return _WORDS[text]
    if _REAL.fullmatch(text):
        return float(text)
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text.replace(".", "")) if _SPECIAL.fullmatch(text) else text


def parse_yaml(text: str, file: str | None = None) -> list[Document]:
    try:
        try:
            return _documents(text, file, pure=False)
        except YAMLError as error:
            # The quick parser knows only YAML 1.1, which has no `:` or `?` in plain text in braces.
            if len(text) > _SLOW_PARSER_CHARACTERS or not _ONLY_IN_1_2.search(str(error)):
                raise
            return _documents(text, file, pure=True)
    except (YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = " ".join(filter(None, (getattr(error, k, None) for k in ("problem", "context"))))
        message = f"Malformed YAML: {cause or str(error).splitlines()[0]}."
        line = mark and mark.line + 1
        mend = " Put that text in quotes." if "unexpected ':'" in cause else ""
        raise Invalid(
            Problem(message + (hint(text, line, YAML_SLIPS) or mend), file=file, line=line)
        ) from error


def _documents(text: str, file: str | None, pure: bool) -> list[Document]:
    builder = _Builder(file)
    for event in YAML(typ="safe", pure=pure).parse(io.StringIO(text)):
        builder.take(event)
    return builder.documents


def parse_value(text: str) -> Any:
    """The one value that a short text holds, such as the body typed into a form."""
    documents = parse_yaml(text) or [Document()]
    if len(documents) > 1 or documents[0].problems:
        raise Invalid(*documents[0].problems or [Problem("Give one YAML document.")])
    return documents[0].value


@dataclass
class _Open:
    """A mapping or a list that is being read."""

    value: Any
    path: Path
    anchor: str | None
    nodes_before: int
    key: Any = None
    depth: int = 1
    merged: dict[str, Any] = field(default_factory=dict)


class _Builder:
    def __init__(self, file: str | None) -> None:
        self.file = file
        self.documents: list[Document] = []
        self.open: list[_Open] = []
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its depth
        self.size = self.repeated = self.line = 0

    def _problem(self, message: str) -> Problem:
        return Problem(message, file=self.file, line=self.line)

    def take(self, event: Any) -> None:
        if isinstance(event, events.DocumentStartEvent):
            self.documents.append(Document())
        elif isinstance(event, events.CollectionEndEvent):
            done = self.open.pop()
            value = done.merged | done.value if done.merged else done.value
            self._store(value, done.anchor, self.size - done.nodes_before, done.depth)
        elif isinstance(event, events.NodeEvent):
            self.line = event.start_mark.line + 1
            self._node(event)

    def _node(self, event: Any) -> None:
        if self.size > limits.DOCUMENT_VALUES:
            raise TooLarge(self._problem(f"It holds over {limits.DOCUMENT_VALUES} values."))
        if getattr(event, "tag", None) not in _PLAIN_TAGS:
            raise Invalid(self._problem(f"The YAML tag {event.tag} is not supported."))
        parent = self.open[-1] if self.open else None
        if parent and isinstance(parent.value, dict) and parent.key is None:
            self._key(parent, event)
            return
        path: Path = ()
        if parent:
            path = (*parent.path, len(parent.value) if parent.key is None else parent.key)
        self.documents[-1].lines.setdefault(path, self.line)
        if isinstance(event, events.ScalarEvent):
            plain = not event.style and event.tag is None
            size = 1 + len(event.value) // 64  # repeating a long text costs as much as many nodes
            self.size += size
            self._store(scalar(event.value) if plain else event.value, event.anchor, size, 0)
        elif isinstance(event, events.AliasEvent):
            self._alias(event.anchor)
        else:
            self._check_depth(1)
            empty: Any = {} if isinstance(event, events.MappingStartEvent) else []
            self.open.append(_Open(empty, path, event.anchor, self.size))
            self.size += 1

    def _check_depth(self, depth: int) -> None:
        if len(self.open) + depth > limits.NESTING:
            raise TooLarge(self._problem(f"Values are nested more than {limits.NESTING} deep."))

    def _key(self, parent: _Open, event: Any) -> None:
        if not isinstance(event, events.ScalarEvent):
            raise Invalid(self._problem("A key must be a plain name."))
        parent.key = _MERGE if event.value == "<<" and not event.style else event.value
        self.size += len(event.value) // 64
        path, document = (*parent.path, event.value), self.documents[-1]
        if parent.key in parent.value:
            message = f"{event.value!r} is given twice, first on line {document.lines[path]}."
            document.problems.append(Problem(message, path, file=self.file, line=self.line))
        document.lines[path] = self.line

    def _alias(self, anchor: str) -> None:
        if anchor not in self.anchors:
            raise Invalid(self._problem(f"The anchor &{anchor} is not complete before its use."))
        value, size, depth = self.anchors[anchor]
        self.size += size
        self.repeated += size
        if self.repeated > limits.YAML_ALIAS_NODES:
            raise TooLarge(self._problem(f"Aliases repeat over {limits.YAML_ALIAS_NODES} values."))
        self._check_depth(depth)
        self._store(value, None, size, depth)

    def _store(self, value: Any, anchor: str | None, size: int, depth: int) -> None:
        if anchor:
            self.anchors[anchor] = value, size, depth
        if not self.open:
            self.documents[-1].value = value
            return
        parent = self.open[-1]
        parent.depth = max(parent.depth, depth + 1)
        if parent.key is None:
            parent.value.append(value)
        elif parent.key is _MERGE:
            for mapping in value if isinstance(value, list) else [value]:
                if not isinstance(mapping, dict):
                    raise Invalid(self._problem("`<<` merges mappings only."))
                parent.merged = mapping | parent.merged
        else:
            parent.value[parent.key] = value
        parent.key = None


class _Representer(SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    # What is written reads the same under YAML 1.1, where `no` is false and 1e-05 is text.
    def represent_str(self, data: str) -> Any:
        plain = re.fullmatch(r"[^\W\d][\w ().'/+*-]*", data) and not _KEYWORD.fullmatch(data)
        return self.represent_scalar("tag:yaml.org,2002:str", data, style=None if plain else '"')

    def represent_float(self, data: float) -> Any:
        text = repr(data) if "." in repr(data) else repr(data).replace("e", ".0e")
        return self.represent_scalar("tag:yaml.org,2002:float", text)


_Representer.add_representer(str, _Representer.represent_str)
_Representer.add_representer(float, _Representer.represent_float)


def dump_yaml(value: Any) -> str:
    yaml = YAML(typ="safe")
    yaml.Representer = _Representer
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.default_flow_style = None
    yaml.width = 100
    stream = io.StringIO()
    yaml.dump(value, stream)
    return stream.getvalue()
