"""Numerical expressions. Every conversion of units is written out, since MEF implies none."""

from statistics import NormalDist

from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable
from kb.items import Key
from kb.kinds.quantities.assumptions import survey
from kb.kinds.quantities.expression import NAMEABLE
from kb.kinds.quantities.units import time_unit
from loaders.mef.vocabulary import LAWS
from loaders.mef.writing.document import Document, Element, element, refusal

_TAGS = {function: (tag, forms) for tag, (function, forms) in LAWS.items()}
_DEFAULTS: dict[str, Node] = {
    **dict.fromkeys(("on_demand", "shift", "bad_restart"), 0.0),
    **dict.fromkeys(("available_in_test", "coverage"), 1.0),
    "test_duration": 1e-12,  # SCRAM refuses 0
    "level": 0.95,
    "time": MissionTime(),
}
_SAME_AS = {"first_test": "interval", "rate_in_test": "rate"}
_FOLDED = ("add", "sub", "mul", "div", "min", "max", "mean")


def number(value: float) -> Element:
    return element("float", value=repr(value))


class Expressions:
    """Writes those of one item, whose unit of time is `hours`."""

    def __init__(self, document: Document, owner: Key, hours: float = 1.0) -> None:
        self.document, self.owner, self.hours = document, owner, hours

    def write(self, node: Node) -> Element:
        if isinstance(node, float):
            return number(node)
        if isinstance(node, MissionTime):
            time = element("system-mission-time")
            return time if self.hours == 1 else element("div", time, number(self.hours))
        if isinstance(node, Variable):
            return self._parameter(node.name)
        if node.names:
            return self._law(node)
        args = [self.write(arg) for arg in node.args]
        if node.function == "histogram":
            return element("histogram", args[0], *_pairs("bin", args[1:]))
        if node.function == "switch":
            return element("switch", *_pairs("case", args[:-1]), args[-1])
        if len(args) == 1 and node.function in _FOLDED:
            return args[0]
        return element("ite" if node.function == "if" else node.function, *args)

    def _parameter(self, name: str) -> Element:
        knowledge = self.document.knowledge
        item = knowledge.find(self.owner.project, NAMEABLE, name)
        used = element("parameter", name=self.document.names[item.key])
        unit = time_unit(item.body.get("unit"))
        if unit and unit.hours != self.hours:
            return element("mul", used, number(unit.factor(self.hours)))
        if self.hours != 1 and item.key.kind == "parameter" and "unit" not in item.body:
            below = survey([item], knowledge)
            units = (time_unit(knowledge.all[key].body.get("unit")) for key in below.named)
            if below.timed or any(units):
                message = f"{name} takes its unit of time from what uses it. Give it a `unit`."
                raise refusal(self.owner, message)
        return used

    def _law(self, call: Call) -> Element:
        given = call.named
        if "median" in given:
            level = given.get("level", 0.95)
            if not isinstance(level, float):
                raise refusal(self.owner, "a lognormal's `level` is not a plain number.")
            spread = Call("log", (given["error_factor"],))
            sigma = Call("div", (spread, NormalDist().inv_cdf(level)))
            given = {"mu": Call("log", (given["median"],)), "sigma": sigma}
        tag, forms = _TAGS[call.function]
        names = next(form for form in forms if given.keys() <= set(form))
        known = _DEFAULTS | {k: given[v] for k, v in _SAME_AS.items() if v in given} | given
        return element(tag, *(self.write(known[name]) for name in names))


def _pairs(tag: str, flat: list[Element]) -> list[Element]:
    return [element(tag, a, b) for a, b in zip(flat[::2], flat[1::2], strict=True)]
