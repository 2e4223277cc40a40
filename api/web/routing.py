"""How a page is declared: who may see it, and what guards its forms."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from urllib.parse import urlencode, urlunsplit

from flask import Blueprint, Response, current_app, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.routing import BaseConverter

from api.access import May, allows, require
from api.addresses import own_path
from api.problems import document_of
from api.web import sessions
from api.web.templating import template
from kb import limits
from kb.errors import Forbidden, SafetyKBError
from kb.framework import registry
from kb.items import Key
from kb.knowledge_base import Holder, KnowledgeBase

View = Callable[..., ResponseReturnValue]

ID = "<int(min=1, max=9007199254740991):id>"
ITEM = "/projects/<project>/<kind:kind>/<name>"
FORM = ("GET", "POST")
PAGE_ROWS = 100
JOB = "_job"  # in the query of a page whose work went on in the background
_STRANGERS_BYTES = 4 * 2**20

blueprint = Blueprint("web", __name__, static_folder="static")
_dated: set[str] = set()


class KindConverter(BaseConverter):
    """A kind is plural in an address, as in the REST API."""

    regex = f"(?:{'|'.join(registry.BY_PLURAL)})"

    def to_python(self, value: str) -> str:
        return registry.BY_PLURAL[value]

    def to_url(self, value: str) -> str:
        return registry.KINDS[value].plural


def page(
    rule: str, may: May | None, methods: tuple[str, ...] = ("GET",), *, dated: bool = False
) -> Callable[[View], View]:
    """The view gets the KnowledgeBase as the visitor. A `dated` page can be seen `at` a version."""

    def declare(view: View) -> View:
        @wraps(view)
        def handle(**path: Any) -> ResponseReturnValue:
            kb: KnowledgeBase = current_app.extensions["kb"]
            g.holder = sessions.signed_in(kb)
            if request.method == "POST" and (held := _hold(kb, may)):
                return held
            if may is None:
                return view(kb, **path)
            if g.holder is None:
                return go("sign_in", next=here() if request.path != "/" else None)
            require(g.holder, may)
            if dated:
                g.at = kb.version(wanted) if (wanted := argument("at")) else None
                g.newest = kb.version()
            return view(kb.acting_as(g.holder.name, g.holder.via), **path)

        blueprint.add_url_rule(rule, view.__name__, handle, methods=methods)
        if dated:
            _dated.add(view.__name__)
        return view

    return declare


def _hold(kb: KnowledgeBase, may: May | None) -> Response | None:
    """Refuse a forged form. An honest one that outlived its session is handed back, not lost."""
    request.max_content_length = limits.BODY_BYTES if g.holder else _STRANGERS_BYTES
    request.max_form_memory_size = request.max_content_length
    own, fresh = sessions.from_own_page(), sessions.has_form_token()
    if own is False or not (own or fresh):
        raise Forbidden("This form did not come from this site, so nothing was done.")
    token = request.form.get("_token", "").strip()
    if fresh and token and may and (holder := kb.authenticate(token)):
        sessions.begin(kb, holder)
    if fresh and (g.holder or may is None):
        return None
    fields = [pair for pair in request.form.items(multi=True) if pair[0] not in ("_csrf", "_token")]
    needs_token = may is not None and g.holder is None
    return render("resend.html", 403, fields=fields, needs_token=needs_token, tried=bool(token))


def argument(name: str) -> str | None:
    return request.args.get(name, "").strip() or None


def at() -> int | None:
    """The version that the visitor chose to look at."""
    return g.get("at")  # type: ignore[no-any-return]


def visitor() -> Holder:
    return g.holder  # type: ignore[no-any-return]


def url(view: str, key: Any = None, /, **values: Any) -> str:
    """`key` is a Key, or has its fields. Links between dated pages keep the chosen version."""
    if key is not None:
        values |= key._asdict() if isinstance(key, Key) else {f: key[f] for f in Key._fields}
    if view in _dated:
        values.setdefault("at", at())
    return url_for(f"web.{view}", **values)


def here(_anchor: str | None = None, **changed: Any) -> str:
    """This page's address, with some of its query changed."""
    changed.setdefault(JOB, None)
    pairs = (request.args.to_dict() | changed).items()
    query = urlencode([(name, value) for name, value in pairs if value not in (None, "")])
    return urlunsplit(("", "", own_path(), query, _anchor or ""))


def go(view: str, key: Any = None, /, **values: Any) -> Response:
    return redirect(url(view, key, **values), 303)  # type: ignore[return-value]


def status_of(error: SafetyKBError | None) -> int:
    return 200 if error is None else 409 if error.code == "stale" else document_of(error)["status"]


def render(file: str, status: int = 200, /, **context: Any) -> Response:
    holder = g.get("holder")
    shared = {
        "request": request,
        "holder": holder,
        "may": {right.name.lower(): bool(holder and allows(holder, right)) for right in May},
        "at": at(),
        "newest": g.get("newest"),
        "url": url,
        "here": here,
        "form_token": sessions.form_token,
    }
    return Response(template(file).render(shared | context), status, mimetype="text/html")
