"""Frequencies and probabilities per flight hour, against figures that others worked out."""

import csv
import json
import re

import pytest
from pytest import approx

from tests.support import REFERENCE, load, needs_reference

DATA = REFERENCE / "frequency"
pytestmark = needs_reference


def rows(name):
    with (DATA / f"{name}.expected.csv").open() as file:
        return list(csv.DictReader(file))


def assess(events, gates, analysis, **options):
    document = {"basic-events": events, "fault-trees": {"t": {"gates": gates}}}
    return load(document).assess("t", {"with": [analysis], "options": options})["result"]


def test_veselys_tree():
    tree = json.loads((DATA / "vesely-1970.json").read_text())
    expected = rows("vesely-1970")
    assert len(expected) == 12
    for row in expected:
        law = {"model": "glm", "repair_rate": float(row["repair_rate"])}
        law = law if law["repair_rate"] else {"model": "exponential"}
        events = {n: {"failure": law | {"rate": r}} for n, r in tree["rates_per_hour"].items()}
        found = assess(events, tree["gates"], "frequency", mission_time=float(row["time"]))
        assert found["probability"] == approx(float(row["Q"]), rel=1e-9)
        assert found["frequency"]["at_end"] == approx(float(row["w"]), rel=1e-9)
        if "repair_rate" not in law:  # the top then happens at most once
            assert found["frequency"]["expected_failures"] == approx(float(row["Q"]), rel=1e-9)


def test_the_flight_cases():
    expected = rows("per-flight-hour")
    assert len(expected) == 4
    for row in expected:
        flight, events = float(row["flight_hours"]), {}
        for rate, check in re.findall(r"(\S+)@(\S+)", row["events(rate@check_hours)"]):
            latent = {"model": "periodic-test", "interval": float(check)}
            law = latent if float(check) > flight else {"model": "exponential"}
            events[f"e{len(events)}"] = {"failure": law | {"rate": float(rate)}}
        gates = {"top": {"and": [*events]}}
        found = assess(events, gates, "per-flight-hour", flight_time=flight)["per_flight_hour"]
        assert found["mean"] == approx(float(row["average_per_flight_hour"]), rel=1e-7)
        assert found["worst"] == approx(float(row["worst_flight_per_hour"]), rel=1e-7)


def iec_system(row):
    """Undetected failures wait for the proof test. Detected ones take 8 h, and only enable."""
    t1, dc, beta, beta_d, rate = (float(row[k]) for k in ("t1", "dc", "beta", "beta_d", "lambda_d"))
    working, channels = map(int, row["architecture"].split("oo"))

    def part(name, undetected, detected):
        tested = {"model": "periodic-test", "rate": undetected * (1 - dc) * rate, "interval": t1}
        repaired = {"model": "glm", "rate": detected * dc * rate, "repair_rate": 1 / 8}
        return {
            f"{name}-du": {"failure": tested},
            f"{name}-dd": {"failure": repaired, "enabler": True},
        }

    parts = [part(f"channel{i}", 1 - beta, 1 - beta_d) for i in range(channels)]
    common = part("common", beta, beta_d)
    voted = {"atleast": channels - working + 1, "of": [{"or": [*events]} for events in parts]}
    events = {name: body for events in (*parts, common) for name, body in events.items()}
    return events, {"top": {"or": [voted, *common]}}


@pytest.mark.parametrize("architecture", ["1oo1", "1oo2", "2oo2", "2oo3", "1oo3"])
@pytest.mark.parametrize(
    ("figure", "analysis", "field"),
    [("PFD", "pfd-avg", "pfd_avg"), ("PFH", "frequency", "frequency")],
)
def test_the_cells_of_iec_61508_6(architecture, figure, analysis, field):
    every = rows("iec61508-6")
    assert len(every) == 430
    cells = [r for r in every if (r["architecture"], r["figure"]) == (architecture, figure)]
    assert len(cells) >= 23
    for cell in cells:
        found = assess(*iec_system(cell), analysis, mission_time=float(cell["t1"]))[field]
        assert found["mean"] == approx(float(cell["exact_fault_tree"]), rel=1e-4), cell
