"""The faults of a crossing's table that involve more than one cell."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

from kb.errors import Path, Problem, suggest
from kb.items import Json
from kb.kinds.level_crossing.day import OFF_PEAK, PEAK, Period, periods_of, rows_in, rows_of, shares
from kb.kinds.level_crossing.schema import DEFAULTS, SEVERITIES, SIDES, SIGHT_ADDITIONS

_SLACK = 1e-6  # for shares that were rounded
_SHORTEST_PERIOD = 0.0099  # hours


def problems(body: Json) -> Iterator[Problem]:
    periods = periods_of(DEFAULTS | body)
    yield from _day(body, periods)
    yield from _vehicles(body, periods)
    yield from _situations(body)
    yield from _pairs(body)
    yield from _surroundings(body, periods)
    yield from _protection(body)


def _unknown(what: str, name: str, known: Json | list[str], path: Path) -> Problem:
    hint = suggest(name, known) or f" Known: {', '.join(known) or 'none'}."
    return Problem(f"There is no {what} {name!r}.{hint}", path)


def _shares(rows: Json, table: str, of: str = "") -> Iterator[Problem]:
    total = math.fsum(row.get("share", 0) for row in rows.values())
    rest = sorted(name for name, row in rows.items() if "share" not in row)
    if len(rest) > 1:
        message = f"Only one row{of} may leave out its share, and {rest[0]!r} does too."
        yield Problem(message, (table, rest[1]))
    elif rows and (total > 1 + _SLACK or (not rest and total < 1 - _SLACK)):
        mend = "" if rest else " One row may leave out its share, and takes the rest."
        yield Problem(f"The shares{of} add up to {total:.7g}, not 1.{mend}", (table,))


def _shares_by_period(
    rows: Json, periods: list[Period], table: str, of: str = ""
) -> Iterator[Problem]:
    if not any("period" in row for row in rows.values()):
        yield from _shares(rows, table, of)
        return
    for period in periods:
        when = f"{of} in the period {period.name!r}"
        if not (held := rows_in(rows, period)):
            mend = "A row with no `period` and no `share` takes the rest in every period."
            yield Problem(f"There is no row{when}. {mend}", (table,))
        yield from _shares(held, table, when)


def _day(body: Json, periods: list[Period]) -> Iterator[Problem]:
    known = list(dict.fromkeys(name for period in periods for name in period.names))
    for table in ("speeds", "behaviour", "situations"):
        for name, row in body.get(table, {}).items():
            if row.get("period", known[0]) not in known:
                yield _unknown("period", row["period"], known, (table, name, "period"))
    if not body.get("periods"):
        return
    if "peak_hours" in body:
        yield Problem("Give either `peak_hours`, or rows in `periods`.", ("peak_hours",))
    for period, following in zip(periods, [*periods[1:], periods[0]], strict=True):
        path = ("periods", period.name)
        if period.hours < _SHORTEST_PERIOD:
            yield Problem(f"{following.name!r} begins at the same time.", (*path, "start_hour"))
        alike = [other for other in periods if other.names[1] == period.name]
        if period.name in (PEAK, OFF_PEAK) and alike != [period]:
            said = f"{period.name!r} stands for all {period.name} periods together."
            yield Problem(f"{said} Give this one another name, or check its `peak`.", path)
    if PEAK not in known:
        mend = "but no period is a peak. Set `peak` on one."
        if body.get("congestion_share"):
            yield Problem(f"Congestion comes at peak, {mend}", ("congestion_share",))
        if any("peak_accident_probability" in row for row in body["pairs"].values()):
            said = f"There is a `peak_accident_probability`, {mend}"
            yield Problem(said, ("periods",), warning=True)


def _vehicles(body: Json, periods: list[Period]) -> Iterator[Problem]:
    for name in sorted(body["road"].keys() & body["rail"].keys()):
        yield Problem("A road class has this name too.", ("rail", name))
    vehicles = body["road"] | body["rail"]
    for table in ("speeds", "occupancy", "situations"):
        for name, row in body.get(table, {}).items():
            if row["vehicle"] not in vehicles:
                yield _unknown("class", row["vehicle"], vehicles, (table, name, "vehicle"))
    for side in SIDES:
        for name in body[side]:
            yield from _vehicle(body, side, name, periods)


def _vehicle(body: Json, side: str, name: str, periods: list[Period]) -> Iterator[Problem]:
    vehicle, situations = body[side][name], rows_of(body, "situations", name)
    if bool(situations) == ("per_day" in vehicle):
        message = "Give either `per_day`, or rows in `situations` for this class."
        yield Problem(message, (side, name, "per_day"))
    if "peak_share" in vehicle and situations:
        message = "This class has situations. Give each its `period` in place of a `peak_share`."
        yield Problem(message, (side, name, "peak_share"))
    elif "peak_share" in vehicle and len({period.peak for period in periods}) < 2:
        message = "A `peak_share` needs both a period that is a peak and one that is not."
        yield Problem(message, (side, name, "peak_share"))
    for table, field in (("speeds", "speed_kmh"), ("occupancy", "occupants")):
        rows = rows_of(body, table, name)
        needed = not situations or any(field not in row for row in situations.values())
        if bool(rows) == (field in vehicle) and (rows or needed):
            yield Problem(
                f"Give either `{field}`, or rows in `{table}` for this class.", (side, name)
            )
        elif rows and not needed:
            message = f"Each situation of {name!r} has its own `{field}`, so this row does nothing."
            yield Problem(message, (table, min(rows)), warning=True)
        yield from _shares_by_period(rows, periods, table, f" of {name!r}")


def _situations(body: Json) -> Iterator[Problem]:
    weather = body.get("weather", {})
    sound = weather and not any(_shares(weather, "weather"))
    never = [name for name, share in shares(weather).items() if not share] if sound else []
    for name, row in body.get("situations", {}).items():
        path = ("situations", name)
        for table in ("weather", "behaviour"):
            if table in row and row[table] not in body.get(table, {}):
                yield _unknown(table, row[table], body.get(table, {}), (*path, table))
        if "behaviour" in row and row["vehicle"] in body["rail"]:
            message = "Only road users have a behaviour. Give a train an `accident_factor`."
            yield Problem(message, (*path, "behaviour"))
        if row.get("weather") in never and row["per_day"]:
            message = f"These vehicles come in {row['weather']!r}, whose share of the time is 0."
            yield Problem(message, (*path, "weather"))


def _pairs(body: Json) -> Iterator[Problem]:
    seen: dict[tuple[str, str], str] = {}
    for name, row in body["pairs"].items():
        for side in SIDES:
            if row[side] not in body[side]:
                yield _unknown(f"{side} class", row[side], body[side], ("pairs", name, side))
        if (other := seen.setdefault((row["road"], row["rail"]), name)) != name:
            yield Problem(f"Row {other!r} is for the same pair.", ("pairs", name))
        on_train = [f"rail_{severity}" for severity in SEVERITIES]
        if 0 < len(row.keys() & on_train) < len(on_train):
            yield Problem(f"Give all of {', '.join(on_train)}, or none.", ("pairs", name))
        for names in (SEVERITIES, on_train):
            if (total := math.fsum(row.get(field, 0) for field in names)) > 1 + _SLACK:
                yield Problem(f"{' + '.join(names)} is {total:.7g}, above 1.", ("pairs", name))
    missing = [pair for pair in product(body["road"], body["rail"]) if pair not in seen]
    for road, rail in missing[:20]:
        yield Problem(f"There is no row for {road!r} with {rail!r}.", ("pairs",))


def _surroundings(body: Json, periods: list[Period]) -> Iterator[Problem]:
    yield from _shares(body.get("weather", {}), "weather")
    users = (rows_of(body, "situations", name) or {"": {}} for name in body["road"])
    if any("behaviour" not in row for rows in users for row in rows.values()):
        yield from _shares_by_period(body.get("behaviour", {}), periods, "behaviour")
    longest = max(vehicle["length_m"] for vehicle in body["road"].values())
    for applies, why, field in (
        (body.get("congestion_share"), "There is congestion", "congestion_factor"),
        (any(period.dark_share for period in periods), "There is darkness", "darkness_factor"),
        *(
            (body.get("sight_lines") == grade, f"The sight lines are {grade}", field)
            for grade, field in SIGHT_ADDITIONS.items()
        ),
        (
            body.get("junction_distance_m", math.inf) < longest,
            "The junction is nearer than a vehicle is long",
            "near_junction_addition",
        ),
    ):
        if applies and field not in body:
            yield Problem(f"{why}: give `{field}`.", (field,))


def _protection(body: Json) -> Iterator[Problem]:
    levels = body.get("protection_levels", [])
    names = [level["name"] for level in levels]
    for index, name in enumerate(names):
        if name in names[:index]:
            yield Problem("This name is given twice.", ("protection_levels", index, "name"))
    if "protection" in body and body["protection"] not in names:
        yield _unknown("protection level", body["protection"], names, ("protection",))
    for index, (less, more) in enumerate(pairwise(levels), 1):
        if more["accident_factor"] > less["accident_factor"]:
            message = (
                f"It protects less than {less['name']!r}. List the levels from the least "
                "protection to the most."
            )
            yield Problem(message, ("protection_levels", index), warning=True)
    priced = any(level.keys() & {"install_cost", "annual_cost"} for level in levels)
    if (priced or "accident_cost" in body) and "fatality_cost" not in body:
        message = "Without `fatality_cost`, no total cost and no cheapest level can be given."
        yield Problem(message, ("fatality_cost",), warning=True)
