"""The shapes of assessments and of what is said about them, for OpenAPI."""

from marshmallow import Schema, fields

from api.rest import schemas
from api.rest.schemas import many, shape, text, whole
from kb.framework.result_schema import schema_of
from kb.framework.schema import Choice, about
from kb.quantification.verdicts.schema import Verdict

STATUSES = ("done", "failed", "cancelled")
Progress = shape("Progress", stage=text(), fraction=fields.Float(allow_none=True))


class AssessmentSummary(Schema):
    id = whole()
    status = Choice("running", *STATUSES, required=True)
    model = text()
    kind = text()
    version = whole("The version of the knowledge that it used.")
    actor = text()
    time = text()
    software = text()
    method = text(allow_none=True)
    verdict = text(allow_none=True)
    figure = text("The name of the main figure.", allow_none=True)
    value = fields.Float(allow_none=True)
    range = fields.List(
        fields.Float(),
        allow_none=True,
        metadata=about("Its low and high, if it is fuzzy, bounded or estimated."),
    )
    follows = whole("The assessment that this one asks again.", allow_none=True)
    receipt = fields.Nested(schemas.Receipt, required=True)


class ListedAssessment(AssessmentSummary):
    stale = fields.Boolean(required=True, metadata=about("Its knowledge has changed since."))
    reassessed_by = whole(allow_none=True)


class Assessment(AssessmentSummary):
    recorded = fields.Boolean(required=True)
    result = fields.Dict(required=True, allow_none=True)
    warnings = many(fields.String())
    error = fields.Nested(shape("Failure", code=text(), errors=many(schemas.Cause)))
    progress = fields.Nested(Progress)


class ChangedSince(schemas.Action):
    used_version = whole(allow_none=True)
    current_version = whole(allow_none=True)


class PastAssessment(Assessment, ListedAssessment):
    request = fields.Dict(required=True)
    revisions = many(shape("UsedRevision", schemas.ItemKey, version=whole(), hash=text()))
    changed_since = many(ChangedSince)


class Compared(Schema):
    figures = fields.Dict(fields.String(), fields.Float(allow_none=True), required=True)
    ratio = fields.Float(allow_none=True, metadata=about("Its main figure over the base case's."))
    method = text()
    ranges = fields.Dict(fields.String(), fields.List(fields.Float()), required=True)
    verdict = fields.Nested(schema_of(Verdict))


class ResultExtras(Schema):
    method = text()
    comparison = fields.Dict(fields.String(), fields.Nested(Compared))
    chain = fields.Dict(metadata=about("The results of the models that fed this one."))
    batch = fields.Nested(
        shape(
            "BatchResult",
            columns=many(fields.String()),
            rows=many(fields.List(fields.Raw(allow_none=True))),
        )
    )


class Difference(Schema):
    field = text()
    recorded = fields.Raw(allow_none=True)
    replayed = fields.Raw(allow_none=True)
    tolerated = fields.Boolean(required=True)


class Conclusion(Schema):
    verdict = text(allow_none=True)
    reason = text("Of the verdict.", allow_none=True)
    figure = text("The name of the main figure.", allow_none=True)
    value = fields.Float(required=True, allow_none=True)
    range = many(fields.Float(), allow_none=True)
    refusal = text("Why there is no result.", allow_none=True)


class ChangedVerdict(Schema):
    of = text("`the model`, or a part such as `scenario fog` or `outcome fire`.")
    recorded = text(allow_none=True)
    replayed = text(allow_none=True)
    reason = text("Of the replayed verdict.", allow_none=True)


class Replay(Schema):
    id = whole()
    model = text()
    version = whole()
    actor = text("Who asked for the assessment.")
    time = text("Of the assessment.")
    matches = fields.Boolean(required=True)
    outcome = Choice("identical", "within tolerance", "differs", required=True)
    revisit = fields.Boolean(
        required=True,
        metadata=about("A verdict has changed, or only one of the two is a refusal."),
    )
    recorded = fields.Nested(Conclusion, required=True)
    replayed = fields.Nested(Conclusion, required=True)
    changed_verdicts = many(ChangedVerdict)
    recorded_software = text()
    replayed_software = text()
    tolerance = fields.Float(required=True)
    differences = many(Difference)


class Effect(schemas.ItemDiff):
    project = text("Null where the cause is the request.", allow_none=True)
    effect = fields.Float(allow_none=True, metadata=about("Of this change alone."))
    share = fields.Float(allow_none=True)
    note = text(required=False)


class Attribution(schemas.SideBySide):
    from_version = whole()
    to_version = whole()
    difference = fields.Float(allow_none=True)
    causes = many(Effect)
    interaction = fields.Float(allow_none=True, metadata=about("What the effects leave over."))
