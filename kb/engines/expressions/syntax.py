"""Expressions as trees, and as text."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from kb.engines.expressions.functions import check_arguments, check_count


@dataclass(frozen=True, slots=True)
class Variable:
    name: str


@dataclass(frozen=True, slots=True)
class MissionTime:
    pass


@dataclass(frozen=True, slots=True)
class Call:
    """The arguments of a failure model or a distribution have `names`. A histogram's have none."""

    function: str
    args: tuple["Node", ...]
    names: tuple[str, ...] = ()

    @property
    def named(self) -> dict[str, "Node"]:
        return dict(zip(self.names, self.args, strict=True))


Node = float | Variable | MissionTime | Call

# A hyphen or a dot inside a name belongs to the name.
WORD = r"[^\W\d]\w*(?:[-.]\w+)*"
CONSTANTS: dict[str, Node] = {
    "pi": math.pi,
    "true": 1.0,
    "false": 0.0,
    "mission_time": MissionTime(),
}
# Each infix operator's function, and how tightly it binds.
INFIX = {
    "or": ("or", 1),
    "and": ("and", 2),
    "==": ("eq", 4),
    "!=": ("df", 4),
    "<": ("lt", 4),
    ">": ("gt", 4),
    "<=": ("leq", 4),
    ">=": ("geq", 4),
    "+": ("add", 5),
    "-": ("sub", 5),
    "*": ("mul", 6),
    "/": ("div", 6),
    "^": ("pow", 8),
}
PREFIX = {"not": ("not", 3), "-": ("neg", 7)}
_SIGNS = {function: (sign, power) for sign, (function, power) in INFIX.items()}
_WORD = re.compile(WORD)


def operation(function: str, *args: Node) -> Call:
    check_count(function, len(args))
    return Call(function, args)


def law(function: str, args: Mapping[str, Node]) -> Call:
    check_arguments(function, args)
    names = tuple(sorted(args))
    return Call(function, tuple(args[name] for name in names), names)


def walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, Call):
            waiting.extend(reversed(node.args))


def variables(node: Node) -> list[str]:
    """The names in an expression, each once, in order."""
    if isinstance(node, float):
        return []
    return list(dict.fromkeys(n.name for n in walk(node) if isinstance(n, Variable)))


def unparse(node: Node, outer: int = 0) -> str:
    """Text that parses to the same value. `outer` is how tightly its surroundings bind."""
    if isinstance(node, float):
        text = repr(node).removesuffix(".0")
        return f"({text})" if node < 0 and outer else text
    if isinstance(node, MissionTime):
        return "mission_time"
    if isinstance(node, Variable):
        reserved = node.name in CONSTANTS or node.name in INFIX or node.name in PREFIX
        if _WORD.fullmatch(node.name) and not reserved:
            return node.name
        return "`" + node.name.replace("`", "``") + "`"
    if node.names:
        return f"{node.function}({', '.join(f'{k}={unparse(v)}' for k, v in node.named.items())})"
    if node.function in _SIGNS:
        sign, power = _SIGNS[node.function]
        text = f" {sign} ".join(unparse(arg, power) for arg in node.args)
        if len(node.args) == 1 and sign in ("and", "or"):
            text = f"{text} {sign} {text}"
    elif node.function in ("neg", "not"):
        sign, power = ("-", 7) if node.function == "neg" else ("not ", 3)
        text = sign + unparse(node.args[0], power)
    else:
        return f"{node.function}({', '.join(unparse(arg) for arg in node.args)})"
    return f"({text})" if power <= outer else text
