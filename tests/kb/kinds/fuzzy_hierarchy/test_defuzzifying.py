"""Defuzzifiers against geometry done by hand, dense grids, quadrature and scikit-fuzzy."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
import skfuzzy
from scipy import integrate, optimize
from skfuzzy import control

from tests.kb.kinds.fuzzy_hierarchy.systems import (
    RAMP,
    Y,
    column,
    fired_at,
    system,
    value,
    variable,
)

APART = variable(0, 10, a=[0, 1, 2], b=[4, 5, 8], c=[8, 9, 10])


@pytest.mark.parametrize(
    ("strengths", "operators", "expected"),
    [
        # lo clipped at 1/2 is a rectangle of 3 × 1/2 and a triangle of the same base.
        ([("lo", 0.5)], {}, (1.5 * 1.5 + 0.75 * 4) / 2.25),
        ([("lo", 0.5)], {"implication": "product"}, 2),
        ([("lo", 1)], {"defuzzifier": "bisector"}, 6 - 18**0.5),
        ([("lo", 0.5)], {"defuzzifier": "mean-of-maxima"}, 1.5),
        ([("lo", 0.5)], {"defuzzifier": "largest-of-maxima"}, 3),
        ([("hi", 0.5)], {"defuzzifier": "smallest-of-maxima"}, 7),
        ([("lo", 1), ("hi", 0.5)], {"defuzzifier": "centre-of-gravity"}, (6 + 17.25) / 5.25),
        ([("not lo", 1)], {}, (3 * 4 + 4 * 8) / 7),
        ([("lo", 1e-200)], {}, 3),
        ([("lo", 1e-200)], {"defuzzifier": "mean-of-maxima"}, 3),
    ],
)
def test_figures_worked_by_hand(strengths, operators, expected):
    assert fired_at(Y, strengths, **operators) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("strengths", "defuzzifier", "expected"),
    [
        ([("a", 0.5), ("b", 0.5)], "mean-of-maxima", (1 * 1 + 2 * 5.5) / 3),
        ([("a", 0.5), ("b", 0.5)], "middle-of-maxima", (0.5 + 6.5) / 2),
        ([("a", 1), ("b", 1), ("c", 1)], "mean-of-maxima", 5),
        ([("a", 0.5), ("b", 0.51)], "smallest-of-maxima", 4.51),
        ([("a", 1), ("c", 1)], "bisector", 5),
    ],
)
def test_separate_humps(strengths, defuzzifier, expected):
    assert fired_at(APART, strengths, defuzzifier=defuzzifier) == pytest.approx(expected, abs=1e-6)


def test_a_symmetric_set_gives_its_centre_to_the_last_digit():
    assert fired_at(variable(0, 1, a=[0.1, 0.3, 0.5]), [("a", 0.37)]) == 0.3


def test_a_log_axis_is_defuzzified_in_decades():
    scale = variable(1e-9, 1, a=[1e-6, 1e-6, 1e-3]) | {"axis": "log"}
    assert fired_at(scale, [("a", 1)]) == pytest.approx(1e-5, rel=1e-12)


COMBINE = {"max": np.maximum, "sum": np.add, "probabilistic-or": lambda a, b: a + b - a * b}
IMPLY = {"min": np.minimum, "product": np.multiply}
ON_GRID = {"centroid": "centroid", "bisector": "bisector", "smallest-of-maxima": "som"}


@pytest.mark.parametrize(("implication", "aggregation"), list(product(IMPLY, COMBINE)))
@pytest.mark.parametrize("seed", range(6))
def test_random_polylines_agree_with_a_dense_grid(seed, implication, aggregation):
    random = np.random.default_rng(seed)
    # Corners lie on the grid, some beyond the range, and some coincide to make vertical sides.
    points = {f"t{k}": (np.sort(random.integers(-1, 12, 5)), random.random(5)) for k in range(4)}
    terms = {n: {"points": np.c_[x, y].tolist()} for n, (x, y) in points.items()}
    strengths = [(f"t{k}", float(random.uniform(0.05, 1))) for k in random.integers(0, 4, 5)]
    x = (np.arange(100_000) + 0.5) / 10_000
    layers = (IMPLY[implication](h, np.interp(x, *points[t])) for t, h in strengths)
    y = reduce(COMBINE[aggregation], layers)
    top = x[y >= y.max() * (1 - 1e-12)]
    expected = {
        "centroid": (pytest.approx((x * y).sum() / y.sum(), abs=1e-7)),
        "bisector": pytest.approx(np.interp(0.5, y.cumsum() / y.sum(), x + 5e-5), abs=1e-6),
        "mean-of-maxima": pytest.approx(top.mean(), abs=1e-3),
        "smallest-of-maxima": pytest.approx(top.min(), abs=2e-4),
        "largest-of-maxima": pytest.approx(top.max(), abs=2e-4),
    }
    operators = {"implication": implication, "aggregation": aggregation}
    for defuzzifier, wanted in expected.items():
        found = fired_at(variable(0, 10, **terms), strengths, defuzzifier=defuzzifier, **operators)
        assert found == wanted, defuzzifier


def _sigmoid(x, slope, centre):
    return 1 / (1 + np.exp(-slope * (x - centre)))


_TWO = {"left_slope": 4, "left_centre": 2, "right_centre": 5}
CURVES = {
    "gaussian": ({"mean": 3, "sigma": 0.7}, lambda x: np.exp(-((x - 3) ** 2) / 0.98)),
    "bell": ({"centre": 7.3, "width": 1, "slope": 3}, lambda x: 1 / (1 + (x - 7.3) ** 6)),
    "sigmoid": ({"centre": 8, "slope": 3}, lambda x: _sigmoid(x, 3, 8)),
    "sigmoid_product": (
        _TWO | {"right_slope": -2},
        lambda x: _sigmoid(x, 4, 2) * _sigmoid(x, -2, 5),
    ),
    "sigmoid_difference": (
        _TWO | {"right_slope": 4},
        lambda x: _sigmoid(x, 4, 2) - _sigmoid(x, 4, 5),
    ),
    "pi_curve": ([1, 4, 5, 9], lambda x: skfuzzy.pimf(x, 1, 4, 5, 9)),
    "z_curve": ([1, 4], lambda x: skfuzzy.zmf(x, 1, 4)),
    "two_gaussians": (
        {"left_mean": 5, "left_sigma": 0.3, "right_mean": 6, "right_sigma": 1},
        lambda x: skfuzzy.gauss2mf(x, 5, 0.3, 6, 1),
    ),
}
SMOOTH = variable(0, 10, **{shape: {shape: given} for shape, (given, _) in CURVES.items()})


@pytest.mark.parametrize(("implication", "aggregation"), list(product(IMPLY, COMBINE)))
@pytest.mark.parametrize(
    "strengths",
    [
        [("gaussian", 0.6), ("bell", 0.55), ("sigmoid", 0.2)],
        [("sigmoid_product", 0.9), ("two_gaussians", 0.4), ("z_curve", 0.3)],
        [("pi_curve", 1e-7), ("sigmoid_difference", 3e-7), ("gaussian", 2e-7)],
    ],
)
def test_smooth_terms_to_a_millionth_of_the_range(strengths, implication, aggregation):
    def membership(x):
        return reduce(
            COMBINE[aggregation], (IMPLY[implication](h, CURVES[t][1](x)) for t, h in strengths)
        )

    x = np.linspace(0, 10, 400_001)
    y = membership(x)
    area = integrate.cumulative_trapezoid(y, x, initial=0)
    expected = {
        "centroid": integrate.trapezoid(x * y, x) / area[-1],
        "bisector": np.interp(0.5, area / area[-1], x),
    }
    if implication == "product":
        near = x[y.argmax()] + np.array([-1e-4, 1e-4])
        peak = optimize.minimize_scalar(
            lambda at: -membership(np.array([at]))[0], bounds=near, options={"xatol": 1e-9}
        )
        expected["mean-of-maxima"] = peak.x
    operators = {"implication": implication, "aggregation": aggregation}
    for defuzzifier, wanted in expected.items():
        found = fired_at(SMOOTH, strengths, defuzzifier=defuzzifier, **operators)
        assert found == pytest.approx(wanted, abs=1e-5), defuzzifier


@pytest.mark.parametrize("strength", [1, 0.999, 0.5, 1e-3])
def test_the_ends_of_a_clipped_curve(strength):
    for term, expected in (
        ("gaussian", 3 - 0.7 * np.sqrt(-2 * np.log(strength))),
        ("bell", 7.3 - (1 / strength - 1) ** (1 / 6)),
    ):
        found = fired_at(SMOOTH, [(term, strength)], defuzzifier="smallest-of-maxima")
        assert found == pytest.approx(expected, abs=1e-5)


def test_a_narrow_gaussian_is_not_missed():
    terms = {
        t: {"gaussian": {"mean": m, "sigma": s}} for t, m, s in (("a", 1.234, 1e-4), ("b", 8, 3e-4))
    }
    found = fired_at(variable(0, 10, **terms), [("a", 1), ("b", 1)])
    assert found == pytest.approx((1.234 + 3 * 8) / 4, abs=1e-5)


def _random_condition(random, antecedents, depth=0):
    """The same condition as text and as scikit-fuzzy's."""
    if depth == 2 or random.random() < 0.3:
        name, term = random.choice(list(antecedents)), f"t{random.integers(3)}"
        text, theirs = f"{name} is {term}", antecedents[name][term]
    else:
        (a, p), (b, q) = (_random_condition(random, antecedents, depth + 1) for _ in range(2))
        text, theirs = (
            (f"({a} and {b})", p & q) if random.random() < 0.6 else (f"({a} or {b})", p | q)
        )
    return (f"not {text}", ~theirs) if random.random() < 0.2 else (text, theirs)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("seed", range(15))
