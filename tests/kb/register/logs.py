"""Small hazard logs for the tests. Tree t is A and B, at 0.1 × 0.2 against a limit of 0.05."""

from tests.support import put, small_tree

MATRIX = {
    "likelihoods": [{"name": "1 rare"}, {"name": "2 remote"}, {"name": "3 frequent"}],
    "severities": {
        "A grave": ["tolerable", "unacceptable", "unacceptable"],
        "B minor": ["acceptable", "acceptable", "tolerable"],
    },
}
COMPLETE = {"owner": "Duty manager", "origin": "A study", "principle": "code-of-practice"}


def start(kb):
    limit = put("criterion", "limit", {"acceptable": 0.001, "tolerable": 0.05})
    matrix = put("criterion", "matrix", {"matrix": MATRIX})
    kb.commit([*small_tree(criterion="limit"), limit, matrix], "Start")
    return kb


def note(kb, name="h", project="p", **body):
    return kb.commit([put("hazard", name, COMPLETE | body, project)], f"Note {name}")["version"]


def set_class(kb, probability, message="Change Q"):
    change = put("probability-class", "Q", {"probability": probability})
    return kb.commit([change], message)["version"]


def rated(severity, likelihood):
    return {"severity": severity, "likelihood": likelihood}


def row(kb, name="h", refresh=True, **query):
    if refresh:
        kb.refresh_register(at=query.get("at"))
    return next(found for found in kb.register(**query)["items"] if found["name"] == name)


def names(kb, **query):
    return [found["name"] for found in kb.register(**query)["items"]]
