"""A crossing's table with its defaults filled in, and the accident probability of an encounter."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

from kb.items import Json
from kb.kinds.level_crossing.schema import DEFAULTS

MINUTES_A_DAY = 1440
MINUTES_A_YEAR = 365 * MINUTES_A_DAY
_CROSSED = {"road": "track_width_m", "rail": "road_width_m"}


def shares(rows: Json) -> dict[str, float]:
    """By name. A row that states no share takes what the others leave."""
    rest = max(0.0, 1 - math.fsum(row.get("share", 0) for row in rows.values()))
    rest = rest if rest > 1e-12 else 0.0
    found = {name: rows[name].get("share", rest) for name in sorted(rows)}
    total = math.fsum(found.values())
    return {name: share / total for name, share in found.items()}


def rows_of(body: Json, table: str, vehicle: str) -> Json:
    return {name: row for name, row in body.get(table, {}).items() if row["vehicle"] == vehicle}


@dataclass(frozen=True)
class Stream:
    """The vehicles of one class at one speed."""

    vehicle: str
    speed: str  # the name of its speed class, if the vehicle has several
    share: float
    speed_kmh: float
    stay: float  # minutes in the danger zone: (length + width crossed) / speed
    factor: float


class Period(NamedTuple):
    name: str
    peak: bool
    congested: bool
    share: float  # of the time


class Encounter(NamedTuple):
    """One way in which a road user and a train can meet."""

    road: Stream
    rail: Stream
    period: Period
    weather: str


class Crossing:
    def __init__(self, body: Json) -> None:
        self.body = body = DEFAULTS | body
        self.vehicles: Json = body["road"] | body["rail"]
        self.pairs: dict[tuple[str, str], Json] = {
            (row["road"], row["rail"]): row for row in body["pairs"].values()
        }
        self.streams = {side: self._streams(side) for side in _CROSSED}
        self.peak: float = body["peak_hours"] / 24
        congested = body["congestion_share"]
        periods = (
            Period("off-peak", False, False, 1 - self.peak),
            Period("peak", True, False, self.peak * (1 - congested)),
            Period("congested", True, True, self.peak * congested),
        )
        self.periods = [period for period in periods if period.share]
        self.weather = shares(body.get("weather") or {"": {}})
        self.levels: list[Json] = body.get("protection_levels", [])
        self.installed: Json = next(
            (level for level in self.levels if body.get("protection") in (None, level["name"])),
            {"name": None, "accident_factor": 1.0},
        )

    def _streams(self, side: str) -> list[Stream]:
        found = []
        for name, vehicle in sorted(self.body[side].items()):
            speeds = rows_of(self.body, "speeds", name) or {"": vehicle}
            metres = vehicle["length_m"] + self.body[_CROSSED[side]]
            for speed, share in shares(speeds).items():
                kmh, factor = speeds[speed]["speed_kmh"], speeds[speed].get("accident_factor", 1.0)
                found.append(Stream(name, speed, share, kmh, metres / (kmh * 1000 / 60), factor))
        return found

    def arrivals(self, stream: Stream, peak: bool) -> float:
        """Vehicles a minute."""
        vehicle = self.vehicles[stream.vehicle]
        even: float = stream.share * vehicle["per_day"] / MINUTES_A_DAY
        if "peak_share" not in vehicle:
            return even
        at_peak: float = vehicle["peak_share"]
        return even * (at_peak / self.peak if peak else (1 - at_peak) / (1 - self.peak))

    def max_inside(self, vehicle: str) -> int:
        return int(self.vehicles[vehicle].get("max_inside", 1))

    def occupants(self, vehicle: str) -> float:
        rows = rows_of(self.body, "occupancy", vehicle) or {"": self.vehicles[vehicle]}
        return math.fsum(share * rows[name]["occupants"] for name, share in shares(rows).items())

    @cached_property
    def encounters(self) -> list[Encounter]:
        ways = product(self.streams["road"], self.streams["rail"], self.periods, self.weather)
        return [Encounter(*way) for way in ways]

    @cached_property
    def _behaviours(self) -> list[tuple[float, float]]:
        rows = self.body.get("behaviour") or {"": {}}
        return [(s, rows[name].get("accident_factor", 1.0)) for name, s in shares(rows).items()]

    def chances(self, encounter: Encounter) -> list[tuple[float, float]]:
        """For each behaviour, its share and base · factors + additions, which may pass 1."""
        body, (road, rail, period, weather) = self.body, encounter
        pair = self.pairs[road.vehicle, rail.vehicle]
        base = pair["accident_probability"]
        if period.peak:
            base = pair.get("peak_accident_probability", base)
        base *= road.factor * rail.factor * (body["congestion_factor"] if period.congested else 1)
        base *= body["weather"][weather].get("accident_factor", 1) if weather else 1
        added = body["poor_sight_addition"] if body["sight_lines"] == "poor" else 0
        if body.get("junction_distance_m", math.inf) < self.vehicles[road.vehicle]["length_m"]:
            added += body["near_junction_addition"]
        return [(share, base * factor + added) for share, factor in self._behaviours]

    @cached_property
    def probabilities(self) -> list[float]:
        """That each of `encounters` becomes an accident, before protection."""
        return [
            min(1.0, math.fsum(share * min(1, p) for share, p in self.chances(encounter)))
            for encounter in self.encounters
        ]

    def states(self) -> int:
        """At most this many tangible markings: road users and trains are never inside together."""
        inside = (
            math.prod(
                math.comb(self.max_inside(name) + count, count)
                for name in self.body[side]
                if self.vehicles[name]["per_day"]
                and (count := sum(s.vehicle == name and s.share > 0 for s in streams))
            )
            for side, streams in self.streams.items()
        )
        return (sum(inside) - 1) * len(self.periods) * sum(map(bool, self.weather.values()))
