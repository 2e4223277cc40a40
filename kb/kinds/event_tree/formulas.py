"""Closed formulas: a sum over paths that exclude each other, with common beginnings taken out."""

from collections.abc import Iterable, Sequence
from typing import Any

from kb.engines.boolean.disjoint_products import conjunctions
from kb.engines.boolean.oxidd_bridge import OverBudget
from kb.engines.expressions.syntax import Call, Node, Variable, unparse
from kb.framework.knowledge import Knowledge
from kb.kinds.event_tree.conditions import (
    BranchProbability,
    Condition,
    FormulaCondition,
    StateCondition,
    inline,
)
from kb.kinds.event_tree.latex import latex
from kb.kinds.event_tree.paths import TreePath
from kb.kinds.event_tree.result import ClosedFormula
from kb.kinds.event_tree.structure_function import TreeStructure
from kb.kinds.fault_tree.formula import form_of
from kb.quantification.boolean_models import Quantifier
from kb.quantification.model_chains.sharing import fed_by_any
from kb.quantification.reliability_data.expression import node_of

Term = Sequence[Node]  # factors
MOST_TERMS = 200
MOST_FACTORS = 2_000
_NESTING = 30  # brackets, beyond which nothing more is taken out


def formula_of(quantifier: Quantifier, model: TreeStructure, name: str) -> ClosedFormula:
    """The formula of a sequence or an outcome, in the first of three forms that suits it."""
    group = model.outcomes.get(name) or model.sequences[name]
    routes = [model.tree.routes[index] for index in group.routes]
    terms = None
    if len(routes) == 1 or not model.tree.doubtful:
        terms = path_terms(routes, quantifier.case.knowledge, quantifier.structure.project)
    if terms is None:
        terms = diagram_terms(quantifier, model, model.roots[name])
    node = in_logic(routes) if terms is None else factored(terms)
    if terms is None:
        quantifier.case.warn(
            "Where a closed formula is too long, it is given as P(...) of the gates."
        )
    return {"text": unparse(node), "latex": latex(node), "closed": terms is not None}


def diagram_terms(quantifier: Quantifier, model: TreeStructure, root: int) -> list[Term] | None:
    """The ways through the decision diagram, which hold however the paths share events."""
    if quantifier.bdd is None:
        return None
    try:
        ways = conjunctions(quantifier.diagram, root, MOST_TERMS, MOST_FACTORS)
    except OverBudget:
        return None
    events = quantifier.structure.events
    symbols: dict[int, Node] = {
        events.index[inline(chance).key]: symbol(chance)
        for chance in model.tree.chances.values()
        if inline(chance).key in events.index
    }
    for fork in model.exclusive:
        symbols |= {c: conditional(fork.chances, i) for i, c in enumerate(fork.columns)}

    def factor(column: int, happens: bool) -> Node:
        # A member of a common-cause group is here only its independent part.
        name = quantifier.structure.names[column]
        event = symbols.get(column, Variable(f"[{name}]" if column in events.causes else name))
        return event if happens else one_less([event])

    def term(way: dict[int, bool]) -> Term:
        states = []
        for fork in model.exclusive:
            tested = [way[c] for c in fork.columns if c in way]
            first = fork.columns[: len(tested)]
            # "Not 1, ..., not j - 1, and j" is simply state j; with "not j", it is none of them.
            if tested and all(c in way for c in first) and not any(tested[:-1]):
                own = [symbol(chance) for chance in fork.chances[: len(tested)]]
                states.append(own[-1] if tested[-1] else one_less(own))
                way = {c: happens for c, happens in way.items() if c not in first}
        return [*(factor(*literal) for literal in way.items()), *states]

    return [term(dict(way)) for way in ways]


def one_less(parts: Iterable[Node]) -> Node:
    return Call("sub", (1.0, *parts))


def symbol(chance: BranchProbability) -> Node:
    """A path's own number or expression; for anything else, its name."""
    if "probability" in chance.value and chance.place[0] != "functional_events":
        return node_of(chance.value["probability"])
    return Variable(chance.name)


