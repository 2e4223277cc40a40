"""One item: what it says, its text, its history and its users."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

from flask import Response

from api import pictures
from api.access import May, visible_actor
from api.web.notation import caseless
from api.web.outline import Outline
from api.web.pages.common import chosen, download_svg, drawn, start
from api.web.pages.register import hazard_context
from api.web.results import with_what_was_asked
from api.web.routing import ITEM, PAGE_ROWS, argument, at, page, render, url, visitor
from kb.errors import NotFound, Path
from kb.framework import registry
from kb.items import Item
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of
from loaders.yaml_text import dump_yaml


def _item(kb: KnowledgeBase, **key: Any) -> Item:
    return kb.catalogue(at()).need(key_of(**key))


def _links(kb: KnowledgeBase, item: Item) -> dict[Path, dict[str, str]]:
    links: dict[Path, dict[str, str]] = defaultdict(dict)
    for ref, target in kb.catalogue(at()).resolved(item):
        if target:
            links[ref.path][ref.text] = url("item", target.key)
    return links


def _warnings(kb: KnowledgeBase, item: Item) -> list[str]:
    """For whoever has just committed it without a preview."""
    kind = registry.kind(item.key.kind)
    found = [*kind.check_alone(item.body), *kind.check(item, kb.catalogue(at()))]
    return [str(problem) for problem in found]


@page(ITEM, May.READ, dated=True)
def item(kb: KnowledgeBase, **key: Any) -> Response:
    found = _item(kb, **key)
    project, kind, name = found.key
    gallery = pictures.of_item(kb, project, kind, name, at=at())
    picture = chosen(gallery)
    learns, assessed = "prior" in found.body, []
    if kind in registry.MODELS:
        actor = visible_actor(visitor(), None)
        with suppress(NotFound):  # it was deleted since, and never assessed
            assessed = kb.assessments(model=f"{project}/{name}", actor=actor, limit=5)["items"]
    return render(
        "hazard.html" if kind == "hazard" else "item.html",
        **hazard_context(kb, found) if kind == "hazard" else {},
        item=found,
        outline=Outline(found.body, _links(kb, found)),
        gallery=gallery.pictures,
        pictures=drawn(
            gallery,
            gallery.pictures if learns else [picture] if picture else gallery.pictures[:1],
            at(),
        ),
        posterior=kb.posterior(project, name, kind=kind, at=at()) if learns else None,
        made=kb.show_commit(found.version),
        assessed=[one for one in with_what_was_asked(kb, assessed) if not one["refused"]],
        warnings=_warnings(kb, found) if argument("saved") else [],
    )


@page(f"{ITEM}/pictures/<picture>.svg", May.READ, dated=True)
def item_picture(kb: KnowledgeBase, project: str, kind: str, name: str, picture: str) -> Response:
    return download_svg(pictures.of_item(kb, project, kind, name, at=at()), picture, name)


@page(f"{ITEM}/yaml", May.READ, dated=True)
def item_yaml(kb: KnowledgeBase, **key: Any) -> Response:
    found = _item(kb, **key)
    return render("item_yaml.html", item=found, text=dump_yaml(found.body))


@page(f"{ITEM}/history", May.READ, dated=True)
def history(kb: KnowledgeBase, **key: Any) -> Response:
    """It outlives the item."""
    found = kb.history(**key, at=at(), limit=20, cursor=argument("cursor"))
    current = kb.catalogue(at()).get(key_of(**key))
    return render("history.html", item=current or Item(key_of(**key), {}), found=found)


@page(f"{ITEM}/users", May.READ, dated=True)
def users(kb: KnowledgeBase, **key: Any) -> Response:
    found, stored, first = _item(kb, **key), kb.catalogue(at()), start()
    using = sorted(kb.used_by(**key, at=at()), key=lambda user: user["kind"] not in registry.MODELS)
    used = sorted({to.key: to for to in stored.uses(found)}.values(), key=_by_kind_and_name)
    shown = slice(first, first + PAGE_ROWS)
    return render(
        "users.html",
        item=found,
        users=[
            (stored.need(key_of(u["project"], u["kind"], u["name"])), u["direct"])
            for u in using[shown]
        ],
        used=used[shown],
        totals=(len(using), len(used)),
        paging=(first, PAGE_ROWS, max(len(using), len(used))),
    )


def _by_kind_and_name(item: Item) -> tuple[str, object]:
    return item.key.kind, caseless(item.key.name)
