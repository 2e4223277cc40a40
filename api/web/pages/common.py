"""What several pages share."""

import io
import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from flask import Response, request, send_file

from api.pictures import Gallery, Picture
from api.web.figures import Figure, figure
from api.web.routing import argument, go, here, url
from kb.errors import Invalid, NotFound, Problem, SafetyKBError
from kb.items import Json, Key
from kb.knowledge_base.changing import Mode

T = TypeVar("T")

_MODES: dict[str, Mode] = {"commit": "commit", "propose": "propose"}


def attempt(work: Callable[[], T]) -> tuple[T | None, SafetyKBError | None]:
    """For a form, whose refusal is shown in the form."""
    try:
        return work(), None
    except SafetyKBError as error:
        return None, error


def entered(name: str) -> str:
    return request.form.get(name, "").replace("\r\n", "\n").strip()


def whole(text: str | None, field: str) -> int | None:
    if text and not (text.isascii() and text.isdigit() and len(text) < 16):
        raise Invalid(Problem(f"{text[:40]!r} is not a whole number.", (field,)))
    return int(text) if text else None


def start() -> int:
    """The first row of a list that is paged by number."""
    return whole(argument("start"), "start") or 0


def filters(*names: str) -> dict[str, Any]:
    found = {name: argument(name) for name in names}
    if len(until := found.get("until") or "") == len("2027-01-31"):
        found["until"] = f"{until}T23:59:59.999999"  # a day that is picked counts in full
    return found


def mode() -> Mode:
    """Which of the buttons under a change was pressed."""
    return _MODES.get(entered("_action"), "preview")


def after_change(outcome: Json, key: Key | None = None) -> Response:
    """Go to what a commit or a proposal has made."""
    if "id" in outcome:
        return go("proposal", id=outcome["id"])
    if key:
        return go("item", key, saved=outcome["version"] if outcome["changed"] else "nothing")
    return go("commit", version=outcome["version"], saved=1 if outcome["changed"] else "nothing")


def chosen(gallery: Gallery) -> Picture | None:
    name = argument("picture")
    found = next((picture for picture in gallery.pictures if picture.name == name), None)
    if name and not found:
        raise NotFound(f"There is no picture {name!r} here.")
    return found


def drawn(gallery: Gallery, pictures: Sequence[Picture], version: int | None) -> list[Figure]:
    """A closed gate links to this same page, opened at that gate."""

    def item_link(key: Key, gate: str | None) -> str:
        return url("item", key, at=version, gate=gate, picture=gate and "fault-tree")

    def draw(picture: Picture) -> Figure:
        def link(gate: str) -> str:
            return here(picture=picture.name, gate=gate, _anchor=f"picture-{picture.name}")

        own = picture.name == argument("picture")
        gate, words = (request.args.get(name) if own else None for name in ("gate", "find"))
        return figure(gallery, picture, gate or None, link, item_link, words)

    return [draw(picture) for picture in pictures]


def download(data: bytes, media_type: str, name: str) -> Response:
    return send_file(
        io.BytesIO(data), media_type, as_attachment=True, download_name=name, conditional=False
    )


def download_json(value: Any, name: str) -> Response:
    return download(json.dumps(value, indent=2).encode() + b"\n", "application/json", name)


def download_svg(gallery: Gallery, picture: str, stem: str) -> Response:
    drawing = gallery.draw(picture, gate=request.args.get("gate") or None)
    return download(drawing.svg.encode(), "image/svg+xml", f"{stem}-{picture}.svg")
