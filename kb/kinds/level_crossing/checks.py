"""The faults of a crossing's table that involve more than one cell."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

from kb.errors import Path, Problem, suggest
from kb.items import Json
from kb.kinds.level_crossing.crossing import rows_of
from kb.kinds.level_crossing.schema import SEVERITIES, SIDES

_SLACK = 1e-6  # for shares that were rounded


def problems(body: Json) -> Iterator[Problem]:
    yield from _vehicles(body)
    yield from _pairs(body)
    yield from _surroundings(body)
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


def _vehicles(body: Json) -> Iterator[Problem]:
    for name in sorted(body["road"].keys() & body["rail"].keys()):
        yield Problem("A road class has this name too.", ("rail", name))
    vehicles = body["road"] | body["rail"]
    for table, field in (("speeds", "speed_kmh"), ("occupancy", "occupants")):
        for name, row in body.get(table, {}).items():
            if row["vehicle"] not in vehicles:
                yield _unknown("class", row["vehicle"], vehicles, (table, name, "vehicle"))
        for side in SIDES:
            for name, vehicle in body[side].items():
                rows = rows_of(body, table, name)
                if bool(rows) == (field in vehicle):
                    message = f"Give either `{field}`, or rows in `{table}` for this class."
                    yield Problem(message, (side, name))
                yield from _shares(rows, table, f" of {name!r}")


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


def _surroundings(body: Json) -> Iterator[Problem]:
    for table in ("weather", "behaviour"):
        yield from _shares(body.get(table, {}), table)
    longest = max(vehicle["length_m"] for vehicle in body["road"].values())
    for applies, why, field in (
        (body.get("congestion_share"), "There is congestion", "congestion_factor"),
        (body.get("sight_lines") == "poor", "The sight lines are poor", "poor_sight_addition"),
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
            message = f"It protects less than {less['name']!r}. Levels are listed least first."
            yield Problem(message, ("protection_levels", index), warning=True)
    priced = any(level.keys() & {"install_cost", "annual_cost"} for level in levels)
    if (priced or "accident_cost" in body) and "fatality_cost" not in body:
        message = "Without `fatality_cost`, no total cost and no cheapest level can be given."
        yield Problem(message, ("fatality_cost",), warning=True)
