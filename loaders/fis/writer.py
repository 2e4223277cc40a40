"""One controller as a .fis file. What would change its results is refused, not dropped."""

from collections.abc import Iterator, Sequence
from itertools import product

from kb.engines.inference.rules import And, Condition, Is, Not, Or, Rule, normal_form
from kb.engines.inference.system import FuzzySystem
from kb.errors import Invalid, Problem, suggest
from kb.framework.knowledge import Snapshot
from kb.items import Item, Json
from kb.kinds.fuzzy_hierarchy.wiring import hierarchy_of
from kb.kinds.rule_base.compiled import system_of, variable_item
from kb.notation import shortlist
from kb.quantification.linguistic_terms import SHAPES, is_sugeno
from loaders.base import Exported, WriteOptions
from loaders.fis.sections import HELD, OPERATORS, PLAIN_MAXIMA

MOST_ROWS = 10_000  # that one rule may expand into


def write(items: Sequence[Item], options: WriteOptions) -> Exported:
    knowledge = Snapshot({item.key: item for item in items}, {})
    chosen = _choose(items, options)
    rules, names = chosen, dict[str, str]()
    if chosen.key.kind == "fuzzy-hierarchy":
        rules, names = _sole_controller(chosen, knowledge)
    sides = {side: list(rules.body[side]) for side in ("inputs", "outputs")}
    variables = {
        name: variable_item(rules, knowledge, reference)
        for side in sides
        for name, reference in rules.body[side].items()
    }
    system, warnings = system_of(rules, knowledge), list[str]()
    terms = {name: list(item.body["terms"]) for name, item in variables.items()}
    rows = [
        row
        for number, rule in enumerate(system.rules, 1)
        for row in _rule_rows(rules, number, rule, system, sides, terms, warnings)
    ]
    lines = [
        "[System]",
        f"Name='{chosen.key.name}'",
        f"Type='{'sugeno' if system.sugeno else 'mamdani'}'",
        "Version=2.0",
        *(f"Num{side.title()}={len(own)}" for side, own in sides.items()),
        f"NumRules={len(rows)}",
        *_operators(
            rules, system, [variables[n].body["range"] for n in sides["outputs"]], warnings
        ),
    ]
    for side, own in sides.items():
        for number, name in enumerate(own, 1):
            lines += ["", f"[{side[:-1].title()}{number}]", f"Name='{names.get(name, name)}'"]
            lines += _variable(variables[name], sides["inputs"])
    lines += ["", "[Rules]", *rows, ""]

    written = {item.key: item for item in (chosen, rules, *variables.values())}
    warnings += (warning for item in written.values() for warning in _lost(item))
    left = [i.key for i in items if i.key not in written and i.key.project == options.project]
    if left and options.name is None:
        shown = shortlist((f"{key.kind} {key.name}" for key in left), 10)
        warnings.append(
            f"A .fis file holds one controller. {len(left)} items are left out: {shown}."
        )
    return Exported("\n".join(lines).encode(), ".fis", "text/plain; charset=utf-8", tuple(warnings))


def _choose(items: Sequence[Item], options: WriteOptions) -> Item:
    kinds = [kind for kind in ("fuzzy-hierarchy", "rule-base") if options.kind in (None, kind)]
    own = [i for i in items if i.key.project == options.project and i.key.kind in kinds]
    for kind in kinds:
        found = [i for i in own if i.key.kind == kind and options.name in (None, i.key.name)]
        if len(found) == 1:
            return found[0]
        if found:
            break
    names = sorted({item.key.name for item in own})
    hint = suggest(options.name, names) if options.name else ""
    choices = f"Name one of: {', '.join(names)}." if names else "There is none to export."
    raise Invalid(f"A .fis file holds one fuzzy hierarchy or rule base. {choices}{hint}")


def _sole_controller(item: Item, knowledge: Snapshot) -> tuple[Item, dict[str, str]]:
    """The rule base, and the hierarchy's name for each of its inputs and outputs."""
    hierarchy = hierarchy_of(item, knowledge)
    node, *others = hierarchy.network.nodes
    if others or not node.controller or len(set(node.sources)) < len(node.sources):
        names = ", ".join(sorted({rules.key.name for rules in hierarchy.rule_bases.values()}))
        message = (
            "A .fis file holds one controller with separate inputs, and no wiring or formulas. "
            f"Export this as YAML, or its rule bases one by one: {names or 'it has none'}."
        )
        raise Invalid(Problem(message, item=str(item.key)))
    own = node.controller.system.variables
    return hierarchy.rule_bases[node.name], dict(zip(own, node.sources + node.targets, strict=True))


def _lost(item: Item) -> Iterator[str]:
    fields = item.body.keys() - HELD[item.key.kind]
    for part, held in (
        ("terms", {*SHAPES, "points", "constant", "linear"}),
        ("inputs", {"variable"}),
        ("nodes", {"rule_base", "inputs", "outputs"}),
    ):
        for entry in item.body.get(part, {}).values():
            if isinstance(entry, dict):
                fields |= {f"{part}' {name}" for name in entry.keys() - held}
    if fields:
        yield f"A .fis file cannot hold these of {item.key}: {', '.join(sorted(fields))}."


