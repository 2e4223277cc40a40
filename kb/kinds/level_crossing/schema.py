"""The table that describes a level crossing: rows of plain figures, with units in their names."""

from typing import Any

from marshmallow import fields, validate

from kb.framework.schema import (
    Choice,
    Flag,
    ModelBody,
    Name,
    Named,
    Number,
    Probability,
    Strict,
    Text,
    Whole,
    about,
)

ENCOUNTER_RULES = ("train-stays", "train-removed")
SIGHT_ADDITIONS = {"medium": "medium_sight_addition", "poor": "poor_sight_addition"}
SIGHT_LINES = ("good", *SIGHT_ADDITIONS)
SIDES = ("road", "rail")
SEVERITIES = ("killed", "seriously_injured", "slightly_injured")
MOST_ROWS = 100

_REST = "One row may leave it out, and takes the rest."


def _positive(description: str, *, required: bool = False, most: float = 1e9) -> Number:
    within = validate.Range(min=1e-6, max=most, error="This must lie between {min:g} and {max:g}.")
    return Number(required=required, validate=within, metadata=about(description))


def _amount(description: str, *, required: bool = False, most: float = 1e15) -> Number:
    within = validate.Range(min=0, max=most, error="This must lie between 0 and {max:g}.")
    return Number(required=required, validate=within, metadata=about(description))


def _share(description: str, *, required: bool = False) -> Probability:
    return Probability(required=required, metadata=about(description))


def _factor() -> Number:
    return _amount("Multiplies the accident probability. Default: 1.", most=1e6)


def _period() -> Name:
    return Name(metadata=about("A row of `periods`, or peak, or off-peak. Default: all day."))


def _rows(row: type[Strict], description: str, *, required: bool = False) -> Named:
    count = validate.Length(min=int(required), max=MOST_ROWS, error="Give {min} to {max} rows.")
    return Named(fields.Nested(row), required=required, validate=count, metadata=about(description))


class Vehicle(Strict):
    label = Text()
    per_day = _amount(
        "Vehicles a day, both directions together, unless the class has rows in `situations`.",
        most=1e7,
    )
    peak_share = _share("The share of them that comes at peak. Default: even traffic all day.")
    length_m = _positive("Mean length.", required=True)
    mass_kg = _positive("Mean mass. It gives the collision energy of each pair.")
    speed_kmh = _positive("The speed, unless the class has rows in `speeds`.", most=1000)
    occupants = _amount("Mean people on board, unless the class has rows in `occupancy`.")
    max_inside = Whole(
        validate=validate.Range(min=1, max=1000),
        metadata=about("How many may be in the danger zone at once. Default: 1."),
    )


class Speed(Strict):
    vehicle = Name(required=True, metadata=about("The road or rail class."))
    speed_kmh = _positive("The speed over the crossing.", required=True, most=1000)
    share = _share(f"The share of the class at this speed. {_REST}")
    accident_factor = _factor()
    period = _period()


class Occupancy(Strict):
    vehicle = Name(required=True, metadata=about("The road or rail class."))
    occupants = _amount("People on board.", required=True)
    share = _share(f"The share of the class that is this full. {_REST}")


class Condition(Strict):
    share = _share(f"Its share: of the time for weather, of road users for behaviour. {_REST}")
    accident_factor = _factor()


class Behaviour(Condition):
    period = _period()


class DayPeriod(Strict):
    start_hour = Number(
        required=True,
        validate=validate.Range(min=0, max=23.99, error="This must lie between 0 and {max:g}."),
        metadata=about("When it begins: 6.5 is 06:30. It lasts until the next one begins."),
    )
    peak = Flag(metadata=about("Whether it is a peak. Default: no."))
    dark_share = _share("The share of it that is dark, over the year. Default: 0.")
    accident_factor = _factor()


class Situation(Strict):
    vehicle = Name(required=True, metadata=about("The road or rail class."))
    period = _period()
    weather = Name(metadata=about("A row of `weather`. Default: any weather."))
    per_day = _amount("Such vehicles a day, as a mean over all days.", required=True, most=1e7)
    speed_kmh = _positive("Default: the speed or the speeds of its class.", most=1000)
    occupants = _amount("People on board. Default: those of its class.")
    behaviour = Name(metadata=about("A row of `behaviour`. Default: all, by their shares."))
    accident_factor = _factor()


