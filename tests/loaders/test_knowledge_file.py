import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kb import Invalid
from kb.assessment.workspace import PROJECT
from kb.errors import TooLarge
from kb.items import same
from loaders import formats
from loaders.base import Source, WriteOptions
from loaders.yaml_text import dump_yaml, parse_value
from tests.support import FIXTURES, fixture, load

TRICKY = st.sampled_from(
    ["no", "1e5", "007", "~", "<<", "true", "2026-01-01", "a: b", "_1", "", " x", "x "]
)
TEXT = TRICKY | st.text(st.characters(exclude_categories=["Cs"]), max_size=150)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers()
VALUES = st.recursive(
    TEXT | NUMBERS | st.booleans() | st.none(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TEXT, inner, max_size=4),
)


@given(st.dictionaries(TEXT, VALUES, max_size=5))
def test_any_json_survives_yaml(value):
    assert same(parse_value(dump_yaml(value)), value)


@pytest.mark.parametrize("form", ["yaml", "json"])
@pytest.mark.parametrize("project", sorted({p.parent.name for p in FIXTURES.glob("*/*.yaml")}))
def test_the_examples_round_trip(project, form):
    items = fixture(project).items
    exported = formats.write(form, items, WriteOptions(PROJECT))
    again = load(Source(f"export{exported.suffix}", exported.data)).items
    assert {i.key: json.dumps(i.body) for i in again} == {i.key: json.dumps(i.body) for i in items}


def test_yaml_is_version_1_2():
    (item,) = load(
        "basic-events:\n  no: {probability: 1e-5, review_by: 2027-01-31, label: on}"
    ).items
    assert item.key.name == "no"
    assert item.body == {"probability": 1e-5, "review_by": "2027-01-31", "label": "on"}


def test_anchors_and_merges():
    items = load(
        "basic-events:\n  A: &a {probability: 0.1, label: x}\n  B: {<<: *a, label: z}"
    ).items
    assert items[1].body == {"probability": 0.1, "label": "z"}


def test_a_bare_name_is_an_event_with_no_probability_yet():
    assert [(i.key.name, i.body) for i in load("basic-events:\n  007:\n").items] == [("007", {})]


def test_names_are_one_in_either_unicode_form():
    with pytest.raises(Invalid, match="defined twice"):
        load({"basic-events": {"é": {"probability": 0.1}, "e\u0301": {"probability": 0.2}}})


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "a.yaml",
            "basic-events:\n  A: {probability: 0.1\n  B: 2",
            "a.yaml, line 3: Malformed YAML",
        ),
        ("a.yaml", "basic-events:\n  A:\n    probability: 5,5e-4", "line 3, .*decimal point"),
        ("a.yaml", "basic-events:\n  A: !!python/object:os.x {}", "line 2: The YAML tag"),
        ("a.yaml", "a: &a [*a]", "not complete"),
        ("a.yaml", "", "empty"),
        ("a.yaml", "basic-events:\n\tA: {}", "line 2: .*not tabs"),
        ("a.yaml", "basic-events:\n  A: {label: }", "line 2, .*label: It is empty"),
        ("a.yaml", "basic-events:\n  A: {probability: '0.1'}", "no quotes"),
        ("a.json", '{"basic-events": {},\n}', "comma"),
        ("a.yaml", "- A", "maps kinds"),
        (
            "a.json",
            '{"basic-events": {\n"A": {},\n"B": {"probability":\nNaN}}}',
            "line 3, .*B, probability: nan is not a finite",
        ),
        ("a.json", '{"basic-events": {\n"A": {},\n"A": {}}}', "line 3, .*twice, first on line 2"),
        ("a.json", '{"basic-events":\n{,}}', "line 2: Malformed JSON"),
    ],
)
def test_errors_name_the_line(name, text, message):
    with pytest.raises(Invalid, match=message):
        load(Source(name, text.encode()))


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yaml", LAUGHS),
        ("a.yaml", "[" * 100_000),
        ("a.yaml", "a0: &a0 []\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(200))),
        ("a.json", "[" * 100_000 + "]" * 100_000),
        ("a.json", "[" * 200 + "]" * 200),
    ],
    ids=["aliases", "yaml-nesting", "nesting-by-alias", "json-recursion", "json-nesting"],
)
def test_limits(name, text):
    with pytest.raises(TooLarge):
        load(Source(name, text.encode()))
