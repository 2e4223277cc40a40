"""The shapes of the API's queries and answers, for OpenAPI."""

from functools import cache
from typing import Any

from marshmallow import Schema, fields, validate

from kb import limits
from kb.framework.schema import Choice, Strict, Text, about
from kb.quantification.verdicts.bands import WORST_LAST


def shape(name: str, /, *bases: type[Schema], **members: Any) -> type[Schema]:
    """A schema whose name shows in OpenAPI."""
    return type(name, bases or (Schema,), members)


def text(description: str = "", **details: Any) -> fields.String:
    details.setdefault("required", True)
    return fields.String(metadata=about(description) if description else {}, **details)


def whole(description: str = "", **details: Any) -> fields.Integer:
    details.setdefault("required", True)
    return fields.Integer(metadata=about(description) if description else {}, **details)


def many(schema: Any, **details: Any) -> Any:
    inner = fields.Nested(schema) if isinstance(schema, type) else schema
    return fields.List(inner, **{"required": True, **details})


@cache
def page_of(schema: type[Schema]) -> type[Schema]:
    cursor = text("Pass it as `cursor` for the next page; null on the last.", allow_none=True)
    return shape(f"{schema.__name__}Page", items=many(schema), next_cursor=cursor)


@cache
def list_of(schema: type[Schema]) -> type[Schema]:
    return shape(f"{schema.__name__}List", items=many(schema))


class AtQuery(Strict):
    at = Text(metadata=about("A version, a tag or an ISO 8601 time. Default: the newest version."))


class PageQuery(Strict):
    limit = fields.Integer(
        validate=validate.Range(1, limits.PAGE_SIZE), metadata=about("Default: 100.")
    )
    cursor = Text(metadata=about("The `next_cursor` of the page before."))


class AtPageQuery(AtQuery, PageQuery):
    pass


class PeriodQuery(PageQuery):
    since = Text(metadata=about("An ISO 8601 time."))
    until = Text(metadata=about("An ISO 8601 time."))


class Cause(Schema):
    message = text()
    item = text(required=False)
    field = text(required=False)
    file = text(required=False)
    line = whole(required=False)


class Problem(Schema):
    type = text()
    title = text()
    status = whole()
    detail = text()
    errors = many(Cause)
    assessment = whole("The id under which a failed assessment is logged.", required=False)


class Receipt(Schema):
    seq = whole("The entry's place in the audit log.")
    hash = text("The entry's SHA-256.")


class ItemKey(Schema):
    project = text()
    kind = text()
    name = text()


class Item(ItemKey):
    version = whole("The commit that made this revision.")
    etag = text()
    body = fields.Dict(required=True)


class FieldChange(Schema):
    field = text()
    before = fields.Raw(allow_none=True)
    after = fields.Raw(allow_none=True)


class Action(ItemKey):
    action = Choice("created", "changed", "deleted", required=True)


class ItemDiff(Action):
    changes = many(FieldChange, data_key="fields")


class Committed(Action):
    etag = text(allow_none=True)


class CommitSummary(Schema):
    version = whole()
    author = text()
    time = text()
    message = text()
    count = whole("How many items it changed.")
    projects = many(fields.String())
    proposal = whole(required=False)
    approved_by = text(required=False)
    receipt = fields.Nested(Receipt, required=True)


class Commit(CommitSummary):
    changes = many(Committed)


class Headline(Schema):
    figures = fields.Dict(fields.String(), fields.Float(allow_none=True), required=True)
    ranges = fields.Dict(fields.String(), fields.List(fields.Float()), required=True)
    verdict = text(allow_none=True)
    method = text(required=False)
    warnings = many(fields.String(), required=False)
    error = text("Why there are no figures.", required=False)


class SideBySide(Schema):
    model = text()
    kind = text()
    before = fields.Nested(Headline, allow_none=True)
    after = fields.Nested(Headline, allow_none=True)
    figure = text("The first figure that moves, or else the main one.", allow_none=True)
    ratio = fields.Float(allow_none=True)
    flipped = fields.Boolean(required=True, metadata=about("Whether the verdict changes."))


class Impact(SideBySide):
    scenario = text(allow_none=True)


class Risk(Schema):
    basis = text("`judged` or `computed`; null for a hazard that has neither.", allow_none=True)
    verdict = Choice(*WORST_LAST, required=True)
    advice = text("A fuzzy model's word for the verdict.", required=False, allow_none=True)
    reason = text(required=False)
    criterion = text(required=False, allow_none=True)
    severity = text(allow_none=True)
    likelihood = text(allow_none=True)
    figure = text(allow_none=True)
    value = fields.Float(required=True, allow_none=True)
    range = many(fields.Float(), allow_none=True, metadata=about("Where it is not one number."))
    unit = text("Of the value and the limit.", allow_none=True)
    limit = fields.Float(allow_none=True)
    level = text("Among the criterion's own bands.", required=False, allow_none=True)
    method = text(required=False, allow_none=True)


class TurnedHazard(Schema):
    project = text()
    name = text()
    label = text(allow_none=True)
    status = text()
    owner = text(allow_none=True)
    before = fields.Nested(Risk, required=True)
    after = fields.Nested(Risk, required=True)


class Preview(Schema):
    checked_at = whole("The version that the diff and the impact are against.")
    diff = many(ItemDiff)
    impact = many(Impact)
    hazards = many(TurnedHazard)
    warnings = many(fields.String())


class Review(Schema):
    action = Choice("approved", "rejected", "withdrawn", "rechecked", required=True)
    actor = text()
    time = text()
    comment = text()


class ProposalSummary(CommitSummary):
    id = whole()
    status = Choice("open", "approved", "rejected", "withdrawn", required=True)
    version = whole("The commit that its approval made.", allow_none=True)
    reviews = many(Review)


class Proposal(ProposalSummary, Preview):
    overtaken = fields.Boolean(required=True, metadata=about("Other commits changed its impact."))
    conflicts = many(Cause)


class DryRun(Preview):
    dry_run = fields.Boolean(required=True)


class NewCommit(Commit):
    changed = fields.Boolean(required=True)
    warnings = many(fields.String())


class NoChange(Schema):
    changes = many(Committed)
    version = whole()
    changed = fields.Boolean(required=True)
    warnings = many(fields.String())


def either(*schemas: type[Schema]) -> dict[str, Any]:
    return {"content": {"application/json": {"schema": {"anyOf": list(schemas)}}}}


CHANGE_RESPONSES = {200: either(NoChange, DryRun), 201: either(NewCommit, Proposal)}
