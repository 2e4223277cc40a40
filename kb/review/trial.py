"""An evaluation that is not recorded, reduced to what a comparison needs."""

from kb.assessment.plan import make_plan
from kb.assessment.run import figures_of, ranges_of
from kb.assessment.workers import InProcess
from kb.errors import Invalid, NotFound
from kb.framework.json_numbers import ratio
from kb.items import Json, Key
from kb.quantification.verdicts.schema import verdict_name
from kb.versioning.catalogue import Catalogue


def headline(kind: str, result: Json, warnings: list[str]) -> Json:
    return {
        "figures": figures_of(kind, result),
        "ranges": ranges_of(kind, result),
        "verdict": verdict_name(result),
        "method": result["method"],
        "warnings": warnings,
    }


def trial(workers: InProcess, catalogue: Catalogue, model: Key, request: Json) -> Json:
    """The headline of a model's result, or `error`: why it has none."""
    try:
        outcome = workers.run(make_plan(catalogue, catalogue.need(model), request))
    except (Invalid, NotFound) as error:
        return {"figures": {}, "ranges": {}, "verdict": None, "error": str(error)}
    return headline(model.kind, outcome.result, outcome.warnings)


def side_by_side(before: Json | None, after: Json | None) -> Json:
    """Two headlines, with the main figure of each. None is a model that does not exist."""
    old: Json = before["figures"] if before else {}
    new: Json = after["figures"] if after else {}
    # Where the main figure stands still and another moves, the one that moves is shown.
    moved = (name for name in new | old if old.get(name) != new.get(name))
    figure = next(moved, next(iter(new), ""))
    return {
        "before": before,
        "after": after,
        "figure": figure or None,
        "ratio": ratio(new.get(figure), old.get(figure)),
        "flipped": bool(before and after and before["verdict"] != after["verdict"]),
    }
