"""Real results against the typed definitions from which their OpenAPI schemas come."""

from typing import Annotated, Literal, NotRequired, TypedDict

import pytest

from kb.framework import registry
from kb.framework.result_schema import schema_of
from tests.support import load

LOGNORMAL = {"type": "lognormal", "mean": 1e-3, "error_factor": 3}
PLANT = {
    "probability-classes": {"valve": {"distribution": LOGNORMAL}},
    "basic-events": {
        "A": {"failure": {"model": "exponential", "rate": 1e-5}},
        "B": {"failure": {"model": "periodic-test", "rate": 1e-5, "interval": 500}},
        "C": {"class": "valve"},
        "D": {"probability": 0.01},
    },
    "criteria": {
        "hourly": {"tolerable": 1e-7, "unit": "per-hour"},
        "yearly": {"tolerable": 1e-2, "unit": "per-year"},
    },
    "fault-trees": {
        "fault-tree": {
            "criterion": "hourly",
            "top": "top",
            "gates": {"top": {"and": ["A", "guard"]}, "guard": {"or": ["B", "C", "D"]}},
        }
    },
    "hazard-functions": {
        "hazard-function": {
            "criterion": "hourly",
            "background": 1e-3,
            "initiating_events": ["A"],
            "groups": {"g": {"rows": [["A", "B"]]}, "h": {"rows": [["A", "C"], ["A", "D"]]}},
        }
    },
    "event-trees": {
        "event-tree": {
            "criterion": "yearly",
            "initiating_event": {"name": "leak", "frequency": 0.1, "unit": "per-year"},
            "functional_events": [{"name": n, "formula": n} for n in "BCD"],
            "table": [
                {"states": "1--", "sequence": "fire"},
                {"states": "01-", "sequence": "spill"},
                {"states": "001", "sequence": "drip"},
            ],
            "outcomes": {"harm": {"sequences": ["fire", "spill"], "loss": 10}},
        }
    },
}
RATES = {"mission_time": 2000, "flight_time": 2, "longest_interval": "B"}


@pytest.mark.parametrize("values", [{}, {"D": [0.005, 0.01, 0.02]}], ids=["plain", "fuzzy"])
@pytest.mark.parametrize(
    ("kind", "options", "absent"),
    [
        ("fault-tree", RATES, {"bounds", "truncation", "gate_bounds", "main"}),
        ("hazard-function", RATES, {"bounds", "truncation", "group", "main"}),
        ("event-tree", {}, {"expected_loss_bounds", "loss_unit"}),
    ],
)
def test_a_result_with_every_analysis_fits_its_definition(kind, options, absent, values):
    model = registry.model(kind)
    options = options | {"samples": 100, "max_order": 2, "cutoff": 1e-9}
    request = {"with": list(model.analyses), "options": options, "set": values}
    result = load(PLANT).assess(kind, request)["result"]
    assert schema_of(model.result)().validate(result) == {}
    assert model.result.__annotations__.keys() - result.keys() <= absent


class Part(TypedDict):
    axis: Literal["linear", "log"]
    share: Annotated[float | None, "Of the whole."]


class Whole(TypedDict):
    parts: dict[str, list[Part]]
    count: NotRequired[int]


@pytest.mark.parametrize(
    ("part", "wrong"),
    [
        ({"axis": "log", "share": None}, set()),
        ({"axis": "log"}, {"share"}),
        ({"axis": None, "share": "half"}, {"axis", "share"}),
        ({"axis": "polar", "share": 0.5}, {"axis"}),
        ({"axis": "log", "share": 0.5, "more": 1}, {"more"}),
    ],
)
def test_a_schema_refuses_what_its_definition_does_not_allow(part, wrong):
    errors = schema_of(Whole)().validate({"parts": {"a": [part]}})
    assert (set(errors["parts"]["a"]["value"][0]) if errors else set()) == wrong


def test_a_schema_keeps_the_name_and_the_descriptions():
    assert schema_of(Part).__name__ == "Part"
    assert schema_of(Part)().fields["share"].metadata == {"description": "Of the whole."}
