from tests.api.pictures.looking import assessed, load, prose, shapes
from tests.support import put


def test_the_frequency_is_drawn_against_its_limit(pictured_kb):
    told = prose(assessed(pictured_kb, "signalling/barriers-stay-open").draw("frequency"))
    assert "Frequency (per hour)" in told
    assert "Tolerable limit" in told


def test_the_flights_are_drawn_against_the_limit_of_their_mean(pictured_kb):
    told = prose(assessed(pictured_kb, "aircraft/trim-runaway").draw("per-flight-hour"))
    assert "Flight (of 2 hours)" in told
    assert "The limit is for the mean." in told


def test_a_limit_in_another_unit_is_drawn_at_the_same_height(empty_kb):
    event = {"failure": {"model": "exponential", "rate": 1e-6}}
    tree = {"gates": {"top": "a"}, "criterion": "c", "mission_time": 100}
    load(
        empty_kb,
        {
            "basic-events": {"a": event},
            "criteria": {"c": {"tolerable": 1}},
            "fault-trees": {"t": tree},
        },
    )
    heights = []
    for limit, unit in ((2e-6, "per-hour"), (2e-6 * 8760, "per-year"), (2000, "FIT")):
        empty_kb.commit([put("criterion", "c", {"tolerable": limit, "unit": unit})], "A limit")
        lines = shapes(
            assessed(empty_kb, "p/t").draw("frequency"), "path", **{"stroke-dasharray": "8 4"}
        )
        heights.append(lines[0]["d"])
    assert heights == [heights[0]] * 3
