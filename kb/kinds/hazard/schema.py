"""The body of a hazard: the record that Regulation (EU) 402/2013, annex I, 4.1.2 asks for."""

from typing import Any

from marshmallow import ValidationError, fields, pre_load, validate, validates_schema

from kb import limits
from kb.errors import suggest
from kb.framework.schema import Body, Choice, Day, Name, Reference, Strict, Text, about
from kb.items import Json

STATUSES = ("open", "resolved", "closed", "transferred", "cancelled")
PRINCIPLES = ("code-of-practice", "reference-system", "explicit-estimate")
STAGES = ("initial", "residual")
COMPUTED = ("model", "figure", "scenarios", "criterion")
OF_RISK = (*COMPUTED, *STAGES, "matrix")
SIDES = {"prevents": "causes", "mitigates": "consequences"}  # of the bow-tie
MOST_ENTRIES = 200

_NOT_BLANK = validate.Regexp(r"\s*\S", error="It is empty. Give it a text, or remove it.")


def _entries(inner: fields.Field[Any], description: str) -> fields.List[Any]:
    most = validate.Length(max=MOST_ENTRIES)
    return fields.List(inner, validate=most, metadata=about(description))


def _texts(description: str) -> fields.List[Any]:
    return _entries(Text(validate=_NOT_BLANK), description)


class _Labelled(Strict):
    @pre_load
    def _from_text(self, data: Any, **_: Any) -> Any:
        return {"label": data} if isinstance(data, str) else data


class Control(_Labelled):
    label = Text(required=True, validate=_NOT_BLANK, metadata=about("The measure."))
    prevents = _texts("The causes that it stands against.")
    mitigates = _texts("The consequences that it limits.")
    event = Reference(metadata=about("The basic event that stands for its failure."))
    gate = Name(metadata=about("The gate that stands for its failure."))
    tree = Reference(metadata=about("The fault tree with that gate. Default: the model."))
    owner = Text()
    evidence = Text(metadata=about("What shows that it is in place and works."))

    @validates_schema
    def _one_failure(self, data: Json, **_: Any) -> None:
        if "event" in data and "gate" in data:
            raise ValidationError("Give only one of `event` and `gate`.", "gate")
        if "tree" in data and "gate" not in data:
            raise ValidationError("Give a `tree` only together with a `gate`.", "tree")


class Action(_Labelled):
    label = Text(required=True, validate=_NOT_BLANK, metadata=about("What is to be done."))
    owner = Text()
    due = Day(metadata=about("A date, such as 2027-01-31."))
    done = Day(metadata=about("The date on which it was completed."))


class Rating(Strict):
    severity = Name(metadata=about("A row of the matrix."))
    likelihood = Name(metadata=about("A column of the matrix."))


class HazardBody(Body):
    status = Choice(*STATUSES, metadata=about("Default: open."))
    owner = Text(metadata=about("The role or the organisation that controls it."))
    origin = Text(metadata=about("Where it was identified, such as a study or a report."))
    principle = Choice(*PRINCIPLES, metadata=about("The principle by which its risk is accepted."))
    causes = _texts("The threats that can lead to it.")
    consequences = _texts("What it can lead to.")
    controls = _entries(fields.Nested(Control), "The barriers against causes and consequences.")
    assumptions = _texts("What must hold for the risk to be as stated.")
    actions = _entries(fields.Nested(Action), "Who does what about it, and by when.")
    evidence = Text(metadata=about("What shows that its measures are met. Closing needs it."))
    transferred_to = Text(metadata=about("The party that is to control it from now on."))
    transfer_accepted = Day(metadata=about("The date on which that party agreed."))

    matrix = Reference(
        metadata=about("The criterion with the risk matrix. Default: the project's only one.")
    )
    initial = fields.Nested(Rating, metadata=about("The judged risk before controls."))
    residual = fields.Nested(Rating, metadata=about("The judged risk after controls."))

    model = Reference(metadata=about("The model that computes its risk."))
    figure = Text(metadata=about("The model's figure. Default: the one that the criterion judges."))
    scenarios = fields.List(
        Reference(),
        validate=validate.Length(max=limits.COMPARED_SCENARIOS),
        metadata=about("Scenarios that describe its conditions, applied in this order."),
    )
    criterion = Reference(metadata=about("The limits for the figure. Default: the model's."))

    @validates_schema
    def _needs_a_model(self, data: Json, **_: Any) -> None:
        for name in COMPUTED:
            if data.get(name) and "model" not in data:
                other = " For a judged risk, write `matrix`." if name == "criterion" else ""
                raise ValidationError(f"Give this only together with a `model`.{other}", name)

    @validates_schema
    def _barriers_have_a_place(self, data: Json, **_: Any) -> None:
        for index, control in enumerate(data.get("controls", ())):
            for side, listed in SIDES.items():
                known = data.get(listed, ())
                if lost := [text for text in control.get(side, ()) if text not in known]:
                    message = f"{lost[0]!r} is not among its {listed}.{suggest(lost[0], known)}"
                    raise ValidationError({"controls": {index: {side: [message]}}})


def status_of(body: Json) -> str:
    return str(body.get("status", "open"))
