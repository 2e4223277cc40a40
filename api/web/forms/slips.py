"""Slips in a request, found before it is logged, so that the form can show them."""

from contextlib import suppress

from marshmallow import ValidationError

from kb.assessment.plan import make_plan
from kb.assessment.run import is_quick, run
from kb.errors import Invalid, TooLarge
from kb.framework import registry
from kb.framework.schema import problems_of
from kb.items import Item, Json, Key
from kb.quantification.reliability_data import overrides
from kb.versioning.catalogue import Catalogue


def refuse_slips(knowledge: Catalogue, model: Item, request: Json) -> None:
    """Raises Invalid. Only quick work is tried: whatever heavy work refuses is logged."""
    plan = make_plan(knowledge, model, request)
    for target, override in plan.case.overrides.items():
        if isinstance(target, Key) and override.value is not None and not override.origin:
            item = knowledge.need(target)
            try:
                registry.kind(target.kind).check_value(item, override.value)
                if isinstance(override.value, str):  # it must be a term of a scale
                    overrides.resolve(item, override.value, plan.case.knowledge)
            except ValidationError as error:
                raise Invalid(*problems_of(error, ("set", override.name))) from None
    if not is_quick(plan) and not plan.only_compare:
        # Most slips are in the values, which the model reads without its analyses too.
        plain = {k: v for k, v in request.items() if k not in ("with", "compare")}
        plan = make_plan(knowledge, model, plain)
    with suppress(TooLarge):
        if is_quick(plan):
            run(plan)
