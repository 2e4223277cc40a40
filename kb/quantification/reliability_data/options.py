"""The options that bear on probabilities, for a model's own options to inherit."""

from marshmallow import validate

from kb import limits
from kb.framework.case import Case
from kb.framework.kind import Options
from kb.framework.schema import Number, Whole, about

MISSION_TIME = 8760.0
SAMPLES = 1000


class TimeOptions(Options):
    mission_time = Number(
        validate=validate.Range(min=0, max=1e12),
        metadata=about("The time at which failure models are read, in hours. Default: 8760."),
    )


class SamplingOptions(Options):
    samples = Whole(
        validate=validate.Range(min=2, max=limits.SAMPLES),
        metadata=about(f"The size of the Latin hypercube sample. Default: {SAMPLES}."),
    )
    seed = Whole(validate=validate.Range(min=0), metadata=about("Of the sample. Default: 0."))


def mission_time(case: Case) -> float:
    return float(case.options.get("mission_time", MISSION_TIME))


def samples(case: Case) -> int:
    return int(case.options.get("samples", SAMPLES))


def seed(case: Case) -> int:
    return int(case.options.get("seed", 0))
