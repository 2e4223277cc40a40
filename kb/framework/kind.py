"""What a kind of item provides. Routes, OpenAPI, history, import and audit follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from marshmallow import Schema

from kb.errors import Invalid, Problem
from kb.framework.case import Batch, Case, Draws
from kb.framework.figure import Figure, Measure
from kb.framework.knowledge import Knowledge, Ref
from kb.framework.schema import Reference, Strict, Text, about
from kb.items import Item, Json

Result = Any  # plain JSON, which each kind of model narrows to its own `result`


class Kind:
    schema: ClassVar[type[Schema]]

    @cached_property
    def _schema(self) -> Schema:
        return self.schema()

    def load(self, raw: Any) -> Json:
        """Check a body on its own and return it as it is stored. Raises ValidationError."""
        return self._schema.load(raw)  # type: ignore[no-any-return]

    def references(self, body: Json) -> Iterable[Ref]:
        """Every item that the body names. A model's `criterion` is added for it."""
        return ()

    def check_alone(self, body: Json) -> Iterable[Problem]:
        """Errors and warnings that need no other item, such as a cycle among its gates."""
        return ()

    def check(self, item: Item, knowledge: Knowledge) -> Iterable[Problem]:
        """Errors and warnings that involve other items.

        Runs when the item or anything it uses changes, once all those are loaded, pass
        `check_alone`, resolve and form no cycle. An error refuses the commit.
        """
        return ()

    def check_value(self, item: Item, value: Any) -> None:
        """For a settable kind: raise ValidationError if `set` cannot give the item this value."""

    def affects_users(self, old: Json, new: Json) -> bool:
        """False if this edit cannot change any other item's `check`, which then is not rerun."""
        return True

    def holds_figures(self, body: Json) -> bool:
        """Whether the body states figures of its own, and so should give a `source`."""
        return False

    def findings(self, item: Item, knowledge: Knowledge) -> Iterable[tuple[str, str]]:
        """(check, message) pairs for the health report, such as ("rule-gap", "...")."""
        return ()


@dataclass(frozen=True)
class Input:
    """A name that a request can `set` on a model, other than an event, class or parameter."""

    name: str
    label: str = ""
    unit: str = ""
    required: bool = False  # it has no stored value
    default: Any = None
    range: tuple[float, float] | None = None
    terms: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """Part of a result as people read it, on the command line, on a page and in a report."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | float | int | bool | None]]
    note: str = ""


@dataclass(frozen=True)
class FuzzySet:
    """A piecewise-linear membership function, as one model hands it to another."""

    x: tuple[float, ...]  # never decreasing
    membership: tuple[float, ...]
    log: bool = False  # the sides are straight in log x


class Options(Strict):
    """The base of a model's `options`."""

    criterion = Reference(metadata=about("Judge by this criterion, in place of the model's."))
    figure = Text(metadata=about("The figure to judge, where the criterion names none."))


class Model(Kind, ABC):
    """A kind that can be assessed.

    A result is plain JSON with no NaN or Infinity, and holds `method`. It depends on the case
    alone: no clock, no unseeded sampling and no order of a set, because it must replay.
    """

    analyses: ClassVar[Mapping[str, str]] = {}  # the names that `with` takes, and what each adds
    options: ClassVar[type[Options]] = Options
    option_needs: ClassVar[Mapping[str, Sequence[str]]] = {}  # the analyses that use an option
    figure_analyses: ClassVar[Mapping[str, Sequence[str]]] = {}  # those that add figures, and which
    as_probability: ClassVar[str] = ""  # advice, where its rate is asked to feed an event
    result: ClassVar[type]  # a TypedDict or a Schema, which defines the result for OpenAPI

    @abstractmethod
    def evaluate(self, case: Case) -> Result:
        """The result, with `verdict` if the case has a criterion. Raises Invalid or EngineError."""

    @abstractmethod
    def figures(self, result: Result) -> dict[str, float | None]:
        """The model's numbers by name.

        They are what scenarios and versions are compared on, the columns of a batch, and the
        outputs that another model can take.
        """

    @abstractmethod
    def tables(self, result: Result) -> Iterator[Table]:
        """The result for people. The verdict, comparison, chain and batch are added for it."""

    def inputs(self, item: Item, knowledge: Knowledge) -> Sequence[Input]:
        return ()

    def ranges(self, result: Result) -> dict[str, list[float]]:
        """[low, high] of each figure that is fuzzy, bounded or estimated, and so not one number."""
        return {}

    def pieces(self, case: Case) -> int:
        """Into how many the analyses fall, such that nothing else in the result depends on them.

        `evaluate` then does those in `case.share`, and sorts the warnings that they give.
        """
        return 1

    def part(self, item: Item, options: Json) -> str | None:
        """Its name, if the options ask for a part of the model in place of the whole."""
        return None

    def measure(self, item: Item, knowledge: Knowledge, figure: str) -> Measure:
        """What the figure of this name is. One that is unknown gets no verdict."""
        return Measure()

    def times(self, options: Json) -> Json:
        """The options, with any time that follows from the others."""
        return options

    def can_repeat(self, case: Case, result: Result) -> bool:
        """Whether it may be evaluated some hundred times, for samples or to try a mend."""
        return False

    def sampled(self, case: Case, verdicts: Sequence[Any], draws: Draws, size: int) -> Any:
        """A row for each verdict's figure: at the point values, and in all samples at once.

        Only the ratio of the two counts. None if there is no such way.
        """
        return None

    def figure(self, case: Case, result: Result, name: str) -> Figure:
        """One figure of the case's result, for a criterion or for another model.

        A kind adds the `reading` that a verdict needs, and the `role` that an event needs.
        """
        ends, mission = self.ranges(result).get(name), result.get("assumptions", {})
        return Figure(
            name,
            self.figures(result)[name],
            self.measure(case.item, case.knowledge, name),
            (ends[0], ends[1]) if ends else None,
            mission.get("mission_time"),
            "mission_time" in mission and "mission_time" not in case.options,
        )

    def main_figure(self, result: Result) -> str | None:
        """The headline. None where the model's author has not said which figure that is."""
        return next(iter(self.figures(result)), None)

    def figure_names(self, item: Item, knowledge: Knowledge) -> Sequence[str] | None:
        """The keys of `figures`, where they are known without evaluating."""
        return None

    def is_quick(self, case: Case) -> bool:
        """True only if `evaluate` surely takes well under a second, and little memory.

        Other work goes to a worker process. Models that feed this one are asked separately.
        """
        return False

    def is_quick_batch(self, case: Case, size: int) -> bool:
        """As `is_quick`, for a kind whose batch costs the same whatever its rows hold."""
        return False

    def batch(self, case: Case, batch: Batch) -> dict[str, list[Any]]:
        """One column per output, with None where a row has no value."""

        def figures(row: Case) -> dict[str, float | None]:
            return self.figures(self.evaluate(replace(row, analyses=case.analyses, criterion=None)))

        rows = batch.each(case, figures)
        return {name: [row.get(name) for row in rows] for name in (rows[0] if rows else ())}

    def fuzzy_output(self, case: Case, name: str) -> FuzzySet | None:
        """An output as a fuzzy set, or None where it has no value."""
        raise Invalid(f"{case.item.key} gives numbers, not fuzzy sets.")
