"""Browsers' sessions, one file each in a folder beside the database.

A session only remembers which token was shown, so it stays out of the log, and it is worth nothing
once that token is revoked. The file is named by the key's hash: reading the folder signs nobody in.
"""

import hashlib
import json
import os
import secrets
import time
from contextlib import suppress
from pathlib import Path

from kb.errors import Unavailable

MOST_SESSIONS = 10_000


class Sessions:
    def __init__(self, database: Path) -> None:
        self.folder = Path(f"{database}.sessions")
        self._unsaved: dict[Path, bytes] = {}  # people can still sign in while the disk is full

    def _path(self, key: str) -> Path:
        return self.folder / hashlib.sha256(key.encode(errors="replace")).hexdigest()

    def begin(self, fingerprint: str, seconds: float) -> str:
        """The key of a new session for the token with this fingerprint."""
        key, now = secrets.token_urlsafe(32), time.time()
        path, data = self._path(key), json.dumps([fingerprint, now + seconds]).encode()
        try:
            self.folder.mkdir(0o700, exist_ok=True)
            self._prune(begun_before=now - seconds)
            with path.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            self._unsaved = dict([*self._unsaved.items(), (path, data)][-MOST_SESSIONS:])
        return key

    def fingerprint(self, key: str) -> str | None:
        """Read anew each time, so that signing out at another server counts at once."""
        path = self._path(key)
        try:
            fingerprint, until = json.loads(self._unsaved.get(path) or path.read_bytes())
            return str(fingerprint) if until > time.time() else None
        except (OSError, ValueError, TypeError):
            return None

    def end(self, key: str) -> None:
        self._unsaved.pop(path := self._path(key), None)
        try:
            path.unlink()
        except OSError as error:
            if self.fingerprint(key):
                message = f"The session cannot be ended: {error.strerror}. Revoke its token."
                raise Unavailable(message) from None

    def _prune(self, begun_before: float) -> None:
        files = []
        for path in self.folder.iterdir():
            with suppress(FileNotFoundError):
                files.append((path.stat().st_mtime, path))
        for place, (begun, path) in enumerate(sorted(files, reverse=True), 1):
            if begun < begun_before or place >= MOST_SESSIONS:
                path.unlink(missing_ok=True)
