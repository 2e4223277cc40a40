"""The options of the analyses of a Boolean model."""

from marshmallow import fields, validate

from kb.framework.schema import Flag, Probability, Whole, about
from kb.quantification.reliability_data import SamplingOptions, TimeOptions

LISTED = 100
MOST_LISTED = 100_000
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
BINS = 20
TIME_POINTS = 101

# The analyses that each option bears on. Without one of them it would do nothing.
OPTION_NEEDS = {
    "max_listed": ("cut-sets", "dual", "per-flight-hour"),
    **dict.fromkeys(("max_order", "cutoff"), ("cut-sets", "approximations")),
    "fussell_vesely": ("importance",),
    **dict.fromkeys(("samples", "seed", "quantiles", "bins"), ("uncertainty",)),
    "time_points": ("time-curve", "frequency"),
}


class BooleanOptions(TimeOptions, SamplingOptions):
    max_listed = Whole(
        validate=validate.Range(0, MOST_LISTED),
        metadata=about(f"How many cut sets or path sets to list. Default: {LISTED}."),
    )
    max_order = Whole(
        validate=validate.Range(min=1),
        metadata=about("Leave out cut sets with more events. The probability stays exact."),
    )
    cutoff = Probability(
        metadata=about("Leave out cut sets that are less likely. The probability stays exact.")
    )
    fussell_vesely = Flag(
        metadata=about("False leaves out `fv`, by far the dearest measure. Default: true.")
    )
    quantiles = fields.List(
        Probability(),
        validate=validate.Length(1, 1000),
        metadata=about(f"Of the uncertainty analysis. Default: {list(QUANTILES)}."),
    )
    bins = Whole(
        validate=validate.Range(1, 1000), metadata=about(f"Of the histogram. Default: {BINS}.")
    )
    time_points = Whole(
        validate=validate.Range(2, 10_001),
        metadata=about(f"Evenly spaced points of the time curve. Default: {TIME_POINTS}."),
    )