class Pair(Strict):
    road = Name(required=True, metadata=about("The road class."))
    rail = Name(required=True, metadata=about("The rail class."))
    accident_probability = _share("Per encounter, before any factor.", required=True)
    peak_accident_probability = _share("The same at peak. Default: as off-peak.")
    killed = _share("The share of those involved who are killed.", required=True)
    seriously_injured = _share("The share who are seriously injured.", required=True)
    slightly_injured = _share("The share who are slightly injured.", required=True)
    rail_killed = _share("The share on the train, where it differs. Give all three or none.")
    rail_seriously_injured = _share("The share on the train, where it differs.")
    rail_slightly_injured = _share("The share on the train, where it differs.")


class ProtectionLevel(Strict):
    name = Name(required=True)
    accident_factor = _amount("Multiplies the accident probability.", required=True, most=1)
    install_cost = _amount("Paid once, unless this level is in place. Default: 0.")
    annual_cost = _amount("Upkeep and delay, each year. Default: 0.")


class CrossingBody(ModelBody):
    road_width_m = _positive("The width of the road, which a train crosses.", required=True)
    track_width_m = _positive("The width of the tracks, which road users cross.", required=True)
    road = _rows(Vehicle, "Classes of road user.", required=True)
    rail = _rows(Vehicle, "Classes of train.", required=True)
    speeds = _rows(Speed, "Speed classes, for vehicles with more than one speed.")
    occupancy = _rows(Occupancy, "Occupancy classes, for vehicles that are not equally full.")
    situations = _rows(Situation, "Traffic situations, for classes whose traffic varies.")
    pairs = _rows(Pair, "One row for each road class with each rail class.", required=True)

    peak_hours = Number(
        validate=validate.Range(min=0.01, max=23.99),
        metadata=about("Hours of peak a day, unless there are `periods`. Default: 8."),
    )
    periods = _rows(DayPeriod, "Periods of the day. Default: peak and off-peak.")
    darkness_factor = _amount("Multiplies the accident probability in the dark.", most=1e6)
    weather = _rows(Condition, "Kinds of weather. Default: always the same.")
    weather_spell_hours = _positive("Mean time until the weather is drawn anew. Default: 12.")
    congestion_share = _share("The share of the peak in which the road is congested. Default: 0.")
    congestion_factor = _amount("Multiplies the accident probability in congestion.", most=1e6)
    congestion_spell_hours = _positive("Mean time until congestion is drawn anew. Default: 0.5.")
    behaviour = _rows(Behaviour, "Kinds of road user, such as normal, inattentive and reckless.")
    sight_lines = Choice(*SIGHT_LINES, metadata=about("Default: good."))
    medium_sight_addition = _share("Added to the accident probability if sight lines are medium.")
    poor_sight_addition = _share("Added to the accident probability if sight lines are poor.")
    junction_distance_m = _amount("The distance to the nearest road junction.")
    near_junction_addition = _share("Added for road vehicles longer than that distance.")

    protection_levels = fields.List(
        fields.Nested(ProtectionLevel),
        validate=validate.Length(min=1, max=MOST_ROWS),
        metadata=about("The levels to choose from, least first."),
    )
    protection = Name(metadata=about("The level in place. Default: the first."))
    fatality_cost = _amount("The value of preventing one fatality equivalent.")
    accident_cost = _amount("Damage and disruption of one accident. Default: 0.")
    currency = Text(metadata=about("The unit of all costs."))
    discount_rate = _amount("Per year, for costs: 0.03 is 3 %. Default: 0.", most=1)
    horizon_years = _positive("The span of the totals and costs. Default: 1.", most=1000)
    encounter_rule = Choice(
        *ENCOUNTER_RULES,
        metadata=about("Whether a train can meet more than one road user. Default: train-stays."),
    )


DEFAULTS: dict[str, Any] = {
    "peak_hours": 8.0,
    "weather_spell_hours": 12.0,
    "congestion_share": 0.0,
    "congestion_spell_hours": 0.5,
    "sight_lines": "good",
    "accident_cost": 0.0,
    "discount_rate": 0.0,
    "horizon_years": 1.0,
    "encounter_rule": "train-stays",
}
