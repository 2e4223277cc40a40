"""A fuzzy system: variables, rules and operators."""

from dataclasses import dataclass
from functools import cached_property

from kb.engines.inference.rules import Rule
from kb.engines.inference.variables import Variable


@dataclass(frozen=True)
class FuzzySystem:
    inputs: tuple[tuple[str, Variable], ...]
    outputs: tuple[tuple[str, Variable], ...]
    rules: tuple[Rule, ...]
    conjunction: str = "min"  # or product
    disjunction: str = "max"  # or probabilistic-or
    implication: str = "min"  # or product
    aggregation: str = "max"  # or sum, probabilistic-or
    defuzzifier: str = "centroid"  # weighted-average and weighted-sum make it Sugeno

    @property
    def sugeno(self) -> bool:
        return self.defuzzifier.startswith("weighted")

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return dict(self.inputs + self.outputs)

    @cached_property
    def places(self) -> dict[str, int]:
        """Where each input stands in a list of values."""
        return {name: place for place, (name, _) in enumerate(self.inputs)}
