import random
import subprocess
import sys

import pytest
from pytest import approx

from kb.units import Equivalence, conversion, misread, parse, split_counted, time_unit
from tests.support import ROOT, load


def factor(given, wanted, *exposure):
    stated = [Equivalence(value, parse(unit)) for value, unit in exposure]
    return conversion(parse(given), parse(wanted), stated)


@pytest.mark.parametrize(
    ("hours", "spellings"),
    [
        (1, "per-hour|per hour|1/h|/h|h^-1|h⁻¹|hours-1|failures per hour|Failures/Hr|hourly|PFH"),
        (1, "per_hour|events an hour|THR per hour"),
        (8760, "per-year|1/yr|a year|per annum|p.a.|annual|fires a year|1/a|failures/year"),
        (1e9, "FIT|fit|failures in 10^9 hours|per billion hours"),
        (
            1e6,
            "per million hours|FPMH|1e-6/h|failures per 10⁶ h",
        ),
        (
            1e6,
            "per 1,000,000 hours|per 1.000.000 h|per 10**6 h",
        ),
        (1e9, "10−9 per hour|10–9/h|10⁻⁹/h|×10-9/h|x 10^-9 h⁻¹|/10⁹ h|1E−09/h|１０^-９/ｈ"),
        (1e6, "10^(-6)/h|10^{-6}/h|10-6/h|E-6/h|per Mh|f/Mh|per 1M hours|per 1 000 000 h"),
        (1e5, "%/1000 h|per 100k hours|per hundred thousand hours|per 100'000 h"),
        (1, "1/(h)|[1/h]|PFH (1/h)|PFH_D|failure(s) per hour|no. per hour|#/hr."),
        (8760, "per yr (avg)|p.a|a^-1|per year (1/yr)|per a year"),
        (17_520, "per 2 years|per-2-years|every two years"),
        (4380, "twice a year|per 0,5 years|per 6 months"),
        (1500, "per 1,500 h"),
        (876_000, "% per year|1-in-100 years"),
        (876_000, "per 100 years|once in 100 years"),
        (730, "per month|monthly"),
    ],
)
def test_every_spelling_of_a_rate_is_a_rate(hours, spellings):
    for text in spellings.split("|"):
        assert time_unit(text) == (approx(hours), -1), text
        assert factor(text, "per-hour") == approx(1 / hours), text


@pytest.mark.parametrize(
    ("given", "wanted", "expected"),
    [
        ("Sv per year", "mSv per year", 1000),
        ("kEUR a year", "EUR per month", 1000 / 12),
        ("EUR (2020) per year", "kEUR a year", 1e-3),
        ("per 2000 flights", "per departure", 5e-4),
        ("per 1,5 h", "per hour", 1 / 1.5),
        ("per operating hour", "per million hours of operation", 1e6),
        ("M€", "EUR", 1e6),
        ("per million flights", "per flight", 1e-6),
        ("per 100,000 flight hours", "1/FH", 1e-5),
        ("deaths per year", "fatalities/yr", 1),
        ("per train km", "per million train km", 1e6),
        ("%", "ppm", 1e4),
        ("years", "hours", 8760),
        ("km/h", "m/s", 1 / 3.6),
        ("kt", "km/h", 1.852),
        ("1E-9/FH", "per hour of flight", 1e-9),
        ("per 1.000 flights", "per flight", 1e-3),
        ("1 in 1000", "%", 0.1),
        ("1:1000", "1 out of 100", 0.1),
        ("percent (%)", "ppb", 1e7),
        ("PFDavg (%)", "per demand", 0.01),
        ("per reactor-year", "per 1000 reactor years", 1000),
        ("per hour per km", "1/(m·a)", 8.76),
        ("(km h)^-1", "per km per day", 24),
        ("per square km", "per m²", 1e-6),
        ("years between events", "hours", 8760),
        ("annual flights", "flights per month", 1 / 12),
        ("£m per year", "kGBP a year", 1000),
        ("Ci", "MBq", 37_000),
        ("rpm", "Hz", 1 / 60),
    ],
)
def test_units_of_one_dimension_convert(given, wanted, expected):
    assert factor(given, wanted) == approx(expected)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("per flight", "per year"),
        ("per demand", "per hour"),
        ("per flight hour", "per year"),
        ("per operating hour", "per year"),
        ("per flight", "per demand"),
        ("EUR", "USD"),
        ("EUR per year", "EUR"),
        ("injuries per year", "fatalities per year"),
        ("fatalities per year", "per year"),
        ("fires per year", "accidents per year"),
        ("Gy", "Sv"),
        ("Bq", "Hz"),
        ("Hz", "per hour"),
        ("m", "minutes"),
        ("¥ per year", "per year"),
        ("per train", "per train km"),
    ],
)
def test_other_dimensions_do_not(given, wanted):
    assert factor(given, wanted) is None


def test_an_exposure_converts_flights_hours_and_years():
    flights, length = (2000.0, "flights per year"), (3.0, "hours per flight")
    assert factor("per flight", "per year", flights) == approx(2000)
    assert factor("per flight", "per flight hour", length) == approx(1 / 3)
    assert factor("EUR per flight hour", "kEUR per year", flights, length) == approx(6)
    assert factor("per flight hour", "per year", flights) is None


def test_two_exposures_that_disagree_convert_nothing():
    stated = (2000.0, "flights per year"), (10.0, "flights per day")
    assert factor("per flight", "per year", *stated) is None


