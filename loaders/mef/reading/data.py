"""Basic events, house events, parameters and common-cause groups."""

from collections.abc import Iterator

from kb.engines.expressions.syntax import Node, Variable
from kb.errors import suggest
from kb.items import Draft, Json
from kb.quantification.reliability_data.probability import FORMS
from kb.units import AS_WRITTEN
from loaders.mef.reading.definitions import Definition, Definitions
from loaders.mef.reading.elements import Element, Refused, counted, truth, unsupported, whole
from loaders.mef.reading.expressions import as_fields, expression, quantity, sole_expression
from loaders.mef.reading.units import can_convert, needs_converting
from loaders.mef.vocabulary import CCF_MODELS, TYPES, UNITS, first_level

# A stored item keeps what a file cannot say, such as its source.
_NOTES = frozenset(("label", "attributes"))
_FIELDS = _NOTES | {*FORMS, "class", "scale", "value", "unit", "members", "model", "factors"}
_FIELDS |= {"prior", "evidence", "evidence_tags"}
# Stands for a parameter that was refused, so that its users raise no false alarm.
_STAND_IN = 0.5


class Data:
    def __init__(self, definitions: Definitions) -> None:
        self.definitions = definitions
        self.trees: list[Node] = []  # every expression outside a parameter
        parameters = definitions.of["parameter"]
        self.classes = {p.name for p in parameters if p.ours.get("kind") == "probability-class"}

    def events(self) -> Iterator[Draft]:
        shared: dict[Definition, Json] = {}
        for group in self.definitions.of["CCF-group"]:
            with self.definitions.reporting(group.scope.file):
                total, body = self._group(group)
                shared |= dict.fromkeys(self.definitions.members[group], total)
                yield _draft("ccf-group", group, body)
        for event in (*self.definitions.of["basic-event"], *self.definitions.of["house-event"]):
            try:
                value = shared.get(event) or self._event(event)
            except Refused as error:
                self.definitions.report(event.scope.file, error)
                value = {}
            yield _draft("basic-event", event, value)

    def parameters(self) -> Iterator[Draft]:
        """Call it last: how units are read depends on every use."""
        nodes: dict[str, Node] = {}
        units: dict[str, str] = {}
        for found in self.definitions.of["parameter"]:
            nodes[found.name] = _STAND_IN
            with self.definitions.reporting(found.scope.file):
                nodes[found.name] = self._expression(found)
                if found.ours.get("conversion", nodes[found.name]) != nodes[found.name]:
                    raise Refused(found.element, "This factor converts units, and was changed.")
                if (unit := _unit(found.element)) and "unit" not in found.ours:
                    units[found.name] = unit
        convert = any(map(needs_converting, units.values())) and can_convert(
            units, nodes, self.trees
        )
        for found in self.definitions.of["parameter"]:
            node = nodes[found.name]
            if found.name in self.classes:
                with self.definitions.reporting(found.scope.file):
                    yield _draft("probability-class", found, self._probability(found, node))
            elif "conversion" not in found.ours:
                plain = isinstance(node, float)
                value = {"value": node} if plain else as_fields(node, failure=False)
                yield _draft("parameter", found, value | self._unit(found, units, convert))

    def _unit(self, found: Definition, units: dict[str, str], convert: bool) -> Json:
        written, unit = found.element.get("unit"), units.get(found.name)
        if needs_converting(unit):
            message = f"{found.name!r} is in {written}, and is " + (
                "converted to hours. SCRAM takes the number as written, so its result differs."
                if convert
                else "taken as written, since the file may convert it itself. Check that it does."
            )
            self.definitions.warn(found.scope.file, found.line, message)
            unit = unit if convert else f"{unit}{AS_WRITTEN}"
        unit = unit or found.ours.get("unit")
        if written and not unit:
            found.notes.setdefault("attributes", {})["unit"] = written
        return {"unit": unit} if unit else {}

    def _expression(self, found: Definition) -> Node:
        content = counted(found.element, found.content, 1, "one expression")
        return expression(content[0], self.definitions, found.scope)

    def _event(self, event: Definition) -> Json:
        if event.type == "basic-event":
            return self._probability(event, self._expression(event)) if event.content else {}
        if not event.content:
            message = f"The house event {event.name!r} has no value, and is false."
            self.definitions.warn(event.scope.file, event.line, message)
            return {"probability": False}
        (element,) = counted(event.element, event.content, 1, "one constant")
        if element.tag not in ("constant", "bool"):
            raise unsupported(element, ["constant"])
        return {"probability": truth(element)}

    def _probability(self, found: Definition, node: Node) -> Json:
        if isinstance(node, float):
            return {"probability": node}
        self.trees.append(node)
        if found.type != "parameter" and isinstance(node, Variable) and node.name in self.classes:
            return {"class": node.name}
        fields = as_fields(node, failure=True)
        if "time_unit" in found.ours:
            if "failure" not in fields:
                raise Refused(found.element, "A unit of time goes only with a failure model.")
            fields["failure"]["time_unit"] = found.ours["time_unit"]
        return fields

    def _group(self, group: Definition) -> tuple[Json, Json]:
        """The probability of each member, and the group's body."""
        written = group.element.get("model", "")
        if written not in CCF_MODELS:
            known = ", ".join(CCF_MODELS)
            message = f"The model {written!r} is not one of: {known}.{suggest(written, CCF_MODELS)}"
            raise Refused(group.element, message)
        for part in group.content:
            if part.tag not in ("members", "distribution", "factors", "factor"):
                raise unsupported(part, ["members", "distribution", "factors"])
        totals = [part for part in group.content if part.tag == "distribution"]
        (total,) = counted(group.element, totals, 1, "one <distribution>")
        members = [member.name for member in self.definitions.members[group]]
        factors = self._factors(group, first_level(CCF_MODELS[written], len(members)))
        body = {"members": members, "model": CCF_MODELS[written], "factors": factors}
        if not len(total):
            return {}, body
        return self._probability(group, sole_expression(total, self.definitions, group.scope)), body

    def _factors(self, group: Definition, first: int) -> list[float | str]:
        """A factor with no level has the one after the factor before it."""
        elements = [f for part in group.content if part.tag == "factors" for f in part]
        by_level: dict[int, Node] = {}
        level = first - 1
        for element in elements + [part for part in group.content if part.tag == "factor"]:
            if element.tag != "factor":
                raise unsupported(element, ["factor"])
            level = whole(element, "level") if "level" in element.attrib else level + 1
            if level in by_level:
                raise Refused(element, f"The factor of level {level} is given twice.")
            by_level[level] = sole_expression(element, self.definitions, group.scope)
        if group.element.get("model") == "beta-factor" and by_level.keys() == {2}:
            first = 2  # β is often written as MGL's first factor
        levels = sorted(by_level)
        if levels != list(range(first, first + len(levels))):
            given = ", ".join(map(str, levels))
            message = f"The factors' levels must run from {first} with no gap, and are {given}."
            raise Refused(group.element, message)
        self.trees += by_level.values()
        return [quantity(by_level[level]) for level in levels]


