"""The stochastic Petri net of a crossing, as the body of a `petri-net`. Time is in minutes.

Each class cycles between outside and inside the danger zone. A road user and a train inside
together enable two immediate transitions, accident and near miss, which send the road user out.
"""

import math
from dataclasses import dataclass
from itertools import permutations, product

from kb import limits
from kb.errors import Problem, TooLarge
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.kinds.level_crossing.crossing import Crossing, Encounter
from kb.kinds.level_crossing.day import Period
from kb.kinds.level_crossing.traffic import Stream
from kb.kinds.petri_net.schema import INFINITE, MOST_TRANSITIONS

_FEW_STREAMS = 4


@dataclass(frozen=True)
class GeneratedNet:
    body: Json
    arrivals: dict[str, list[str]]  # each class's transitions into the zone
    outcomes: list[tuple[str, str]]  # for each encounter, its accident and its near miss


def net_of(item: Item, knowledge: Knowledge | None = None) -> Json:
    """The net of a stored crossing, with the protection that is in place."""
    label = item.body.get("label", item.key.name)
    return {"label": f"Net of {label}", **generate(Crossing(item.body)).body}


def generate(crossing: Crossing) -> GeneratedNet:
    road, rail, weather = *map(len, crossing.streams.values()), len(crossing.weather)
    periods = len(crossing.periods)
    weathered = any("weather" in row for row in crossing.body.get("situations", {}).values())
    moves = (1 + periods * (weather if weathered else 1)) * (road + rail)
    day = 10 * periods if crossing.body.get("periods") else 6
    size = 2 * road * rail * len(crossing.phases) * weather + moves + weather**2 + day
    if size > MOST_TRANSITIONS:
        message = (
            f"The net would have about {size:,} transitions, and the limit is "
            f"{MOST_TRANSITIONS:,}. Merge some classes, speeds, periods or kinds of weather."
        )
        raise TooLarge(Problem(message))
    return _Generator(crossing).generated()


