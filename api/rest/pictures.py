"""Pictures of items and of assessments, as SVG."""

from urllib.parse import quote, urlencode

from flask import Response, g
from flask_smorest import Blueprint
from marshmallow import Schema, fields

from api import pictures
from api.access import May, require_assessment
from api.addresses import own_path
from api.rest.routing import ID, media, route
from api.rest.schemas import AtQuery, list_of, text
from kb.framework.schema import Strict, Text, about
from kb.items import Json
from kb.knowledge_base import KnowledgeBase

SVG = "image/svg+xml"
POLICY = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; sandbox"

blueprint = Blueprint("pictures", __name__)


class PictureSummary(Schema):
    name = text()
    title = text()
    opens = fields.Boolean(required=True, metadata=about("Whether it takes `gate`."))
    url = text("Where the SVG is.")


class GateQuery(Strict):
    gate = Text(metadata=about("The part of a big picture to open, as its links name it."))


class AtGateQuery(AtQuery, GateQuery):
    pass


def _address(below: str, **query: object) -> str:
    return own_path() + quote(below) + (f"?{urlencode(query)}" if query else "")


def _listing(gallery: pictures.Gallery, **pinned: object) -> Json:
    return {
        "items": [
            {
                "name": picture.name,
                "title": picture.title,
                "opens": picture.opens,
                "url": _address(f"/{picture.name}", **pinned),
            }
            for picture in gallery.pictures
        ]
    }


def _image(gallery: pictures.Gallery, name: str, gate: str | None, **pinned: object) -> Response:
    drawing = gallery.draw(name, gate, lambda other: _address("", **pinned, gate=other))
    return Response(drawing.svg, 200, {"Content-Security-Policy": POLICY}, mimetype=SVG)


def add_item_routes(items: Blueprint, kind: str) -> None:
    """Addresses in an answer name the version, so that following them stays in it."""
    slug = kind.replace("-", "_")

    @route(
        items,
        "GET",
        "/<name>/pictures",
        May.READ,
        {200: list_of(PictureSummary)},
        query=AtQuery,
        name=f"pictures_of_{slug}",
    )
    def list_(kb: KnowledgeBase, project: str, name: str, at: str | None = None) -> Json:
        """The pictures that it has"""
        version = kb.version(at)
        return _listing(pictures.of_item(kb, project, kind, name, version), at=version)

    @route(
        items,
        "GET",
        "/<name>/pictures/<picture>",
        May.READ,
        {200: media(SVG)},
        query=AtGateQuery,
        name=f"picture_of_{slug}",
    )
    def draw(kb: KnowledgeBase, project: str, name: str, picture: str, **query: str) -> Response:
        """One of its pictures. Figures in it are not recorded"""
        version = kb.version(query.get("at"))
        gallery = pictures.of_item(kb, project, kind, name, version)
        return _image(gallery, picture, query.get("gate"), at=version)


@route(blueprint, "GET", f"/assessments/{ID}/pictures", May.READ, {200: list_of(PictureSummary)})
def pictures_of_assessment(kb: KnowledgeBase, id: int) -> Json:
    """The pictures that an assessment has"""
    require_assessment(kb, g.holder, id)
    return _listing(pictures.of_assessment(kb, id))


@route(
    blueprint,
    "GET",
    f"/assessments/{ID}/pictures/<picture>",
    May.READ,
    {200: media(SVG)},
    query=GateQuery,
)
def picture_of_assessment(
    kb: KnowledgeBase, id: int, picture: str, gate: str | None = None
) -> Response:
    """One picture of an assessment, from the knowledge that it used"""
    require_assessment(kb, g.holder, id)
    return _image(pictures.of_assessment(kb, id), picture, gate)
