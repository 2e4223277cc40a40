"""The body of an event tree: a branching tree or a scenario table, and its outcomes."""

import re
from collections.abc import Iterator
from typing import Any

from marshmallow import ValidationError, fields, pre_load, validate, validates_schema

from kb import limits
from kb.errors import Path
from kb.framework.schema import (
    Choice,
    Flag,
    ModelBody,
    Name,
    Named,
    Number,
    Reference,
    Strict,
    Text,
    about,
    show,
)
from kb.items import Json
from kb.kinds.fault_tree.schema import Formula
from kb.quantification import fuzzy_probability
from kb.quantification.fuzzy_probability import FuzzyFields, ScaleField
from kb.quantification.model_chains import FromField
from kb.quantification.reliability_data import Quantity
from kb.quantification.reliability_data.options import TimeFields

MAX_PATHS = 10_000
MAX_COLUMNS = 1_000
MAX_STEPS = 500_000  # along all the paths together

NUMBERS = ("probability", *fuzzy_probability.FORMS, "from")
VALUES = ("formula", *NUMBERS)
PATH_VALUES = (*VALUES, "happened", "otherwise")
TARGETS = ("sequence", "branch", "fork", "then")


class Notes(Strict):
    label = Text()
    description = Text()
    source = Text()
    attributes = Named(Text(), keys=Text())


class Valued(Notes, FuzzyFields, FromField):
    formula = Formula(
        metadata=about("A basic event, `{tree, gate}` or any other formula of a fault tree.")
    )
    probability = Quantity(metadata=about("A number, or an expression over parameters."))

    @validates_schema
    def _one_value(self, data: Json, **_: Any) -> None:
        given = [name for name in PATH_VALUES if name in data]
        if len(given) > 1:
            raise ValidationError(f"Give only one of `{given[0]}` and `{given[1]}`.", given[1])
        value = data.get("probability")
        if isinstance(value, int | float) and not 0 <= value <= 1:
            raise ValidationError(f"{value!r} is not a probability, in [0, 1].", "probability")


class FunctionalEvent(Valued):
    """With no value of its own, it is the basic event of the same name."""

    name = Name(required=True)


class EventTreeNode(Valued):
    set = Named(Flag(), keys=Reference(), metadata=about("House events, from here onwards."))
    sequence = Name(metadata=about("The path ends in this sequence."))
    branch = Name(metadata=about("The path goes on in this named branch."))
    fork = Name(metadata=about("The path forks on this functional event, into `paths`."))
    paths = fields.List(fields.Nested(lambda: EventTreePath()), validate=validate.Length(min=1))
    then = fields.Nested(lambda: EventTreeNode(), metadata=about("One more step, with no fork."))

    @validates_schema
    def _one_target(self, data: Json, **_: Any) -> None:
        if ("fork" in data) != ("paths" in data):
            raise ValidationError("Give both `fork` and `paths`, or neither.")
        if sum(name in data for name in TARGETS) != 1:
            raise ValidationError(f"Say where the path leads, by one of: {', '.join(TARGETS)}.")
        paths = data.get("paths", [])
        if name := _repeated(state_of(path) for path in paths):
            raise ValidationError(f"The state {name!r} is given twice.", "paths")
        sides = [path["happened"] for path in paths if "happened" in path]
        if len(sides) != len({*sides}):
            raise ValidationError("Two paths have the same `happened`.", "paths")
        if others := sum("otherwise" in path for path in paths):
            valued = sum(any(name in path for name in PATH_VALUES) for path in paths)
            if others > 1 or len(paths) == 1 or valued < len(paths):
                message = (
                    "Only one path of a fork may have `otherwise`, and the other paths must "
                    "have a value."
                )
                raise ValidationError(message, "paths")


class EventTreePath(EventTreeNode):
    state = Name(metadata=about("The state of the functional event. Default: yes or no."))
    happened = Flag(metadata=about("The functional event happened, or it did not."))
    otherwise = Flag(
        validate=validate.Equal(True, error="Write `otherwise: true`, or leave it out."),
        metadata=about("This path takes whatever the others leave."),
    )

    @validates_schema
    def _has_state(self, data: Json, **_: Any) -> None:
        if not data.keys() & {"state", "happened", "otherwise"}:
            raise ValidationError("Give the path a `state`.")


def state_of(path: Json) -> str:
    if "state" in path:
        return str(path["state"])
    return "otherwise" if "otherwise" in path else "yes" if path["happened"] else "no"


class States(fields.String):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str:
        if not isinstance(value, str):
            raise ValidationError(f'{show(value)} is not text. Put the states in quotes: "01-".')
        if not re.fullmatch(r"[01-]+", states := value.replace(" ", "")):
            raise ValidationError("Write 1 for happened, 0 for did not, and - for irrelevant.")
        return states


