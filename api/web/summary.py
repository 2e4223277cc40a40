"""A result in plain sentences, for the person who signs its report."""

from contextlib import suppress
from dataclasses import replace

from api.answers import answer_of
from api.labels import label_of
from api.result_tables import ResultTables
from kb.assessment.preview_cache import NoFigures
from kb.assessment.run import BATCH, COMPARISON
from kb.assessment.tables import is_sampled
from kb.errors import Invalid
from kb.framework.kind import Table
from kb.items import Json

_VERDICTS = {
    "acceptable": "is acceptable: it meets the criterion.",
    "tolerable": "is tolerable: it is within the limit, and should be lowered as far as is "
    "reasonably practicable.",
    "unacceptable": "is unacceptable: it does not meet the criterion.",
}
_EXPLAINING = {
    "fault-tree": "cut-sets",
    "hazard-function": "cut-sets",
    "fuzzy-hierarchy": "explain",
}
_METHODS = {
    "exact": "The figures are exact for the model and its data.",
    "bounds": "The exact figure is out of reach. It surely lies between the bounds that are given.",
    "qualitative": "There is no figure, because some events have no probability yet.",
    BATCH: "This is a batch: the table below has the figures of each row.",
    COMPARISON: "This compares scenarios: the table below has the figures of each.",
}


def plain_summary(tables: ResultTables, ranged: bool, what_if: bool) -> list[str]:
    """`ranged`: a figure is not one sure number. `what_if`: the request changed values."""
    result, subject = tables.result, f"“{label_of(tables.labels.model)}”"
    if not (verdict := result.get("verdict")):
        said = [f"{subject} was not judged against a criterion, so there is no verdict."]
    elif ending := _VERDICTS.get(verdict["name"]):
        if verdict["name"] == "tolerable" and "acceptable" not in _limits(tables, verdict):
            ending = "is tolerable: it is within the limit."
        said = [f"The risk of {subject} {ending}"]
    else:
        said = [f"The verdict on {subject} is “{verdict['name']}”."]
    if verdict and verdict.get("reading"):
        said.append(f"How the model was read: {verdict['reading']}")
    said += tables.answer.sentences
    method = result["method"]
    if verdict and is_sampled(verdict):
        said.append("The figure that was judged is an estimate, and its range is its error.")
        if method != "exact":
            said.append(f"The method of the other figures is: {method}.")
    elif ranged and method == "exact":
        said.append("Some data are imprecise, so a figure stands with its range.")
    else:
        said.append(_METHODS.get(method, f"The figures are approximate. The method is: {method}."))
    if what_if:
        said.append("This is a what-if: it changes values of the stored model, as the basis says.")
    return said


def _limits(tables: ResultTables, verdict: Json) -> Json:
    stored = tables.kb.catalogue(tables.assessment["version"])
    found = stored.lookup(tables.labels.model.key.project, "criterion", verdict["criterion"])
    return found.body if found else {}


def contributors(tables: ResultTables) -> tuple[Table, ...]:
    """Those of the result. If it was not asked for any, they are worked out for the report."""
    result, model = tables.result, tables.labels.model
    analysis = _EXPLAINING.get(model.key.kind, "")
    field = analysis.replace("-", "_")
    if not analysis or field in result or result["method"] != "exact" or "time_series" in result:
        return tables.answer.tables
    preview = tables.kb.preview(model.key, tables.assessment["version"], tables.request)
    with suppress(NoFigures, Invalid):
        again = replace(preview, patient=True).evaluate(
            analysis, *["frequency"] * ("frequency" in result)
        )
        said = "Worked out for this report from the same request and knowledge, and not recorded."
        return tuple(
            table
            if table in tables.answer.tables
            else replace(table, note=f"{table.note} {said}".strip())
            for table in answer_of(result | {field: again[field]}, tables.labels).tables
        )
    return tables.answer.tables
