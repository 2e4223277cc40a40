"""The options and the result of an event tree, as the code holds them and OpenAPI shows them."""

from typing import Annotated, Required, TypedDict

from marshmallow import fields, validate

from kb.framework.assumptions import Assumptions
from kb.framework.schema import Text, about
from kb.quantification.boolean_models import result as logic
from kb.quantification.boolean_models.model import TopOptions
from kb.quantification.fuzzy_probability.scale import Fuzzy
from kb.quantification.verdicts.schema import Verdict


class EventTreeOptions(TopOptions):
    focus = fields.List(
        Text(),
        validate=validate.Length(min=1),
        metadata=about("The sequences and outcomes to analyse. Default: the outcomes, if any."),
    )


class ClosedFormula(TypedDict):
    text: Annotated[str, "A name stands for its probability."]
    latex: str
    closed: Annotated[bool, "If false, it is P(...) of the gates."]


class Figures(TypedDict, total=False):
    probability: Required[
        Annotated[
            float | None, "Given the initiating event. With fuzzy inputs, at their central values."
        ]
    ]
    frequency: Annotated[float | None, "The probability times the initiating frequency."]
    long_run: Annotated[float, "The mean probability once tests and repairs settle."]
    bounds: Annotated[list[float], "Where it is not known exactly."]
    fuzzy: Annotated[Fuzzy, "Of the probability."]


class Remainder(Figures, total=False):
    cases: Annotated[list[str], "The rows that a table lacks, if few."]


class SequenceResult(Figures, total=False):
    label: str
    formula: ClosedFormula
    truncation: logic.Truncation
    cut_sets: logic.CutSets
    approximations: logic.Approximations
    importance: dict[str, logic.Importance]
    uncertainty: Annotated[logic.Uncertainty, "Of the probability."]
    frequency_uncertainty: logic.Uncertainty
    time_curve: logic.TimeCurve


class OutcomeResult(SequenceResult, total=False):
    severity: str
    loss: float
    expected_loss: Annotated[float | None, "The loss times the frequency, or the probability."]
    verdict: Annotated[Verdict, "From a risk matrix."]


class InitiatingEventResult(TypedDict, total=False):
    name: str
    label: str
    frequency: float
    tree: Annotated[str, "The fault tree whose mean frequency it is."]
    initiators: Annotated[logic.ByName, "With a tree: each initiator's share of it."]
    unit: Annotated[str, "Of every frequency in the result."]


class TreeColumn(TypedDict):
    name: str
    label: str


class PathStep(TypedDict):
    event: str
    state: str
    probability: Annotated[float | None, "Given the steps before it."]


class PathResult(TypedDict):
    sequence: str
    outcomes: list[str]
    probability: Annotated[float | None, "Given the initiating event."]
    steps: list[PathStep]


class Drawing(TypedDict, total=False):
    functional_events: Annotated[list[TreeColumn], "With `paths`."]
    paths: Annotated[list[PathResult], "From the top down."]


class EventTreeResult(Drawing, total=False):
    method: Required[logic.Method]
    initiating_event: InitiatingEventResult
    sequences: Required[dict[str, SequenceResult]]
    outcomes: Required[dict[str, OutcomeResult]]
    remainder: Required[Annotated[Remainder, "What no path covers."]]
    expected_loss: Annotated[float | None, "The sum over the outcomes that have a loss."]
    expected_loss_bounds: Annotated[
        list[float], "They enclose it, where it is fuzzy or only bounded."
    ]
    loss_unit: str
    main: Annotated[str, "The headline figure, if the model makes one clear."]
    ranking: Annotated[list[str], "The sequences, the likeliest first."]
    assumptions: Assumptions
    verdict: Annotated[Verdict, "The worst, if there are several."]
