"""The hazard function as a model: its probability overall, by group and against a background."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, NotRequired, TypedDict

from marshmallow import validate

from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Case
from kb.framework.json_numbers import ratio
from kb.framework.kind import Table
from kb.framework.knowledge import Knowledge, Ref
from kb.framework.schema import Name, Number, about
from kb.items import Item, Json
from kb.kinds.hazard_function.rows import row_warnings
from kb.kinds.hazard_function.schema import HazardFunctionBody, rows_of
from kb.notation import natural, ranged, shortlist
from kb.quantification import fuzzy_probability
from kb.quantification.boolean_models import Quantifier, StructureBuilder, StructureFunction
from kb.quantification.boolean_models.fuzzy_analysis import fuzzy_part
from kb.quantification.boolean_models.model import BooleanModel, RateOptions
from kb.quantification.boolean_models.result import RateResults, Spread, TopResult
from kb.quantification.fuzzy_probability.scale import Fuzzy

_QUICK_ITEMS = 2000


class HazardOptions(RateOptions):
    group = Name(metadata=about("Assess this group of rows in place of the whole function."))
    background = Number(
        validate=validate.Range(min=0, max=1, min_inclusive=False),
        metadata=about("The background probability, in place of the function's."),
    )


class GroupResult(RateResults):
    label: str
    probability: Annotated[float | None, "That a row of this group holds."]
    share: Annotated[
        float | None, "That, over the whole function's. Groups overlap, so shares sum to over 1."
    ]
    bounds: NotRequired[Annotated[list[float], "Where the probability is out of reach."]]
    fuzzy: NotRequired[Fuzzy]


class Background(TypedDict):
    level: float
    ratio: Annotated[float | None, "The probability over the background level."]


class Details(TypedDict, total=False):
    group: Annotated[str, "The group that was assessed, if not the whole."]
    groups: dict[str, GroupResult]
    background: Background
    initiating_events: Annotated[list[str], "If the function names them."]
    conditions: Annotated[list[str], "Its other arguments."]


class HazardResult(TopResult, Details):
    pass


def _structure(
    item: Item, knowledge: Knowledge, only: str | None, causes: bool
) -> StructureFunction:
    """The top, which is the whole function or `only` one group, and then each group."""
    builder = StructureBuilder(knowledge, item.key.project)

    def literal(text: str, happens: bool) -> int:
        key = knowledge.key_of(item.key.project, "basic-event", text)
        return (1 if happens else -1) * builder.event(key)

    rows: dict[str | None, list[int]] = {}
    for row in rows_of(item.body):
        rows.setdefault(row.group, []).append(builder.all_of([literal(*x) for x in row.literals]))
    parts = {group: builder.any_of(conjunctions) for group, conjunctions in rows.items()}
    top = builder.any_of(parts.values()) if only is None else parts[only]
    return builder.finish([top, *(parts[group] for group in _groups(item))], causes)


def _groups(item: Item) -> list[str]:
    return sorted(item.body.get("groups", ()))


def _background(case: Case) -> float | None:
    """The stored levels are those of the whole function, not of one group."""
    stored = (case.item.body, case.criterion.body if case.criterion else {})
    holders = (case.options, *(() if "group" in case.options else stored))
    return next((holder["background"] for holder in holders if "background" in holder), None)


class HazardFunction(BooleanModel):
    schema = HazardFunctionBody
    options = HazardOptions
    result = HazardResult

    def references(self, body: Json) -> Iterator[Ref]:
        for row in rows_of(body):
            for index, (name, _) in enumerate(row.literals):
                yield Ref(("basic-event",), name, (*row.path, index))
        yield from fuzzy_probability.scale_references(body)

    def check_alone(self, body: Json) -> Iterator[Problem]:
        return row_warnings(body)

    def holds_figures(self, body: Json) -> bool:
        return "background" in body

    def structure(self, item: Item, knowledge: Knowledge, options: Json) -> StructureFunction:
        only, causes = options.get("group"), options.get("common_causes", True)
        if only is not None and only not in item.body.get("groups", ()):
            message = f"There is no group {only!r}.{suggest(only, _groups(item))}"
            raise Invalid(Problem(message, ("options", "group")))
        key = "logic", item.key, only, causes
        return knowledge.memo(key, lambda: _structure(item, knowledge, only, causes))

    def details(self, quantifier: Quantifier) -> Details:
        case, item = quantifier.case, quantifier.case.item
        only = case.options.get("group")
        result: Details = {} if only is None else {"group": only}
        whole = quantifier.probability() if only is None else None
        for root, name in enumerate(_groups(item), 1):
            found = quantifier.summary(root)
            spread: Spread = {"bounds": found["bounds"]} if "bounds" in found else {}
            spread |= fuzzy_part(quantifier, root)
            label, p = item.body["groups"][name].get("label", ""), found["probability"]
            rates: RateResults = {}  # a verdict may add one
            result.setdefault("groups", {})[name] = {
                "label": label,
                "probability": p,
                **spread,
                "share": ratio(p, whole),
                **rates,
            }
        if level := _background(case):
            result["background"] = {"level": level, "ratio": ratio(quantifier.probability(), level)}
        if initiating := dict.fromkeys(item.body.get("initiating_events", ())):
            used = dict.fromkeys(name for row in rows_of(item.body) for name, _ in row.literals)
            result["initiating_events"] = list(initiating)
            result["conditions"] = sorted(used.keys() - initiating, key=natural)
        return result

    def evaluate(self, case: Case) -> HazardResult:
        result: HazardResult = super().evaluate(case)
        verdict, own = result.get("verdict"), "background" in case.options | case.item.body
        if verdict and case.criterion and "unit" in case.criterion.body and not own:
            # The criterion's level is in its unit, as the judged figure is.
            fits = "background" in verdict and not verdict["figure"].startswith("groups.")
            if found := result.get("background"):
                found["ratio"] = ratio(verdict["value"], found["level"]) if fits else None
        return result

    def root_names(self, item: Item) -> list[str]:
        return ["probability", *(f"groups.{name}" for name in _groups(item))]

    def parts(self, result: HazardResult) -> dict[str, Any]:
        groups = sorted(result.get("groups", {}).items())
        return super().parts(result) | {f"groups.{name}": group for name, group in groups}

    def is_quick(self, case: Case) -> bool:
        body = case.item.body
        rows = sum(len(part.get("rows", ())) for part in (body, *body.get("groups", {}).values()))
        return len(case.knowledge.all) + rows <= _QUICK_ITEMS and super().is_quick(case)

    def headline(self, result: HazardResult, table: Table) -> Iterator[Table]:
        rows = list(table.rows)
        if background := result.get("background"):
            rows += [("background level", background["level"]), ("ratio", background["ratio"])]
        if "initiating_events" in result:
            rows.append(("initiating events", shortlist(result["initiating_events"], 20)))
            rows.append(("conditions", shortlist(result["conditions"], 20)))
        title = f"Group {result['group']}" if "group" in result else "Hazard function"
        yield replace(table, title=title, rows=rows)
        if groups := result.get("groups"):
            lines = [[name, g["label"], _shown(g), g["share"]] for name, g in groups.items()]
            yield Table("Groups", ["group", "label", "probability", "share"], lines)


def _shown(group: GroupResult) -> str | float | None:
    ends = group["fuzzy"]["support"] if "fuzzy" in group else group.get("bounds")
    return ranged(group["probability"], ends, 6)
