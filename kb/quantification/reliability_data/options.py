"""The options that bear on probabilities, for a model's own options to inherit."""

from marshmallow import validate

from kb import limits
from kb.engines.reliability.distributions import latin_hypercube
from kb.framework.case import Case, Draws
from kb.framework.kind import Options
from kb.framework.schema import Choice, Number, Strict, Whole, about

MISSION_TIME = 8760.0
LONGEST_LIFE = 1e6  # hours, which is 114 years
SAMPLES = 1000
TIMES = ("mission_time", "flight_time")


def _flight_time(description: str) -> Number:
    return Number(validate=validate.Range(min=1e-3, max=1e6), metadata=about(description))


class TimeOptions(Options):
    mission_time = Number(
        validate=validate.Range(min=0, max=1e12),
        metadata=about("When failure models are read, in hours. Default: the model's, or 8760."),
    )
    flight_time = _flight_time("The length of a flight, in hours. Default: the model's.")


class TimeFields(Strict):
    """Mixed into the body of a model that has failure models in it."""

    mission_time = Number(
        validate=validate.Range(min=0, max=1e12),
        metadata=about("The time at which failure models are read, in hours."),
    )
    flight_time = _flight_time("The length of an average flight, in hours.")
    initiators = Choice(
        "once",
        "recur",
        metadata=about(
            "Whether a part that has failed counts once, or goes on failing at its rate."
        ),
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


def hypercube(case: Case) -> Draws:
    """The draws of the `uncertainty` analysis."""
    size, start, project = samples(case), seed(case), case.item.key.project
    return lambda owner, place: latin_hypercube(
        size, start, f"{owner.kind}/{owner.seen_from(project)}/{place}"
    )


def seed(case: Case) -> int:
    return int(case.options.get("seed", 0))
