"""The format's words, and ours."""

# Attributes with this prefix carry what MEF has no element for. Other tools pass them by.
OURS = "safetykb-"
TEXT_FIELDS = ("name", "kind", "description", "source", "review_by", "top", "unit", "loss_unit")
JSON_FIELDS = ("tags", "attributes", "members", "frequency", "outcomes", "states")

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
AS_WRITTEN = ", as written"  # after a unit, it makes that a label which converts nothing
TYPES = ("bool", "int", "float")  # MEF lists these among its units


def first_level(model: str, members: int) -> int:
    """The number of failures that a group's first factor is about."""
    return {"beta-factor": members, "mgl": 2}.get(model, 1)
