"""Failure rates, MTBF, repair times and test intervals, with their units wherever they stand."""

import math

import pytest
from pytest import approx

from kb.errors import Invalid
from kb.items import same
from kb.units import HOURS
from tests.loaders.tables.sheet_support import bodies, csv, exported, warnings, xlsx
from tests.support import load

TREE = "fault-trees: {t: {gates: {top: {or: [a]}}}}"


def failure(text, **options):
    """In hours."""
    found = dict(bodies(csv(text), **options)["a"]["failure"])
    hours = HOURS[found.pop("time_unit", "hours")]
    scale = {"rate": 1 / hours, "repair_rate": 1 / hours, "interval": hours, "time": hours}
    return {name: v * scale[name] if name in scale else v for name, v in found.items()}


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"id;{heading}\na;{value}"
            for heading, value in {
                "Failure rate (FIT)": 2000,
                "FIT": 2000,
                "fit_rate": 2000,
                "lambda_fit": 2000,
                "Failure rate, λ [1/h]": "2e-6",
                "λ (10⁻⁶/h)": 2,
                "Failure Rate (x10^-6 per hour)": 2,
                "failure_rate_per_hour": "2e-6",
                "λ (10−6/h)": 2,
                "λ (10^(-6)/h)": 2,
                "Rate (1/h)": "2×10−6",
                "Failure rate in FPMH": 2,
                "Failures per million hours": 2,
                "Failure rate (failures/10^6 h)": 2,
                "Rate (%/1000 h)": 0.2,
                "Failure rate per year": 0.01752,
                "MTBF (hours)": 500000,
                "MTBF [h]": "500 000",
                "MTTF (million hours)": 0.5,
                "MTBF years": 500000 / 8760,
                "MTBF": "500000 h",
                "Failure rate": "2000 FIT",
                "failure.rate": "2e-6",
            }.items()
        ),
        "Component,Failure rate,Unit\na,2,per million hours",
        "Component,Unit,MTBF\na,h,500000",
        "Component,Rate,Rate unit\na,2000,FIT",
        "name,rate (x 10^-6),unit\na,2,1/h",
        "name,rate\n,[FIT]\na,2000",
        "name,rate (FIT),failure.model\n,FIT,-\na,2000,Exponential",
        "All rates in FIT\nname,lambda\na,2000",
        "Unit:,FIT\n\nname,lambda,source\na,2000,x",
        "Failures in 10^9 hours\nname,failure.rate\na,2000",
        "Annual failure rates\nname,failure.rate\na,0.01752",
        "MTBF in hours\nname,MTBF\na,500000",
        "Rates in FIT\nname,rate (FIT)\na,2000",
        "name,rate\na,2000\nNote: all rates are in FIT,",
        "name,rate (FIT),MTBF (h)\na,2000,499000",
    ],
)
def test_one_rate_in_many_spellings(text):
    assert failure(text) == {"model": "exponential", "rate": approx(2e-6, rel=1e-12)}


@pytest.mark.parametrize("cell", ["10^-6/h", "10−6 per hour", "10⁻⁶/h"])
def test_a_cell_may_begin_with_a_power_of_ten(cell):
    assert failure(f"name,rate\na,{cell}")["rate"] == approx(1e-6, rel=1e-12)


def test_a_sheets_name_may_give_the_unit():
    file = xlsx([["name", "rate"], ["a", 12]], lambda sheet: setattr(sheet, "title", "Rates (FIT)"))
    assert bodies(file)["a"]["failure"]["rate"] == 1.2e-8


def test_repair_and_test_give_the_textbook_figures():
    header = "name,MTBF (years),MTTR,unit,Proof test interval (months)\n"
    repaired = load(TREE, csv(header + "a,10,8,h,-")).assess()["result"]["probability"]
    assert repaired == approx(8 / (87600 + 8), rel=1e-12)  # MTTR / (MTTF + MTTR)
    tested = load(TREE, csv(header + "a,10,,,6")).assess(None, {"options": {"mission_time": 4480}})
    assert tested["result"]["probability"] == approx(-math.expm1(-100 / 87600), rel=1e-9)


