"""Access tokens. The log holds their SHA-256, and never the tokens themselves."""

import hashlib
import secrets
from dataclasses import dataclass

from kb.errors import Conflict, Invalid, NotFound, Problem, suggest
from kb.items import Json
from kb.store.entries import Entry, Facts
from kb.store.log import Actor, Log, Record, append, timestamp

ROLES = ("auditor", "client", "expert", "admin")
PREFIX = "skb_"


@dataclass(frozen=True)
class Holder:
    """Whoever showed a live token."""

    name: str
    role: str
    fingerprint: str

    @property
    def via(self) -> str:
        return f"token:{_id(self.fingerprint)}"


def _fingerprint(token: str) -> str:
    # 256 random bits need no slow hash.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _id(fingerprint: str) -> str:
    return fingerprint[:12]


def _status(entry: Entry) -> str:
    if entry["action"] == "revoked":
        return "revoked"
    return "expired" if entry["expires"] and entry["expires"] <= timestamp() else "active"


def _view(entry: Entry) -> Json:
    kept = {name: entry[name] for name in ("name", "role", "expires", "time", "actor")}
    return {"id": _id(entry["subject"]), **kept, "status": _status(entry)}


def create(log: Log, actor: Actor, name: str, role: str, expires: str | None) -> Json:
    if role not in ROLES:
        raise Invalid(Problem(f"There is no role {role!r}.{suggest(role, ROLES)}", ("role",)))
    if expires and expires <= timestamp():
        raise Invalid(Problem("This time has passed.", ("expires",)))
    if earlier := log.earlier(actor):
        made = _id(earlier["subject"])
        raise Conflict(f"Token {made} was made for this request. A token is shown only once.")
    token = PREFIX + secrets.token_hex(32)
    data: Facts = {"action": "created", "name": name, "role": role, "expires": expires}
    entry = log.record(Record("token", actor, data, subject=_fingerprint(token)))
    return _view(entry) | {"token": token}


def listed(log: Log) -> list[Json]:
    return [_view(entry) for entry in log.current("token")]


def revoke(log: Log, actor: Actor, which: str) -> list[Json]:
    """Revoke the token with this id, or all of this holder's. Returns the revoked ones."""

    def meant() -> list[Entry]:
        return [e for e in log.current("token") if which in (_id(e["subject"]), e["name"])]

    with log.database.transaction() as connection:
        if not (found := meant()):
            raise NotFound("No token has this id or holder.")
        live = [] if log.earlier(actor) else [e for e in found if e["action"] != "revoked"]
        records = [
            Record(
                "token",
                actor.without_key() if index else actor,
                {
                    "action": "revoked",
                    "name": entry["name"],
                    "role": entry["role"],
                    "expires": entry["expires"],
                },
                subject=entry["subject"],
            )
            for index, entry in enumerate(live)
        ]
        append(connection, records)
    return [_view(entry) for entry in meant() if entry["action"] == "revoked"]


def holder_of(log: Log, token: str) -> Holder | None:
    return holder_by_fingerprint(log, _fingerprint(token))


def holder_by_fingerprint(log: Log, fingerprint: str) -> Holder | None:
    """Only for a fingerprint that the server itself kept: the log shows them to auditors."""
    entry = log.latest("token", fingerprint)
    if entry is None or _status(entry) != "active":
        return None
    return Holder(entry["name"], entry["role"], fingerprint)
