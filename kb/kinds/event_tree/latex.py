"""An expression tree as LaTeX. Names stay text, whatever they hold."""

import re

from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable
from kb.quantification.boolean_models.orthogonal_form import latex_text

# Each infix function's sign, and how tightly it binds.
_INFIX = {
    "or": (r"\vee", 1),
    "and": (r"\wedge", 2),
    "add": ("+", 3),
    "sub": ("-", 3),
    "mul": (r"\cdot", 4),
}
_TIGHTEST = 5


def latex(node: Node, outer: int = 0) -> str:
    if isinstance(node, MissionTime):
        return latex_text("mission time")
    if isinstance(node, Variable):
        indexed = re.fullmatch(r"([A-Za-z])([0-9]+)", node.name)
        return f"{indexed[1]}_{{{indexed[2]}}}" if indexed else latex_text(node.name)
    text, power = _call(node) if isinstance(node, Call) else _number(node)
    return rf"\left({text}\right)" if power <= outer else text


def _number(value: float) -> tuple[str, int]:
    digits, _, exponent = repr(value).removesuffix(".0").partition("e")
    text = rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits
    return text, 1 if value < 0 else _TIGHTEST + (not exponent)


def _call(node: Call) -> tuple[str, int]:
    first, *rest = node.args
    if node.function in _INFIX:
        sign, power = _INFIX[node.function]
        return f" {sign} ".join(latex(arg, power) for arg in node.args), power
    if node.function == "div" and len(rest) == 1:
        return rf"\frac{{{latex(first)}}}{{{latex(rest[0])}}}", _TIGHTEST
    if node.function == "pow":
        return f"{latex(first, _TIGHTEST)}^{{{latex(rest[0])}}}", _TIGHTEST
    if node.function == "neg":
        return "-" + latex(first, _TIGHTEST), 1
    if node.function == "not":
        return rf"\overline{{{latex(first)}}}", _TIGHTEST
    names = [f"{latex_text(name)} = " for name in node.names] or [""] * len(node.args)
    inside = ", ".join(name + latex(arg) for name, arg in zip(names, node.args, strict=True))
    function = "P" if node.function == "P" else latex_text(node.function)
    return rf"{function}\left({inside}\right)", _TIGHTEST + 1
