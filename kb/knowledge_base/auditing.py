"""KnowledgeBase: the audit log, its proofs, and who may come in."""

import os
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import get_args

from kb.assessment import records
from kb.audit import checkpoints, evidence, replay, signing_key, verify
from kb.errors import Conflict, Damaged, LimitReached
from kb.framework.schema import clean_plain_name, clean_text, cleaned
from kb.items import Json
from kb.knowledge_base.core import PAGE, Core
from kb.store import tokens
from kb.store.entries import Entry, EntryType
from kb.store.tokens import Holder
from kb.versioning import reading
from kb.versioning.repository import Stored, parse_time

ENTRY_TYPES = get_args(EntryType)


class Auditing(Core):
    def audit(
        self,
        *,
        type: str | None = None,
        actor: str | None = None,
        since: str | None = None,
        until: str | None = None,
        limit: int = PAGE,
        cursor: str | None = None,
    ) -> Json:
        """The log's entries as they are hashed, newest first, each with its `hash`."""
        equal = {"type": type, "actor": actor}
        return reading.log_page(self._repository, dict, equal, limit, cursor, since, until)

    def verify(
        self,
        *,
        checkpoint: Json | None = None,
        public_key: str | None = None,
        receipts: Iterable[Json] = (),
    ) -> Json:
        """Check everything stored and, given a checkpoint, that the log extends it."""
        return verify.verify(self._repository.database, checkpoint, public_key, receipts)

    def replay(self, id: int) -> Json:
        entry = records.entry_of(self._repository, id)
        stored = Stored(self._repository.revisions, entry["version"])
        try:
            return self._replay(entry, stored)
        finally:
            stored.forget()

    def replay_all(self) -> Iterator[Json]:
        """Every assessment, oldest first. One that never finished has `matches` None."""
        stored = None
        for entry in self._repository.log.each("assessment"):
            if stored is None or stored.version != entry["version"]:
                stored = Stored(self._repository.revisions, entry["version"])
            which = replay.identity(entry) | {"revisit": False}
            try:
                yield self._replay(entry, stored)
            except Conflict:
                yield which | {"matches": None, "outcome": "did not finish"}
            except (Damaged, LimitReached) as error:
                failure = {"outcome": "could not be replayed", "error": str(error)}
                yield which | {"matches": False, **failure}

    def _part(self, entry: Entry, name: str) -> Json:
        digest = entry["content"].get(name)
        return self._repository.content(digest) if digest else {}

    def _replay(self, entry: Entry, stored: Stored) -> Json:
        # `stored` is never the cached view: a replay vouches for what is on the disk now.
        request, outcome = self._part(entry, "request"), self._part(entry, "outcome")
        return replay.replay(self._workers, stored, entry, request, outcome)

    def checkpoint(self) -> Json:
        """Sign the log as it stands. Whoever keeps this can later prove that nothing was undone."""
        log = self._repository.log
        return checkpoints.sign(log, signing_key.in_force(log, self.actor, self._key_path))

    def change_key(self, reason: str) -> Json:
        """Record that the key file, which is made if it is missing, signs from now on."""
        reason = cleaned(clean_text, reason, "reason")
        return signing_key.change(self._repository.log, self.actor, self._key_path, reason)

    def inclusion_proof(self, seq: int, size: int | None = None) -> Json:
        return checkpoints.inclusion(self._repository.log, seq, size)

    def consistency_proof(self, old: int, new: int | None = None) -> Json:
        return checkpoints.consistency(self._repository.log, old, new)

    def bundle(self, id: int) -> Json:
        entry = records.entry_of(self._repository, id)
        return evidence.bundle(self._repository, entry, self.actor, self._key_path)

    def backup(self, path: str | os.PathLike[str]) -> None:
        self._repository.database.backup(path)

    def create_token(self, name: str, role: str, *, expires: str | datetime | None = None) -> Json:
        """`token` is in this answer, and nowhere else ever."""
        name, until = (
            cleaned(clean_plain_name, name, "name"),
            expires and parse_time(expires, "expires"),
        )
        return tokens.create(self._repository.log, self.actor, name, role, until or None)

    def tokens(self) -> list[Json]:
        return tokens.listed(self._repository.log)

    def revoke_token(self, which: str) -> list[Json]:
        """By a token's id, or by its holder's name for all of theirs."""
        return tokens.revoke(self._repository.log, self.actor, which)

    def authenticate(self, token: str) -> Holder | None:
        return tokens.holder_of(self._repository.log, token)

    def still_holds(self, holder: Holder) -> bool:
        """Whether the token with which someone signed in is neither revoked nor expired."""
        return tokens.holder_by_fingerprint(self._repository.log, holder.fingerprint) is not None

    def begin_session(self, holder: Holder, seconds: float) -> str:
        """A key that stands for the holder's token, also after a restart."""
        return self._sessions.begin(holder.fingerprint, seconds)

    def session_holder(self, key: str) -> Holder | None:
        fingerprint = self._sessions.fingerprint(key)
        log = self._repository.log
        return tokens.holder_by_fingerprint(log, fingerprint) if fingerprint else None

    def end_session(self, key: str) -> None:
        self._sessions.end(key)