class ScenarioRow(Strict):
    sequence = Name(required=True)
    states = States(
        required=True,
        metadata=about("One character a functional event: 1 happened, 0 did not, - irrelevant."),
    )


class InitiatingEvent(Notes):
    name = Name()
    frequency = Quantity(metadata=about("A number, or an expression over parameters."))
    unit = Text(metadata=about("The unit of the frequency, such as per-year or per-flight."))
    tree = Reference(metadata=about("In place of `frequency`: the fault tree whose top it is."))
    gate = Name(metadata=about("A gate of that tree. Default: its top."))

    @validates_schema
    def _sound(self, data: Json, **_: Any) -> None:
        if isinstance(data.get("frequency"), int | float) and data["frequency"] < 0:
            raise ValidationError("A frequency cannot be below 0.", "frequency")
        if "tree" in data and "frequency" in data:
            raise ValidationError("Give only one of `frequency` and `tree`.", "tree")
        if "gate" in data and "tree" not in data:
            raise ValidationError("Give a `gate` only together with a `tree`.", "gate")


class EventTreeSequence(Notes):
    link = Reference(metadata=about("The event tree in which the sequence goes on."))


class EventTreeOutcome(Notes):
    sequences = fields.List(Name(), required=True, validate=validate.Length(min=1))
    severity = Name(metadata=about("Its row in a risk matrix."))
    loss = Number(metadata=about("The loss each time that it occurs, in `loss_unit`."))

    @validates_schema
    def _distinct(self, data: Json, **_: Any) -> None:
        if name := _repeated(iter(data["sequences"])):
            raise ValidationError(f"{name!r} is given twice.", "sequences")


class EventTreeBody(ModelBody, ScaleField, TimeFields):
    initiating_event = fields.Nested(InitiatingEvent)
    functional_events = fields.List(
        fields.Nested(FunctionalEvent),
        validate=validate.Length(max=MAX_COLUMNS),
        metadata=about("The columns of the tree, in order."),
    )
    tree = fields.Nested(EventTreeNode, metadata=about("The branching tree, from its root."))
    branches = Named(fields.Nested(EventTreeNode), metadata=about("Parts that are used again."))
    table = fields.List(
        fields.Nested(ScenarioRow),
        validate=validate.Length(min=1, max=MAX_PATHS),
        metadata=about("A scenario table, in place of `tree`. Its rows exclude each other."),
    )
    sequences = Named(fields.Nested(EventTreeSequence), metadata=about("Labels and links."))
    outcomes = Named(fields.Nested(EventTreeOutcome), metadata=about("Groups of sequences."))
    loss_unit = Text()
    mission_is = Choice(
        "run-time",
        "life",
        metadata=about("Whether parts must run for `mission_time` after a demand, or age over it."),
    )
    main = Text(metadata=about("The headline figure, such as `fire.frequency`."))

    @pre_load
    def _shallow(self, data: Any, **_: Any) -> Any:
        level = [data]
        for _depth in range(limits.NESTING):
            inner = (x.values() if isinstance(x, dict) else x for x in level if _nests(x))
            level = [x for values in inner for x in values if _nests(x)]
        if level:
            raise ValidationError("The tree nests too deeply. Move a part into `branches`.")
        return data

    @validates_schema
    def _one_form(self, data: Json, **_: Any) -> None:
        if ("tree" in data) == ("table" in data):
            raise ValidationError("Give either `tree` or `table`.")
        events = data.get("functional_events", [])
        if name := _repeated(event["name"] for event in events):
            raise ValidationError(f"{name!r} is given twice.", "functional_events")
        if "table" in data and "branches" in data:
            raise ValidationError(
                "An event tree with a `table` cannot have `branches`.", "branches"
            )
        if len(data.get("table", ())) * len(events) > MAX_STEPS:
            raise ValidationError(f"A table has at most {MAX_STEPS:,} cells.", "table")
        for index, row in enumerate(data.get("table", ())):
            if len(row["states"]) != len(events):
                message = f"Give one state for each of the {len(events)} `functional_events`."
                raise ValidationError({"table": {index: {"states": [message]}}})


def _nests(value: Any) -> bool:
    return isinstance(value, dict | list)


def _repeated(names: Iterator[str]) -> str | None:
    seen = set()
    for name in names:
        if name in seen:
            return name
        seen.add(name)
    return None


def nodes_below(node: Json, path: Path) -> Iterator[tuple[Json, Path]]:
    """A node and all that is written inside it, each with its place."""
    yield node, path
    if "then" in node:
        yield from nodes_below(node["then"], (*path, "then"))
    for index, inner in enumerate(node.get("paths", ())):
        yield from nodes_below(inner, (*path, "paths", index))


def nodes_of(body: Json) -> Iterator[tuple[Json, Path]]:
    if "tree" in body:
        yield from nodes_below(body["tree"], ("tree",))
    for name, node in body.get("branches", {}).items():
        yield from nodes_below(node, ("branches", name))
