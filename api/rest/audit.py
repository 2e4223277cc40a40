"""The audit log, its proofs, and tokens."""

from typing import Any

from flask import g
from flask_smorest import Blueprint
from marshmallow import INCLUDE, Schema, fields

from api.access import May
from api.rest import schemas
from api.rest.routing import json_body, load, route
from api.rest.schemas import list_of, many, page_of, shape, text, whole
from kb.audit.checkpoints import Checkpoint, hex_field
from kb.framework.schema import Choice, Name, Strict, Text, Whole, about
from kb.items import Json
from kb.knowledge_base import ENTRY_TYPES, ROLES, KnowledgeBase

log = Blueprint("audit", __name__, url_prefix="/audit")
tokens = Blueprint("tokens", __name__)


class AuditQuery(schemas.PeriodQuery):
    type = Choice(*ENTRY_TYPES)
    actor = Text()


class Entry(schemas.Receipt):
    class Meta:
        unknown = INCLUDE

    prev = text("The hash of the entry before.")
    time = text()
    type = Choice(*ENTRY_TYPES, required=True)
    subject = fields.Raw(required=True)
    actor = text()
    via = text("`local`, or `token:ID`.")
    content = fields.Dict(fields.String(), fields.String(), required=True)


class KeptReceipt(Strict):
    seq = Whole(required=True)
    hash = hex_field(32)


class VerifyRequest(Strict):
    checkpoint = fields.Nested(Checkpoint, metadata=about("One that the log must extend."))
    public_key = Text(metadata=about("The key that must have signed it."))
    receipts = many(KeptReceipt, required=False)


class Verification(Schema):
    ok = fields.Boolean(required=True)
    entries = whole()
    version = whole()
    head = text("The newest entry's hash.")
    checkpoint_size = whole(allow_none=True)
    problems = many(shape("Fault", seq=whole(allow_none=True), message=text()))


class InclusionQuery(Strict):
    seq = fields.Integer(required=True)
    size = fields.Integer(metadata=about("A checkpoint's size. Default: the log's."))


class ConsistencyQuery(Strict):
    old = fields.Integer(required=True, data_key="from", metadata=about("The older size."))
    new = fields.Integer(data_key="to", metadata=about("Default: the log's size."))


InclusionProof = shape("InclusionProof", InclusionQuery, proof=many(fields.String()))
ConsistencyProof = shape("ConsistencyProof", ConsistencyQuery, proof=many(fields.String()))


class TokenRequest(Strict):
    name = Name(required=True, metadata=about("The person or system, as the log will name them."))
    role = Choice(*ROLES, required=True)
    expires = Text(metadata=about("An ISO 8601 time."))


class Caller(Schema):
    name = text()
    role = Choice(*ROLES, required=True)


class Token(Caller):
    id = text()
    status = Choice("active", "revoked", "expired", required=True)
    expires = text(allow_none=True)
    actor = text("Who created or revoked it.")
    time = text()


@route(log, "GET", "", May.OVERSEE, {200: page_of(Entry)}, query=AuditQuery)
def list_entries(kb: KnowledgeBase, **query: Any) -> Json:
    """List the log, newest first. `hash` is the SHA-256 of the rest in RFC 8785 form"""
    return kb.audit(**query)


@route(log, "POST", "/verify", May.OVERSEE, {200: Verification}, body=VerifyRequest)
def verify(kb: KnowledgeBase) -> Json:
    """Check every entry, revision and result against its hash"""
    return kb.verify(**load(VerifyRequest(), json_body()))


@route(log, "GET", "/checkpoint", May.OVERSEE, {200: Checkpoint})
def checkpoint(kb: KnowledgeBase) -> Json:
    """Sign the log as it stands"""
    return kb.checkpoint()


@route(log, "GET", "/inclusion", May.OVERSEE, {200: InclusionProof}, query=InclusionQuery)
def inclusion_proof(kb: KnowledgeBase, **query: Any) -> Json:
    """The RFC 9162 proof that an entry is in the log of a given size"""
    return kb.inclusion_proof(**query)


@route(log, "GET", "/consistency", May.OVERSEE, {200: ConsistencyProof}, query=ConsistencyQuery)
def consistency_proof(kb: KnowledgeBase, **query: Any) -> Json:
    """The RFC 9162 proof that the log of one size extends that of another"""
    return kb.consistency_proof(**query)


@route(tokens, "GET", "/me", May.READ, {200: Caller})
def me(kb: KnowledgeBase) -> Json:
    """Whom this token stands for"""
    return {"name": g.holder.name, "role": g.holder.role}


@route(tokens, "GET", "/tokens", May.OVERSEE, {200: list_of(Token)})
def list_tokens(kb: KnowledgeBase) -> Json:
    """List the tokens, by id"""
    return {"items": kb.tokens()}


@route(
    tokens,
    "POST",
    "/tokens",
    May.MANAGE,
    {201: shape("NewToken", Token, token=text())},
    body=TokenRequest,
)
def create_token(kb: KnowledgeBase) -> Json:
    """Create a token. It is shown only in this answer"""
    return kb.create_token(**load(TokenRequest(), json_body()))


@route(tokens, "DELETE", "/tokens/<which>", May.MANAGE, {200: list_of(Token)})
def revoke_token(kb: KnowledgeBase, which: str) -> Json:
    """Revoke a token by its id, or all of one holder's by their name"""
    return {"items": kb.revoke_token(which)}