def test_random_systems_agree_with_scikit_fuzzy(seed):
    random = np.random.default_rng(seed)
    defuzzifier = list(ON_GRID)[seed % 3]
    universe = np.linspace(0, 10, 2001)
    theirs = {name: control.Antecedent(universe, name) for name in "abc"}
    output = control.Consequent(universe, "y", ON_GRID[defuzzifier])
    ours = {}
    for name, their_variable in {**theirs, "y": output}.items():
        corners = {f"t{k}": sorted(random.choice(21, 4, replace=False) / 2) for k in range(3)}
        ours[name] = variable(0, 10, **{t: list(map(float, c)) for t, c in corners.items()})
        for term, abcd in corners.items():
            their_variable[term] = skfuzzy.trapmf(universe, abcd)
    multiply = seed % 2
    operators = (
        {"and_func": np.multiply, "or_func": COMBINE["probabilistic-or"]} if multiply else {}
    )
    texts, rules = [], []
    for _ in range(6):
        text, condition = _random_condition(random, theirs)
        term, weight = f"t{random.integers(3)}", round(random.uniform(0.2, 1), 3)
        texts.append(f"if {text} then y is {term} with {weight}")
        rules.append(control.Rule(condition, output[term] % weight, **operators))
    peer = control.ControlSystemSimulation(control.ControlSystem(rules), cache=False)
    used = {antecedent.label for antecedent in peer.ctrl.antecedents}
    named = {"conjunction": "product", "disjunction": "probabilistic-or"} if multiply else {}
    workspace = system(
        texts, {n: ours[n] for n in "abc"}, ours["y"], defuzzifier=defuzzifier, **named
    )
    rows = random.uniform(0, 10, (5, 3)).tolist()
    for row, in_batch in zip(rows, column(workspace, "abc", rows), strict=True):
        inputs = dict(zip("abc", row, strict=True))
        peer.inputs({name: inputs[name] for name in used})
        peer.output.clear()
        peer.compute()
        alone = value(workspace, **inputs)
        assert alone == pytest.approx(peer.output.get("y"), abs=1e-2 if seed % 3 == 2 else 1e-4)
        assert in_batch == pytest.approx(alone, abs=1e-12)


