import subprocess
import sys

import pytest
from pytest import approx

from kb.units import Equivalence, conversion, parse, time_unit
from tests.support import ROOT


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


def test_a_speed_is_no_rate():
    assert time_unit("km/h") is None


def test_pint_is_not_loaded_for_times_rates_and_money():
    code = (
        "import sys; from kb.units import parse;"
        "[parse(t) for t in ('failures per year', 'FIT', 'EUR per flight', 'days')];"
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
