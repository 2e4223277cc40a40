"""Numerical expressions. Every conversion of units is written out, since MEF implies none."""

from contextlib import suppress
from statistics import NormalDist

from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable, variables
from kb.errors import Invalid
from kb.items import Key
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.checks import at_commit
from kb.quantification.reliability_data.evaluation import Unknowable
from kb.quantification.reliability_data.expression import NAMEABLE, Formula, own_formula
from kb.units import HOURS, TimeUnit, time_unit
from loaders.mef.vocabulary import LAWS, defaults
from loaders.mef.writing.document import Document, Element, definition, element, refusal

_TAGS = {function: (tag, forms) for tag, (function, forms) in LAWS.items()}
_TIMES = {hours: name for name, hours in HOURS.items()}
_FOLDED = ("add", "sub", "mul", "div", "min", "max", "mean")


def number(value: float) -> Element:
    return element("float", value=repr(value))


class Expressions:
    """Writes those of one item, whose unit of time is `hours`."""

    def __init__(self, document: Document, owner: Key, hours: float = 1.0) -> None:
        self.document, self.owner, self.hours = document, owner, hours

    def write(self, node: Node) -> Element:
        self._refuse_other_conversions(node)
        return self._write(node)

    def _refuse_other_conversions(self, node: Node) -> None:
        """Only times and rates are written out, and other tools would not convert the rest."""
        knowledge = self.document.knowledge
        named = (knowledge.find(self.owner.project, NAMEABLE, name) for name in variables(node))
        if not any("unit" in item.body or "value" not in item.body for item in named):
            return
        owner = knowledge.all[self.owner]
        own, converted = own_formula(owner), None
        with suppress(Invalid, Unknowable):
            formula = own._replace(node=node) if own else Formula(node, self.owner, ())
            converted = at_commit(owner, knowledge).converted(formula)
        if converted and converted.factors:
            raise refusal(self.owner, "its units need a conversion by a multiplier or an exposure.")

    def _write(self, node: Node) -> Element:
        if isinstance(node, float):
            return number(node)
        if isinstance(node, MissionTime):
            time = element("system-mission-time")
            return time if self.hours == 1 else self._converted(time, TimeUnit(1.0, 1))
        if isinstance(node, Variable):
            return self._parameter(node.name)
        if node.names:
            return self._law(node)
        args = [self._write(arg) for arg in node.args]
        if node.function == "histogram":
            lost = "A histogram is written as SCRAM reads it, which is not as the standard does"
            self.document.lose(lost, self.owner)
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
            return self._converted(used, unit)
        if self.hours != 1 and item.key.kind == "parameter" and "unit" not in item.body:
            below = dependencies_of([item], knowledge)
            units = (time_unit(knowledge.all[key].body.get("unit")) for key in below.named)
            if below.timed or any(units):
                message = f"{name} takes its unit of time from what uses it. Give it a `unit`."
                raise refusal(self.owner, message)
        return used

    def _converted(self, value: Element, unit: TimeUnit) -> Element:
        """The factor is a parameter with a mark, by which an import knows to take it out."""
        per = "per-" if unit.power < 0 else ""
        own, wanted = (
            "fit"
            if h == 1e9
            else per + _TIMES.get(h, f"{h:.15g}-hours".replace(".", "_").replace("+", ""))
            for h in (unit.hours, self.hours)
        )
        wish, conversions = f"{own}-to-{wanted}", self.document.conversions
        if wish not in conversions:
            name = conversions[wish] = self.document.spaces["parameter"].new(wish)
            factor = unit.factor(self.hours)
            made = definition("define-parameter", name, name, {}, conversion=factor)
            made.append(number(factor))
            self.document.data.append(made)
        return element("mul", value, element("parameter", name=conversions[wish]))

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
        known = defaults(given) | given
        if "repair_rate" in names and "repair_rate" not in known:
            raise refusal(self.owner, "it has an imperfect test and no `repair_rate`. Give it one.")
        return element(tag, *(self._write(known[name]) for name in names))


def _pairs(tag: str, flat: list[Element]) -> list[Element]:
    return [element(tag, a, b) for a, b in zip(flat[::2], flat[1::2], strict=True)]
