"""Rules as text.

    rule        = "if" condition "then" proposition {"and" proposition} ["with" weight]
    condition   = conjunction {"or" conjunction}
    conjunction = factor {"and" factor}
    factor      = "not" factor | "(" condition ")" | proposition
    proposition = name "is" ["not"] name

A name is a run of words that are not keywords, or any text in double quotes ("" for a quote).
"""

import re
import unicodedata

from kb.engines import EngineError
from kb.engines.inference.rules import And, Conclusion, Condition, Is, Not, Or, Rule, joined

MAX_DEPTH = 30
KEYWORDS = frozenset({"if", "then", "is", "not", "and", "or", "with"})
_TOKEN = re.compile(r'"(?:[^"]|"")+"|[()"]|[^\s()"]+')


class Reader:
    """The tokens of one text, read from left to right."""

    def __init__(self, text: str) -> None:
        self.tokens = [*_TOKEN.findall(unicodedata.normalize("NFC", text)), ""]
        self.at = 0

    def take(self, word: str) -> bool:
        found = bool(self.tokens[self.at].lower() == word)
        self.at += found
        return found

    def expected(self, what: str) -> EngineError:
        token = self.tokens[self.at]
        after = f" after {' '.join(self.tokens[max(self.at - 3, 0) : self.at])[-80:]!r}"
        found = repr(token[:40]) if token else "the end"
        return EngineError(f"Expected {what}{after if self.at else ''}, but found {found}.")

    def need(self, word: str) -> None:
        if not self.take(word):
            raise self.expected(repr(word) if word else "the end")

    def name(self, what: str) -> str:
        start = self.at
        token: str = self.tokens[start]
        if len(token) > 2 and token[0] == '"':
            self.at += 1
            return token[1:-1].replace('""', '"')
        while (token := self.tokens[self.at]) not in '()"' and token[0] != '"':
            if token.lower() in KEYWORDS:
                break
            self.at += 1
        if self.at == start:
            raise self.expected(what)
        return " ".join(self.tokens[start : self.at])

    def proposition(self, what: str) -> Conclusion:
        variable = self.name(what)
        self.need("is")
        negated = self.take("not")
        return Conclusion(variable, self.name("a term"), negated)

    def condition(self, depth: int = 0) -> Condition:
        alternatives = []
        while True:
            factors = [self.factor(depth)]
            while self.take("and"):
                factors.append(self.factor(depth))
            alternatives.append(joined(And, factors))
            if not self.take("or"):
                return joined(Or, alternatives)

    def factor(self, depth: int) -> Condition:
        if depth > MAX_DEPTH:
            raise EngineError(f"The condition is nested more than {MAX_DEPTH} deep.")
        if self.take("not"):
            return Not(self.factor(depth + 1))
        if self.take("("):
            inner = self.condition(depth + 1)
            self.need(")")
            return inner
        said = self.proposition("an input")
        plain = Is(said.variable, said.term)
        return Not(plain) if said.negated else plain


def parse_rule(text: str) -> Rule:
    reader = Reader(text)
    reader.need("if")
    condition = reader.condition()
    reader.need("then")
    conclusions = [reader.proposition("an output")]
    while reader.take("and"):
        conclusions.append(reader.proposition("an output"))
    weight = 1.0
    if reader.take("with"):
        reader.take("weight")
        weight = parse_weight(reader.name("a weight"))
    reader.need("")
    return Rule(condition, tuple(conclusions), weight)


def parse_weight(given: str | float) -> float:
    try:
        weight = float(given)
    except ValueError:
        weight = -1.0
    if not 0 <= weight <= 1:
        raise EngineError(f"A weight is a number from 0 to 1, not {str(given)[:40]!r}.")
    return weight


def quoted(name: str) -> str:
    words = name.split()
    plain = " ".join(words) == name and not re.search('[()"]', name)
    if plain and not any(word.lower() in KEYWORDS for word in words):
        return name
    return '"' + name.replace('"', '""') + '"'


def condition_text(condition: Condition) -> str:
    match condition:
        case Is(variable, term):
            return f"{quoted(variable)} is {quoted(term)}"
        case Not(Is(variable, term)):
            return f"{quoted(variable)} is not {quoted(term)}"
        case Not(part):
            return f"not ({condition_text(part)})"
        case And(parts) | Or(parts):
            texts = (
                f"({condition_text(p)})" if isinstance(p, And | Or) else condition_text(p)
                for p in parts
            )
            return (" and " if isinstance(condition, And) else " or ").join(texts)


def conclusion_text(said: Conclusion) -> str:
    return f"{quoted(said.variable)} is {'not ' * said.negated}{quoted(said.term)}"


def rule_text(rule: Rule) -> str:
    then = " and ".join(map(conclusion_text, rule.conclusions))
    weight = "" if rule.weight == 1 else f" with {rule.weight!r}"
    return f"if {condition_text(rule.condition)} then {then}{weight}"
