"""From encounters to accidents, to people, to fatality equivalents; and the closed-form check."""

import math
from collections import defaultdict
from collections.abc import Sequence

from kb.items import Json
from kb.kinds.level_crossing.crossing import MINUTES_A_YEAR, Accident, Crossing
from kb.kinds.level_crossing.schema import SEVERITIES

# One death counts as 10 serious or 100 slight injuries.
EQUIVALENTS = dict(zip(SEVERITIES, (1.0, 0.1, 0.01), strict=True))
TOTALS = ("encounters", "accidents", "fatality_equivalents")
PEOPLE = (*SEVERITIES, "unhurt")


def closed_form(crossing: Crossing) -> list[float]:
    """Encounters a year of each kind: λ_road λ_train (t_road + t_train), for its share of the time.

    It loses no arrival, and counts a road user twice who meets two trains.
    """
    return [
        MINUTES_A_YEAR
        * phase.share
        * crossing.weather[weather]
        * crossing.arrivals(road, phase.period, weather)
        * crossing.arrivals(rail, phase.period, weather)
        * (road.stay + rail.stay)
        for road, rail, phase, weather in crossing.encounters
    ]


def casualties(pair: dict[str, float], on_road: float, on_train: float) -> dict[str, float]:
    """What becomes of the people who are involved in this pair's accidents."""
    hurt = {s: on_road * pair[s] + on_train * pair.get(f"rail_{s}", pair[s]) for s in SEVERITIES}
    return hurt | {"unhurt": max(0.0, on_road + on_train - math.fsum(hurt.values()))}


def harm(crossing: Crossing, encounters: Sequence[float], protection: float) -> Json:
    """What follows from these numbers of each kind of encounter: in all, and by pair."""
    met: dict[tuple[str, str], list[tuple[float, Accident]]] = defaultdict(list)
    for way, count, each in zip(crossing.encounters, encounters, crossing.accidents, strict=True):
        met[way.road.vehicle, way.rail.vehicle].append((count, each))
    pairs: list[Json] = []
    for (road, rail), ways in met.items():
        accidents = protection * math.fsum(count * each.probability for count, each in ways)
        on_road = protection * math.fsum(count * each.on_road for count, each in ways)
        on_train = protection * math.fsum(count * each.on_train for count, each in ways)
        people = casualties(crossing.pairs[road, rail], on_road, on_train)
        pairs.append(
            {
                "road": road,
                "rail": rail,
                "encounters": math.fsum(count for count, _ in ways),
                "accidents": accidents,
                "fatality_equivalents": math.fsum(people[s] * w for s, w in EQUIVALENTS.items()),
                "people": people,
            }
        )
    pairs.sort(key=lambda pair: -pair["fatality_equivalents"])
    totals: Json = {name: math.fsum(pair[name] for pair in pairs) for name in TOTALS}
    totals["people"] = {s: math.fsum(pair["people"][s] for pair in pairs) for s in PEOPLE}
    return totals | {"pairs": pairs}


def per_year(amounts: Json) -> Json:
    """The same amounts, with the unit in their names."""
    counted = (*TOTALS, "people")
    return {f"{k}_per_year" if k in counted else k: value for k, value in amounts.items()}


def collision_energy(crossing: Crossing, road: str, rail: str) -> float | None:
    """Megajoules lost in a plastic collision at right angles, ½ μ (v_road² + v_train²).

    μ is the reduced mass, m M / (m + M), and the squares are means over the speed classes.
    """
    light, heavy = (crossing.vehicles[name].get("mass_kg") for name in (road, rail))
    if not light or not heavy:
        return None
    both = crossing.traffic[road], crossing.traffic[rail]
    square = sum(t.share(s) * (s.speed_kmh / 3.6) ** 2 for t in both for s in t.flows)
    return float(light * heavy / (light + heavy) * square / 2e6)