@pytest.mark.parametrize("aggregation", list(COMBINE))
@pytest.mark.parametrize("defuzzifier", ["centroid", "bisector", "mean-of-maxima"])
def test_rows_of_a_batch_do_not_affect_each_other(aggregation, defuzzifier):
    workspace = system(aggregation=aggregation, defuzzifier=defuzzifier)
    xs = [5, 0, 3.9, 5, 10, 7, 4]
    assert column(workspace, "x", zip(xs)) == pytest.approx([value(workspace, x=x) for x in xs])


@pytest.mark.parametrize(
    ("defuzzifier", "divisor"), [("weighted-average", 0.875), ("weighted-sum", 1)]
)
def test_sugeno_of_order_0_and_1(defuzzifier, divisor):
    output = variable(0, 1, flat={"constant": 4}, slope={"linear": {"x": 8}, "constant": 1})
    rules = ["if x is lo then y is flat", "if x is hi then y is slope with 0.5"]
    workspace = system(rules, {"x": RAMP}, output, inference="sugeno", defuzzifier=defuzzifier)
    expected = pytest.approx((0.75 * 4 + 0.125 * 3) / divisor)
    outputs = workspace.assess(None, {"set": {"x": 0.25}})["result"]["outputs"]
    assert outputs["y"] == {"value": expected, "term": "flat"}
    assert column(workspace, "x", [[0.25]]) == [expected]
