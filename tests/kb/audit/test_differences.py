"""Which differences between a recorded result and its replay are harmless."""

import pytest

from kb.audit.decisions import changed_verdicts
from kb.audit.differences import differences

VERDICT = {
    "name": "acceptable",
    "band": "acceptable",
    "reason": "Low.",
    "mend": "None.",
    "figure": "probability",
    "unit": "per-year",
    "basis": {"mission_time": 1.0},
    "value": 0.1,
    "tolerable": 0.5,
}
GONE = object()


def nested(path, value):
    """A result with this value at `a.b.0.c`."""
    for step in reversed(path.split(".")):
        value = [value] if step == "0" else {} if value is GONE else {step: value}
    return {"result": value}


def tolerated(path, old, new):
    return [row["tolerated"] for row in differences(nested(path, old), nested(path, new))]


@pytest.mark.parametrize(
    "place", ["verdict", "outcomes.fire.verdict", "comparison.s.verdict", "chain.m.result.verdict"]
)
@pytest.mark.parametrize("field", VERDICT)
def test_only_the_wording_of_a_verdict_may_change(place, field):
    is_wording = field in ("reason", "mend", "figure", "unit", "basis")
    without = {name: value for name, value in VERDICT.items() if name != field}
    assert tolerated(place, VERDICT, VERDICT | {field: "other"}) == [is_wording]
    assert tolerated(place, VERDICT, without) == [is_wording]
    assert tolerated(place, VERDICT, dict(VERDICT)) == []


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [
        ("assumptions.notes", ["One."], ["Two.", "Three."]),
        ("assumptions.notes", [], ["One."]),
        ("assumptions.notes", ["One."], GONE),
        ("assumptions", {"notes": ["One."]}, GONE),
        ("chain.m.result.assumptions.notes", ["One."], []),
        ("approximations.note", "One.", "Two."),
        ("sequences.s.approximations.note", "One.", GONE),
        ("outputs.level.reason", "One.", "Two."),
        ("advice.message", "One.", "Two."),
        ("rule_check.findings.0.message", "One.", "Two."),
        ("comparison.s.ratio", 2.0, None),
        ("added", GONE, 1),
        ("probability", 1e-20, 1.0000000005e-20),
    ],
)
def test_harmless_differences(path, old, new):
    assert tolerated(path, old, new) == [True]


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [
        ("gates.reason", 0.1, 0.2),
        ("gates.notes", 0.1, GONE),
        ("steady_state.mean_tokens.note", 1.0, 2.0),
        ("time_series.outputs.notes", [1.0], [2.0]),
        ("outputs.verdict", {"value": 1.0, "unit": "m"}, {"value": 1.0, "unit": "km"}),
        ("inputs.verdict", {"band": 0.5, "reason": 0.5}, {"band": 0.5, "reason": 0.4}),
        ("protection_levels.0", {"band": "x", "unit": "m"}, {"band": "x", "unit": "km"}),
        ("groups.advice.message", 0.1, 0.2),
        ("groups.advice.message", "One.", 0.2),
        ("groups.advice.message", 0.1, "One."),
        ("outputs.level", {"value": None, "reason": "One."}, GONE),
        ("assumptions", {"mission_time": 1.0, "notes": []}, GONE),
        ("outcomes", {}, GONE),
        ("figures.f", None, GONE),
        ("comparison.s.ratio", 2.0, 3.0),
        ("comparison.s.figures.ratio", 2.0, None),
        ("closed_form.s.ratio", 2.0, None),
        ("probability", 1e-20, 1.000000002e-20),
        ("probability", 0.0, 1e-300),
        ("probability", 0.1, None),
        ("count", 10**12, 10**12 + 1),
        ("count", 10**12, 1e12 + 1),
        ("closed", True, 1),
        ("closed", 0, False),
        ("events", ["a"], ["a", "b"]),
        ("events", ["a"], {"a": 1}),
        ("events", {"a": 1}, ["a"]),
    ],
)
def test_differences_that_count(path, old, new):
    assert tolerated(path, old, new) == [False]


def test_a_batch_is_compared_column_by_column():
    old = {"columns": ["a", "b"], "rows": [[1.0, 2.0], [3.0, 4.0]]}
    wider = {"columns": ["b", "c", "a"], "rows": [[2.0, 9.0, 1.0], [4.0, 9.0, 3.5]]}
    assert [
        tuple(row.values()) for row in differences(nested("batch", old), nested("batch", wider))
    ] == [
        ("result.batch.columns", ["a", "b"], ["b", "c", "a"], True),
        ("result.batch.rows[1][0]", 3.0, 3.5, False),
    ]
    assert tolerated("batch", old, {"columns": ["b", "a"], "rows": [[2.0, 1.0], [4.0, 3.0]]}) == [
        True
    ]
    assert tolerated("batch", old, old | {"columns": ["b", "a"]}) == [True, *[False] * 4]
    assert tolerated("batch", old, old | {"columns": ["a", "c"]}) == [False]
    assert tolerated("batch", old, old) == []


def test_a_row_shows_both_values_and_cuts_long_ones():
    old = {"result": {"gone": 1, "advice": {"message": "x" * 298}}}
    new = {"result": {"added": 2, "advice": {"message": "y" * 297}}}
    assert [tuple(row.values()) for row in differences(old, new)] == [
        ("result.gone", 1, None, False),
        ("result.advice.message", "'" + "x" * 296 + "...", "y" * 297, True),
        ("result.added", None, 2, True),
    ]


def test_every_verdict_that_changed_is_named():
    def outcome(name, **words):
        judged, same = {"verdict": {"name": name, **words}}, {"verdict": {"name": "go"}}
        result = judged | {
            "outcomes": {"fire": judged, "smoke": same, "nothing": {}},
            "comparison": {"fog": judged},
            "protection_levels": [{"name": "lights", "band": name}],
            "time_series": {"times": [0, 5], "verdicts": ["go", name]},
            "chain": {"p/inner": {"result": judged | {"outcomes": {"leak": judged}}}},
        }
        return {"result": result}

    rows = changed_verdicts(outcome("go"), outcome("undetermined", reason="Why.", mend="How."))
    assert {(row["recorded"], row["replayed"]) for row in rows} == {("go", "undetermined")}
    assert [(row["of"], row["reason"]) for row in rows] == [
        ("the model", "Why. How."),
        ("outcome fire", "Why. How."),
        ("scenario fog", "Why. How."),
        ("protection lights", None),
        ("time 5", None),
        ("model p/inner", "Why. How."),
        ("outcome leak of p/inner", "Why. How."),
    ]
