"""The result of a Boolean model, as the code holds it and as OpenAPI shows it."""

from typing import Annotated, Literal, NotRequired, Required, TypedDict

from kb.framework.assumptions import Assumptions
from kb.items import Json
from kb.quantification.fuzzy_probability.scale import Axis, Fuzzy
from kb.quantification.verdicts.schema import Verdict

Method = Literal["exact", "bounds", "qualitative"]
ItemKind = Literal["basic-event", "probability-class"]
ByName = dict[str, float | None]


class PathSet(TypedDict):
    events: Annotated[list[str], "Sorted by name."]
    order: Annotated[int, "The number of events."]
    probability: Annotated[
        float | None, "That all of a cut set happen, or that none of a path set does."
    ]


class CutSet(PathSet):
    share: Annotated[
        float | None, "Its probability over the top's. Cut sets overlap, so shares sum to over 1."
    ]
    frequency: NotRequired[Annotated[float, "With `frequency`: its mean, per hour."]]


class Limits(TypedDict, total=False):
    max_order: int
    cutoff: float


class LeftOut(Limits):
    count: Annotated[float | None, "How many cut sets the limits leave out."]
    probability_sum: Annotated[float | None, "The sum of their probabilities."]
    share: Annotated[float | None, "That sum, over the sum for all cut sets."]


class Tally(TypedDict):
    count: Annotated[float | None, "How many there are. Exact below 2^53."]
    by_order: NotRequired[Annotated[ByName, "The count for each number of events."]]


class PathSets(Tally):
    top: Annotated[list[PathSet], "The likeliest."]


class CutSets(Tally):
    top: Annotated[list[CutSet], "The likeliest."]
    single_points: Annotated[
        list[str], "The events that are a cut set by themselves, whatever the limits."
    ]
    left_out: NotRequired[Annotated[LeftOut, "With `max_order` or `cutoff`."]]


class Truncation(TypedDict):
    cutoff: Annotated[float, "No cut set above it is missing."]
    count: int
    probability: Annotated[float, "That one of those happens."]


class Approximations(TypedDict):
    rare_event: Annotated[float | None, "The sum of the cut sets' probabilities. It can pass 1."]
    min_cut_upper_bound: Annotated[float | None, "1 - product of (1 - p) over the cut sets."]
    note: str


class Importance(TypedDict):
    kind: ItemKind
    label: str
    probability: Annotated[float | None, "Its own probability, q."]
    birnbaum: Annotated[float, "Q(1) - Q(0)."]
    fv: NotRequired[
        Annotated[
            float | None, "Fussell-Vesely: P(union of the cut sets that hold it) / P(of all)."
        ]
    ]
    fv_bounds: NotRequired[
        Annotated[list[float], "Guaranteed bounds, where `fv` is an estimate or null."]
    ]
    fc: Annotated[float | None, "Fractional contribution: 1 - Q(0) / Q."]
    rif: Annotated[float | None, "Risk increase factor: Q(1) / Q."]
    rdf: Annotated[float | None, "Risk decrease factor: Q / Q(0). Null where it is unbounded."]
    sensitivity: Annotated[float | None, "high / low."]
    high: Annotated[float, "Q(10 q), with 10 q capped at 1."]
    low: Annotated[float, "Q(q / 10)."]


class Histogram(TypedDict):
    axis: Annotated[Axis, "On which the bins are equal."]
    edges: Annotated[list[float], "One more than there are bins."]
    counts: list[int]


class Uncertainty(TypedDict):
    method: Literal["latin-hypercube"]
    samples: int
    seed: int
    mean: float
    standard_deviation: float
    standard_error: Annotated[float, "The mean's sampling error."]
    confidence_interval: Annotated[list[float], "Of the mean, at 95 %."]
    error_factor: Annotated[float | None, "The 95 % quantile over the median."]
    quantiles: NotRequired[Annotated[ByName, "By level, such as 0.05."]]
    histogram: Histogram


class TimeCurve(TypedDict):
    time_unit: str
    times: Annotated[list[float], "Evenly spaced, and on both sides of each periodic test."]
    probabilities: Annotated[list[float], "One for each time."]
    mean: Annotated[float, "Over the mission time, by quadrature."]
    mean_error: Annotated[float, "An estimate of the mean's error."]
    maximum: Annotated[float, "The highest value that was met."]


class Conjunction(TypedDict):
    happen: Annotated[list[str], "The events that happen."]
    absent: Annotated[list[str], "The events that do not."]


