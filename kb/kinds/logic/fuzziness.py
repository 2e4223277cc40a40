"""What fuzzy probabilities make of one root."""

from kb.items import Json
from kb.kinds.fuzzy_probability import analysis as fuzzy
from kb.kinds.logic.study import Study


def fuzzy_part(study: Study, root: int = 0) -> Json:
    """`fuzzy`, if it is wanted; with no exact diagram, `bounds` over the inputs' supports."""
    if not fuzzy.is_wanted(study.case, study.point) or study.bounds(root) is None:
        return {}
    inputs = fuzzy.inputs_of(study.point)
    if study.is_exact(root):
        place = root if study.diagram else 2 * root
        return {"fuzzy": fuzzy.fuzzy_results(study.case, study.circuit, inputs, [place])[0]}
    low, high = fuzzy.fuzzy_results(study.case, study.circuit, inputs, [2 * root, 2 * root + 1])
    study.case.warn("There are no α-cuts. The bounds cover the fuzzy probabilities' supports.")
    return {"bounds": [low["support"][0], high["support"][1]]}


def ranges_of(parts: dict[str, Json]) -> dict[str, list[float]]:
    """The bounds or the support of each part of a result that is not one exact number."""
    return {
        name: part["bounds"] if "bounds" in part else part["fuzzy"]["support"]
        for name, part in parts.items()
        if "bounds" in part or "fuzzy" in part
    }