class _Generator:
    def __init__(self, crossing: Crossing) -> None:
        self.crossing = crossing
        self.places: Json = {}
        self.transitions: Json = {}
        first = crossing.phases[0]
        self.phase = {p: self._place(p.name, tokens=int(p is first)) for p in crossing.phases}
        self.weather = {name: self._place("weather", name) for name in crossing.weather if name}
        self.outside = {
            name: self._place(name, "outside", tokens=crossing.max_inside(name))
            for name in sorted(crossing.vehicles)
        }
        streams = [*crossing.streams["road"], *crossing.streams["rail"]]
        self.inside = {s: self._place(s.speed or s.vehicle, "inside") for s in streams}

    def generated(self) -> GeneratedNet:
        self._day()
        self._weather()
        arrivals: dict[str, list[str]] = {name: [] for name in self.outside}
        for stream in self.inside:
            arrivals[stream.vehicle] += self._traffic(stream)
        protection = self.crossing.installed["accident_factor"]
        ways = zip(self.crossing.encounters, self.crossing.accidents, strict=True)
        outcomes = [self._outcomes(way, each.probability * protection) for way, each in ways]
        measures = {
            "accidents": {"firings": {accident: 1.0 for accident, _ in outcomes}},
            "encounters": {"firings": {name: 1.0 for both in outcomes for name in both}},
        }
        body = {"places": self.places, "transitions": self.transitions, "measures": measures}
        return GeneratedNet(
            {"time_unit": "minutes", **body, "main": "accidents"}, arrivals, outcomes
        )

    def _name(self, parts: tuple[str, ...]) -> str:
        name = ".".join(filter(None, parts))[: limits.NAME_LENGTH - 10].strip()
        taken = name in self.places or name in self.transitions
        return f"{name}~{len(self.places) + len(self.transitions)}" if taken else name

    def _place(self, *parts: str, tokens: int = 0) -> str:
        name = self._name(parts)
        self.places[name] = {"tokens": float(tokens)} if tokens else {}
        return name

    def _add(
        self, parts: tuple[str, ...], takes: list[str], gives: list[str], **more: object
    ) -> str:
        name = self._name(parts)
        arcs = {"inputs": dict.fromkeys(takes, 1.0), "outputs": dict.fromkeys(gives, 1.0)}
        self.transitions[name] = more | arcs
        return name

    def _day(self) -> None:
        """Congestion is drawn as a peak begins and anew during it, so its share is exact."""
        periods = self.crossing.periods
        after = dict(zip(periods, [*periods[1:], periods[0]], strict=True))
        for old, new in permutations(self.phase, 2):
            if new.period is old.period:
                hours = self.crossing.body["congestion_spell_hours"]
            elif new.period is after[old.period]:
                hours = old.period.hours
            else:
                continue
            rate = float(new.share / new.period.share / (60 * hours))
            self._add((old.name, "to", new.name), [self.phase[old]], [self.phase[new]], rate=rate)

    def _weather(self) -> None:
        """It is drawn by its shares at the start, and anew after each spell."""
        if not self.weather:
            return
        shares, spell = self.crossing.weather, 60 * self.crossing.body["weather_spell_hours"]
        start = self._place("start", tokens=1)
        for name, place in self.weather.items():
            self._add(("start", name), [start], [place], weight=shares[name])
        for old, new in permutations(self.weather, 2):
            moved = [self.weather[old]], [self.weather[new]]
            self._add((old, "to", new), *moved, rate=shares[new] / spell)

    def _traffic(self, stream: Stream) -> list[str]:
        name = stream.speed or stream.vehicle
        outside, inside = self.outside[stream.vehicle], self.inside[stream]
        servers = {"servers": INFINITE} if self.crossing.max_inside(stream.vehicle) > 1 else {}
        self._add((name, "leaves"), [inside], [outside], rate=1 / stream.stay, **servers)
        rates = {
            when: self.crossing.arrivals(stream, *when)
            for when in product(self.crossing.periods, self.crossing.weather)
        }
        if math.isclose(min(rates.values()), max(rates.values()), rel_tol=1e-15):
            return [self._add((name, "arrives"), [outside], [inside], rate=max(rates.values()))]
        weather = next(iter(self.crossing.weather))
        if all(rate == rates[period, weather] for (period, _), rate in rates.items()):
            rates = {(period, ""): rates[period, weather] for period in self.crossing.periods}
        return [self._arrival(stream, *when, rate) for when, rate in rates.items()]

    def _arrival(self, stream: Stream, period: Period, weather: str, rate: float) -> str:
        read = [self.weather[weather]] if weather else []
        others = {place: 1.0 for phase, place in self.phase.items() if phase.period is not period}
        if not period.peak:  # a peak has two places, so it is known by the others being empty
            read += [place for place in self.phase.values() if place not in others]
        return self._add(
            (stream.speed or stream.vehicle, "arrives", period.name, weather),
            [self.outside[stream.vehicle], *read],
            [self.inside[stream], *read],
            rate=rate,
            **({"inhibitors": others} if period.peak else {}),
        )

    def _outcomes(self, encounter: Encounter, probability: float) -> tuple[str, str]:
        road, rail, phase, weather = encounter
        read = [self.phase[phase], *([self.weather[weather]] if weather else [])]
        stays = self.crossing.body["encounter_rule"] == "train-stays"
        train = self.inside[rail] if stays else self.outside[rail.vehicle]
        takes = [self.inside[road], self.inside[rail], *read]
        gives = [self.outside[road.vehicle], train, *read]
        # A train that stays meets everyone inside. In a large net, one fixed order of meeting
        # saves exploring all the others.
        roads = self.crossing.streams["road"]
        order = {"priority": 1 + roads.index(road)} if stays and len(roads) > _FEW_STREAMS else {}
        who = road.speed or road.vehicle, rail.speed or rail.vehicle, phase.name, weather
        return (
            self._add(("accident", *who), takes, gives, weight=probability, **order),
            self._add(("near-miss", *who), takes, gives, weight=1 - probability, **order),
        )
