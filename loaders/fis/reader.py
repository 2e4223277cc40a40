"""A .fis file as linguistic variables, a rule base and a hierarchy of one controller."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from kb import limits
from kb.engines.inference.rule_text import rule_text
from kb.engines.inference.rules import And, Conclusion, Is, Not, Or, Rule, joined
from kb.errors import Invalid, Path, Problem, suggest
from kb.items import Draft, Json
from kb.quantification.linguistic_terms import SHAPES
from loaders.accounting import Ledger, holds_number
from loaders.base import Loaded, ReadOptions, Source
from loaders.decoding import decode
from loaders.fis.sections import HELD, OPERATORS, PLAIN_MAXIMA, Section, sections_of

_SHAPE_NAMED = {matlab: (shape, parameters) for shape, (matlab, parameters) in SHAPES.items()}
_CORNERS = {"triangle": 3, "trapezoid": 4, "pi_curve": 4}
_TERM = re.compile(r"'(.*)'\s*:\s*'(\w+)'\s*,(.*)")
_RULE = re.compile(r"([^,()]*),([^,()]*)\(([^()]*)\)\s*:\s*([12])")
_SYSTEM_KEYS = re.compile(
    "name|type|num(inputs|outputs|rules)|(and|or|imp|agg|defuzz)method"
    "|version|disablestructuralchecks"  # these two bear on no number
)
_VARIABLE_KEYS = re.compile("name|range|nummfs|mf[0-9]+")


def read(sources: Sequence[Source], options: ReadOptions) -> Loaded:
    loaded = Loaded()
    for source in sources:
        try:
            text, warnings = decode(source, options.encoding)
            loaded.problems += warnings
            reader = _Reader(sections_of(text, source.name), loaded.problems)
            loaded.drafts += reader.drafts(options.name, PurePath(source.name).stem)
            loaded.problems += _unread(reader.sections, Ledger(source.name, options.ignore))
        except Invalid as error:
            loaded.fail(error)
    return loaded


def _unread(sections: dict[str, Section], ledger: Ledger) -> list[Problem]:
    for title, section in sections.items():
        known = _SYSTEM_KEYS if title == "system" else _VARIABLE_KEYS
        for key, (value, line) in section.entries.items():
            if not known.fullmatch(key):
                what = f"The setting {key[:60]!r} of [{section.title}]"
                ledger.unread(what, key, line, weighty=title != "system" and holds_number(value))
    return ledger.problems


@dataclass
class _Variable:
    section: Section
    name: str
    body: Json = field(default_factory=dict)
    lines: dict[Path, int] = field(default_factory=dict)


class _Reader:
    def __init__(self, sections: dict[str, Section], problems: list[Problem]) -> None:
        self.sections, self.problems = sections, problems
        self.system = sections["system"]
        self.rules = sections.get("rules") or Section("Rules", self.system.file, self.system.line)
        self.sugeno = self.choice("Type", {"mamdani": "", "sugeno": "sugeno"}) == "sugeno"

    def drafts(self, chosen: str | None, stem: str) -> list[Draft]:
        system, names = self.system, list[str]()
        name = chosen or self.name(system, "Name", system.text("Name", "") or stem, ())
        inputs, outputs = (list(self.variables(side, names)) for side in ("Input", "Output"))
        for variable in inputs + outputs:
            self.fill(variable, [v.name for v in inputs] if variable in outputs else None)
        self.count(system, "NumRules", len(self.rules.rows))
        for variable in outputs if self.sugeno else ():
            self.widen(variable, inputs)

        # Other systems may have variables of the same names, with other terms.
        item = {v.name: f"{name}.{v.name}" for v in inputs + outputs}
        rules = list(self.read_rules(inputs, outputs))
        rule_base = {
            "inputs": {v.name: item[v.name] for v in inputs},
            "outputs": {v.name: item[v.name] for v in outputs},
            **self.operators(outputs),
            "rules": [rule_text(rule) for rule, _ in rules],
        }
        lines: dict[Path, int] = {("rules", k): line for k, (_, line) in enumerate(rules)}
        lines |= {(): system.line} | {(f,): system.line_of(k) for k, (f, _) in OPERATORS.items()}
        for side, variables in (("inputs", inputs), ("outputs", outputs)):
            lines |= {(side, v.name): v.section.line for v in variables}
        hierarchy = {
            "inputs": {v.name: {"variable": item[v.name]} for v in inputs},
            "nodes": {name if outputs[1:] else outputs[0].name: {"rule_base": name}},
            "outputs": [v.name for v in outputs],
        }
        found = [("linguistic-variable", item[v.name], v.body, v.lines) for v in inputs + outputs]
        found += [("rule-base", name, rule_base, lines)]
        found += [("fuzzy-hierarchy", name, hierarchy, {(): system.line})]
        return [
            Draft(kind, own, body, file=system.file, lines=at, only=frozenset(HELD[kind]))
            for kind, own, body, at in found
        ]

    def warn(self, section: Section, key: str, message: str) -> None:
        self.problems.append(section.problem(key, message, warning=True))

    def choice(self, key: str, words: dict[str, str]) -> str:
        word = self.system.text(key).lower()
        if word not in words:
            message = (
                f"{key} {word[:60]!r} is not one of: {', '.join(words)}.{suggest(word, words)}"
            )
            raise Invalid(self.system.problem(key, message))
        return words[word]

    def operators(self, outputs: list[_Variable]) -> Json:
        found = {"inference": "sugeno"} if self.sugeno else {}
        for key, (name, words) in OPERATORS.items():
            # MATLAB writes these two for a Sugeno system too, and itself takes no notice of them.
            if not (self.sugeno and name in ("implication", "aggregation")):
                found[name] = self.choice(key, words)
        if all(variable.body["range"][0] >= 0 for variable in outputs):
            found["defuzzifier"] = PLAIN_MAXIMA.get(found["defuzzifier"], found["defuzzifier"])
        return found

    def widen(self, output: _Variable, inputs: list[_Variable]) -> None:
        """A Sugeno output's range takes no part in its value, so files often leave it empty."""
        ends, ranges = output.body["range"], {v.name: v.body["range"] for v in inputs}
        if len(ends) != 2 or -math.inf < ends[0] < ends[1] < math.inf:
            return
        values = [
            term["constant"]
            + sum(end(k * x for x in ranges[name]) for name, k in term.get("linear", {}).items())
            for term in output.body["terms"].values()
            for end in (min, max)
        ]
        low, high = min(values, default=0.0), max(values, default=0.0)
        ends[:] = [low, high if high > low else low + max(abs(low), 1)]
        message = f"The range is empty or endless, and becomes {ends}, which holds the conclusions."
        self.warn(output.section, "Range", message)

    def count(self, section: Section, key: str, found: int) -> None:
        if (stated := section.text(key, str(found))) != str(found):
            self.warn(
                section, key, f"{key} is {stated[:20]}, but the file has {found}. Those are used."
            )

    def name(self, section: Section, key: str, written: str, taken: Collection[str]) -> str:
        """A name that is allowed, and that is not yet taken."""
        written = unicodedata.normalize("NFC", written.strip())
        stem = written[: limits.NAME_LENGTH // 2 - 5].strip() or section.title
        name, copies = stem, 1
        while name in taken:
            copies += 1
            name = f"{stem} {copies}"
        if name != written:
            why = "is given twice" if copies > 1 else "is empty or too long"
            self.warn(section, key, f"The name {written[:100]!r} {why}, so it becomes {name!r}.")
        return name

    def variables(self, side: str, names: list[str]) -> Iterator[_Variable]:
        count = sum(title.startswith(side.lower()) for title in self.sections)
        for number in range(1, max(count, 1) + 1):
            if (section := self.sections.get(f"{side.lower()}{number}")) is None:
                raise Invalid(self.system.problem(f"Num{side}s", f"[{side}{number}] is missing."))
            names.append(self.name(section, "Name", section.text("Name"), names))
            yield _Variable(section, names[-1])
        self.count(self.system, f"Num{side}s", count)

    def fill(self, variable: _Variable, inputs: list[str] | None) -> None:
        """Read the range and the terms. `inputs` is None for an input."""
        section, terms = variable.section, dict[str, Json]()
        ends = section.numbers("Range", section.text("Range"))
        variable.body = {"range": ends, "terms": terms}
        variable.lines = {(): section.line, ("range",): section.line_of("Range")}
        count = sum(bool(re.fullmatch("mf[0-9]+", key)) for key in section.entries)
        self.count(section, "NumMFs", count)
        for key in (f"MF{number}" for number in range(1, count + 1)):
            if not (found := _TERM.fullmatch(section.text(key))):
                raise Invalid(
                    section.problem(key, "Expected a term such as 'low':'trimf',[0 1 2].")
                )
            name = self.name(section, key, found[1], terms)
            numbers = section.numbers(key, found[3])
            try:
                terms[name], spare = _term(
                    found[2].lower(), numbers, ends, inputs if self.sugeno else None
                )
            except ValueError as error:
                raise Invalid(section.problem(key, str(error))) from None
            if any(spare):  # a list may be padded with zeros
                taken = len(numbers) - len(spare)
                self.warn(section, key, f"{found[2]} takes {taken} numbers. {spare} was not read.")
            variable.lines["terms", name] = section.line_of(key)

    def read_rules(
        self, inputs: list[_Variable], outputs: list[_Variable]
    ) -> Iterator[tuple[Rule, int]]:
        for text, line in self.rules.rows:
            try:
                if rule := _rule(text, inputs, outputs):
                    yield rule, line
                    continue
                message, warning = "The rule concludes nothing, and is left out.", True
            except ValueError as error:
                message, warning = str(error), False
            self.problems.append(Problem(message, file=self.rules.file, line=line, warning=warning))


def _term(
    matlab: str, p: list[float], ends: list[float], inputs: list[str] | None
) -> tuple[Json, list[float]]:
    """The term, and the numbers that it has no use for. `inputs` is given for Sugeno's alone."""
    if inputs is not None:
        if (matlab, len(p)) not in (("constant", 1), ("linear", len(inputs) + 1)):
            raise ValueError(
                f"Expected 'constant' with 1 number, or 'linear' with {len(inputs) + 1}."
            )
        slopes = dict(zip(inputs, p, strict=False))
        return ({"linear": slopes} if matlab == "linear" else {}) | {"constant": p[-1]}, []
    if matlab not in _SHAPE_NAMED:
        hint = suggest(matlab, _SHAPE_NAMED) or f" Known: {', '.join(_SHAPE_NAMED)}."
        raise ValueError(
            f"There is no membership function {matlab[:60]!r} for this variable.{hint}"
        )
    shape, names = _SHAPE_NAMED[matlab]
    count = len(names) or _CORNERS.get(shape, 2)
    # A fourth corner of a triangle more likely means a trapezoid than nothing.
    if len(p) < count or (shape == "triangle" and any(p[count:])):
        raise ValueError(f"{matlab} takes {count} numbers, not {len(p)}.")
    p, spare = p[:count], p[count:]
    if not names:
        if shape == "trapezoid" and math.inf in map(abs, p):
            finite = [x for x in p + ends if math.isfinite(x)] or [0.0]
            low, high = min(finite), max(finite)
            p = [low, low, *p[2:]] if p[0] == -math.inf else p  # an endless shoulder
            p = [*p[:2], high, high] if p[3] == math.inf else p
        return {shape: p}, spare
    even = ("sigma", "width")  # their sign makes no difference
    named = {n: abs(x) if n.endswith(even) else x for n, x in zip(names, p, strict=True)}
    return {shape: named}, spare


def _rule(text: str, inputs: list[_Variable], outputs: list[_Variable]) -> Rule | None:
    if not (found := _RULE.fullmatch(text)):
        raise ValueError(f"Expected a rule such as `1 2, 1 (1) : 1`, but found {text[:60]!r}.")
    asked, concluded = _choices(found[1], inputs, "input"), _choices(found[2], outputs, "output")
    if not concluded:
        return None
    if not asked:
        raise ValueError("The rule has no condition: every input is 0.")
    parts = [Not(Is(c.variable, c.term)) if c.negated else Is(c.variable, c.term) for c in asked]
    try:
        weight = float(found[3])
    except ValueError:
        raise ValueError(f"The weight {found[3][:60]!r} is not a number.") from None
    return Rule(joined(And if found[4] == "1" else Or, parts), tuple(concluded), weight)


def _choices(text: str, variables: list[_Variable], side: str) -> list[Conclusion]:
    """A term's number for each variable: 0 for any, and negative for `not`."""
    if len(words := text.split()) != len(variables):
        raise ValueError(f"The rule has {len(words)} {side}s, but the system has {len(variables)}.")
    choices = []
    for word, variable in zip(words, variables, strict=True):
        terms = list(variable.body["terms"])
        whole = re.fullmatch(r"([-+]?[0-9]{1,9})(\.0*)?", word)
        if not whole and re.fullmatch(r"[-+]?[0-9]+\.[0-9]+", word):
            raise ValueError(
                f"{word[:20]} is a term with a hedge, such as `very` or `somewhat`, as Octave and "
                "fuzzylite write it. Hedges are not supported: give the hedged term a membership "
                "function of its own."
            )
        if not whole or abs(number := int(whole[1])) > len(terms):
            raise ValueError(
                f"{variable.name} has {len(terms)} terms, so {word[:20]!r} names none."
            )
        if number:
            choices.append(Conclusion(variable.name, terms[abs(number) - 1], number < 0))
    return choices