def test_each_row_may_have_its_own_unit():
    rows = "a,5,FIT\nb,3e-3,per demand\nc,2,per year\nd,1,per 1000 demands"
    found = bodies(csv(f"name,failure rate,units\n{rows}"))
    assert (found["b"], found["d"]) == ({"probability": 3e-3}, {"probability": 1e-3})
    assert found["c"]["failure"] == {"model": "exponential", "rate": 2, "time_unit": "years"}


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("name,failure rate (per million flight hours)\na,20", "per million flight hours"),
        ("name,MTBF (flight hours)\na,50000", "flight hours"),
    ],
)
def test_flight_hours_are_kept_in_a_parameter(text, unit):
    workspace = load(TREE, csv(text))
    assert [i.body["unit"] for i in workspace.items if i.key.kind == "parameter"] == [unit]
    result = workspace.assess(None, {"options": {"mission_time": 10}})["result"]
    assert result["probability"] == approx(-math.expm1(-2e-4), rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "Probabilities in %\nname,probability\na,0.5",
        "name,probability,unit\na,0.5,%",
        "name,probability,unit\na,5000,ppm",
        "name,PFD (x 10^-3)\na,5",
        "name,probability,frequency,unit\na,0.5,,per cent",
        "name,Probability of failure on demand,unit\na,0.005,per demand",
    ],
)
def test_a_probability_is_scaled_once(text):
    assert bodies(csv(text))["a"] == {"probability": 0.005}


def test_a_frequency_keeps_its_unit():
    expected = {"frequency": 0.5, "unit": "per year"}
    for text in ("name,Frequency (per year)\na,0.5", "Frequencies per year\nname,frequency\na,0.5"):
        assert bodies(csv(text))["a"] == expected
    assert "with no unit is per hour" in warnings(csv("name,frequency\na,0.5"))


