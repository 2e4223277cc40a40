"""What a hazard must agree on with its matrix, its model and its criterion."""

from collections.abc import Iterator

from kb.errors import Invalid, Path, Problem, suggest
from kb.framework import registry
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key
from kb.kinds.fault_tree.gates import find_gate
from kb.kinds.hazard.rating import is_rated, matrices_in, matrix_of, unknown_levels
from kb.notation import quoted


def check_rating(hazard: Item, knowledge: Knowledge) -> Iterator[Problem]:
    matrix = matrix_of(hazard, knowledge)
    if matrix and "matrix" not in matrix.body:
        yield Problem(f"The criterion {matrix.key.name!r} holds no risk matrix.", ("matrix",))
    elif matrix:
        yield from unknown_levels(hazard, matrix)
    elif is_rated(hazard.body) and "model" not in hazard.body:
        yield Problem(why_no_matrix(hazard, knowledge), ("matrix",), warning=True)


def why_no_matrix(hazard: Item, knowledge: Knowledge) -> str:
    if names := [found.key.name for found in matrices_in(hazard.key.project, knowledge)]:
        return f"Its rating has no verdict until `matrix` names one of {quoted(names)}."
    return "Its rating has no verdict until the project has a criterion with a risk matrix."


def criterion_of(hazard: Item, model: Item, knowledge: Knowledge) -> Item | None:
    holder = hazard if "criterion" in hazard.body else model
    text = holder.body.get("criterion")
    return knowledge.find(holder.key.project, "criterion", text) if text else None


def check_figure(hazard: Item, model: Item, knowledge: Knowledge) -> Iterator[Problem]:
    criterion = criterion_of(hazard, model, knowledge)
    limits = criterion.body if criterion else {}
    own, judged = hazard.body.get("figure"), limits.get("figure")
    path = ("figure",) if own else ("criterion",)
    if (figure := own or judged) is not None:
        names = registry.model(model.key.kind).figure_names(model, knowledge)
        if names is not None and figure not in names:
            hint = suggest(figure, names) or f" It has: {quoted(names)}."
            yield Problem(f"The model {model.key.name!r} has no figure {figure!r}.{hint}", path)
        elif judged not in (None, figure):
            yield Problem(
                f"The limits of its criterion are for {judged!r}, not for this figure.", path
            )
    only_matrix = criterion and not limits.keys() & {"tolerable", "background"}
    if only_matrix and model.key.kind != "event-tree" and "criterion" in hazard.body:
        message = "A risk matrix judges the outcomes of an event tree. This model needs a criterion"
        yield Problem(f"{message} with `tolerable`.", ("criterion",))


def check_control(
    control: Json, path: Path, project: str, model: Item | None, knowledge: Knowledge
) -> Iterator[Problem]:
    if "event" in control:
        path, failure = (*path, "event"), knowledge.find(project, "basic-event", control["event"])
        if "frequency" in failure.body:
            yield Problem(
                "This event starts an accident, so it cannot be the failure of a control.", path
            )
    elif "gate" in control:
        path = (*path, "gate")
        tree = (
            knowledge.find(project, "fault-tree", control["tree"]) if "tree" in control else model
        )
        if tree is None or tree.key.kind != "fault-tree":
            yield Problem("Say in `tree` which fault tree holds this gate.", path)
            return
        try:
            find_gate(knowledge, failure := tree, control["gate"], path)
        except Invalid as error:
            yield from error.problems
    else:
        return
    if model and failure.key not in _used_by(model, knowledge):
        message = f"The model does not use {failure.key}, so it cannot show this control's worth."
        yield Problem(message, path, warning=True)


def _used_by(model: Item, knowledge: Knowledge) -> set[Key]:
    def gather() -> set[Key]:
        found, queue = {model.key}, [model]
        for item in queue:
            for _, to in knowledge.resolved(item):
                if to and to.key not in found:
                    found.add(to.key)
                    queue.append(to)
        return found

    return knowledge.memo(("used by", model.key), gather)
