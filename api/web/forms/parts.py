"""The parts of a form. Each writes its share of a body as text, and reads it back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from werkzeug.datastructures import MultiDict

from api.web.forms.codecs import LINE, Codec
from kb.errors import Invalid, Path, Problem
from kb.items import Json

Typed = MultiDict[str, str]
Pairs = Iterator[tuple[str, str]]


@dataclass
class Part(ABC):
    macro: ClassVar[str]  # of forms.html

    path: Path
    label: str
    _: KW_ONLY
    help: str = ""
    required: bool = False
    scope: str = ""  # sets it apart from another part with the same path
    when: Sequence[str] = ()  # it applies only to these choices of its group's first field

    @property
    def key(self) -> str:
        return str(self.path[-1])

    @property
    def field(self) -> str:
        """As a Problem names it."""
        return Problem("", self.path).field

    @property
    def name(self) -> str:
        return self.scope + self.field

    @abstractmethod
    def fill(self, holder: Json) -> Pairs:
        """The names and the texts of its controls."""

    @abstractmethod
    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        """Change `holder`, which holds what the form was filled from, to what was typed."""

    def anchors(self, typed: Typed) -> Pairs:
        """Each field that it shows, and the control beside which that field's errors stand."""
        yield self.field, self.name


@dataclass
class Box(Part):
    macro = "box"

    codec: Codec = LINE
    widget: str = "line"  # or short, paragraphs, day, choice
    options: Sequence[str] = ()  # what a choice allows, or a line suggests
    placeholder: str = ""

    def _text(self, holder: Json) -> str:
        return self.codec.write(holder[self.key]) if self.key in holder else ""

    def fill(self, holder: Json) -> Pairs:
        yield self.name, self._text(holder)

    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        text = lines(typed.get(self.name, ""))
        if text == lines(self._text(holder)):
            return
        try:
            if text.strip():
                holder[self.key] = self.codec.read(text.strip())
            else:
                holder.pop(self.key, None)
        except Invalid as error:
            yield from (Problem(str(problem), self.path) for problem in error.problems)


@dataclass
class Ticks(Part):
    """A list, chosen from options that each have a caption."""

    macro = "ticks"
    ordered: ClassVar[bool] = False

    options: Sequence[tuple[str, str]] = ()

    def fill(self, holder: Json) -> Pairs:
        return ((self.name, chosen) for chosen in holder.get(self.key, ()))

    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        chosen = typed.getlist(self.name)
        if set(chosen) != set(holder.get(self.key, ())):
            holder[self.key] = chosen
        if not chosen:
            holder.pop(self.key, None)
        yield from ()


@dataclass
class OrderedTicks(Ticks):
    """A list whose order matters. Each tick has a box for its place; one with none comes last."""

    ordered = True

    def place(self, option: str) -> str:
        return f"{self.name}:place:{option}"

    def fill(self, holder: Json) -> Pairs:
        yield from super().fill(holder)
        for number, chosen in enumerate(holder.get(self.key, ()), 1):
            yield self.place(chosen), str(number)

    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        places = {n: typed.get(self.place(n), "").strip() for n in typed.getlist(self.name)}
        numbers = {n: int(t) for n, t in places.items() if t.isdecimal() and len(t) < 9}
        for name, text in places.items():
            if text and name not in numbers:
                yield Problem(f"The place of {name} is a whole number, not {text!r}.", self.path)
        if len(set(numbers.values())) < len(numbers):
            yield Problem(
                "Two of these have the same place in the order. Give each its own number.",
                self.path,
            )
        holder.pop(self.key, None)
        if places:
            holder[self.key] = sorted(places, key=lambda name: numbers.get(name, math.inf))


@dataclass
class Section(Part):
    """Parts under one heading, which read into the same mapping as their neighbours."""

    macro = "section"

    parts: Sequence[Part] = ()
    folded: bool = False  # until it holds something

    def fill(self, holder: Json) -> Pairs:
        return (pair for part in self.parts for pair in part.fill(holder))

    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        for part in self.parts:
            yield from part.read(typed, holder)

    def anchors(self, typed: Typed) -> Pairs:
        return (pair for part in self.parts for pair in part.anchors(typed))

    def holds_text(self, typed: Typed) -> bool:
        return any(any(typed.getlist(name)) for _, name in self.anchors(typed))


@dataclass
class Group(Section):
    """The parts of a nested mapping. Left blank, the mapping is left out."""

    def fill(self, holder: Json) -> Pairs:
        return super().fill(holder.get(self.key, {}))

    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        inner = dict(holder.get(self.key, {}))
        yield from super().read(typed, inner)
        if inner or holder.get(self.key) == {}:
            holder[self.key] = inner
        else:
            holder.pop(self.key, None)

    def anchors(self, typed: Typed) -> Pairs:
        yield self.field, self.name
        yield from super().anchors(typed)


@dataclass
class OneOf(Part):
    """Alternatives, each named after its first field. Only the chosen one is read."""

    macro = "one_of"

    branches: Sequence[Section] = ()
    default: str = ""  # where the body has none of them; else the first

    def _chosen(self, typed: Typed) -> Section:
        return next((b for b in self.branches if b.key == typed.get(self.name)), self.branches[0])

    def fill(self, holder: Json) -> Pairs:
        given = (branch for branch in self.branches if branch.key in holder)
        empty = (branch for branch in self.branches if branch.key == self.default)
        chosen = next(given, None) or next(empty, self.branches[0])
        yield self.name, chosen.key
        for branch in self.branches:
            yield from branch.fill(holder if branch is chosen else {})

    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        chosen = self._chosen(typed)
        kept = {part.key for part in chosen.parts}
        for key in {part.key for branch in self.branches for part in branch.parts} - kept:
            holder.pop(key, None)
        problems = list(chosen.read(typed, holder))
        if chosen.parts and chosen.key not in holder and not problems:
            problems.append(Problem("Fill this in, or choose another way.", chosen.path))
        yield from problems

    def anchors(self, typed: Typed) -> Pairs:
        return self._chosen(typed).anchors(typed)


def lines(text: str) -> str:
    """A browser sends every line break as CR LF."""
    return text.replace("\r\n", "\n").replace("\r", "\n")