def test_a_parameter_takes_its_unit_from_the_heading_or_the_title():
    for text in ("name,value (FIT)\na,5", "Rates in FIT\nparameter,value\na,5"):
        assert bodies(csv(text))["a"] == {"value": 5, "unit": "FIT"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,Lambda\na,12", r"'Lambda' has no unit.*--column 'Lambda=failure rate \(per hour\)'"),
        ("name,rate (FIT),MTTR\na,1,8", "'MTTR' has no unit"),
        ("name,rate (FIT),unit\na,1,1/h", "line 2.*both as '1/h' and as 'FIT'"),
        ("Rates per year\nname,rate (FIT)\na,1", "title 'Rates per year' cannot be read"),
        ("Inspected once per year\nname,failure.rate\na,1e-6", "says 'per year'"),
        ("Values in thousands\nname,probability\na,0.1", "says 'thousands'"),
        (
            "Probabilities x 10^3\nname,probability\na,0.1",
            "were multiplied, or that they are to be",
        ),
        ("name,λ x 10^6 (1/h)\na,2", "were multiplied"),
        ("name,rate (per 106 hours)\na,2", "looks like a slip"),
        ("name,rate (f/mh)\na,2", "'mh' is not clear"),
        ("name,rate,unit\na,2,per 8.760 h", "between thousands"),
        ("name,probability,unit\na,0.2,per 103 demands", "looks like a slip"),
        ("Values x 10^-6\nname,rate (per million hours)\na,2", "may repeat"),
        ("name,rate (1/h)\na,1\nRates per year,\nb,2", "line 3.*cannot be read"),
        ("name,MTBF (FIT)\na,2", "not a unit of a time"),
        ("name,rate,unit\na,2,km", "not a unit of a rate"),
        ("name,rate (FIT),MTBF (h)\na,2000,1000", "disagrees with"),
        ("name,rate (FIT),MTTR (Std.)\na,1,8", r"--column 'MTTR \(Std.\)=repair time \(hours\)'"),
        ("name,rate (FIT),MTTR (h)\n,,days\na,1,8", "or its unit is not"),
        ("Rates per hour\nname,λ_S (FIT)\na,1", "does not say what the table holds"),
        ("Failure rates per Mh\nname,failure.rate\na,1", "says 'rates per Mh'"),
        ("Failure rates per demand\nname,failure.rate\na,1e-3", "says 'per demand'"),
        ("All in %\nname,probability,interval\na,1,\nb,,[0.1 ]", "cannot be applied to `interval`"),
        ("name,probability,Exponent\na,0.5,-3", "may scale the numbers"),
        ("name,MTBF (h)\na,0", "above 0"),
        ("name,rate (FIT),probability\na,1,0.1", "one value.*--column 'probability=ignore'"),
        ("name,failure.rate,unit,failure.interval\na,1,per year,1", "has no unit"),
        ("name,failure.rate,unit\na,2 * x,FIT", "not a number"),
        ("name,probability,frequency,unit\na,0.1,,per year", "A rate is no probability"),
        ("name,probability,frequency,unit\na,0.1,,pumps", "not a unit of a probability"),
        ("name,class,frequency,unit\na,Q,,FIT", "no number to go with 'FIT'"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(Invalid, match=message):
        bodies(csv(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("name,probability,Unit\na,0.1,Unit 2", "'Unit' is not known"),
        ("name,probability,rate\na,0.1,high", "'rate' is not known"),
        ("name,probability,test interval\na,0.1,30", "'test interval' is not known"),
        ("name,probability,FIT,MTTR (h)\na,0.1,,8", "not read on rows that have no failure rate"),
        ("Failure rates per IEC 61709\nname,probability\na,0.1", "was not read"),
    ],
)
def test_a_remark_beside_a_probability_is_only_reported(text, warning):
    assert bodies(csv(text))["a"] == {"probability": 0.1}
    assert warning in warnings(csv(text))


def test_the_user_has_the_last_word():
    table = "Rates per year\nBauteil,Ausfallrate [FIT]\na,5"
    columns = ["Bauteil=name", "Ausfallrate [FIT]=failure.rate"]
    assert failure(table, columns=columns, ignore=["title"])["rate"] == 5e-9
    columns[1] = "Ausfallrate [FIT]=failure rate (per hour)"
    assert failure(table, columns=columns)["rate"] == 5


def test_a_new_rate_leaves_the_stored_times_as_they_are(project):
    stored = {"model": "periodic-test", "rate": 0.01, "interval": 30, "time_unit": "days"}
    project.set("basic-event", "a", {"failure": stored})
    project.put(csv("name,rate (per million hours)\na,5"))
    assert project.body("basic-event", "a") == {"failure": stored | {"rate": 1.2e-4}}
    project.put(csv("name,MTTR (h)\na,12"))
    assert project.body("basic-event", "a")["failure"]["repair_rate"] == 2


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_frequencies_times_and_bands_come_back(form):
    workspace = load("""
parameters: {flights: {value: 2000, unit: flights per year}}
basic-events:
  a: {frequency: 0.5, unit: per-year}
  b: {probability: 0.1, enabler: true}
  c: {frequency: 2.0e-6}
  d: {frequency: 3, unit: leaks per 1000 landings}
  e: {failure: {model: glm, rate: 0.1, repair_rate: 50, time_unit: years}}
criteria:
  limit: {tolerable: 1.0e-3, unit: per-year, bands: [{name: low, below: 1.0e-3}, {name: high}]}
fault-trees:
  t: {mission_time: 10, flight_time: 2, exposure: [flights], gates: {top: {and: [a, b]}}}
hazard-functions:
  h: {mission_time: 10, exposure: [flights], rows: [[b, e]]}
event-trees:
  s:
    initiating_event: {tree: t}
    main: bad.frequency
    flight_time: 3
    functional_events: [{name: e}]
    table: [{sequence: bad, states: "1"}, {sequence: good, states: "0"}]
""")
    before = {item.key.name: item.body for item in workspace.items}
    assert same(bodies(exported(workspace.items, form)), before)
