"""A crossing's table with its defaults filled in, and the accident probability of an encounter.

See docs/methods.md, "Level crossings".
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

from kb.items import Json
from kb.kinds.level_crossing.day import Period, Phase, periods_of, phases_of, shares
from kb.kinds.level_crossing.schema import DEFAULTS, SIDES, SIGHT_ADDITIONS
from kb.kinds.level_crossing.traffic import MINUTES_A_DAY, Group, Stream, Traffic

MINUTES_A_YEAR = 365 * MINUTES_A_DAY


class Encounter(NamedTuple):
    """One way in which a road user and a train can meet."""

    road: Stream
    rail: Stream
    phase: Phase
    weather: str


class Accident(NamedTuple):
    """What one encounter leads to, before protection."""

    probability: float
    on_road: float  # people involved: the mean for an encounter, so 0 in a near miss
    on_train: float
    capped: bool  # the factors took some probability above 1


class Crossing:
    def __init__(self, body: Json) -> None:
        self.body = body = DEFAULTS | body
        self.vehicles: Json = body["road"] | body["rail"]
        self.pairs: dict[tuple[str, str], Json] = {
            (row["road"], row["rail"]): row for row in body["pairs"].values()
        }
        self.periods = periods_of(body)
        self.phases = phases_of(body, self.periods)
        self.weather = shares(body.get("weather") or {"": {}})
        self.traffic = {
            name: Traffic(body, side, name, self.periods, self.weather)
            for side in SIDES
            for name in body[side]
        }
        self.streams = {
            side: [stream for name in sorted(body[side]) for stream in self.traffic[name].flows]
            for side in SIDES
        }
        self.levels: list[Json] = body.get("protection_levels", [])
        self.installed: Json = next(
            (level for level in self.levels if body.get("protection") in (None, level["name"])),
            {"name": None, "accident_factor": 1.0},
        )

    def arrivals(self, stream: Stream, period: Period, weather: str) -> float:
        return self.traffic[stream.vehicle].arrivals(stream, period, weather)

    def max_inside(self, vehicle: str) -> int:
        return int(self.vehicles[vehicle].get("max_inside", 1))

    @cached_property
    def encounters(self) -> list[Encounter]:
        ways = product(self.streams["road"], self.streams["rail"], self.phases, self.weather)
        return [Encounter(*way) for way in ways]

    @cached_property
    def accidents(self) -> list[Accident]:
        """For each of `encounters`."""
        groups = {
            (stream, period, weather): traffic.groups(stream, period, weather)
            for traffic in self.traffic.values()
            for stream, period, weather in product(traffic.flows, self.periods, self.weather)
        }
        return [
            self._accident(way, *(groups[s, way.phase.period, way.weather] for s in way[:2]))
            for way in self.encounters
        ]

    def _accident(self, way: Encounter, users: list[Group], trains: list[Group]) -> Accident:
        ways = [
            (user.share * train.share * share * min(1, p), user.occupants, train.occupants, p)
            for user, train in product(users, trains)
            for share, p in self._chances(way, user, train)
            if share
        ]
        return Accident(
            min(1.0, math.fsum(chance for chance, *_ in ways)),
            math.fsum(chance * people for chance, people, _, _ in ways),
            math.fsum(chance * people for chance, _, people, _ in ways),
            any(p > 1 for *_, p in ways),
        )

    def _chances(self, way: Encounter, user: Group, train: Group) -> Iterator[tuple[float, float]]:
        """For each behaviour, by day and in the dark: its share, and base · factors + additions."""
        body, period = self.body, way.phase.period
        pair = self.pairs[way.road.vehicle, way.rail.vehicle]
        base = pair["accident_probability"]
        if period.peak:
            base = pair.get("peak_accident_probability", base)
        congestion = body["congestion_factor"] if way.phase.congested else 1
        base *= user.factor * train.factor * congestion * period.factor
        base *= body["weather"][way.weather].get("accident_factor", 1) if way.weather else 1
        sight = SIGHT_ADDITIONS.get(body["sight_lines"])
        added = body[sight] if sight else 0
        if body.get("junction_distance_m", math.inf) < self.vehicles[way.road.vehicle]["length_m"]:
            added += body["near_junction_addition"]
        for share, factor in user.behaviours:
            yield share * (1 - period.dark_share), base * factor + added
            if period.dark_share:
                yield share * period.dark_share, base * factor * body["darkness_factor"] + added

    def states(self) -> int:
        """At most this many tangible markings: road users and trains are never inside together."""
        inside = (
            math.prod(
                math.comb(self.max_inside(name) + count, count)
                for name in self.body[side]
                if (traffic := self.traffic[name]).per_day
                and (count := sum(traffic.share(stream) > 0 for stream in traffic.flows))
            )
            for side in SIDES
        )
        return (sum(inside) - 1) * len(self.phases) * sum(map(bool, self.weather.values()))
