"""Text into an expression tree, by precedence climbing. Nothing in the text is ever run."""

import math
import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache

from kb.engines import EngineError
from kb.engines.expressions.functions import FUNCTIONS, LAWS
from kb.engines.expressions.syntax import (
    CONSTANTS,
    INFIX,
    PREFIX,
    WORD,
    Call,
    Node,
    Variable,
    law,
    operation,
)

LENGTH = 100_000
DEPTH = 80

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{WORD}|`(?:[^`]|``)+`|[=!<>]=|\S")
_IS_NUMBER, _IS_WORD = re.compile(_NUMBER).fullmatch, re.compile(WORD).fullmatch
_CHAINED = ("or", "and", "add", "sub", "mul", "div")


def parse(text: str) -> Node:
    """Raises EngineError, which names the place."""
    if len(text) > LENGTH:
        raise EngineError(f"An expression has at most {LENGTH:,} characters.")
    return _parse_short(text) if len(text) <= 200 else _Parser(text).whole()


@lru_cache(maxsize=10_000)
def _parse_short(text: str) -> Node:
    return _Parser(text).whole()


class _Parser:
    def __init__(self, text: str) -> None:
        found = list(_TOKEN.finditer(unicodedata.normalize("NFC", text)))
        self.tokens = [match[0] for match in found] + ["", ""]
        self.starts = [match.start() for match in found]
        self.at = 0

    def whole(self) -> Node:
        node = self.expression(0, 0)
        self.expect("", "an operator")
        level = [node]
        for _ in range(DEPTH):
            if not (level := [a for n in level if isinstance(n, Call) for a in n.args]):
                return node
        raise _too_deep()

    def expression(self, outer: int, depth: int) -> Node:
        if depth > 2 * DEPTH:
            raise _too_deep()
        node = self.operand(depth)
        while (sign := self.tokens[self.at]) in INFIX and INFIX[sign][1] > outer:
            function, power = INFIX[sign]
            args = [node]
            while (len(args) == 1 or function in _CHAINED) and self.accept(sign):
                # a ^ b ^ c is a ^ (b ^ c)
                args.append(self.expression(power - (sign == "^"), depth + 1))
            node = Call(function, tuple(args))
            if power == INFIX["<"][1] and INFIX.get(self.tokens[self.at], ("", 0))[1] == power:
                raise self.unexpected("`and` between two comparisons")
        return node

    def operand(self, depth: int) -> Node:
        token = self.tokens[self.at]
        if self.accept("("):
            inner = self.expression(0, depth + 1)
            self.expect(")", "')'")
            return inner
        if token in PREFIX:
            self.at += 1
            function, power = PREFIX[token]
            arg = self.expression(power, depth + 1)
            return 0.0 - arg if token == "-" and isinstance(arg, float) else Call(function, (arg,))
        if _IS_NUMBER(token):
            if math.isinf(float(token)):
                raise self.unexpected("a finite number")
            self.at += 1
            return float(token)
        if len(token) > 2 and token[0] == "`":
            self.at += 1
            return Variable(token[1:-1].replace("``", "`"))
        if not _IS_WORD(token) or token in INFIX:
            raise self.unexpected("a number, a name or '('")
        self.at += 1
        if self.accept("("):
            return self.call(token, depth + 1)
        return CONSTANTS.get(token, Variable(token))

    def call(self, function: str, depth: int) -> Call:
        if function not in FUNCTIONS:
            near = get_close_matches(function[:50].lower(), FUNCTIONS, n=1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            if "-" in function and not near:
                hint = " To subtract, put spaces around the '-'."
            raise EngineError(f"There is no function {function[:50]!r}.{hint}")
        args: list[Node] = []
        named: dict[str, Node] = {}
        while not (args or named) or self.accept(","):
            if function not in LAWS:
                args.append(self.expression(0, depth))
                continue
            name = self.tokens[self.at]
            if self.tokens[self.at + 1] != "=" or name in named:
                example = next(iter(LAWS[function].required or LAWS[function].optional))
                raise self.unexpected(f"a new named argument, as in {function}({example}=...),")
            self.at += 2
            named[name] = self.expression(0, depth)
        self.expect(")", "',' or ')'")
        return law(function, named) if named else operation(function, *args)

    def accept(self, token: str) -> bool:
        found = self.tokens[self.at] == token
        self.at += found
        return found

    def expect(self, token: str, wanted: str) -> None:
        if not self.accept(token):
            raise self.unexpected(wanted)

    def unexpected(self, wanted: str) -> EngineError:
        token = self.tokens[self.at]
        if not token:
            return EngineError(f"The expression ends where {wanted} is needed.")
        place = self.starts[self.at] + 1
        hint = " Write powers with ^." if self.tokens[self.at - 1] == token == "*" else ""
        return EngineError(
            f"At character {place} of the expression, {wanted} is needed, not {token[:40]!r}.{hint}"
        )


def _too_deep() -> EngineError:
    return EngineError(f"An expression nests at most {DEPTH} deep. Name a part as a parameter.")