class OrthogonalForm(TypedDict):
    terms: list[Conjunction]
    text: str
    latex: str


class Polynomial(TypedDict):
    terms: int
    text: Annotated[str, "Q_x is x's probability; S_x is 1 - Q_x."]
    latex: str


class CommonAnalyses(TypedDict, total=False):
    """Those that an event tree's sequences and outcomes have too."""

    truncation: Annotated[Truncation, "With `bounds`: the cut sets in use."]
    cut_sets: CutSets
    approximations: Approximations
    importance: Annotated[dict[str, Importance], "Of events and classes."]
    uncertainty: Uncertainty
    time_curve: TimeCurve


class Analyses(CommonAnalyses, total=False):
    weights: Annotated[ByName, "Birnbaum importance with every probability at 0.5."]
    function_weight: Annotated[float, "The probability with every event at 0.5."]
    significance: Annotated[ByName, "dQ/dq."]
    contribution: Annotated[ByName, "q dQ/dq."]
    relative_contribution: Annotated[ByName, "Each contribution over the sum of their sizes."]
    dual: Annotated[PathSets, "Minimal sets whose absence prevents the top."]
    orthogonal_form: OrthogonalForm
    polynomial: Polynomial


class Mean(TypedDict, total=False):
    mean: Required[Annotated[float | None, "Over the mission, or over the flights."]]
    long_run: Annotated[float, "The mean once repairs and tests have settled."]
    bounds: Annotated[dict[str, list[float]], "With fuzzy probabilities: they enclose each figure."]


class PfdAvg(Mean, total=False):
    mean_error: Annotated[float, "An estimate of the quadrature's error."]


class Initiator(TypedDict):
    frequency: float
    share: Annotated[float | None, "Of the mean frequency."]


class Frequency(PfdAvg, total=False):
    unit: str
    at_end: Required[Annotated[float | None, "The failure intensity at the end of the mission."]]
    expected_failures: Required[Annotated[float | None, "Over the mission."]]
    initiators: dict[str, Initiator]
    times: Annotated[list[float], "In hours."]
    intensities: Annotated[list[float], "One for each time."]
    uncertainty: Annotated[Uncertainty, "Of the mean."]


class LatentPair(TypedDict, total=False):
    events: Annotated[list[str], "The two events."]
    latent: Annotated[list[str], "Those of them that are latent."]
    mean: Required[float]


class PerFlightHour(Mean, total=False):
    worst: Required[float]
    worst_flight: Required[int]
    flight_time: Required[float]
    flights: Required[Annotated[int, "How many the mean is over."]]
    over: Required[Literal["cycle", "life"]]
    flight_numbers: Annotated[list[int], "At most 400, with every peak among them."]
    probabilities: Annotated[list[float], "Per flight hour, for each of those flights."]
    single_failures: Annotated[list[str], "The events that are a cut set by themselves."]
    latent_pairs: Annotated[list[LatentPair], "The likeliest cut sets of two with one latent."]
    latent_pair_count: int


class LongestInterval(TypedDict):
    event: str
    hours: Annotated[float | None, "Null where even the shortest interval does not meet the limit."]
    flights: NotRequired[int | None]
    unlimited: Annotated[bool, "The longest that was tried meets it."]
    figure: str
    value: Annotated[
        float | None, "The figure as it was assessed at that interval, or at the shortest."
    ]
    unit: NotRequired[str | None]
    band: str


class RateResults(TypedDict, total=False):
    frequency: Frequency
    per_flight_hour: PerFlightHour
    pfd_avg: PfdAvg
    longest_interval: LongestInterval


class Spread(TypedDict, total=False):
    """What any part of a result has, where its probability is not one exact number."""

    bounds: list[float]
    fuzzy: Fuzzy


class Summary(TypedDict, total=False):
    probability: Required[Annotated[float | None, "Exact, or null where `method` is not `exact`."]]
    method: Required[Annotated[Method, "`qualitative` while an event has no probability."]]
    bounds: Annotated[list[float], "Guaranteed lower and upper bounds, with the method `bounds`."]
    assumptions: Assumptions


class TopResult(RateResults, Summary, Analyses, total=False):
    fuzzy: Fuzzy
    main: Annotated[str, "The headline figure, where that is not the one that is judged."]
    verdict: Verdict


def importance_in(result: Json) -> dict[str, Importance]:
    return result.get("importance", {})  # type: ignore[no-any-return]
