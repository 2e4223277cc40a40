"""From the stored fields, or a value that is `set`, to a fuzzy number."""

from collections.abc import Iterator
from typing import Any

from marshmallow import ValidationError

from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber, pool, trapezoid
from kb.errors import Invalid, Path, Problem
from kb.framework.knowledge import Knowledge, Ref
from kb.framework.schema import clean_name, show
from kb.items import Json
from kb.quantification.fuzzy_probability.scale import SCALE, own_scale, scales_in_use, term_number
from kb.quantification.fuzzy_probability.schema import FORMS, SHAPES, FuzzyFields

_FIELDS = FuzzyFields()
# Where each corner of a trapezoid is found in a shape's list.
_CORNERS = {"interval": (0, 0, 1, 1), "triangle": (0, 1, 1, 2), "trapezoid": (0, 1, 2, 3)}


def is_fuzzy(body: Json) -> bool:
    return not body.keys().isdisjoint(FORMS)


def scale_references(body: Json, path: Path = ()) -> Iterator[Ref]:
    if "scale" in body:
        yield Ref((SCALE,), body["scale"], (*path, "scale"))


def references(body: Json, path: Path = ()) -> Iterator[Ref]:
    yield from scale_references(body, path)
    for index, opinion in enumerate(body.get("opinions", ())):
        yield from scale_references(opinion, (*path, "opinions", index))


def check(body: Json, project: str, knowledge: Knowledge, path: Path = ()) -> Iterator[Problem]:
    """Terms that their scale lacks, or that are no probabilities."""
    if is_fuzzy(body):
        try:
            resolve(body, project, knowledge, path)
        except Invalid as error:
            yield from error.problems


def resolve(body: Json, project: str, knowledge: Knowledge, path: Path = ()) -> FuzzyNumber:
    if "opinions" in body:
        scale = {"scale": body["scale"]} if "scale" in body else {}
        return pool(
            [
                (o.get("weight", 1), resolve(scale | o, project, knowledge, (*path, "opinions", i)))
                for i, o in enumerate(body["opinions"])
            ]
        )
    if "term" in body:
        item = knowledge.find(project, SCALE, body["scale"])
        return term_number(item, body["term"], knowledge, (*path, "term"))
    for shape, places in _CORNERS.items():
        if shape in body:
            a, b, c, d = (body[shape][place] for place in places)
            return trapezoid(a, b, c, d)
    p = body["probability"]
    return trapezoid(p, p, p, p)


def clean_value(value: Any) -> Json:
    """A term, a list of corners or a mapping, as fuzzy fields. A term may lack its scale."""
    if isinstance(value, dict) and value.keys() == {"term"}:
        return {"term": clean_name(value["term"])}
    if isinstance(value, str):
        return {"term": clean_name(value)}
    if isinstance(value, list) and 2 <= len(value) <= 4:
        value = {SHAPES[len(value) - 2]: value}
    if isinstance(value, dict) and is_fuzzy(body := _FIELDS.load(value)):
        return body  # type: ignore[no-any-return]
    raise ValidationError(
        f"{show(value)} is not a probability. Give a number, a term, 2 to 4 corners, "
        f"or a mapping with one of: {', '.join(FORMS)}."
    )


def from_override(value: Any, stored: Json, project: str, knowledge: Knowledge) -> FuzzyNumber:
    """The fuzzy number that `set` gives an item whose stored body is `stored`."""
    body = clean_value(value)
    if "term" in body and "scale" not in body:
        body["scale"] = stored.get("scale") or _only_scale(body["term"], project, knowledge)
    for ref in references(body):
        if knowledge.lookup(project, SCALE, ref.text) is None:
            raise ValidationError(f"The model uses no scale {ref.text!r}. Name it in its `scale`.")
    try:
        return resolve(body, project, knowledge)
    except Invalid as error:
        raise ValidationError([problem.message for problem in error.problems]) from error


def _only_scale(term: str, project: str, knowledge: Knowledge) -> str:
    scales = scales_in_use(knowledge, project)
    names = [scale.key.seen_from(project) for scale in scales if term in scale.body["terms"]]
    if not names:
        raise ValidationError(
            f"{show(term)} is not a number, nor a term of a probability scale that the model uses."
        )
    if len(names) > 1:
        if (own := own_scale(knowledge)) and term in own.body["terms"]:
            return own.key.seen_from(project)
        raise ValidationError(
            f"{show(term)} is a term of {' and '.join(names)}. Give `term` and `scale`."
        )
    return names[0]
