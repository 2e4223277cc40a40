"""The shapes of the hazard register, for OpenAPI."""

from typing import Any

from marshmallow import Schema, fields

from api.rest.schemas import AtQuery, PageQuery, Risk, many, shape, text, whole
from kb.framework.schema import Choice, Text, about
from kb.quantification.verdicts.bands import WORST_LAST
from kb.register.flags import FLAGS
from kb.register.selection import CHOICES


def _optional(description: str = "") -> fields.String:
    return text(description, allow_none=True)


def _nested(schema: type[Schema], description: str) -> Any:
    return fields.Nested(schema, required=True, allow_none=True, metadata=about(description))


def _counts() -> fields.Dict:
    return fields.Dict(fields.String(), fields.Integer(), required=True)


class ProjectAtQuery(AtQuery):
    project = Text()


class RegisterFilters(ProjectAtQuery):
    verdict = Choice(*CHOICES["verdict"], metadata=about("A band finds its advice too."))
    status = Choice(*CHOICES["status"])
    basis = Choice(*CHOICES["basis"])
    trend = Choice(*CHOICES["trend"])
    flag = Choice(*CHOICES["flag"])
    owner = Text(metadata=about("The owner of the hazard, or of an open action."))
    control = Text(metadata=about("The label of a control that the hazard relies on."))
    criterion = Text(metadata=about("As `project/name`."))
    severity = Text()
    likelihood = Text()
    text = Text(
        metadata=about("Words in the name, label, description, causes, consequences or tags.")
    )


class RegisterQuery(RegisterFilters, PageQuery):
    pass


class RegisterExportQuery(RegisterFilters):
    form = Choice("xlsx", "html", data_key="format", metadata=about("Default: xlsx."))


class HazardActionState(Schema):
    label = text()
    owner = _optional()
    due = _optional()
    done = _optional()
    overdue = fields.Boolean(required=True)


class EarlierRisk(Risk):
    version = whole("That of its assessment, where the row is not current.", allow_none=True)


class RegisterRow(Risk):
    project = text()
    kind = text("`hazard`, or the kind of a model that no hazard names.")
    name = text()
    label = _optional()
    status = _optional("Null for a model.")
    owner = _optional()
    model = _optional()
    scenarios = many(fields.String())
    state = Choice("current", "stale", "failed", "not-assessed", "needs-inputs", required=True)
    assessment = whole("Null for a client, and where there is none.", allow_none=True)
    warnings = many(fields.String())
    trend = _optional("worse, better, changed or steady; null if there is no earlier risk.")
    changed_by = whole("The version by which the risk was as it is now.", allow_none=True)
    previous = _nested(EarlierRisk, "Before the last change, or the last that is known.")
    next_action = _nested(HazardActionState, "The open action that is due first.")
    open_actions = whole()
    flags = many(Choice(*FLAGS))
    flag_reasons = fields.Dict(fields.String(), fields.String(), required=True)
    caused_by = many(
        shape("Culprit", version=whole(), author=text(), time=text(), message=text()),
        metadata=about("The commit behind `closed-unacceptable`; several until that is known."),
    )


class MatrixCount(Schema):
    likelihood = text()
    verdict = Choice(*WORST_LAST, required=True)
    judged = whole()
    computed = whole()


class CountedMatrix(Schema):
    criterion = text()
    label = _optional()
    rows = many(shape("MatrixCounts", severity=text(), cells=many(MatrixCount)))
    spread = whole("How many figures are ranges, counted in their likeliest column.")


class Register(Schema):
    version = whole()
    date = text("The day by which reviews and actions are overdue.")
    total = whole("The rows that pass the filter. The counts leave out cancelled hazards.")
    counts = _counts()
    got_worse = whole()
    flag_counts = _counts()
    matrices = many(CountedMatrix)
    shared_controls = many(
        shape("SharedControl", label=text(), count=whole(), hazards=many(fields.String()))
    )
    items = many(RegisterRow)
    next_cursor = _optional("Pass it as `cursor`, with the same filters; null on the last page.")


class ControlWorth(Schema):
    label = text()
    without = _nested(Risk, "The risk if it has failed: a what-if, which is not recorded.")
    ratio = fields.Float(required=True, allow_none=True)
    shared_count = whole("How many other hazards rely on it.")
    shared_with = many(fields.String())


class HazardRisk(RegisterRow):
    version = whole()
    date = text()
    initial = _nested(Risk, "As judged before controls.")
    residual = _nested(Risk, "As judged after controls.")
    notes = many(fields.String())
    actions = many(HazardActionState)
    controls = many(ControlWorth)


Refreshed = shape("Refreshed", assessments=many(fields.Integer()))
