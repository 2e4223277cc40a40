"""The pictures that an item or an assessment has."""

from dataclasses import dataclass

from api.pictures.picture import Drawing, Link, Picture
from kb.errors import NotFound
from kb.knowledge_base import KnowledgeBase
from kb.versioning.repository import At


@dataclass(frozen=True)
class Gallery:
    pictures: list[Picture]

    def draw(self, name: str, gate: str | None = None, link: Link | None = None) -> Drawing:
        raise NotFound(f"There is no picture {name!r}.")


def of_item(kb: KnowledgeBase, project: str, kind: str, name: str, at: At = None) -> Gallery:
    kb.get(project, kind, name, at=at)
    return Gallery([])


def of_assessment(kb: KnowledgeBase, id: int) -> Gallery:
    return Gallery([])
