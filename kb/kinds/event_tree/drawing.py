"""The tree as it is drawn: its columns, and its paths from the top down."""

from kb.framework.json_numbers import ratio
from kb.kinds.event_tree.result import Drawing, PathResult, PathStep, TreeColumn
from kb.kinds.event_tree.structure_function import TreeStructure
from kb.quantification.boolean_models import Quantifier


def drawing(quantifier: Quantifier, model: TreeStructure) -> Drawing:
    """Paths that begin with the same steps share those lines. A step's probability is
    conditional on all before it."""
    paths: list[PathResult] = []
    for route, roots in zip(model.tree.routes, model.along, strict=True):
        reached = [quantifier.probability(root) for root in roots]
        ends = [*(step.reached for step in route.steps[1:]), len(route.conditions)]
        steps: list[PathStep] = [
            {
                "event": step.event,
                "state": step.state,
                "probability": ratio(reached[end], reached[step.reached]),
            }
            for step, end in zip(route.steps, ends, strict=False)
        ]
        paths.append(
            {"sequence": route.sequence, "probability": reached[-1], "steps": steps, "outcomes": []}
        )
    for name, outcome in model.outcomes.items():
        for index in outcome.routes:
            paths[index]["outcomes"].append(name)
    columns: list[TreeColumn] = [
        {"name": name, "label": label} for name, label in model.tree.columns
    ]
    return {"functional_events": columns, "paths": paths}
