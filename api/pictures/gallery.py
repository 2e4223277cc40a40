"""The pictures that an item or an assessment has."""

from dataclasses import dataclass, replace

from api.pictures.drawing.figure import blank, document, heading
from api.pictures.picture import START, WHOLE, Drawing, ItemLink, Link, Paper, Picture, View
from api.pictures.registry import pictures_of
from api.pictures.subject import Subject
from kb.assessment.preview_cache import PENDING, NoFigures
from kb.assessment.records import model_key
from kb.errors import Invalid, NotFound, Problem, suggest
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of
from kb.versioning.repository import At


@dataclass(frozen=True)
class Gallery:
    pictures: list[Picture]
    origin: str = ""

    def draw(
        self,
        name: str,
        gate: str | None = None,
        link: Link | None = None,
        item_link: ItemLink | None = None,
        paper: Paper | None = None,
    ) -> Drawing:
        known = {picture.name: picture for picture in self.pictures}
        if (picture := known.get(name)) is None:
            hint = suggest(name, known) or f" Known: {', '.join(known) or 'none'}."
            raise NotFound(f"There is no picture {name!r}.{hint}")
        if gate is not None and not picture.opens:
            raise Invalid(Problem(f"The picture {name!r} has no gates to open.", ("gate",)))
        whole = gate == WHOLE and picture.find is not None
        view = View(None if gate == START or whole else gate, link, item_link, paper, whole)
        try:
            figure = picture.make(view)
        except NoFigures as reason:
            figure = blank(f"There are no figures to draw. {reason}")
        figure.notes.append(self.origin)
        svg, width, height = document(figure, picture.title, view.href)
        pending = any(text.endswith(PENDING) for text in (figure.description, *figure.notes))
        closed = tuple(figure.closed)
        head, partial = heading(figure, view.href), bool(closed or view.gate)
        return Drawing(
            svg, picture.title, figure.description, width, height, closed, pending, head, partial
        )

    def sheets(self, name: str, paper: Paper) -> list[Drawing]:
        """The picture, and then the parts that it leaves closed, nearest first."""
        drawings = []
        for number, gate in enumerate(paper.starts, 1):  # the list grows as they are drawn
            paper.number = number
            drawings.append(self.draw(name, gate, paper=paper))
            for other in drawings[-1].closed:
                paper.sheet_of(other)
        return drawings


def of_item(kb: KnowledgeBase, project: str, kind: str, name: str, at: At = None) -> Gallery:
    subject = Subject(**vars(kb.preview(key_of(project, kind, name), at)))
    return Gallery(pictures_of(subject), subject.origin)


def of_assessment(kb: KnowledgeBase, id: int, *, patient: bool = False) -> Gallery:
    """One that failed, or has not ended, has none. `patient` waits for slow figures."""
    answer = kb.answer_of(id)
    if answer["result"] is None:
        return Gallery([])
    preview = kb.preview(model_key(answer), answer["version"], kb.request_of(id))
    subject = Subject(
        **vars(replace(preview, patient=patient)), assessment=id, result=answer["result"]
    )
    return Gallery(pictures_of(subject), subject.origin)
