"""What a result says was assumed."""

from typing import Annotated, TypedDict


class Assumptions(TypedDict, total=False):
    mission_time: Annotated[float, "The time at which failure models were read."]
    time_unit: Annotated[str, "The unit of `mission_time`."]
    notes: Annotated[list[str], "What was taken for granted, in words."]