def _operators(
    rules: Item, system: FuzzySystem, ranges: list[list[float]], warnings: list[str]
) -> Iterator[str]:
    chosen = {field: getattr(system, field) for field, _ in OPERATORS.values()}
    if system.defuzzifier == "centre-of-gravity":
        chosen |= {"aggregation": "sum", "defuzzifier": "centroid"}
        warnings.append(
            "The centre of gravity is written as the centroid of a sum, which equals it."
        )
    if by_magnitude := {v: k for k, v in PLAIN_MAXIMA.items()}.get(system.defuzzifier):
        if any(low < 0 for low, _ in ranges):
            message = (
                f"MATLAB has no {system.defuzzifier} for an output that can be negative: "
                f"it picks by absolute value, as {by_magnitude} does."
            )
            raise Invalid(Problem(message, ("defuzzifier",), str(rules.key)))
        chosen["defuzzifier"] = by_magnitude
    for key, (field, words) in OPERATORS.items():
        word = next((word for word, ours in words.items() if ours == chosen[field]), None)
        if word is None:
            raise Invalid(Problem(f"MATLAB has no {chosen[field]}.", (field,), str(rules.key)))
        yield f"{key}='{word}'"


def _vector(numbers: Sequence[float]) -> str:
    return "[" + " ".join(repr(number).removesuffix(".0") for number in numbers) + "]"


def _variable(item: Item, inputs: list[str]) -> Iterator[str]:
    if item.body.get("axis") == "log":
        raise Invalid(Problem("A .fis file cannot hold a log axis.", ("axis",), str(item.key)))
    yield f"Range={_vector(item.body['range'])}"
    yield f"NumMFs={len(item.body['terms'])}"
    for number, (name, term) in enumerate(item.body["terms"].items(), 1):
        if (written := _term(term, inputs)) is None:
            message = "A .fis file cannot hold points that make neither a trapezoid nor a ramp."
            raise Invalid(Problem(message, ("terms", name), str(item.key)))
        yield f"MF{number}='{name}':'{written[0]}',{_vector(written[1])}"


def _term(term: Json, inputs: list[str]) -> tuple[str, list[float]] | None:
    if is_sugeno(term):
        slopes = [term["linear"].get(name, 0.0) for name in inputs] if "linear" in term else []
        return "linear" if slopes else "constant", [*slopes, term.get("constant", 0.0)]
    if "points" in term:
        x, y = zip(*term["points"], strict=True)
        shapes = {(0, 1): "linsmf", (1, 0): "linzmf", (0, 1, 0): "trimf", (0, 1, 1, 0): "trapmf"}
        turns = [k for k in range(len(y)) if len(set(y[max(k - 1, 0) : k + 2])) > 1]
        matlab = shapes.get(tuple(y[k] for k in turns))
        return (matlab, [x[k] for k in turns]) if matlab else None
    shape = next(key for key in term if key in SHAPES)
    matlab, names = SHAPES[shape]
    return matlab, [term[shape][name] for name in names] if names else term[shape]


def _literals(parts: Sequence[Condition]) -> dict[str, tuple[str, bool]] | None:
    """Each input's term and whether it is negated, if the parts fit one row."""
    found = {}
    for part in parts:
        plain = part.part if isinstance(part, Not) else part
        if not isinstance(plain, Is) or plain.variable in found:
            return None
        found[plain.variable] = (plain.term, plain is not part)
    return found


def _alternatives(condition: Condition) -> list[tuple[Condition, ...]]:
    """The conjunctions whose `or` is the condition, which is in normal form."""
    if isinstance(condition, Is | Not):
        return [(condition,)]
    found: list[tuple[Condition, ...]] = [] if isinstance(condition, Or) else [()]
    for part in condition.parts:
        own = _alternatives(part)
        if max(len(found), 1) * len(own) > MOST_ROWS:
            raise OverflowError
        found = (
            found + own if isinstance(condition, Or) else [a + b for a, b in product(found, own)]
        )
    return found


def _rule_rows(
    item: Item,
    number: int,
    rule: Rule,
    system: FuzzySystem,
    sides: dict[str, list[str]],
    terms: dict[str, list[str]],
    warnings: list[str],
) -> Iterator[str]:
    """A row names each input once, under one connective. A rule that does not is split by its `or`.

    That leaves the results as they are only where both `or` and the aggregation are max.
    """
    dual = (system.conjunction == "min") == (system.disjunction == "max")
    condition = normal_form(rule.condition) if dual else rule.condition
    rows = [_literals(condition.parts if isinstance(condition, And | Or) else [condition])]
    connective = 2 if isinstance(condition, Or) else 1
    all_max = system.disjunction == system.aggregation == "max"
    if rows == [None] and all_max and system.defuzzifier != "centre-of-gravity":
        try:
            rows, connective = [_literals(parts) for parts in _alternatives(condition)], 1
        except OverflowError:
            rows = [None]
        warnings.append(f"Rule {number} is written as {len(rows)} rules, with the same results.")

    def indices(side: str, chosen: dict[str, tuple[str, bool]]) -> str:
        numbers = {n: (terms[n].index(t) + 1) * (-1 if no else 1) for n, (t, no) in chosen.items()}
        return " ".join(str(numbers.get(name, 0)) for name in sides[side])

    concluded = indices("outputs", {c.variable: (c.term, c.negated) for c in rule.conclusions})
    for row in rows:
        if row is None:
            message = (
                f"A .fis file cannot hold rule {number}: a rule there names each input once, "
                "with either `and` or `or`."
            )
            raise Invalid(Problem(message, item=str(item.key)))
        weight = _vector([rule.weight])[1:-1]
        yield f"{indices('inputs', row)}, {concluded} ({weight}) : {connective}"
