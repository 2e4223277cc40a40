"""A fuzzy probability, from its α-cuts, against the terms of its scale."""

from collections.abc import Iterator, Sequence

from api.pictures.drawers.memberships import against_scale, readable_scale, terms_of
from api.pictures.drawers.verdicts import limits_in
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.plot import Limit
from api.pictures.drawing.scales import Scale, covering
from api.pictures.drawing.text import number, probability
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.framework.kind import FuzzySet
from kb.items import Json

_INEXACT = {
    "enclosure": "The cuts are enclosing bounds: the true set may be narrower.",
    "corner": "The cuts are by corner arithmetic, which overstates the spread.",
}
_BASES = {
    "jaccard": "by Jaccard's similarity, {similarity}, on a {axis} axis",
    "membership": "by its membership, {similarity}",
    "nearest": "as the nearest term, for it meets none",
}


def pictures(subject: Subject) -> Iterator[Picture]:
    return fuzzy_pictures(subject, subject.result, limits_in(subject, "probability"))


def fuzzy_pictures(subject: Subject, entry: Json, limits: Sequence[Limit]) -> Iterator[Picture]:
    """Of a result, or of one sequence or outcome in it."""
    if "fuzzy" in entry:
        title = "The fuzzy probability" + " against its scale" * ("words" in entry["fuzzy"])
        yield still("fuzzy-result", title, _result, subject, entry, limits)


def _result(subject: Subject, entry: Json, limits: Sequence[Limit]) -> Figure:
    fuzzy, central = entry["fuzzy"], entry["probability"]
    cuts, said = fuzzy["alpha_cuts"], fuzzy.get("words")
    scale = said and subject.catalogue.find("", "linguistic-variable", said["scale"]).body
    figure = from_cuts(
        [(cut["alpha"], cut["low"], cut["high"]) for cut in cuts],
        scale,
        None if central is None else (central, f"At the central values, {probability(central)}"),
        limits,
    )
    if said:
        similarity = number(said["similarity"].get(said["term"]))
        why = _BASES[said["basis"]].format(similarity=similarity, axis=said["axis"])
        figure.notes.append(f"In the words of {said['scale']} it is “{said['term']}”, {why}.")
    figure.notes.append(_INEXACT.get(fuzzy["method"], f"Lines join {len(cuts)} exact α-cuts."))
    return figure


def from_cuts(
    cuts: Sequence[tuple[float, float, float]],
    variable: Json | None,
    value: tuple[float, str] | None,
    limits: Sequence[Limit] = (),
) -> Figure:
    """Each cut is α, low and high, with α rising. `variable` is the body of the scale."""
    alphas, lows, highs = zip(*cuts, strict=True)
    shape = FuzzySet((*lows, *highs[::-1]), (*alphas, *alphas[::-1]))
    if variable:
        own = readable_scale(variable)
        wanted = covering([*shape.x, own.low, own.high], own.log)
        least = min((x for x in shape.x if x > 0 or not own.log), default=own.low)
        low, high = own.low if least >= own.low else wanted.low, max(own.high, highs[0])
        scale = Scale(low, high, own.log)
    else:
        scale = covering([*shape.x, *(limit.value for limit in limits)])
    label = f"Fuzzy probability, {probability(lows[0])} to {probability(highs[0])}"
    terms = terms_of(variable) if variable else {}
    figure = against_scale(shape, label, terms, scale, "Probability", value, limits)
    if scale.log and lows[0] <= 0:
        figure.notes.append("The set reaches down to 0, beyond the left end of the log axis.")
    if variable and scale.log and variable.get("axis") != "log":
        figure.notes.append("The scale's sides are straight on a linear axis, and so curve here.")
    return figure
