"""A textbook case: a model as its author would write it, and the formula for its figure."""

from textwrap import dedent
from typing import NamedTuple

YEAR = 8760  # hours
MONTH = 730
FIT = 1e-9  # per hour


class Case(NamedTuple):
    text: str  # a knowledge file, with the model `m` and the criterion `limit`
    figure: float  # in the unit of the limit
    within: float  # the relative error that the formula's approximations allow
    facts: dict  # what the author answers, by field, if a mend asks for a value


def case(text, *, within, **facts):
    """Decorates the function that works out the figure."""
    return lambda formula: Case(dedent(text), formula(), within, facts)


def cases_of(module):
    return {name: value for name, value in vars(module).items() if isinstance(value, Case)}
