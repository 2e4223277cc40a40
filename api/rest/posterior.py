"""What a class or a parameter has learnt from its observations."""

from typing import Any

from flask_smorest import Blueprint
from marshmallow import Schema, fields

from api.access import May
from api.rest.routing import route
from api.rest.schemas import AtQuery, many, shape, text, whole
from kb.framework.schema import Choice, about
from kb.items import Json
from kb.knowledge_base import KnowledgeBase


def _number(description: str = "") -> fields.Float:
    return fields.Float(required=True, metadata=about(description) if description else {})


class AlertLevels(Schema):
    mean = _number("Of the rates of up to 12 periods before the newest.")
    levels = many(fields.Float())
    expected = _number("Events in the newest period, at the baseline's rate.")
    count_limit = whole("Chance passes it in at most 5 % of periods.")


class PoolingTest(Schema):
    chi_square = _number()
    freedom = whole()
    p_value = _number()
    is_rough = fields.Boolean(required=True)


class Posterior(Schema):
    project = text()
    kind = text()
    name = text()
    unit = text(allow_none=True)
    prior = fields.Dict(required=True)
    observations = many(fields.String())
    events = whole()
    exposure = _number("The demands, or the exposure in the item's unit.")
    likelihood = Choice("binomial", "poisson", required=True)
    method = Choice("closed form", "quadrature", required=True)
    mean = _number()
    sd = _number()
    p5 = _number()
    median = _number()
    p95 = _number()
    periods = many(
        shape("ObservedPeriod", period=text(), events=whole(), exposure=_number(), rate=_number())
    )
    alerts = fields.Nested(AlertLevels, required=True, allow_none=True)
    pooling = fields.Nested(PoolingTest, required=True, allow_none=True)
    findings = many(shape("EvidenceFinding", check=text(), message=text()))


def add_item_route(items: Blueprint, kind: str) -> None:
    if kind not in ("parameter", "probability-class"):
        return
    operation = f"posterior_of_{kind.replace('-', '_')}"

    @route(
        items, "GET", "/<name>/posterior", May.READ, {200: Posterior}, query=AtQuery, name=operation
    )
    def posterior(kb: KnowledgeBase, project: str, name: str, **query: Any) -> Json:
        """Its posterior, its rate period by period, and what the checks on its evidence find"""
        return kb.posterior(project, name, kind=kind, **query)
