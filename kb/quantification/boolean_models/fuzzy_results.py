"""What fuzzy probabilities make of one root."""

from kb.items import Json
from kb.quantification.boolean_models import fuzzy_analysis as fuzzy
from kb.quantification.boolean_models.quantifier import Quantifier


def fuzzy_part(quantifier: Quantifier, root: int = 0) -> Json:
    """`fuzzy`, if it is wanted; with no exact diagram, `bounds` over the inputs' supports."""
    if not fuzzy.is_wanted(quantifier.case, quantifier.point) or quantifier.bounds(root) is None:
        return {}
    inputs = fuzzy.inputs_of(quantifier.point)
    if quantifier.is_exact(root):
        place = root if quantifier.bdd else 2 * root
        return {
            "fuzzy": fuzzy.fuzzy_results(quantifier.case, quantifier.diagram, inputs, [place])[0]
        }
    low, high = fuzzy.fuzzy_results(
        quantifier.case, quantifier.diagram, inputs, [2 * root, 2 * root + 1]
    )
    quantifier.case.warn("There are no α-cuts. The bounds cover the fuzzy probabilities' supports.")
    return {"bounds": [low["support"][0], high["support"][1]]}


def ranges_of(parts: dict[str, Json]) -> dict[str, list[float]]:
    """The bounds or the support of each part of a result that is not one exact number."""
    return {
        name: part["bounds"] if "bounds" in part else part["fuzzy"]["support"]
        for name, part in parts.items()
        if "bounds" in part or "fuzzy" in part
    }
