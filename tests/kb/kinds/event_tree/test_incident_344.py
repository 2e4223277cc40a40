"""The figures and formulas of Lower, Magott and Skorupski (2013), on the illustrative values."""

import ast
import operator

import pytest
import sympy

from kb import KnowledgeBase
from tests.support import fixture

# The trapezoid by corner arithmetic, and the exact range at α = 0.5, both worked out separately.
FIGURES = {
    "S1": ((0.001, 0.002, 0.004, 0.008), (0.0015, 0.006)),
    "S2": ((0.0496, 0.0996, 0.1996, 0.2997), (0.07455, 0.249625)),
    "S3": ((0.006944, 0.015936, 0.04491, 0.094905), (0.0111825, 0.0692709)),
    "S4": ((0.0031248, 0.0151392, 0.0396106, 0.093956), (0.00775786, 0.0636831)),
    "S5": ((0.00023436, 0.00128683, 0.00475327, 0.0178516), (0.000620629, 0.0103087)),
    "S6": ((0.000187488, 0.00158962, 0.00528142, 0.0211401), (0.000672348, 0.0115994)),
    "S7": ((1.40616e-5, 0.000135117, 0.00063377, 0.00401662), (5.37878e-5, 0.00187766)),
    "Pk": ((0.0611047, 0.135687, 0.298789, 0.539569), (0.102690, 0.373106)),
}
P1, P2, P3, P4, P5, P6, P7 = sympy.symbols("P1:8")
WARNED = P6 + (1 - P6) * P7
FORMULAS = {
    "S1": P1,
    "S2": (1 - P1) * P2,
    "S3": (1 - P1) * (1 - P2) * P3,
    "S4": (1 - P1) * (1 - P2) * (1 - P3) * P4 * P6,
    "S5": (1 - P1) * (1 - P2) * (1 - P3) * P4 * (1 - P6) * P7,
    "S6": (1 - P1) * (1 - P2) * (1 - P3) * (1 - P4) * P5 * P6,
    "S7": (1 - P1) * (1 - P2) * (1 - P3) * (1 - P4) * P5 * (1 - P6) * P7,
    "Pk": P1
    + (1 - P1) * (P2 + (1 - P2) * (P3 + (1 - P3) * (P4 * WARNED + (1 - P4) * P5 * WARNED))),
}
TENTHS = {f"P{i}": 0.1 for i in range(1, 8)}


@pytest.fixture(scope="module")
def incident():
    return fixture("incident-344")


def entries(workspace, **request):
    result = workspace.assess("continued-take-off", request)["result"]
    return result["sequences"] | result["outcomes"]


def symbolic(node):
    if isinstance(node, ast.BinOp):
        apply = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
        return apply[type(node.op)](symbolic(node.left), symbolic(node.right))
    return sympy.Symbol(node.id) if isinstance(node, ast.Name) else node.value


def test_corner_arithmetic(incident):
    found = entries(incident, options={"arithmetic": "corner"})
    for name, (corners, _) in FIGURES.items():
        fuzzy = found[name]["fuzzy"]
        (a, d), (b, c) = fuzzy["support"], fuzzy["core"]
        assert (a, b, c, d) == pytest.approx(corners, rel=5e-6), name
        assert not fuzzy["exact"]


def test_the_remainder_by_corners_is_one_less_the_rest(incident):
    answer = incident.assess("continued-take-off", {"options": {"arithmetic": "corner"}})
    support = answer["result"]["remainder"]["fuzzy"]["support"]
    assert support == pytest.approx([1 - 0.539569, 1 - 0.0611047], rel=5e-6)


def test_exact_cuts_are_the_default(incident):
    found = entries(incident)
    for name, (_, ends) in FIGURES.items():
        cut = next(c for c in found[name]["fuzzy"]["alpha_cuts"] if c["alpha"] == 0.5)
        assert (cut["low"], cut["high"]) == pytest.approx(ends, rel=5e-6), name
        assert found[name]["fuzzy"]["method"] == "monotonicity"
    assert found["Pk"]["fuzzy"]["support"] == pytest.approx([0.0660476, 0.457691], rel=5e-6)
    assert found["Pk"]["fuzzy"]["core"] == pytest.approx([0.141256, 0.285388], rel=5e-6)


