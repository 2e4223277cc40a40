"""A stored rule base as a controller."""

from collections.abc import Iterator

from kb.engines.inference.controller import Controller, controller_for
from kb.engines.inference.membership_functions import Linear
from kb.engines.inference.rule_check import Finding, check_rules
from kb.engines.inference.rule_text import quoted
from kb.engines.inference.rules import Is, propositions
from kb.engines.inference.system import FuzzySystem
from kb.engines.inference.variables import Variable
from kb.errors import Problem, suggest
from kb.framework.knowledge import Knowledge
from kb.items import Item
from kb.kinds.rule_base.schema import MONOTONIC_TOLERANCE, place_of, rules_of
from kb.quantification.linguistic_terms import variable_of

OPERATORS = ("conjunction", "disjunction", "implication", "aggregation", "defuzzifier")
_SUGENO = {"implication": "product", "aggregation": "sum", "defuzzifier": "weighted-average"}


def variable_item(item: Item, knowledge: Knowledge, reference: str) -> Item:
    return knowledge.find(item.key.project, "linguistic-variable", reference)


def system_of(item: Item, knowledge: Knowledge) -> FuzzySystem:
    """Inputs and outputs are in the order of their names, since a mapping's has no meaning."""
    body = item.body

    def variables(side: str) -> tuple[tuple[str, Variable], ...]:
        return tuple(
            (name, variable_of(variable_item(item, knowledge, reference).body))
            for name, reference in sorted(body[side].items())
        )

    def make() -> FuzzySystem:
        operators = _SUGENO if body.get("inference") == "sugeno" else {}
        operators = operators | {name: body[name] for name in OPERATORS if name in body}
        return FuzzySystem(
            variables("inputs"), variables("outputs"), tuple(rules_of(body)), **operators
        )

    return knowledge.memo(("fuzzy system", item.key), make)


def controller_of(item: Item, knowledge: Knowledge) -> Controller:
    return knowledge.memo(
        ("controller", item.key), lambda: controller_for(system_of(item, knowledge))
    )


def findings_of(item: Item, knowledge: Knowledge) -> tuple[Finding, ...]:
    directions = tuple(sorted(item.body.get("monotonic", {}).items()))
    tolerance = item.body.get("monotonic_tolerance", MONOTONIC_TOLERANCE)
    return check_rules(controller_of(item, knowledge), directions, tolerance)


def misfits(item: Item, knowledge: Knowledge) -> Iterator[Problem]:
    """Where the rules and their variables disagree."""
    system = system_of(item, knowledge)
    for name, variable in system.variables.items():
        path = ("inputs" if name in system.places else "outputs", name)
        equations = [(n, term) for n, term in variable.terms if isinstance(term, Linear)]
        if system.sugeno and name not in system.places:
            if variable.shapes:
                yield Problem("A Sugeno output needs `constant` or `linear` terms.", path)
        elif equations:
            hint = "" if name in system.places else " Or give `inference: sugeno`."
            yield Problem(f"This needs terms with shapes, not Sugeno conclusions.{hint}", path)
        for term, equation in equations:
            for other, _ in equation.coefficients:
                if other not in system.places:
                    message = (
                        f"Its term {term!r} uses {other!r}, which is not an input of this "
                        "rule base."
                    )
                    yield Problem(message + suggest(other, system.places), path)
    terms = {name: dict(variable.terms) for name, variable in system.variables.items()}
    for index, rule in enumerate(system.rules):
        concluded = (Is(said.variable, said.term) for said in rule.conclusions)
        for said in (*propositions(rule.condition), *concluded):
            if said.term not in (known := terms[said.variable]):
                hint = suggest(said.term, known) or f" Its terms: {', '.join(known) or 'none'}."
                if any(quoted(term) != term for term in known):
                    hint += " A term with a keyword or a bracket in it goes in double quotes."
                message = f"{said.variable} has no term {said.term[:200]!r}.{hint}"
                yield Problem(message, place_of(item.body, index))
        if system.sugeno and any(said.negated for said in rule.conclusions):
            yield Problem("A Sugeno conclusion cannot be negated.", place_of(item.body, index))
