"""The periods of a crossing's day, and the tables whose rows may hold in some of them only."""

import math
from typing import NamedTuple

from kb.items import Json

PEAK, OFF_PEAK = "peak", "off-peak"


class Period(NamedTuple):
    name: str
    hours: float
    share: float  # of the time
    peak: bool
    dark_share: float = 0.0
    factor: float = 1.0

    @property
    def names(self) -> tuple[str, str]:
        """What a row's `period` may call it."""
        return self.name, PEAK if self.peak else OFF_PEAK

    def has(self, row: Json) -> bool:
        return "period" not in row or row["period"] in self.names


class Phase(NamedTuple):
    """A period with its road free or congested: one place of the net."""

    name: str
    period: Period
    congested: bool
    share: float  # of the time


def periods_of(body: Json) -> list[Period]:
    """In the order of the clock. The first is the one in which the horizon begins."""
    rows = body.get("periods")
    if not rows:
        hours = body["peak_hours"]
        return [
            Period(OFF_PEAK, 24 - hours, 1 - hours / 24, peak=False),
            Period(PEAK, hours, hours / 24, peak=True),
        ]
    names = sorted(rows, key=lambda name: rows[name]["start_hour"])
    starts = [rows[name]["start_hour"] for name in names]
    periods = [
        Period(
            name,
            end - start,
            (end - start) / 24,
            rows[name].get("peak", False),
            rows[name].get("dark_share", 0.0),
            rows[name].get("accident_factor", 1.0),
        )
        for name, start, end in zip(names, starts, [*starts[1:], starts[0] + 24], strict=True)
    ]
    return periods if starts[0] == 0 else [periods[-1], *periods[:-1]]  # midnight's first


def phases_of(body: Json, periods: list[Period]) -> list[Phase]:
    phases = []
    for period in periods:
        congested = body["congestion_share"] if period.peak else 0
        name = f"{period.name}.congested" if body.get("periods") else "congested"
        phases.append(Phase(period.name, period, False, period.share * (1 - congested)))
        phases.append(Phase(name, period, True, period.share * congested))
    return [phase for phase in phases if phase.share]


def rows_of(body: Json, table: str, vehicle: str) -> Json:
    return {name: row for name, row in body.get(table, {}).items() if row["vehicle"] == vehicle}


def rows_in(rows: Json, period: Period) -> Json:
    return {name: row for name, row in rows.items() if period.has(row)}


def shares(rows: Json) -> dict[str, float]:
    """By name. A row that states no share takes what the others leave."""
    rest = max(0.0, 1 - math.fsum(row.get("share", 0) for row in rows.values()))
    rest = rest if rest > 1e-12 else 0.0
    found = {name: rows[name].get("share", rest) for name in sorted(rows)}
    total = math.fsum(found.values())
    return {name: share / total for name, share in found.items()}
