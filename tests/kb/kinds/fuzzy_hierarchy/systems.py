"""Small fuzzy systems for the tests."""

from tests.support import load


def variable(low, high, /, **terms):
    """A term given as a list is a triangle or a trapezoid."""
    shapes = {3: "triangle", 4: "trapezoid"}
    return {
        "range": [low, high],
        "terms": {n: {shapes[len(t)]: t} if isinstance(t, list) else t for n, t in terms.items()},
    }


X = variable(0, 10, lo=[0, 0, 4], hi=[6, 10, 10])
Y = variable(0, 10, lo=[0, 0, 6], hi=[4, 10, 10])
RAMP = variable(0, 1, lo=[0, 0, 1], hi=[0, 1, 1])
LO_LO_HI_HI = ["if x is lo then y is lo", "if x is hi then y is hi"]


def document(rules=LO_LO_HI_HI, inputs=None, output=Y, **operators):
    """The hierarchy `model`, of one controller with the output y."""
    inputs = inputs or {"x": X}
    return {
        "linguistic-variables": {**inputs, "y": output},
        "rule-bases": {
            "rules": {
                "inputs": {name: name for name in inputs},
                "outputs": {"y": "y"},
                **({"table": rules} if isinstance(rules, dict) else {"rules": rules}),
                **operators,
            }
        },
        "fuzzy-hierarchies": {
            "model": {
                "inputs": {name: {"variable": name} for name in inputs},
                "nodes": {"y": {"rule_base": "rules"}},
            }
        },
    }


def system(*args, **kwargs):
    return load(document(*args, **kwargs))


def value(workspace, **inputs):
    return workspace.assess(None, {"set": inputs})["result"]["outputs"]["y"]["value"]


def column(workspace, names, rows):
    request = {"batch": {"columns": list(names), "rows": [list(row) for row in rows]}}
    return [row[0] for row in workspace.assess(None, request)["result"]["batch"]["rows"]]


def fired_at(output, strengths, **operators):
    """y, when each term in turn is concluded with the strength given for it."""
    rules = [f"if x is hi then y is {term} with {weight!r}" for term, weight in strengths]
    return value(system(rules, {"x": RAMP}, output, **operators), x=1)


def linear(weights, band=(0.4, 0.6), **specs):
    """A hierarchy whose level is a weighted sum, so that right answers follow by hand."""
    formula = " + ".join(f"{weight} * {name}" for name, weight in weights.items())
    inputs = {n: {"range": [0, 1], "controllable": True} | specs.get(n, {}) for n in weights}
    return {
        "criteria": {"band": {"acceptable": band[0], "tolerable": band[1]}},
        "fuzzy-hierarchies": {
            "model": {"criterion": "band", "inputs": inputs, "nodes": {"y": {"formula": formula}}}
        },
    }
