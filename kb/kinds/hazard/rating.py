"""A judged risk: a cell of the organisation's severity by likelihood matrix."""

from collections.abc import Iterator

from kb.errors import Problem, suggest
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.kinds.hazard.schema import STAGES
from kb.notation import quoted


def is_rated(body: Json) -> bool:
    return any(body.get(stage) for stage in STAGES)


def matrices_in(project: str, knowledge: Knowledge) -> list[Item]:
    return knowledge.memo(
        ("matrices", project),
        lambda: [item for item in knowledge.items(project, "criterion") if "matrix" in item.body],
    )


def matrix_of(hazard: Item, knowledge: Knowledge) -> Item | None:
    """The criterion that it names or, failing that, the only matrix of its project."""
    if "matrix" in hazard.body:
        return knowledge.lookup(hazard.key.project, "criterion", hazard.body["matrix"])
    found = matrices_in(hazard.key.project, knowledge)
    return found[0] if len(found) == 1 else None


def levels_of(criterion: Json) -> dict[str, list[str]]:
    matrix = criterion["matrix"]
    likelihoods = [likelihood["name"] for likelihood in matrix["likelihoods"]]
    return {"severity": list(matrix["severities"]), "likelihood": likelihoods}


def level_named(text: str, levels: list[str]) -> str | None:
    """In any case, and `A` or `catastrophic` for `A catastrophic`, where just one level fits."""
    if text in levels:
        return text
    fitting = [level for level in levels if text.casefold() in _spellings(level.casefold())]
    return fitting[0] if len(fitting) == 1 else None


def _spellings(level: str) -> list[str]:
    code, _, words = level.partition(" ")
    return [level, code, words] if words and (len(code) == 1 or code.isdigit()) else [level]


def rating_at(body: Json, stage: str) -> Json:
    """What the residual rating leaves out is as it was before the controls."""
    return {**body.get("initial", {}), **body.get(stage, {})}


def unknown_levels(hazard: Item, matrix: Item) -> Iterator[Problem]:
    levels = levels_of(matrix.body)
    for stage in STAGES:
        for scale, text in hazard.body.get(stage, {}).items():
            if level_named(text, levels[scale]) is None:
                hint = suggest(text, levels[scale]) or f" It has: {quoted(levels[scale], 12)}."
                message = f"The matrix {matrix.key.name!r} has no {scale} {text!r}.{hint}"
                yield Problem(message, (stage, scale), str(hazard.key))


def levels_lost(matrix: Item, knowledge: Knowledge) -> Iterator[Problem]:
    """Hazards that take their project's only matrix do not name it, so it checks them itself."""
    if [found.key for found in matrices_in(matrix.key.project, knowledge)] == [matrix.key]:
        for hazard in knowledge.items(matrix.key.project, "hazard"):
            if "matrix" not in hazard.body:
                yield from unknown_levels(hazard, matrix)
