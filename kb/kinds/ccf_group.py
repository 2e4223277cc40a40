"""Common-cause groups: events of which several can fail from one cause."""

from collections.abc import Iterator
from dataclasses import replace
from math import comb
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.engines.reliability.common_cause import orders
from kb.errors import Invalid, Problem
from kb.framework.kind import Kind
from kb.framework.knowledge import Knowledge, Ref
from kb.framework.schema import Body, Choice, Reference, about
from kb.items import Item, Json
from kb.quantification.reliability_data.checks import at_commit
from kb.quantification.reliability_data.common_causes import factors_of, members_of
from kb.quantification.reliability_data.evaluation import Unknowable
from kb.quantification.reliability_data.expression import Quantity, quantity_references
from kb.quantification.reliability_data.overrides import is_house

MEMBERS = 1000
CAUSES = 10_000


class CcfGroupBody(Body):
    members = fields.List(
        Reference(),
        required=True,
        validate=validate.Length(min=2, max=MEMBERS),
        metadata=about("Basic events. The probability of each is its total, from all causes."),
    )
    model = Choice("beta-factor", "mgl", "alpha-factor", "phi-factor", required=True)
    factors = fields.List(
        Quantity(),
        required=True,
        validate=validate.Length(min=1),
        metadata=about("beta-factor: [β]. mgl: [β, γ, ...]. Otherwise from one failure upwards."),
    )

    @validates_schema
    def _fits(self, data: Json, **_: Any) -> None:
        model, size, given = data["model"], len(data["members"]), len(data["factors"])
        least, most = {"beta-factor": (1, 1), "mgl": (1, size - 1)}.get(model, (2, size))
        if not least <= given <= most:
            wanted = least if least == most else f"{least} to {most}"
            message = f"With {size} members, {model} takes {wanted}, not {given}."
            raise ValidationError(message, "factors")
        if sum(comb(size, order) for order in orders(model, size, given)) > CAUSES:
            message = f"The group has more than {CAUSES:,} sets of members that fail together."
            raise ValidationError(f"{message} Give fewer factors, or use beta-factor.", "factors")


class CcfGroup(Kind):
    schema = CcfGroupBody

    def references(self, body: Json) -> Iterator[Ref]:
        for index, member in enumerate(body["members"]):
            yield Ref(("basic-event",), member, ("members", index), attaches=True)
        for index, factor in enumerate(body["factors"]):
            yield from quantity_references(factor, ("factors", index))

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        yield from _check_members(item, knowledge)
        try:
            total = sum(factors_of(item, at_commit(item, knowledge)))
        except Invalid as error:
            yield from (replace(p, item=None) for p in error.problems if p.item == str(item.key))
        except Unknowable:
            return
        else:
            yield from _check_sum(item.body["model"], float(total))

    def holds_figures(self, body: Json) -> bool:
        return True


def _check_members(group: Item, knowledge: Knowledge) -> Iterator[Problem]:
    seen = set()
    for index, member in enumerate(members_of(group, knowledge)):
        name, path = member.key.name, ("members", index)
        if member.key in seen:
            yield Problem(f"{name} is named twice.", path)
        if is_house(member):
            yield Problem(f"{name} is a house event, and cannot fail from a common cause.", path)
        for other in knowledge.attached(member.key):
            if other.key.kind == "ccf-group" and other.key != group.key:
                yield Problem(
                    f"{name} is in {other.key} too. An event can be in only one group.", path
                )
        seen.add(member.key)


def _check_sum(model: str, total: float) -> Iterator[Problem]:
    message = f"The factors sum to {total:.6g}, not 1."
    if model == "alpha-factor" and total > 0 and abs(total - 1) > 1e-3:
        yield Problem(f"{message} Only their ratios are used.", ("factors",), warning=True)
    elif model in ("alpha-factor", "phi-factor") and abs(total - 1) > 1e-3:
        yield Problem(message, ("factors",))


KIND = CcfGroup()
