import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kb.engines import EngineError
from kb.engines.expressions.parser import parse
from kb.engines.expressions.syntax import Call, Variable, unparse, variables
from kb.quantification.reliability_data.clocks import Clock
from kb.quantification.reliability_data.expression_values import Scope


def value(text):
    scope = Scope({"a": 2.0, "pump-rate": 3.0}, lambda law: law.mean, None, 1.0, Clock(10.0))
    return scope.finite(parse(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 3 - 2 + 1", 6),
        ("12 / 3 / 2 * 5", 10),
        ("2 ^ 3 ^ 2", 512),
        ("-a ^ 2", -4),
        ("a ^ -1", 0.5),
        ("1-a", -1),
        ("pump-rate - a", 1),
        ("`pump-rate`*mission_time", 30),
        ("if(a > 1 and not a == 3, 5, 1 / 0)", 5),
        ("switch(a < 1, 10, a <= 2, 20, 30)", 20),
        ("min(3, a) + max(1, 5) + mean(1, 2, 6) + mod(7, 4)", 13),
        ("cos(pi) + log10(1e3) + floor(2.7)", 4),
        ("exponential(rate=0.1)", 1 - 1 / math.e),
        ("uniform(min=1, max=a) * histogram(0, 1, 1, 3, 1)", 1.5 * 1.25),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends where a number"),
        ("2 a", "character 3"),
        ("a ** 2", "Write powers with"),
        ("(a", "ends where '\\)'"),
        ("1 < a < 3", "between two comparisons"),
        ("sqr(a)", "Did you mean 'sqrt'"),
        ("__import__('os')", "no function"),
        ("exponential(0.1)", "named argument"),
        ("exponential(rat=1)", "has no `rat`"),
        ("lognormal(mean=1, sigma=1)", "lognormal needs"),
        ("pow(2)", "takes 2 arguments"),
        ("1e999", "finite"),
        ("(" * 500 + "1" + ")" * 500, "nests at most"),
        ("1" + " + 1 - 1" * 500, "nests at most"),
        ("1 / 0", "no finite value"),
        ("if(log(-1) > 0, 1, 2)", "no finite value"),
        ("9 ^ 9 ^ 9", "no finite value"),
        ("weibull(scale=0, shape=1)", "scale of weibull is 0"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(EngineError, match=message):
        value(text)


def test_a_long_sum_is_flat():
    assert value(" + ".join(["a"] * 5000)) == 10_000
    assert variables(parse("b * a + b")) == ["b", "a"]


def calls(inner):
    binary = st.sampled_from(["add", "sub", "mul", "div", "pow", "lt", "and", "or", "max"])
    return st.builds(Call, binary, st.tuples(inner, inner)) | st.builds(
        Call, st.sampled_from(["not", "exp"]), st.tuples(inner)
    )


LEAVES = st.floats(-1e9, 1e9) | st.sampled_from(["a-b", "pi", "or", "x y", "`", "λ"]).map(Variable)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.recursive(LEAVES, calls, max_leaves=8))
def test_text_gives_the_tree_back(tree):
    assert parse(unparse(tree)) == tree


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"()=,-^`.1a² ", "glm", "min", "not", "rate"])).map("".join))
def test_any_text_parses_or_is_refused(text):
    with contextlib.suppress(EngineError):
        assert parse(unparse(parse(text))) is not None
