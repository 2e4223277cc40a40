import pytest
from hypothesis import given
from hypothesis import strategies as st

from kb.engines import EngineError
from kb.engines.inference.rule_text import parse_rule, rule_text
from kb.engines.inference.rules import And, Conclusion, Is, Not, Or, Rule, joined

A, B, C = (Is(name, "t") for name in "abc")


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("a is t or b is t and c is t", Or((A, And((B, C))))),
        ("(a is t or b is t) and c is t", And((Or((A, B)), C))),
        ("NOT a IS t AND b is not t", And((Not(A), Not(B)))),
        ("pilot's  skill is near the limit", Is("pilot's skill", "near the limit")),
        ('"wind (kt)" is "so ""so"" or not"', Is("wind (kt)", 'so "so" or not')),
    ],
)
def test_conditions(text, condition):
    assert parse_rule(f"if {text} then y is t").condition == condition


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a is t then y is t", "Expected 'if'"),
        ("if a is t", "Expected 'then' after 'a is t', but found the end"),
        ("if (a is t then y is t", r"Expected '\)'"),
        ("if a is then y is t", "Expected a term"),
        ('if a is "t then y is t', "Expected a term"),
        ("if a is t then y is t or z is t", "Expected the end"),
        ("if a is t then y is t with 2", "from 0 to 1"),
        ("if a is t then y is t with nan", "from 0 to 1"),
        ("if " + "(" * 5000, "nested more than"),
    ],
)
def test_errors_name_the_place(text, message):
    with pytest.raises(EngineError, match=message):
        parse_rule(text)


names = st.text('ab "()é', min_size=1, max_size=5) | st.sampled_from(["not", "Is", "a or b"])
conditions = st.recursive(
    st.builds(Is, names, names),
    lambda parts: (
        st.builds(Not, parts)
        | st.builds(joined, st.sampled_from([And, Or]), st.lists(parts, min_size=2, max_size=3))
    ),
    max_leaves=6,
)


@given(conditions, st.builds(Conclusion, names, names, st.booleans()), st.floats(0, 1))
def test_text_reads_back_as_the_same_rule(condition, conclusion, weight):
    rule = Rule(condition, (conclusion,), weight)
    assert parse_rule(rule_text(rule)) == rule