@pytest.mark.parametrize("text", ["km/h", "kt", "Bq", "kBq", "Hz", "rpm"])
def test_only_units_of_time_follow_the_clock(text):
    assert time_unit(text) is None


@pytest.mark.parametrize(
    ("text", "clock", "physical"),
    [("per 100 km per 10 years", 8760, 1e-3), ("per Mh", 1, 1), ("kBq", 1, 1e3), ("kt", 1, 1852)],
)
def test_the_scales_of_the_words_leave_out_multipliers(text, clock, physical):
    assert (parse(text).clock, parse(text).physical) == approx((clock, physical))


UNCLEAR = (
    "per 106 h|109/h|per 8.760 h|per 1,00,000 h|per 10 6 h|per 10E6 h|f/mh|f/MH|per m hours|pa"
    "|per M flights|< 1e-9|≤1e-9/h|~1/h|-1/h|5-10 per year|^-6/h|10^6/h|x1000|per 10-6 h|per h^-1"
    "|per hour x 10^-6|per year (%)|per flight (2 h)|per half year|per 1/2 year|6-monthly"
    "|½ per year|class 3 events per year|micromorts per year|millionths per hour|kFIT|RRF|SIL 2"
    "|log per year|flights between failures|MTBF|failure rate|EUR/(kg/h)|1/(h|failures per|per 0 h"
    "|1e999/h"
)


@pytest.mark.parametrize("text", UNCLEAR.split("|"))
def test_text_that_is_not_wholly_understood_converts_to_nothing(text):
    assert repr(text) in misread(text)
    assert time_unit(text) is None
    assert split_counted(text) == ("", text)
    assert factor(text, text) == 1
    for other in ("", "per hour", "hours", "per flight", "per demand", f"{text}?"):
        assert factor(text, other) is None
    assert misread(f"{text}, as written") is None


def test_any_text_is_some_unit():
    pieces = "10 6 0 1 e - − ^ ⁻ ⁹ ( ) / per a h m M k x × * . , % € in half FIT km^9 two ½"
    draw = random.Random(1)
    for _ in range(3000):
        text = "".join(draw.choice(pieces.split()) + draw.choice(("", " ")) for _ in range(5))
        assert parse(text).has("opaque") == bool(misread(text))
        assert factor(text, text) == 1


def test_a_scale_is_not_split_off_with_what_is_counted():
    assert split_counted("fires a year") == ("fires", "a year")
    assert split_counted("percent per year") == ("", "percent per year")


def judged(unit):
    """A part that fails 1e-4 times an hour, against a limit of 1 in this unit."""
    failure = {"model": "glm", "rate": 1e-4, "repair_rate": 0.1}
    document = {
        "criteria": {"c": {"tolerable": 1, "unit": unit}},
        "basic-events": {"a": {"failure": failure}},
        "fault-trees": {"t": {"criterion": "c", "gates": {"top": {"or": ["a"]}}}},
    }
    return load(document).assess()["result"]["verdict"]


@pytest.mark.parametrize(("unit", "value"), [("10−9 per hour", 1e5), ("10^(-6)/h", 100)])
def test_a_pasted_power_of_ten_scales_the_limit(unit, value):
    verdict = judged(unit)
    assert (verdict["band"], verdict["value"]) == ("unacceptable", approx(value, rel=2e-3))


@pytest.mark.parametrize("unit", ["f/mh", "per 106 h", "per 8.760 h", "RRF", "< 1e-9"])
def test_a_limit_in_an_unclear_unit_gives_no_verdict(unit):
    assert judged(unit)["band"] == "undetermined"


def test_a_commit_warns_of_each_unclear_unit_and_refuses_none():
    workspace = load("""
criteria: {c: {tolerable: 1, unit: f/mh, attributes: {unit: Unit 2}}}
parameters:
  rate: {value: 1, unit: per 106 h}
  traffic: {value: 2, unit: flights per 8.760 h}
observations: {seen: {events: 1, exposure: 2, unit: 106 hours}}
basic-events:
  a: {frequency: 1, unit: per 106 h}
  b: {failure: {model: exponential, rate: rate}}
linguistic-variables: {v: {range: [0, 1], unit: m/s?, terms: {low: {falling: [0, 1]}}}}
fault-trees: {t: {exposure: [traffic], gates: {top: {and: [a, b]}}}}
event-trees:
  e:
    initiating_event: {name: leak, frequency: 0.1, unit: per half year}
    functional_events: [{name: trip, probability: 0.1}]
    table: [{sequence: ok, states: "0"}, {sequence: fire, states: "1"}]
    outcomes: {damage: {sequences: [fire], loss: 2}}
    loss_unit: Mill. EUR
""")
    found = [p for p in workspace.warnings if "is not understood" in p.message]
    assert sorted((p.item.split("/")[-1], p.field) for p in found) == [
        ("a", "unit"),
        ("c", "unit"),
        ("e", "initiating_event.unit"),
        ("e", "loss_unit"),
        ("rate", "unit"),
        ("seen", "unit"),
        ("traffic", "unit"),
        ("v", "unit"),
    ]


def test_pint_is_not_loaded_for_times_rates_and_money():
    code = (
        "import sys; from kb.units import parse;"
        "[parse(t) for t in ('failures per year', 'FIT', 'EUR per flight', 'days')];"
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
