"""Put a `petri-net` together from the elements of an XML file, keeping each one's line."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from lxml.etree import _Element

from kb.engines.expressions.syntax import Variable, unparse
from kb.errors import Invalid, Path, Problem, suggest
from kb.items import Draft, Json
from loaders import xml
from loaders.accounting import Ledger, Shape, audit, line_of, tag
from loaders.base import Loaded, ReadOptions, Source

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"({_NUMBER})|([^\W\d]\w*)|\S")
_FUNCTIONS = ("abs", "ceil", "exp", "floor", "log", "max", "min", "mod", "pow", "sqrt")


def children(element: _Element, name: str) -> Iterator[_Element]:
    return element.iterchildren(f"{{*}}{name}")


def read_each(
    sources: Sequence[Source],
    options: ReadOptions,
    root_tag: str,
    net_tag: str,
    shapes: Mapping[str, Shape],
    read_net: Callable[["NetDraft", _Element], None],
) -> Loaded:
    """`read_net` fills in the draft of each net of each file."""
    loaded = Loaded()
    constants: list[str] = []
    for source in sources:
        try:
            root, warnings = xml.parse(source, options.encoding)
            nets = list(children(root, net_tag)) if tag(root) == root_tag else []
            if not nets:
                message = f"There is no <{net_tag}> inside a <{root_tag}> at the top of the file."
                raise Invalid(Problem(message, file=source.name))
        except Invalid as error:
            loaded.fail(error)
            continue
        loaded.problems += warnings
        ledger = Ledger(source.name, options.ignore)
        drawn = [
            net for net in nets if next(net.iter("{*}place", "{*}transition"), None) is not None
        ]
        for net in nets:
            if drawn and net not in drawn:
                what = f"The net {net.get('name') or net.get('id')!r}, which is empty,"
                ledger.unread(what, net_tag, line_of(net))
                continue
            draft = NetDraft(source, options, ledger, net, alone=len(drawn) <= 1)
            read_net(draft, net)
            constants += draft.body["constants"]
            draft.finish(loaded)
        audit(root, shapes, ledger)
        loaded.problems += ledger.problems
    for name in options.values:
        if name not in constants:
            message = f"No net here has a constant {name!r} to set.{suggest(name, constants)}"
            loaded.problems.append(Problem(message, file=sources[0].name, warning=True))
    return loaded


class NetDraft:
    def __init__(
        self, source: Source, options: ReadOptions, ledger: Ledger, net: _Element, alone: bool
    ) -> None:
        self.ledger = ledger
        self.source, self.options, self.alone = source, options, alone
        self.name = ""
        self.body: Json = {"constants": {}, "places": {}, "transitions": {}}
        self.notes: list[str] = []  # the texts of the drawing
        self._lines: dict[Path, int] = {(): line_of(net)}
        self._problems: list[Problem] = []
        self._warned: set[str] = set()

    def error(self, element: _Element, message: str) -> None:
        self._problems.append(Problem(message, file=self.source.name, line=line_of(element)))

    def warn(self, element: _Element, message: str) -> None:
        """Once, at the first place where it applies."""
        if message not in self._warned:
            self._warned.add(message)
            self._problems.append(
                Problem(message, file=self.source.name, line=line_of(element), warning=True)
            )

    def add(self, section: str, element: _Element, name: str | None) -> Json:
        """A new constant, place or transition, to be filled in."""
        name = (name or "").strip()
        if not name or name in self.body[section]:
            fault = f"{name!r} is defined twice." if name else f"This <{tag(element)}> has no name."
            self.error(element, fault)
            return {}
        self._lines[section, name] = line_of(element)
        entry: Json = self.body[section].setdefault(name, {})
        return entry

    def locate(self, node: Json, element: _Element, scale: float = 1) -> None:
        if not (element.get("x") and element.get("y")):
            return
        try:
            position = [scale * float(element.get(axis, "")) for axis in "xy"]
        except ValueError:
            position = [math.nan]
        if all(map(math.isfinite, position)):
            node["position"] = position
        else:
            self.warn(element, "A position that is not two numbers is left out.")

    def quantity(self, element: _Element, text: str) -> float | str:
        """A number, or an expression over the file's constants, rewritten in our own syntax."""
        text = text.strip()
        if re.fullmatch(rf"[-+]?{_NUMBER}", text):
            return float(text)
        if "#" in text:
            self.error(element, f"{text[:60]!r} depends on the marking, which is not supported.")
        elif re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", text):
            self.error(element, f"{text!r} is not a number. Write it with a decimal point.")
        else:
            return " ".join(self._word(element, token) for token in _TOKEN.finditer(text))
        return 1.0

    def _word(self, element: _Element, token: re.Match[str]) -> str:
        word, constants = token[0], self.body["constants"]
        if not token[2]:
            return {"[": "(", "]": ")"}.get(word, word)
        if word in constants:
            return unparse(Variable(word))
        if word.lower() not in _FUNCTIONS:
            self.error(element, f"The file defines no constant {word!r}.{suggest(word, constants)}")
        return word.lower()

    def arc(
        self, element: _Element, ends: tuple[str, str], count: float | str, inhibits: bool
    ) -> str | None:
        """Add an arc from `ends[0]` to `ends[1]`, and say which kind it turned out to be."""
        places, transitions = self.body["places"], self.body["transitions"]
        source, target = ends
        if source in places and target in transitions:
            place, transition, field = source, target, "inhibitors" if inhibits else "inputs"
        elif source in transitions and target in places and not inhibits:
            place, transition, field = target, source, "outputs"
        else:
            self.error(element, self._bad_arc(ends, inhibits))
            return None
        arcs = transitions[transition].setdefault(field, {})
        if place in arcs:
            self.error(element, f"The arc from {source!r} to {target!r} is given twice.")
        arcs[place] = count
        self._lines["transitions", transition, field, place] = line_of(element)
        return field

    def _bad_arc(self, ends: tuple[str, str], inhibits: bool) -> str:
        nodes = [*self.body["places"], *self.body["transitions"]]
        for end in ends:
            if end not in nodes:
                return f"There is no place or transition {end!r}.{suggest(end, nodes)}"
        rule = "lead from a place to" if inhibits else "join a place and"
        return f"The arc from {ends[0]!r} to {ends[1]!r} must {rule} a transition."

    def finish(self, loaded: Loaded) -> None:
        for name, constant in self.body["constants"].items():
            if name in self.options.values:
                constant["value"] = self.options.values[name]
            elif "value" not in constant:
                message = (
                    f"{name} is a template, with no value in the file. It takes one from "
                    f"--set {name}=5, on import or in each assessment."
                )
                place = self.source.name, self._lines["constants", name]
                self._problems.append(Problem(message, (), None, *place, warning=True))
        if not self.body["constants"]:
            del self.body["constants"]
        if notes := [note.strip() for note in self.notes if note.strip()]:
            self.body.setdefault("description", "\n".join(dict.fromkeys(notes)))
        loaded.problems += [problem for problem in self._problems if problem.warning]
        if errors := [problem for problem in self._problems if not problem.warning]:
            loaded.fail(Invalid(*errors))
            return
        name = (self.alone and self.options.name) or self.name
        loaded.drafts.append(
            Draft("petri-net", name, self.body, None, self.source.name, self._lines)
        )
