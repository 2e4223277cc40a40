"""The form that asks for an assessment, from a model's inputs, analyses and options."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from api.web.forms import codecs
from api.web.forms.editors import MOST_SUGGESTIONS
from api.web.forms.grids import NamedValues
from api.web.forms.parts import Box, Group, OrderedTicks, Pairs, Part, Section, Ticks, Typed
from api.web.forms.schemas import parts_of
from api.web.notation import caseless
from kb.assessment.plan import scenarios_for, targets_of
from kb.assessment.request import AssessmentRequest
from kb.errors import Invalid, Problem
from kb.framework import registry
from kb.framework.kind import Input
from kb.items import Item, Json
from kb.versioning.catalogue import Catalogue

_MOST_UNFOLDED = 12
MOST_INPUTS = 500  # any others are set by name, like an event


@dataclass
class Settings(Part):
    """`set`, shared between a box for each input and a grid for every other name."""

    macro = "settings"

    inputs: Section
    others: NamedValues

    def _split(self, holder: Json) -> tuple[Json, Json]:
        given, boxed = holder.get("set", {}), {part.key for part in self.inputs.parts}
        rest = {name: value for name, value in given.items() if name not in boxed}
        return {k: v for k, v in given.items() if k in boxed}, {"set": rest} if rest else {}

    def fill(self, holder: Json) -> Pairs:
        boxed, rest = self._split(holder)
        yield from self.inputs.fill(boxed)
        yield from self.others.fill(rest)

    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        boxed, rest = self._split(holder)
        yield from self.inputs.read(typed, boxed)
        yield from self.others.read(typed, rest)
        for name in sorted(boxed.keys() & rest.get("set", {}).keys()):
            yield Problem("It is given twice: here, and among the inputs.", ("set", name))
        self.others.put(holder, boxed | rest.get("set", {}))

    def anchors(self, typed: Typed) -> Pairs:
        yield from self.inputs.anchors(typed)
        yield from self.others.anchors(typed)


def _input_box(name: str, found: Input) -> Box:
    span = "{} to {}".format(*map(codecs.flow, found.range)) if found.range else "a number"
    numbers = f"{span} {found.unit}".strip() if found.range or found.unit else ""
    takes = ", or ".join(filter(None, (numbers, ", ".join(found.terms))))
    is_title = found.label and not found.label.endswith(".")
    label, said = (found.label, f"`{name}`.") if is_title else (name, found.label)
    default = "" if found.default is None else codecs.VALUE.write(found.default)
    hint = f"{said} Give {takes}." if takes else said
    return Box(("set", name), label, codecs.VALUE, "short", found.terms, default, help=hint)


def _inputs(knowledge: Catalogue, model: Item) -> Section:
    targets = targets_of(knowledge, model)
    found = [
        (inner, each)
        for inner in targets.models
        for each in registry.model(inner.key.kind).inputs(inner, targets.snapshot)
    ][:MOST_INPUTS]
    uses = Counter(each.name for _, each in found)
    boxes = [
        _input_box(f"{inner.key.name}.{each.name}" if uses[each.name] > 1 else each.name, each)
        for inner, each in found
    ]
    needed = any(each.required for _, each in found)
    hint = "Give each a value, unless a scenario does." if needed else ""
    if any(box.placeholder for box in boxes):
        hint += " A blank box takes a scenario's value, or else the one that it shows in grey."
    return Section((), "Inputs", boxes, not needed and len(boxes) > _MOST_UNFOLDED, help=hint)


def _scenarios(knowledge: Catalogue, model: Item, begun: Json) -> list[Part]:
    labels = {s.key.name: s.body.get("label", "") for s in scenarios_for(knowledge, model)}
    names = list(dict.fromkeys([*labels, *begun.get("scenarios", [])]))
    each = "Also assess every scenario on its own, and compare"
    if isinstance(compared := begun.get("compare"), list):
        each = f"Also assess each of these on its own, and compare: {', '.join(map(str, compared))}"
    hint = "They apply in the order of their numbers, and a later one overrides an earlier one."
    ticks = OrderedTicks(
        ("scenarios",), "Scenarios", [(n, labels.get(n, "")) for n in names], help=hint
    )
    compare = Box(("compare",), each, codecs.VALUE, "tick", ("all",))
    return [*[ticks] * bool(names), *[compare] * bool(labels or compared)]


def begun_with(typed: Typed) -> Json:
    """What `request_parts` needs to know of a form that was sent."""
    begun: Json = {"scenarios": typed.getlist("scenarios")}
    with suppress(Invalid):  # reading the form says what is wrong with it
        begun["compare"] = codecs.VALUE.read(text) if (text := typed.get("compare")) else None
    return begun


def request_parts(knowledge: Catalogue, model: Item, begun: Json) -> list[Part]:
    """`begun` is the request that the form is to hold."""
    kind, project = registry.model(model.key.kind), model.key.project
    asked = parts_of(AssessmentRequest())
    names = sorted(targets_of(knowledge, model).names()[:MOST_SUGGESTIONS], key=caseless)
    others, factors = asked["set"], asked["multiply"]
    assert isinstance(others, NamedValues)
    assert isinstance(factors, NamedValues)
    factors.columns[0].label = "Factor"
    options = parts_of(kind.options(), ("options",))
    if isinstance(criterion := options["criterion"], Box):
        criterion.options = list(knowledge.names(project, "criterion"))
        criterion.placeholder = model.body.get("criterion", "")
    parts = _scenarios(knowledge, model, begun)
    hint = "Events, classes and parameters, for this assessment only. They apply after scenarios."
    others = replace(others, label="Set values", help=hint, names=names)
    parts.append(Settings(("set",), "", _inputs(knowledge, model), others))
    parts.append(replace(factors, label="Multiply values", names=names))
    if kind.analyses:
        parts.append(Ticks(("with",), "Analyses", list(kind.analyses.items())))
    parts.append(Group(("options",), "Options", list(options.values()), folded=True))
    return parts
