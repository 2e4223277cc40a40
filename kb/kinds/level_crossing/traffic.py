"""The traffic of one class: how many come, how fast and with whom, in each period and weather.

A class with no rows in `situations` is one situation. What a situation does not state, it takes
from its class, and from the shares of `speeds`, `occupancy` and `behaviour`.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from kb.items import Json
from kb.kinds.level_crossing.day import Period, rows_in, rows_of, shares

MINUTES_A_DAY = 1440
_CROSSED = {"road": "track_width_m", "rail": "road_width_m"}


@dataclass(frozen=True)
class Stream:
    """The vehicles of one class at one speed: one place of the net."""

    vehicle: str
    speed: str  # the row that gives its speed, unless the class does
    speed_kmh: float
    stay: float  # minutes in the danger zone: (length + width crossed) / speed


class Flow(NamedTuple):
    """The part of a stream that one situation brings in one period."""

    situation: Json
    period: Period
    speed_share: float
    factor: float


class Group(NamedTuple):
    """Vehicles of a stream that are alike in an encounter."""

    share: float
    factor: float
    occupants: float
    behaviours: list[tuple[float, float]]  # share and accident factor


class Traffic:
    def __init__(
        self, body: Json, side: str, name: str, periods: list[Period], weather: dict[str, float]
    ) -> None:
        self.body, self.side, self.name = body, side, name
        self.periods, self.weather = periods, weather
        self.vehicle: Json = body[side][name]
        own = {key: self.vehicle[key] for key in ("per_day", "peak_share") if key in self.vehicle}
        self.situations: Json = rows_of(body, "situations", name) or {"": own}
        self.per_day = math.fsum(row["per_day"] for row in self.situations.values())
        self.flows: dict[Stream, list[Flow]] = defaultdict(list)
        for situation in sorted(self.situations):
            self._add_flows(situation)

    def _add_flows(self, name: str) -> None:
        situation = self.situations[name]
        if "speed_kmh" in situation:
            speeds = {name: {"speed_kmh": situation["speed_kmh"]}}
        else:
            speeds = rows_of(self.body, "speeds", self.name) or {"": self.vehicle}
        for period in self.periods:
            if not period.has(situation):
                continue
            for speed, share in shares(rows_in(speeds, period)).items():
                row = speeds[speed]
                factor = row.get("accident_factor", 1.0) * situation.get("accident_factor", 1.0)
                stream = self._stream(speed, row["speed_kmh"], bool(name) or "period" in row)
                self.flows[stream].append(Flow(situation, period, share, factor))

    def _stream(self, speed: str, kmh: float, shared: bool) -> Stream:
        """Situations and periods share a place if their speed is the same, to keep nets small."""
        if shared and (same := next((s for s in self.flows if s.speed_kmh == kmh), None)):
            return same
        metres = self.vehicle["length_m"] + self.body[_CROSSED[self.side]]
        return Stream(self.name, speed, kmh, metres / (kmh * 1000 / 60))

    def _intensity(self, flow: Flow, weather: str | None) -> float:
        """The situation's rate at this time, over its mean rate. None is the mean weather."""
        row = flow.situation
        intensity: float = 1.0
        if "peak_share" in row:
            peak = math.fsum(period.share for period in self.periods if period.peak)
            at_peak = row["peak_share"]
            intensity = at_peak / peak if flow.period.peak else (1 - at_peak) / (1 - peak)
        elif "period" in row:
            intensity = 1 / math.fsum(period.share for period in self.periods if period.has(row))
        if weather is None or "weather" not in row:
            return intensity
        comes = row["weather"] == weather and row["per_day"]
        return intensity / self.weather[weather] if comes else 0.0

    def _part(self, flow: Flow, weather: str | None) -> float:
        """Its rate at this time, over the mean rate of the class."""
        count = flow.situation["per_day"]
        of_class = count / self.per_day if self.per_day else 1 / len(self.situations)
        return float(of_class * flow.speed_share * self._intensity(flow, weather))

    def share(self, stream: Stream) -> float:
        """Of the class, over the whole day."""
        return math.fsum(f.period.share * self._part(f, None) for f in self.flows[stream])

    def arrivals(self, stream: Stream, period: Period, weather: str) -> float:
        """Vehicles a minute."""
        return math.fsum(
            f.speed_share * f.situation["per_day"] / MINUTES_A_DAY * self._intensity(f, weather)
            for f in self.flows[stream]
            if f.period is period
        )

    def groups(self, stream: Stream, period: Period, weather: str) -> list[Group]:
        """Who a vehicle of this stream is, if it has an encounter at this time."""
        parts = [(f, self._part(f, weather)) for f in self.flows[stream] if f.period is period]
        if not any(part for _, part in parts):
            # None arrives now, so it entered just before the period or the weather changed.
            parts = [(f, f.period.share * self._part(f, None)) for f in self.flows[stream]]
        total = math.fsum(part for _, part in parts)
        return [
            Group(part / total, flow.factor, self._occupants(flow), self._behaviours(flow))
            for flow, part in parts
            if part
        ]

    def _occupants(self, flow: Flow) -> float:
        if "occupants" in flow.situation:
            return float(flow.situation["occupants"])
        rows = rows_of(self.body, "occupancy", self.name) or {"": self.vehicle}
        return math.fsum(share * rows[name]["occupants"] for name, share in shares(rows).items())

    def _behaviours(self, flow: Flow) -> list[tuple[float, float]]:
        rows = self.body.get("behaviour")
        if not rows or self.side == "rail":
            return [(1.0, 1.0)]
        named = flow.situation.get("behaviour")
        found = {named: 1.0} if named else shares(rows_in(rows, flow.period))
        return [(share, rows[name].get("accident_factor", 1.0)) for name, share in found.items()]
