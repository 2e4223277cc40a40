"""The numbers of a net in one case: its constants, and its expressions worked out."""

import math
from dataclasses import replace

from marshmallow import ValidationError

from kb.engines.expressions.syntax import walk
from kb.errors import Invalid, Path, Problem
from kb.framework.case import Case
from kb.framework.schema import clean_number
from kb.items import Json
from kb.kinds.petri_net.structure import constant_order, quantities, references
from kb.quantification.reliability_data import quantity
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.expression import node_of
from kb.units import HOURS, parse

MOST_TOKENS = 10**9
LEAST_RATE, MOST_RATE = 1e-100, 1e30


def templates(body: Json) -> list[str]:
    return sorted(name for name, c in body.get("constants", {}).items() if "value" not in c)


def _on_own_clock(case: Case, body: Json) -> Case:
    """An expression's `mission_time` is the net's own."""
    hours = HOURS[body.get("time_unit", "hours")]
    options = {"mission_time": body["mission_time"] * hours} if "mission_time" in body else {}
    return replace(case, options=options)


def warn_of_assumptions(case: Case) -> None:
    """Distributions that are taken at their means, and failure models read at a default time."""
    body, project = case.item.body, case.item.key.project
    named = (case.knowledge.find(project, ref.kinds, ref.text) for ref in references(body))
    found = dependencies_of(named, case.knowledge)
    for node in (n for _, v in quantities(body) if isinstance(v, str) for n in walk(node_of(v))):
        found.note(node)
    for note in found.assumptions(_on_own_clock(case, body)).get("notes", ()):
        case.warn(note)


class NetNumbers:
    def __init__(self, case: Case, body: Json) -> None:
        self._unit = body.get("time_unit")
        self._case = _on_own_clock(case, body)
        self.constants: dict[str, float] = {}
        missing = [n for n in templates(body) if getattr(case.input(n), "value", None) is None]
        if missing:
            ask = "The template {0} has no value. Give it one, as in --set {0}=5."
            raise Invalid(*(self._problem(ask.format(n), ("constants", n)) for n in missing))
        for name in constant_order(body):
            self.constants[name] = self._constant(name, body["constants"][name])

    def _constant(self, name: str, constant: Json) -> float:
        override, path = self._case.input(name), ("constants", name, "value")
        if override is None:
            return self.real(constant["value"], path)
        try:
            stored = override.value is None
            value = self.real(constant["value"], path) if stored else clean_number(override.value)
            return clean_number(value * override.factor)
        except ValidationError as error:
            raise override.refuse(str(error)) from None

    def _problem(self, message: str, path: Path) -> Problem:
        return Problem(message, path, str(self._case.item.key))

    def refuse(self, message: str, path: Path) -> Invalid:
        return Invalid(self._problem(message, path))

    def real(self, value: float | str, path: Path) -> float:
        is_rate = path[-1] == "rate" and path[0] == "transitions" and self._unit
        unit = parse(f"per {self._unit}") if is_rate else None
        number = quantity(self._case, value, path, self._unit, self.constants, unit)
        if not abs(number) <= MOST_RATE:
            state = "has no value yet" if math.isnan(number) else f"is beyond {MOST_RATE:g}"
            raise self.refuse(f"{value} {state}.", path)
        return number

    def rate(self, value: float | str, path: Path) -> float:
        number = self.real(value, path)
        if number and number < LEAST_RATE:
            need = "may not be negative" if number < 0 else f"is 0, or at least {LEAST_RATE:g}"
            raise self.refuse(f"{_shown(value, number)}: a {path[-1]} {need}.", path)
        return number

    def whole(self, value: float | str, path: Path, least: int = 0) -> int:
        number = self.real(value, path)
        if abs(number - round(number)) > 1e-9 or not least <= round(number) <= MOST_TOKENS:
            need = f"a whole number from {least} to {MOST_TOKENS:,} is needed"
            raise self.refuse(f"{_shown(value, number)}: {need}.", path)
        return round(number)


def _shown(value: float | str, number: float) -> str:
    return f"{value} is {number:.10g}" if isinstance(value, str) else f"It is {number:.10g}"
