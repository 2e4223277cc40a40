"""The rules from a figure to a verdict, one at a time, with values worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from kb import Invalid
from kb.framework.case import Case, Override
from kb.framework.figure import PROBABILITY, Doubt, Figure, Measure
from kb.framework.knowledge import Snapshot
from kb.items import Item, Key
from kb.quantification.verdicts import bands, basis, judging
from kb.quantification.verdicts.figure import factor_to_limit
from kb.quantification.verdicts.schema import verdict_name

ALARP = {"acceptable": 0.01, "tolerable": 0.1}
LOWER = {"acceptable": 0.99, "tolerable": 0.9, "worse": "lower"}
A, T, U, OPEN = "acceptable", "tolerable", "unacceptable", "undetermined"
MATRIX = {
    "likelihoods": [
        {"name": "rare", "up_to": 0.01},
        {"name": "seldom", "up_to": 0.1},
        {"name": "often"},
    ],
    "severities": {"minor": [A, A, T], "odd": [A, U, A], "major": [T, U, U]},
}
LEVELS = [{"name": "high", "below": 0.01}, {"name": "mid", "up_to": 0.1}, {"name": "low"}]
YEARLY = {"flights per year": 2000.0}
HOURLY = {"flight hours per flight": 2.0}
IN_USE = {"operating hours per year": 876.0}  # a tenth of the time


def case_of(exposure=None, *others, **more):
    parameters = [
        Item(Key("p", "parameter", f"e{index}"), {"value": value, "unit": unit})
        for index, (unit, value) in enumerate((exposure or {}).items())
    ]
    model = Item(Key("p", "fault-tree", "t"), {"exposure": [p.key.name for p in parameters]})
    return Case(model, Snapshot({i.key: i for i in (model, *parameters, *others)}, {}), **more)


def criterion(body):
    return Item(Key("p", "criterion", "c"), body)


def figure(value, ends=None, *doubts, measure=PROBABILITY):
    return Figure("f", value, measure, ends, doubts=doubts, reading="As it is.")


def judge(body, judged, case=None, **more):
    return judging.judge(case or case_of(), criterion(body), judged, **more)


def frequency(unit, **more):
    return Measure("frequency", unit, **more)


@pytest.mark.parametrize(
    ("body", "value", "band", "advice"),
    [
        (ALARP, 0.1 * 0.1, A, "may relax"),
        (ALARP, 0.01 * (1 + 1e-12), T, "go"),
        (ALARP, 0.1, T, "go"),
        (ALARP, 0.11, U, "tighten"),
        (LOWER, 0.99, A, "may relax"),
        (LOWER, 0.9, T, "go"),
        (LOWER, 0.89, U, "tighten"),
        ({"tolerable": 0}, 0.0, A, "go"),
        ({"tolerable": 0}, 1e-300, U, "tighten"),
        ({"background": 1e-9}, 1e-9, A, "go"),
        ({"background": 1e-9}, 1.000001e-9, U, "tighten"),
        ({"background": 1e-9, "tolerable": 1e-6}, 1e-7, A, "go"),
    ],
)
def test_a_figure_on_a_limit_lies_in_the_better_band(body, value, band, advice):
    assert (judge(body, figure(value))["band"], bands.decision(body, band)) == (band, advice)
    assert bands.is_go(body, np.array([value, np.nan])).tolist() == [advice == "go", False]


def test_what_is_undetermined_is_never_advised_to_go_and_is_worse_than_tolerable():
    assert bands.decision(ALARP, OPEN) == OPEN
    assert [bands.worse_way(body) for body in (ALARP, LOWER)] == [1, -1]
    order = [A, T, OPEN, U]
    for place, band in enumerate(order):
        for better in order[:place]:
            for pair in ([band, better], [better, band]):
                assert judging.worst({"band": one} for one in pair) == {"band": band}


def test_a_verdict_in_full():
    body = ALARP | {"background": 0.001, "unit": "per-year", "source": "A rule"}
    verdict = judge(body, figure(1e-5, (5e-6, 1.1e-5), measure=frequency("per-hour")))
    assert (verdict_name({"verdict": verdict}), verdict_name({})) == (T, None)
    assert verdict.pop("basis")["unit"] == "per-hour"
    assert verdict == body | {
        "name": T,
        "band": T,
        "reason": "f 0.0438 to 0.09636 lies in the ALARP band, 0.01 to 0.1.",
        "criterion": "p/c",
        "figure": "f",
        "reading": "As it is.",
        "value": approx(0.0876),
        "range": approx([0.0438, 0.09636]),
    }


@pytest.mark.parametrize(
    ("body", "judged", "name", "reason"),
    [
        (ALARP, figure(0.5), U, "f 0.5 is beyond the limit of 0.1."),
        (ALARP, figure(0.001), A, "f 0.001 meets the acceptable level of 0.01."),
        ({"tolerable": 0.1}, figure(0.05), A, "f 0.05 meets the acceptable level of 0.1."),
        (ALARP, figure(None, (0.2, 0.3)), U, "f 0.2 to 0.3 is beyond the limit of 0.1."),
        (ALARP, figure(0.02, (0.02, 0.3)), OPEN, "f 0.02 to 0.3 lies on both sides of a limit."),
        (ALARP, figure(None), OPEN, "f has no value."),
    ],
)
def test_the_reason_names_the_figure_and_the_limit(body, judged, name, reason):
    verdict = judge(body, judged)
    assert (verdict["name"], verdict["band"], verdict["reason"]) == (name, name, reason)


@pytest.mark.parametrize(
    ("value", "factor", "band"),
    [
        (0.004, 2, A),
        (0.006, 0, A),
        (0.004, 3, OPEN),
        (0.004, None, OPEN),
        (0.0, math.inf, OPEN),
        (0.5, math.inf, U),
        (0.5, None, OPEN),
        (0.02, 0.1, T),
        (None, 2, OPEN),
    ],
)
def test_a_doubt_counts_if_it_could_lead_to_a_worse_band(value, factor, band):
    doubt = Doubt("Why.", "How.", factor)
    for verdict in (
        judge(ALARP, figure(value, None, doubt)),
        judge(ALARP, figure(value), case_of(doubts=[doubt])),
    ):
        assert (verdict["band"], verdict.get("mend")) == (band, "How." if band == OPEN else None)


def test_the_first_five_doubts_are_stated_and_each_mend_once():
    mends = ["One.", "", "One.", "Two.", "Three.", "Four."]
    verdict = judge(ALARP, figure(0.5, None, *(Doubt(f"R{i}.", m) for i, m in enumerate(mends))))
    assert verdict["reason"] == "f 0.5 cannot be judged. R0. R1. R2. R3. R4."
    assert verdict["mend"] == "One. Two. Three."


def test_a_figure_that_does_not_fit_keeps_its_own_unit_and_shows_no_limit():
    case, body = case_of(), ALARP | {"unit": "per flight"}
    verdict = judge(body, figure(0.001, measure=frequency("per-year")), case)
    assert (verdict["band"], verdict["value"], verdict["unit"]) == (OPEN, 0.001, "per-year")
    assert (case.warnings[0] in verdict["reason"], "tolerable" in verdict) == (True, False)
    stand_in = figure(0.001, None, Doubt("Why.", "How."), measure=frequency("per-hour"))
    verdict = judge(ALARP | {"unit": "per-year"}, stand_in, fits=False)
    assert (verdict["value"], verdict.keys() & {"unit", "tolerable"}) == (0.001, set())


@pytest.mark.parametrize(
    ("judged", "level"),
    [
        (figure(0.009), "high"),
        (figure(0.01), "mid"),
        (figure(0.1 * 0.1 * 10), "mid"),
        (figure(0.05, (0.001, 0.5)), "high to low"),
        (figure(0.004, None, Doubt("", "", 3)), "high to mid"),
        (figure(0.004, None, Doubt("", "")), None),
        (figure(None), None),
    ],
)
def test_a_named_band_covers_all_that_the_figure_may_be(judged, level):
    verdict = judge({"tolerable": 0.1, "bands": LEVELS}, judged)
    assert verdict["level"] == level
    assert verdict["reason"].startswith("f ")
    assert (f"Its band is {level}." in verdict["reason"]) == bool(level)


@pytest.mark.parametrize(
    ("judged", "severity", "band", "likelihood"),
    [
        (figure(0.01), "major", T, "rare"),
        (figure(0.02), "major", U, "seldom"),
        (figure(0.05), "minor", A, "seldom"),
        (figure(0.5), "minor", T, "often"),
        (figure(0.01, (0.001, 0.1)), "minor", A, "rare to seldom"),
        (figure(0.01, (0.001, 0.5)), "odd", OPEN, "rare to often"),
        (figure(None), "minor", OPEN, None),
    ],
)
def test_a_cell_of_the_risk_matrix(judged, severity, band, likelihood):
    verdict = judging.judge_in_matrix(case_of(), criterion({"matrix": MATRIX}), judged, severity)
    assert [verdict[k] for k in ("band", "severity", "likelihood")] == [band, severity, likelihood]
    shown = " to ".join(map(str, judged.range or [judged.value]))
    said = (
        f"f {shown} is {likelihood}, with severity {severity}." if likelihood else "f has no value."
    )
    assert verdict["reason"] == said


def test_a_matrix_in_another_unit_gives_no_likelihood():
    matrix = criterion({"matrix": MATRIX, "unit": "per-year"})
    verdict = judging.judge_in_matrix(case_of(), matrix, figure(0.001), "minor")
    assert (verdict["band"], verdict["likelihood"]) == (OPEN, None)
    assert "cannot be judged" in verdict["reason"]


def test_a_criterion_that_does_not_fit_the_model_is_refused():
    matrix, named = criterion({"matrix": MATRIX}), criterion({"figure": "lost"})
    assert judging.judged_figure(matrix, ["first", "lost"]) == "first"
    assert judging.judged_figure(named, ["first", "lost"]) == "lost"
    for refused, message in (
        (lambda: judging.judged_figure(named, ["loss"]), ", figure: .*'lost'. Did you mean 'loss'"),
        (lambda: judging.judged_figure(matrix, []), ", figure: .*no figure ''"),
        (lambda: judging.judge(case_of(), matrix, figure(0.1)), ": .*needs `tolerable`"),
        (
            lambda: judging.judge_in_matrix(case_of(), matrix, figure(0.1), "mayor"),
            ", matrix: .*'mayor'. Did you mean 'major'",
        ),
    ):
        with pytest.raises(Invalid, match=f"^criterion p/c{message}"):
            refused()


def test_limits_in_the_figures_own_unit():
    def converted(unit, measure, **body):
        stated = criterion({"tolerable": 8760.0, "unit": unit, **body})
        return judging.in_unit_of(case_of(YEARLY), stated, figure(1.0, measure=measure)).body

    levels = [{"name": "a", "below": 87.6}, {"name": "b"}]
    assert converted("per-year", frequency("per-hour"), acceptable=876.0, bands=levels) == {
        "tolerable": approx(1),
        "acceptable": approx(0.1),
        "bands": [{"name": "a", "below": approx(0.01)}, {"name": "b"}],
        "unit": "per-hour",
    }
    assert converted("per-year", frequency("per flight"))["tolerable"] == approx(4.38)
    assert converted("%", PROBABILITY) == {"tolerable": approx(87.6), "unit": ""}
    for unfit_or_same in (PROBABILITY, frequency("per year")):
        assert converted("per-year", unfit_or_same) == {"tolerable": 8760, "unit": "per-year"}


def total(unit, *also, **more):
    return Measure("total", unit, also, **more)


@pytest.mark.parametrize(
    ("measure", "limit", "exposure", "factor"),
    [
        (frequency("per-hour"), None, {}, 1),
        (frequency(None), "", {}, 1),
        (Measure("level", "odd - spelling"), "odd - spelling", {}, 1),
        (frequency("per-hour"), "failures per year", {}, 8760),
        (frequency("fires per year"), "deaths per year", {}, None),
        (frequency("fires per day"), "accidents per year", {}, 365),
        (total("fires per year"), "accidents per year", {}, None),
        (frequency("per flight"), "per-year", {}, None),
        (frequency("per flight"), "per-year", YEARLY, 2000),
        (frequency("per-hour"), "per flight hour", {}, None),
        (frequency("per-hour", operating=True), "per flight hour", {}, 1),
        (frequency("per flight hour", operating=True), "per-hour", {}, 1),
        (frequency("per flight hour", operating=True), "per-year", {}, None),
        (frequency("per flight hour", operating=True), "per-year", YEARLY | HOURLY, 4000),
        (frequency("per-hour", operating=True), "per-year", YEARLY | HOURLY, 4000),
        (frequency("per-hour", operating=True), "per flight", HOURLY, 2),
        (frequency("per-hour", operating=True), "per flight", {"hours per flight": 3.0}, 3),
        (frequency("per-hour"), "per flight", HOURLY, None),
        (frequency("per-hour", operating=True), "per-year", IN_USE, 876),
        (frequency("per-hour", operating=True), "per-year", {}, 8760),
        (frequency("per-hour", operating=True), "per minute", IN_USE, 1 / 60),
        (frequency("per day", operating=True), "per-year", IN_USE, 365),
        (frequency("per-hour"), "per-year", IN_USE, 8760),
        (total("hours", operating=True), "days", IN_USE, 10 / 24),
        (frequency("per operating hour"), "per-hour", {}, 1),
        (frequency("per-hour"), "per operating hour", {}, 1),
        (frequency("per-year"), "per operating hour", {}, None),
        (frequency("per flight", operating=True), "per landing", HOURLY, None),
        (frequency(None), "per-year", {}, None),
        (frequency(None), "failures", {}, None),
        (Measure("level"), "failures", {}, 1),
        (Measure("level"), "per-year", {}, None),
        (total("kEUR"), "EUR", {}, 1000),
        (total("EUR"), "USD", {}, None),
        (total("EUR per hour", operating=True), "USD per flight hour", {"USD per EUR": 2.0}, 2),
        (
            total("EUR per hour", operating=True),
            "USD a year",
            {"USD per EUR": 2.0, "operating hours a year": 876.0},
            1752,
        ),
        (total("EUR", "EUR per demand"), "kEUR per demand", {}, 0.001),
        (total("EUR", "per-year"), "per-hour", {}, 1 / 8760),
        (total("EUR", "per-year"), "accidents per year", {}, None),
        (total("EUR", "accidents per day"), "accidents per year", {}, 365),
        (total("per-hour", unnamed=True), "kEUR a year", {}, 8760),
        (total("per-hour", unnamed=True), "fatalities per day", {}, 24),
        (total("per-hour", unnamed=True), "mSv per day", {}, 24),
        (total("per-hour", unnamed=True), "per 1000 hours", {}, 1000),
        (total("per-hour", unnamed=True), "EUR per km per day", {}, None),
        (total("per-hour", unnamed=True), "EUR per flight hour", {}, None),
        (total("per flight hour", unnamed=True, operating=True), "EUR a year", {}, None),
        (total("", unnamed=True), "kEUR", {}, 1),
        (PROBABILITY, "%", {}, 100),
        (PROBABILITY, "failures per 1000 demands", {}, 1000),
        (PROBABILITY, "per flight", {}, 1),
        (PROBABILITY, "per-year", YEARLY, None),
        (PROBABILITY, "EUR per demand", {}, None),
        (Measure("probability", conditional=True), "per demand", {}, 1),
        (Measure("probability", conditional=True), "per flight", {}, None),
    ],
)
def test_the_factor_to_the_limits_unit(measure, limit, exposure, factor):
    found = factor_to_limit(case_of(exposure), figure(0.5, measure=measure), limit)
    if factor is None:
        assert (limit in found.reason, found.mend.endswith("."), found.factor) == (True, True, None)
    else:
        assert found == approx(factor)


def test_an_exposure_is_no_failure_rate():
    case = case_of(YEARLY | HOURLY)
    factor_to_limit(case, figure(0.5, measure=frequency("per-hour", operating=True)), "per-year")
    assert case.doubts == []


def test_a_probability_is_told_how_to_meet_a_limit_on_something_else():
    assumed = Figure("f", 0.5, PROBABILITY, mission_time=8760.0, mission_assumed=True)
    conditional = figure(0.5, measure=Measure("probability", conditional=True))
    assert [factor_to_limit(case_of(), assumed, f"per {x}") for x in ("demand", "mission")] == [
        1,
        1,
    ]
    assert "f.frequency" in factor_to_limit(case_of(), conditional, "per-year").mend


def overriding():
    """Fog sets A and doubles B; then night, and last the request, set A again."""
    fog = Override("A", 0.5, origin="scenario p/fog")
    night = Override("A", "très bas", 3.0, "scenario p/night")
    return {
        "a": Override("A", 1 / 3, replaced=(fog, night)),
        "b": Override("B", None, 2.0, "scenario p/fog"),
        "the same input of another model": Override("B", None, 2.0, "scenario p/fog"),
    }


def test_what_a_verdict_rests_on():
    options = {"flight_time": 2.0, "common_causes": False}
    case = case_of(
        YEARLY | HOURLY, overrides=overriding(), options=options, scenarios=("fog", "night")
    )
    judged = Figure("f", 1e-6, frequency("per-hour"), mission_time=8760.0, mission_assumed=True)
    verdict = judge(ALARP | {"unit": "per-year"}, judged, case)
    assert verdict["basis"] == options | {
        "unit": "per-hour",
        "factor": 8760,
        "mission_time": 8760,
        "mission_time_assumed": True,
        "exposure": {"e0": "2000 flights per year", "e1": "2 flight hours per flight"},
        "scenarios": ["fog", "night"],
        "overrides": [
            {"name": "A", "set": 1 / 3, "multiply": 1, "by": "request"},
            {"name": "B", "set": None, "multiply": 2, "by": "fog"},
        ],
        "more_overrides": 0,
        "overridden": [
            {"name": "A", "set": 0.5, "multiply": 1, "by": "fog", "overridden_by": "night"},
            {
                "name": "A",
                "set": "très bas",
                "multiply": 3,
                "by": "night",
                "overridden_by": "request",
            },
        ],
    }
    assert basis.basis_lines(verdict) == [
        "Figure: f (per-year, converted from per-hour).",
        "Mission time: 8760 h, assumed because none was given.",
        "Flight time: 2 h.",
        "Exposure: 2000 flights per year, 2 flight hours per flight.",
        "Scenarios, in this order: fog, night.",
        "Changed values: A = 0.333333; B × 2.",
        'Overridden: A = 0.5 of fog, by night; A = "très bas" × 3 of night, by request.',
        "Common causes are ignored, as the request asked.",
    ]


def test_a_plain_verdict_rests_on_little():
    assert basis.basis_lines(judge(ALARP, figure(0.5))) == ["Reading: As it is.", "Figure: f."]
    timed = replace(figure(0.5, measure=frequency("per-hour")), mission_time=24.0)
    assert basis.basis_lines(judge(ALARP, timed))[1:] == [
        "Figure: f (per-hour).",
        "Mission time: 24 h.",
    ]
    assert basis.basis_lines(judge(ALARP | {"unit": "%"}, figure(0.5)))[1:] == ["Figure: f (%)."]
    assert basis.basis_lines({"name": A}) == []  # as release 0.1.0 recorded it


def test_long_lists_are_cut_and_counted():
    names = [f"e{index}" for index in range(103)]
    overrides = {name: Override(name, True, replaced=(Override(name, False),)) for name in names}
    verdict = judge(ALARP, figure(0.5), case_of(overrides=overrides, scenarios=tuple(names)))
    rest = verdict["basis"]
    assert (len(rest["overrides"]), rest["more_overrides"], len(rest["overridden"])) == (
        100,
        3,
        100,
    )
    _, _, scenarios, changed, undone = basis.basis_lines(verdict)
    assert scenarios.endswith("e18, e19 and 83 more.")
    assert changed.endswith("e18 = true; e19 = true and 83 more.")
    assert "; e19 = false of request, by request and " in undone