def test_plain_numbers(incident):
    result = incident.assess("continued-take-off", {"set": TENTHS})["result"]
    assert result["outcomes"]["Pk"]["probability"] == pytest.approx(0.2973169, abs=1e-12)
    assert result["remainder"]["probability"] == pytest.approx(0.7026831, abs=1e-12)
    assert "fuzzy" not in result["outcomes"]["Pk"]


@pytest.mark.parametrize(
    ("name", "best", "similarity"),
    [
        ("Pk", "frequent", {"frequent": 0.3395, "occasional": 0.0124}),
        ("S4", "occasional", {"occasional": 0.6828, "frequent": 0.0250}),
    ],
)
def test_words(incident, name, best, similarity):
    words = entries(incident, options={"arithmetic": "corner"})[name]["fuzzy"]["words"]
    others = dict.fromkeys(("extremely improbable", "improbable", "remote"), 0)
    assert (words["term"], words["axis"]) == (best, "linear")
    assert words["similarity"] == pytest.approx(others | similarity, abs=5e-5)


def test_words_on_a_log_axis(incident):
    """S1 lies under the flat top of `occasional`: 2 log 2 of area against 2."""
    words = entries(incident, options={"axis": "log", "arithmetic": "corner"})["S1"]["fuzzy"][
        "words"
    ]
    assert words["similarity"]["occasional"] == pytest.approx(0.30103, abs=1e-5)


def test_formulas_equal_the_papers(incident):
    found = entries(incident, **{"with": ["formulas"]})
    for name, expected in FORMULAS.items():
        ours = symbolic(ast.parse(found[name]["formula"]["text"], mode="eval").body)
        assert sympy.expand(ours - expected) == 0, name
    assert found["Pk"]["formula"]["text"].startswith("P1 + (1 - P1) * (P2 + (1 - P2) * (P3 + ")
    assert found["S2"]["formula"]["latex"] == r"\left(1 - P_{1}\right) \cdot P_{2}"


def test_the_accident_is_the_product_of_both_models(incident):
    result = incident.assess("accident", {})["result"]
    pk = entries(incident)["Pk"]
    pwk = incident.assess("collision-dynamics", {})["result"]["outputs"]["P_wk"]["value"]
    pw = result["outcomes"]["Pw"]
    assert pw["probability"] == pytest.approx(pk["probability"] * pwk, rel=1e-12)
    assert pw["fuzzy"]["support"][0] < pw["probability"] < pw["fuzzy"]["support"][1]
    inner = sorted(name.split("/")[1] for name in result["chain"])
    assert inner == ["collision-dynamics", "continued-take-off"]
    assert result["verdict"]["severity"] == "catastrophic"


def test_a_term_can_be_set_through_the_chain(incident):
    chain = incident.assess("accident", {"set": {"P1": "remote"}})["result"]["chain"]
    first = chain["files/continued-take-off"]["result"]["sequences"]["S1"]
    assert first["fuzzy"]["support"] == [1e-6, 1e-3]


def test_one_assessment_pins_and_replays_the_chain(incident, tmp_path):
    def change(kind, name, body):
        return {"project": "p", "kind": kind, "name": name, "body": body}

    with KnowledgeBase(tmp_path / "kb.db", actor="analyst") as kb:
        kb.commit([change(i.key.kind, i.key.name, i.body) for i in incident.items], "Import")
        before = kb.assess("p/accident", {"scenarios": ["icy-runway"]})
        kb.commit([change("basic-event", "P2", {"probability": 0.9})], "Deep inside the chain")
        after = kb.assess("p/accident", {"scenarios": ["icy-runway"]})
        assert kb.replay(before["id"])["matches"]
    old, new = (answer["result"]["outcomes"]["Pw"]["probability"] for answer in (before, after))
    assert new > 4 * old


def test_every_figure_is_marked_illustrative(incident):
    items = [i for i in incident.items if i.key.kind in ("basic-event", "event-tree", "criterion")]
    assert len(items) >= 10
    assert all("illustrative" in item.body["source"].lower() for item in items)
