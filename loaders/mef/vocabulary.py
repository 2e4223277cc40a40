"""The format's words, and ours."""

from kb.engines.expressions.syntax import MissionTime, Node

# Attributes with this prefix carry what MEF has no element for. Other tools pass them by.
OURS = "safetykb-"
TEXT_FIELDS: tuple[str, ...] = ("name", "kind", "description", "source", "review_by", "top")
TEXT_FIELDS += ("unit", "time_unit", "loss_unit")
# Fields of a body that MEF has no place for. They go into attributes, and come back as they were.
# These decide how a model is read, so an export says that other tools will not know them.
READING = ("mission_time", "flight_time", "per", "initiators", "mission_is")
CARRIED = (*READING, "exposure", "main", "enabler")
JSON_FIELDS = (
    "tags",
    "attributes",
    "members",
    "frequency",
    "outcomes",
    "states",
    "conversion",
    *CARRIED,
)

_PERIODIC = (
    "rate interval first_test time",
    "rate repair_rate interval first_test time",
    "rate rate_in_test repair_rate interval first_test on_demand test_duration "
    "available_in_test coverage bad_restart time",
)
# Each element's function, and the lists of arguments that it may have, shortest first.
LAWS = {
    tag: (function, [tuple(form.split()) for form in forms])
    for tag, function, *forms in (
        ("exponential", "exponential", "rate time"),
        ("GLM", "glm", "on_demand rate repair_rate time"),
        ("Weibull", "weibull", "scale shape shift time"),
        ("periodic-test", "periodic-test", *_PERIODIC),
        ("uniform-deviate", "uniform", "min max"),
        ("normal-deviate", "normal", "mean sd"),
        ("lognormal-deviate", "lognormal", "mu sigma", "mean error_factor level"),
        ("gamma-deviate", "gamma", "shape scale"),
        ("beta-deviate", "beta", "alpha beta"),
    )
}
# MEF spells out every argument. These are the ones that we leave out.
DEFAULTS: dict[str, Node] = {
    **dict.fromkeys(("on_demand", "shift", "bad_restart"), 0.0),
    **dict.fromkeys(("available_in_test", "coverage"), 1.0),
    "test_duration": 1e-12,  # SCRAM refuses 0
    "level": 0.95,
    "time": MissionTime(),
}
SAME_AS = {"first_test": "interval", "rate_in_test": "rate"}
CCF_MODELS = {
    "beta-factor": "beta-factor",
    "MGL": "mgl",
    "alpha-factor": "alpha-factor",
    "phi-factor": "phi-factor",
}
UNITS = {
    "hours": "hours",
    "hours-1": "per-hour",
    "years": "years",
    "years-1": "per-year",
    "fit": "fit",
    "demands": "demands",
}

TYPES = ("bool", "int", "float")  # MEF lists these among its units


def first_level(model: str, members: int) -> int:
    """The number of failures that a group's first factor is about."""
    return {"beta-factor": members, "mgl": 2}.get(model, 1)


def defaults(given: dict[str, Node]) -> dict[str, Node]:
    return DEFAULTS | {name: given[other] for name, other in SAME_AS.items() if other in given}
