"""The result of a crossing: its schema, its figures and its tables."""

from collections.abc import Iterator

from marshmallow import Schema, fields

from kb.framework.kind import Table
from kb.framework.result_schema import schema_of
from kb.framework.schema import Choice, about
from kb.items import Json
from kb.kinds.level_crossing.risk import PEOPLE, TOTALS
from kb.kinds.level_crossing.schema import ENCOUNTER_RULES
from kb.quantification.verdicts.bands import WORST_LAST
from kb.quantification.verdicts.schema import Verdict

FIGURES = tuple(f"{name}_per_year" for name in (*reversed(TOTALS), "killed"))


def _figure(description: str = "", *, nullable: bool = False) -> fields.Float:
    return fields.Float(required=True, allow_none=nullable, metadata=about(description))


def _level(description: str) -> fields.String:
    return fields.String(required=True, allow_none=True, metadata=about(description))


class People(Schema):
    killed = _figure()
    seriously_injured = _figure()
    slightly_injured = _figure()
    unhurt = _figure()


class CrossingRates(Schema):
    encounters_per_year = _figure("Times that a road user and a train are in the zone together.")
    accidents_per_year = _figure()
    fatality_equivalents_per_year = _figure("Killed + serious / 10 + slight / 100.")


class CrossingTotals(Schema):
    encounters = _figure()
    accidents = _figure()
    fatality_equivalents = _figure()
    people = fields.Nested(People, required=True)


class VehiclePair(Schema):
    road = fields.String(required=True)
    rail = fields.String(required=True)


class PairRates(VehiclePair, CrossingRates):
    people_per_year = fields.Nested(People, required=True)
    collision_energy_mj = _figure("Of one accident; null without both masses.", nullable=True)


class PairTotals(VehiclePair, CrossingTotals):
    pass


class CrossingHorizon(CrossingTotals):
    years = _figure()
    at_least_one_accident = _figure("Its probability.")
    pairs = fields.List(fields.Nested(PairTotals), required=True)


class ClosedForm(CrossingRates):
    ratio = _figure("The net's accidents over these.", nullable=True)


class LevelOutcome(Schema):
    name = fields.String(required=True)
    accidents_per_year = _figure()
    fatality_equivalents_per_year = _figure()
    band = Choice(*WORST_LAST, required=True, allow_none=True)
    meets_criterion = fields.Boolean(required=True, allow_none=True)
    protection_cost = _figure("Installation and upkeep over the horizon, at present value.")
    risk_cost = _figure("The expected cost of its accidents, likewise.", nullable=True)
    total_cost = _figure(nullable=True)


class CrossingResult(CrossingRates):
    method = Choice("exact", required=True)
    states = fields.Integer(required=True, metadata=about("Tangible markings of the net."))
    encounter_rule = Choice(*ENCOUNTER_RULES, required=True)
    people_per_year = fields.Nested(People, required=True)
    pairs = fields.List(fields.Nested(PairRates), required=True, metadata=about("Worst first."))
    closed_form = fields.Nested(
        ClosedForm, required=True, metadata=about("An estimate, as a check.")
    )
    lost_share = fields.Dict(
        fields.String(),
        fields.Float(),
        required=True,
        metadata=about("By class, the share of the arrivals that `max_inside` leaves out."),
    )
    horizon = fields.Nested(CrossingHorizon, required=True)
    protection = _level("The level in place, for which the figures hold.")
    protection_levels = fields.List(fields.Nested(LevelOutcome), required=True)
    least_protection = _level("The first level that meets the criterion.")
    cheapest_protection = _level("Of those that meet it, the one of least total cost.")
    cheapest_regardless_of_criterion = _level("Of all levels, the one of least total cost.")
    currency = fields.String()
    verdict = fields.Nested(schema_of(Verdict))


def figures(result: Json) -> dict[str, float | None]:
    known = result | {"killed_per_year": result["people_per_year"]["killed"]}
    return {name: known[name] for name in FIGURES}


def _words(name: str) -> str:
    return name.replace("_", " ")


def tables(result: Json) -> Iterator[Table]:
    horizon, check = result["horizon"], result["closed_form"]
    span = f"{horizon['years']:g} year{'' if horizon['years'] == 1 else 's'}"
    yield Table(
        "Risk" + (f" with protection: {result['protection']}" if result["protection"] else ""),
        ["", "a year", "closed-form estimate", f"in {span}"],
        [
            *(
                [_words(n), result[f"{n}_per_year"], check[f"{n}_per_year"], horizon[n]]
                for n in TOTALS
            ),
            *(
                [_words(s), result["people_per_year"][s], None, horizon["people"][s]]
                for s in PEOPLE
            ),
            ["chance of an accident", None, None, horizon["at_least_one_accident"]],
        ],
        f"Exact, on a net of {result['states']:,} states, under {result['encounter_rule']}.",
    )
    if result["protection_levels"]:
        yield _protection_table(result, span)
    yield Table(
        "Vehicle pairs, a year",
        ["road", "rail", *map(_words, TOTALS), "collision energy (MJ)"],
        [
            [p["road"], p["rail"], *(p[f"{n}_per_year"] for n in TOTALS), p["collision_energy_mj"]]
            for p in result["pairs"]
        ],
    )
    lost = [[name, share] for name, share in result["lost_share"].items()]
    yield Table("Arrivals lost to max_inside", ["class", "share"], lost)


def _protection_table(result: Json, span: str) -> Table:
    cheapest = result["cheapest_protection"]
    roles = {
        "in place": result["protection"],
        "least that meets the criterion": result["least_protection"],
        "cheapest that meets it" if "verdict" in result else "cheapest": cheapest,
    }
    if result["cheapest_regardless_of_criterion"] != cheapest:
        roles["cheapest, but fails the criterion"] = result["cheapest_regardless_of_criterion"]
    shown = ("name", "accidents_per_year", "fatality_equivalents_per_year", "band", "total_cost")
    rows = [
        [*(level[k] for k in shown), "; ".join(r for r, n in roles.items() if n == level["name"])]
        for level in result["protection_levels"]
    ]
    unit = f", in {result['currency']}" if "currency" in result else ""
    return Table(
        "Protection",
        ["level", "accidents a year", "fatality equivalents a year", "verdict", "total cost", ""],
        rows,
        f"The total cost is that of protection and of accidents over {span}{unit}.",
    )
