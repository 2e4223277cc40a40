"""Who is signed in. A cookie is a random key to a session, and means nothing else."""

import hashlib
import secrets
import threading
import time
from typing import Generic, TypeVar

from flask import Flask, Response, g, request

from kb.knowledge_base import Holder, KnowledgeBase

T = TypeVar("T")

SESSION_SECONDS = 12 * 3600
LINK_SECONDS = 15 * 60


class Keeper(Generic[T]):
    """Values under unguessable keys, for a time. When it is full, the oldest goes."""

    def __init__(self, seconds: float, most: int) -> None:
        self.seconds, self.most = seconds, most
        self._kept: dict[str, tuple[float, T]] = {}
        self._lock = threading.Lock()

    def put(self, value: T) -> str:
        key, now = secrets.token_urlsafe(32), time.time()
        with self._lock:
            live = [pair for pair in self._kept.items() if pair[1][0] > now]
            self._kept = dict([*live, (key, (now + self.seconds, value))][-self.most :])
        return key

    def take(self, key: str) -> T | None:
        with self._lock:
            until, value = self._kept.pop(key, (0, None))
        return value if until > time.time() else None


def install(app: Flask) -> None:
    app.extensions["sign_in_codes"] = Keeper[Holder](LINK_SECONDS, 100)


def _cookie_name() -> str:
    # The prefix stops a sibling domain, or plain http, from planting the cookie.
    return "__Host-safetykb" if request.is_secure else "safetykb"


def _cookie() -> str:
    """A visitor who has not signed in gets one too, which ties the sign-in form to them."""
    if "cookie" not in g:
        g.cookie = request.cookies.get(_cookie_name()) or secrets.token_urlsafe(32)
    return str(g.cookie)


def save_cookie(response: Response) -> None:
    # Another site's form arrives with no cookie, and a new one would sign the visitor out.
    foreign = request.method == "POST" and from_own_page() is False
    if not foreign and "cookie" in g and g.cookie != request.cookies.get(_cookie_name()):
        response.set_cookie(
            _cookie_name(), g.cookie, httponly=True, samesite="Lax", secure=request.is_secure
        )


def signed_in(kb: KnowledgeBase) -> Holder | None:
    return kb.session_holder(_cookie())


def begin(kb: KnowledgeBase, holder: Holder) -> None:
    kb.end_session(_cookie())
    g.cookie, g.holder = kb.begin_session(holder, SESSION_SECONDS), holder


def end(kb: KnowledgeBase) -> None:
    kb.end_session(_cookie())
    g.cookie = secrets.token_urlsafe(32)


def form_token() -> str:
    """Only the cookie's holder can know it. It outlives a session, so typed text can too."""
    return hashlib.sha256(f"form:{_cookie()}".encode()).hexdigest()


def has_form_token() -> bool:
    return secrets.compare_digest(request.form.get("_csrf", "").encode(), form_token().encode())


def from_own_page() -> bool | None:
    """What the browser says of where the request comes from; None if it does not say."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site == "same-origin"
    if origin := request.headers.get("Origin"):
        return origin.partition("://")[2] == request.host
    return None
