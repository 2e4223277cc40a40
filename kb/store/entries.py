"""An entry of the audit log. docs/audit.md describes the fields that all entries have."""

from typing import Any, Literal, TypedDict

EntryType = Literal[
    "commit", "assessment", "job", "proposal", "review", "tag", "settings", "token", "key"
]


class Receipt(TypedDict):
    seq: int
    hash: str


class Facts(TypedDict, total=False):
    """The fields that depend on the entry's type."""

    message: str  # commit, proposal
    count: int
    projects: list[str]
    proposal: int
    approved_by: str
    project: str  # assessment, job
    model: str
    kind: str
    version: Any  # a number; null in a review that made no commit
    software: str  # also with the impact of a proposal
    follows: int
    status: str
    method: str | None
    verdict: str | None
    figure: str | None
    value: float | None
    range: list[float] | None
    action: str  # review, token, key
    comment: str
    previous: str | None
    name: str
    role: str
    expires: str | None
    require_review: bool  # settings
    request_key: str  # any request with an Idempotency-Key
    request_hash: str | None


class Entry(Facts, Receipt):
    prev: str
    time: str
    type: EntryType
    subject: Any  # a number or a name, by the type
    actor: str
    via: str
    content: dict[str, str]


def receipt(entry: Entry) -> Receipt:
    return {"seq": entry["seq"], "hash": entry["hash"]}