def conditional(chances: Sequence[BranchProbability], index: int) -> Node:
    """The probability of one state, given none of those before it."""
    own = symbol(chances[index])
    return Call("div", (own, one_less(map(symbol, chances[:index])))) if index else own


def factored(terms: Sequence[Term], depth: int = 0) -> Node:
    """a b + a c + d = a (b + c) + d"""
    if depth == _NESTING:
        return _joined("add", [_joined("mul", term) for term in terms])
    alike: dict[Node | None, list[Term]] = {}
    for term in terms:
        alike.setdefault(term[0] if term else None, []).append(term)
    parts: list[Node] = []
    for group in alike.values():
        shared = 0
        while all(len(t) > shared and t[shared] == group[0][shared] for t in group):
            shared += 1
        if not shared:
            parts.append(float(len(group)))
            continue
        rest = [] if len(group) == 1 else [factored([t[shared:] for t in group], depth + 1)]
        parts.append(_joined("mul", [*group[0][:shared], *rest]))
    return _joined("add", parts)


def _joined(function: str, parts: Sequence[Node]) -> Node:
    if len(parts) > 1:
        return Call(function, tuple(parts))
    return parts[0] if parts else float(function == "mul")


def path_terms(routes: Iterable[TreePath], knowledge: Knowledge, project: str) -> list[Term] | None:
    """A product for each possible path; None unless all test single, independent events."""
    terms: list[Term] = []
    for route in routes:
        states: dict[object, tuple[object, Node]] = {}
        possible = True
        for condition in route.conditions:
            if (found := _factor(condition, knowledge, project)) is None:
                return None
            subject, state, factor = found
            possible &= states.setdefault(subject, (state, factor))[0] == state
        if possible:
            terms.append([factor for _, factor in states.values()])
    return terms


def _factor(
    condition: Condition, knowledge: Knowledge, project: str
) -> tuple[object, object, Node] | None:
    """What a condition is about, the state that it asks for, and that state's probability."""
    if isinstance(condition, StateCondition):
        symbols = [symbol(chance) for chance in condition.chances]
        chosen = condition.chosen
        return condition.chances, chosen, one_less(symbols) if chosen is None else symbols[chosen]
    formula, happens = condition.formula, True
    while isinstance(formula, dict) and "not" in formula:
        formula, happens = formula["not"], not happens
    name = formula.get("event") if isinstance(formula, dict) else formula
    if not isinstance(name, str):
        return None
    key = knowledge.find(condition.project, "basic-event", name).key
    fed = fed_by_any(
        knowledge.find(key.project, key.kind, key.name), dict(condition.house), knowledge
    )
    if knowledge.attached(key) or key in dict(condition.house) or fed:
        return None
    event = Variable(key.seen_from(project))
    return key, happens, event if happens else one_less([event])


def in_logic(routes: Iterable[TreePath]) -> Call:
    """P(...) of the paths' own formulas, for a function whose polynomial is too long to read."""
    paths = [_joined("and", [*map(_condition, route.conditions)] or [1.0]) for route in routes]
    return Call("P", (Call("or", tuple(paths)) if len(paths) > 1 else paths[0],))


def _condition(condition: Condition) -> Node:
    if isinstance(condition, FormulaCondition):
        settings = (f"{key.name}={str(on).lower()}" for key, on in sorted(condition.house))
        formula = _logic(condition.formula)
        return Call("given", (formula, *map(Variable, settings))) if condition.house else formula
    states = [Variable(chance.name) for chance in condition.chances]
    if condition.chosen is None:
        return Call("not", (_joined("or", states),))
    return states[condition.chosen]


def _logic(formula: Any) -> Node:
    if not isinstance(formula, dict):
        return Variable(formula) if isinstance(formula, str) else float(formula)
    form = form_of(formula)
    if form == "tree":
        return Variable(".".join(formula[part] for part in ("tree", "gate") if part in formula))
    if form in ("event", "constant"):
        return _logic(formula[form])
    arguments = tuple(map(_logic, [formula[form]] if form == "not" else formula[form]))
    if form == "of":
        bounds = float(formula.get("atleast", 0)), float(formula.get("atmost", len(arguments)))
        return Call("between", (*bounds, *arguments))
    return Call(form, arguments)
