"""A net's body as the engine takes it. Nodes are numbered by name, so key order changes nothing."""

import math
from dataclasses import dataclass

import numpy as np

from kb.engines import Floats
from kb.engines.petri.net import INFINITE_SERVERS, TIMED, Arcs, Net, Transition
from kb.engines.petri.rewards import Bounds, Event, Reward
from kb.errors import Path
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.petri_net.numbers import NetNumbers
from kb.kinds.petri_net.schema import ARCS, INFINITE


@dataclass(frozen=True)
class BuiltNet:
    body: Json
    net: Net
    values: Floats  # each transition's rate or weight
    rewards: dict[str, Reward]
    constants: dict[str, float]
    index: dict[str, dict[str, int]]  # by section and name

    def event(self, target: str) -> Event:
        """That a measure earns anything or, failing that name, that a transition fires."""
        if target in self.rewards:
            return Event.earning(self.rewards[target])
        return Event((self.index["transitions"][target],))

    def by_name(self, section: str, values: Floats) -> dict[str, float]:
        """In the order in which the body lists them."""
        return {
            name: float(values[self.index[section][name]]) for name in self.body.get(section, ())
        }


def build(case: Case, body: Json) -> BuiltNet:
    """Raises Invalid for a number that is out of place."""
    return _Builder(case, body).built()


class _Builder:
    def __init__(self, case: Case, body: Json) -> None:
        self.body = body
        self.numbers = NetNumbers(case, body)
        self.index = {
            section: {name: i for i, name in enumerate(sorted(body.get(section, ())))}
            for section in ("places", "transitions", "measures")
        }

    def built(self) -> BuiltNet:
        places = tuple(self.index["places"])
        tokens, limits = zip(*map(self._place, places), strict=True)
        transitions, values = zip(*map(self._transition, self.index["transitions"]), strict=True)
        capacities = tuple((i, limit) for i, limit in enumerate(limits) if limit is not None)
        net = Net(places, tokens, transitions, capacities)
        rewards = {name: self._reward(name) for name in self.index["measures"]}
        return BuiltNet(
            self.body, net, np.array(values), rewards, self.numbers.constants, self.index
        )

    def _place(self, name: str) -> tuple[int, int | None]:
        place, path = self.body["places"][name], ("places", name)
        tokens = self.numbers.whole(place.get("tokens", 0), (*path, "tokens"))
        if "capacity" not in place:
            return tokens, None
        capacity = self.numbers.whole(place["capacity"], (*path, "capacity"))
        if tokens > capacity:
            message = f"It starts with {tokens} tokens, above its capacity of {capacity}."
            raise self.numbers.refuse(message, path)
        return tokens, capacity

    def _transition(self, name: str) -> tuple[Transition, float]:
        given, path = self.body["transitions"][name], ("transitions", name)
        field = "rate" if "rate" in given else "weight"
        value = self.numbers.rate(given[field], (*path, field))
        servers = given.get("servers", 1)
        servers = (
            INFINITE_SERVERS
            if servers == INFINITE
            else self.numbers.whole(servers, (*path, "servers"))
        )
        inputs, outputs, inhibitors = (self._arcs(given.get(a, {}), (*path, a)) for a in ARCS)
        priority = TIMED if field == "rate" else given.get("priority", 1)
        active = bool(value and servers)
        return Transition(name, inputs, outputs, inhibitors, priority, servers, active), value

    def _arcs(self, arcs: Json, path: Path) -> Arcs:
        """An input or output of 0 is no arc. Tools disagree on an inhibitor of 0: it is refused."""
        least = int(path[-1] == "inhibitors")
        counts = ((p, self.numbers.whole(arcs[p], (*path, p), least)) for p in sorted(arcs))
        return tuple((self.index["places"][place], count) for place, count in counts if count)

    def _reward(self, name: str) -> Reward:
        measure, path = self.body["measures"][name], ("measures", name)
        common = self._bounds(measure.get("when", {}), (*path, "when"))
        when = tuple(
            common + self._bounds(condition, (*path, "when_any", index))
            for index, condition in enumerate(measure.get("when_any", ()))
        ) or ((common,) if common else ())
        default = float(bool(when) and not measure.get("tokens"))
        return Reward(
            when,
            self.numbers.real(measure.get("reward", default), (*path, "reward")),
            self._each(measure.get("tokens", {}), "places", (*path, "tokens")),
            self._each(measure.get("firings", {}), "transitions", (*path, "firings")),
        )

    def _each(self, earned: Json, section: str, path: Path) -> tuple[tuple[int, float], ...]:
        index, real = self.index[section], self.numbers.real
        return tuple((index[name], real(earned[name], (*path, name))) for name in sorted(earned))

    def _bounds(self, condition: Json, path: Path) -> Bounds:
        bounds = []
        for place in sorted(condition):
            given = condition[place].items()
            count = {k: self.numbers.whole(v, (*path, place, k)) for k, v in given}
            least = count.get("exactly", count.get("at_least", 0))
            most = count.get("exactly", count.get("at_most", math.inf))
            bounds.append((self.index["places"][place], least, most))
        return tuple(bounds)
