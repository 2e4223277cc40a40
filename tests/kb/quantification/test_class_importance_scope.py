import pytest

from tests.support import load


@pytest.mark.parametrize(
    ("other", "said"),
    [
        ({"expression": "2 * Q"}, "formulas that name it: Q"),
        ({"from": {"model": "inner"}}, "through other models"),
    ],
)
def test_importance_says_what_it_leaves_out_of_a_class(other, said):
    workspace = load(
        {
            "probability-classes": {"Q": {"probability": 0.1}},
            "basic-events": {"a": {"class": "Q"}, "b": other, "c": {"class": "Q"}},
            "fault-trees": {
                "t": {"gates": {"top": {"or": ["a", "b"]}}},
                "inner": {"gates": {"top": {"or": ["c"]}}},
            },
        }
    )
    assert any(said in w for w in workspace.assess("t", {"with": ["importance"]})["warnings"])
    assert not workspace.assess("t")["warnings"]