def undefined_events(definitions: Definitions) -> Iterator[Draft]:
    """They hold no field, so an event that is stored under the name stays as it is."""
    defined = {e.name for kind in ("basic-event", "house-event") for e in definitions.of[kind]}
    names = list(definitions.undefined)
    for name, (file, line) in definitions.undefined.items():
        if name in defined:
            error = f"{name!r} is not defined under this name, which another event takes."
            definitions.refuse(file, line, error)
        else:
            yield Draft("basic-event", name, {}, None, file, {(): line}, frozenset())
    for name in names[:10]:
        message = f"The event {name!r} is not defined in the MEF files, so they give it no value."
        definitions.warn(*definitions.undefined[name], message + suggest(name, defined))
    if len(names) > 10:
        message = f"{len(names) - 10:,} more events are not defined, from {names[10]!r} on."
        definitions.warn(*definitions.undefined[names[10]], message)


def _unit(element: Element) -> str | None:
    unit = element.get("unit")
    if unit is not None and unit not in UNITS and unit not in TYPES:
        known = [*UNITS, *TYPES]
        raise Refused(element, f"The unit {unit!r} is not one of: {', '.join(known)}.")
    return UNITS.get(unit or "")


def _draft(kind: str, found: Definition, value: Json) -> Draft:
    fields = _FIELDS if value else _NOTES.intersection(found.notes)
    body = found.notes | value
    return Draft(kind, found.name, body, None, found.scope.file, {(): found.line}, fields)
