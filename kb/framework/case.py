"""One evaluation of one model: its knowledge, its overrides and what was asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from kb.engines import Progress, no_progress
from kb.errors import Invalid, Problem
from kb.framework.figure import Doubt, Mend
from kb.framework.knowledge import Snapshot, T
from kb.items import Item, Json, Key
from kb.version import VERSION


class InputKey(NamedTuple):
    model: Key
    name: str


# What a scenario or a request can change: an event, class or parameter, or a model's input.
Target = Key | InputKey
# For a distribution, known by its item and its place there: the level of each draw, in (0, 1).
# None takes its mean.
Draws = Callable[[Key, str], Any]


@dataclass(frozen=True)
class Override:
    """The net effect of all scenarios and of `set` on one target: replace, then multiply.

    `value` is the user's JSON (a number, true or false, a term, a fuzzy number), or None to keep
    the stored one. The kind that uses it checks it.
    """

    name: str  # as the user wrote it
    value: Any = None
    factor: float = 1.0
    origin: str | None = None  # the scenario that last touched it; None for the request
    replaced: tuple["Override", ...] = ()  # what scenarios did before, and this undid

    def refuse(self, message: str) -> Invalid:
        verb = "set" if self.factor == 1 else "multiply"
        return Invalid(Problem(message, (verb, self.name), self.origin))


@dataclass(frozen=True)
class Batch:
    """Many rows of `set` values, by column. None leaves the target as the case has it."""

    size: int
    columns: Mapping[Target, Sequence[Any]]
    names: Mapping[Target, str]  # each column's heading

    def overrides(self, row: int) -> dict[Target, Override]:
        return {
            target: Override(self.names[target], values[row])
            for target, values in self.columns.items()
            if values[row] is not None
        }

    def each(self, case: "Case", work: Callable[["Case"], T]) -> list[T]:
        """`work` on the case of each row. An error names its row."""
        found = []
        for row in range(self.size):
            case.progress("batch", row / self.size)
            try:
                found.append(work(case.changed(self.overrides(row))))
            except Invalid as error:
                problems = (Problem(f"Row {row + 1}: {p}", ("batch",)) for p in error.problems)
                raise type(error)(*problems) from error
        return found

    def refuse(self, row: int, target: Target, message: str) -> Invalid:
        return Invalid(Problem(f"Row {row + 1}: {message}", ("batch", self.names[target])))


@dataclass(frozen=True)
class Case:
    item: Item
    knowledge: Snapshot
    overrides: Mapping[Target, Override] = field(default_factory=dict)
    analyses: frozenset[str] = frozenset()
    options: Json = field(default_factory=dict)  # loaded by the kind's options schema
    criterion: Item | None = None
    warnings: list[str] = field(default_factory=list)
    # The results of the models that fed this one, by `project/name`; shown as `result.chain`.
    chain: Json = field(default_factory=dict)
    progress: Progress = no_progress
    doubts: list[Doubt] = field(default_factory=list)  # they leave a verdict undetermined
    scenarios: tuple[str, ...] = ()
    share: tuple[int, int] = (0, 1)  # (i, n): of the model's pieces, do every n-th from the i-th
    release: str = VERSION  # in a replay, the one that made the assessment
    asked: frozenset[str] = frozenset()  # the options that the request itself gave
    weighed: bool = False  # the caller works out the rival readings of its doubts
    draws: Draws | None = None  # one sample of the distributions, in place of their means

    def input(self, name: str) -> Override | None:
        return self.overrides.get(InputKey(self.item.key, name))

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def doubt(self, reason: str, mend: str = "", factor: float | None = None, *mends: Mend) -> None:
        """A warning that no verdict may pass over."""
        self.add(Doubt(reason, mend, factor, mends))

    def add(self, *doubts: Doubt) -> None:
        for doubt in doubts:
            self.warn(doubt.reason if doubt.rivals else str(doubt))  # the verdict has its mends
            if doubt not in self.doubts:
                self.doubts.append(doubt)

    def afresh(self, **changes: Any) -> "Case":
        """A copy that shares nothing that an evaluation adds to."""
        return replace(self, warnings=[], doubts=[], chain={}, **changes)

    def changed(self, overrides: Mapping[Target, Override]) -> "Case":
        """The same case with further overrides and no analyses."""
        merged = {**self.overrides, **overrides}
        return replace(
            self, overrides=merged, analyses=frozenset(), chain={}, doubts=[*self.doubts]
        )

    def inner(self, item: Item) -> "Case":
        """The case of a model that feeds this one. It shares the overrides and the warnings."""
        return replace(self, item=item, analyses=frozenset(), options={}, criterion=None)
