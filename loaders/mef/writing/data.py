"""Basic events, classes, parameters and common-cause groups."""

from collections.abc import Iterator

from kb.engines.bayes.updating import variance_of
from kb.engines.expressions.syntax import Node
from kb.items import Item, Json, Key
from kb.quantification import fuzzy_probability
from kb.quantification.reliability_data.common_causes import alike, members_of
from kb.quantification.reliability_data.expression import formula_of, node_of, own_formula
from kb.quantification.reliability_data.learning import stored_posterior
from kb.quantification.reliability_data.overrides import is_house
from kb.units import parse, time_unit
from loaders.mef.vocabulary import CCF_MODELS, UNITS, first_level
from loaders.mef.writing.document import NOTES, Document, Element, constant, element, refusal
from loaders.mef.writing.expressions import Expressions

_UNITS = {time_unit(ours): theirs for theirs, ours in UNITS.items()}
_MODELS = {ours: theirs for theirs, ours in CCF_MODELS.items()}


def plain_value(document: Document, owner: Key, body: Json) -> Node | None:
    """The value of a body that has no formula, as far as MEF can hold it."""
    if fuzzy_probability.is_fuzzy(body):
        document.lose("A fuzzy probability is written as its central value", owner)
        return fuzzy_probability.resolve(body, owner.project, document.knowledge).central
    if "from" in body:
        document.lose("A probability that comes from another model is left out", owner)
    value = body.get("value", body.get("probability"))
    return None if value is None else node_of(value)


def _as_distribution(document: Document, item: Item) -> Json:
    """A posterior, as the beta or gamma distribution with its mean and its variance."""
    posterior = stored_posterior(item, document.knowledge)
    mean, variance = float(posterior.mean), variance_of(posterior.law)
    law: Json = {"type": "gamma", "shape": mean**2 / variance, "scale": variance / mean}
    if posterior.evidence.total.of_demands:
        size = mean * (1 - mean) / variance - 1
        law = {"type": "beta", "alpha": mean * size, "beta": (1 - mean) * size}
    said = "A posterior is written exactly, without its prior and its evidence"
    if posterior.by_quadrature:
        said = (
            f"A posterior with no closed form is approximated by the {law['type']} distribution "
            "with the same mean and variance, so its quantiles differ"
        )
    document.lose(said, item.key)
    return {"distribution": law}


def _value(document: Document, item: Item) -> list[Element]:
    """One expression, or none if there is no value to give."""
    if "frequency" in item.body:
        raise refusal(item.key, "it is given as a frequency, and MEF's events are probabilities.")
    if "class" in item.body:
        shared = document.knowledge.find(item.key.project, "probability-class", item.body["class"])
        if "from" in shared.body:
            return []
        return [element("parameter", name=document.names[shared.key])]
    formula = formula_of(_as_distribution(document, item) if "prior" in item.body else item.body)
    node = formula[1] if formula else plain_value(document, item.key, item.body)
    hours = own.time.scale if (own := own_formula(item)) and own.time else 1.0
    return [] if node is None else [Expressions(document, item.key, hours).write(node)]


def data(document: Document) -> Iterator[Element]:
    for item in (*document.of["probability-class"], *document.of["parameter"]):
        if value := _value(document, item):
            made = _parameter(document, item)
            made.extend(value)
            yield made
    members = {m.key for g in document.of["ccf-group"] for m in members_of(g, document.knowledge)}
    for item in document.of["basic-event"]:
        if is_house(item):
            made = document.define("define-house-event", item)
            made.append(constant(item.body["probability"]))
            yield made
        elif item.key not in members:
            made = document.define("define-basic-event", item, time_unit=_time_unit(item))
            made.extend(_value(document, item))
            yield made


def _time_unit(item: Item) -> str | None:
    return item.body.get("failure", {}).get("time_unit")  # type: ignore[no-any-return]


def _parameter(document: Document, item: Item) -> Element:
    if item.key.kind == "probability-class":
        ours = {"kind": item.key.kind, "time_unit": _time_unit(item)}
        return document.define("define-parameter", item, **ours)
    text = item.body.get("unit")
    made = document.define("define-parameter", item, unit=text)
    if (unit := time_unit(text)) and unit in _UNITS and len(parse(text or "").powers) == 1:
        made.set("unit", _UNITS[unit])
    return made


def groups(document: Document) -> Iterator[Element]:
    for group in document.of["ccf-group"]:
        members = members_of(group, document.knowledge)
        if not all(alike(member, members[0]) for member in members):
            raise refusal(group.key, "its members do not all have the same probability.")
        notes = {document.names[m.key]: n for m in members if (n := _member_notes(document, m))}
        made = document.define(
            "define-CCF-group", group, members=notes, time_unit=_time_unit(members[0])
        )
        made.set("model", _MODELS[group.body["model"]])
        listed = (element("basic-event", name=document.names[member.key]) for member in members)
        first = first_level(group.body["model"], len(members))
        factors = (
            element("factor", Expressions(document, group.key).write(node_of(f)), level=str(level))
            for level, f in enumerate(group.body["factors"], first)
        )
        made.append(element("members", *listed))
        if not (total := _value(document, members[0])):
            document.lose("Other tools refuse a common-cause group with no probability", group.key)
        made.append(element("distribution", *total))
        made.append(element("factors", *factors))
        yield made


def _member_notes(document: Document, member: Item) -> Json:
    """MEF defines a member by naming it, with no room for a label."""
    document.carry(member)
    notes = {k: member.body[k] for k in ("label", "attributes", *NOTES) if k in member.body}
    title = document.titles[member.key]
    return notes | ({"name": title} if title != document.names[member.key] else {})
