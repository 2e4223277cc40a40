"""Each solver against formulas, or against a slow and plain method."""

import math
from functools import reduce

import numpy as np
import pytest
from scipy import linalg, sparse

from kb.engines import EngineError
from kb.engines.petri import gauss_seidel, gth, steady_state
from kb.engines.petri.confidence_intervals import mean_of, proportion_of
from kb.engines.petri.krylov import arnoldi
from kb.engines.petri.transient import square, transient, uniformise


def close(expected, rel=1e-7):
    return pytest.approx(expected, rel=rel, abs=0)


def components(failures, repairs):
    """Independent repairable components; the last state has all of them down."""
    parts = [sparse.csr_array([[0, f], [r, 0]]) for f, r in zip(failures, repairs, strict=True)]
    rates = reduce(lambda a, b: sparse.kronsum(b, a, format="csr"), parts)
    rates.eliminate_zeros()
    return rates


def down(failures, repairs, time=math.inf):
    """Each is down with λ/(λ+μ) (1 - exp(-(λ+μ)t))."""
    pairs = zip(failures, repairs, strict=True)
    chances = [-f / (f + r) * math.expm1(-(f + r) * time) for f, r in pairs]
    return reduce(np.kron, [[1 - q, q] for q in chances])


def birth_death(births, deaths):
    return sparse.diags_array([births, deaths], offsets=[1, -1], format="csr", dtype=float)


def start(size):
    return np.eye(1, size)[0]


RARE = [1e-5 * (i + 1) for i in range(13)], [10.0 ** (i % 4 - 1) for i in range(13)]
SCALES = [10.0 ** (i - 8) for i in range(11)], [2 * 10.0 ** (i - 8) for i in range(11)]


@pytest.mark.parametrize("system", [RARE, SCALES])
@pytest.mark.parametrize("count", [3, 8, 11])
def test_every_stationary_probability_has_its_digits(system, count):
    system = system[0][:count], system[1][:count]
    found, iterative = steady_state.stationary(components(*system))
    assert found == close(down(*system))
    assert iterative == (count == 11)


@pytest.mark.parametrize("load", [0.5, 2])
def test_a_long_queue_spans_more_than_floats_do(load):
    found = steady_state.stationary(birth_death([load] * 3000, [1] * 3000))[0]
    assert (found[:900] if load < 1 else found[:-901:-1]) == close(0.5 ** np.arange(1, 901))


def test_a_plane_grid_is_factored():
    line = birth_death([1] * 119, [1.1] * 119)
    margin = 1.1 ** -np.arange(120.0)
    expected = np.kron(margin, margin) / margin.sum() ** 2
    assert steady_state.stationary(sparse.kronsum(line, line, format="csr"))[0] == close(expected)


def test_two_wells_behind_a_high_barrier_are_weighed_rightly():
    births, deaths = np.array([1] * 30 + [4] * 31), np.array([4] * 30 + [1] * 31)
    wells = np.cumprod([1, *(births / deaths)])
    system = [1, 2, 3, 4, 5], [3, 3, 3, 3, 3]
    rates = sparse.kronsum(components(*system), birth_death(births, deaths), format="csr")
    assert steady_state.iterate(rates) == close(np.kron(wells / wells.sum(), down(*system)))


def test_a_solver_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(steady_state, "TOLERANCE", 0)
    monkeypatch.setattr(steady_state, "_AFFORDABLE", 0)
    monkeypatch.setattr(gauss_seidel, "_SWEEP_WORK", 0)
    with pytest.raises(EngineError, match=r"steady-state solver .* did not converge on 2,048"):
        steady_state.stationary(components(RARE[0][:11], RARE[1][:11]))


@pytest.mark.parametrize("seed", range(15))
def test_random_reducible_chains_against_the_matrix_exponential(seed):
    random = np.random.default_rng(seed)
    dense = random.uniform(0.5, 2, (12, 12)) * (random.random((12, 12)) < 0.13)
    np.fill_diagonal(dense, 0)
    initial = random.dirichlet(np.ones(12))
    generator, rates = dense - np.diag(dense.sum(axis=1)), sparse.csr_array(dense)
    limit = initial @ linalg.expm(generator * 5000)
    assert steady_state.long_run(rates, initial).distribution == pytest.approx(limit, abs=1e-9)
    both = linalg.expm(3 * np.block([[generator, np.eye(12)], [np.zeros((12, 24))]]))
    for method in (uniformise, square, lambda *args: arnoldi(*args, lambda p: p)):
        found = np.concatenate(method(rates, initial, 3))
        assert found == pytest.approx(initial @ both[:12], rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("count", "time", "method"),
    [
        (9, 0.01, "uniformisation"),
        (6, 1e9, "scaling-and-squaring"),
        (11, 87_600, "shift-invert-arnoldi"),
        (13, 87_600, "shift-invert-arnoldi"),
    ],
)
def test_stiff_transients_keep_rare_states(count, time, method):
    system = RARE[0][:count], [1e-5, *RARE[1][1:count]]
    found = transient(components(*system), start(2**count), time, lambda p: p[[0, -1]])
    assert found.method == method
    assert found.distribution[[0, -1]] == close(down(*system, time)[[0, -1]])
    # The first component is down for ∫ (1 - exp(-2λs)) / 2 ds.
    spent = (time + math.expm1(-2e-5 * time) / 2e-5) / 2
    assert found.time_spent[2 ** (count - 1) :].sum() == close(spent, 1e-6)


def test_a_tiny_chance_of_absorption_is_not_lost_in_rounding():
    rates = components(RARE[0][:8], RARE[1][:8]).tolil()
    rates[-1] = 0
    rates = sparse.csr_array(rates)
    dense = square(rates, start(256), 87_600)[0][-1]
    assert 0 < dense < 1e-30
    assert arnoldi(rates, start(256), 87_600, lambda p: p[-1:])[0][-1] == close(dense)


def test_sojourn_matrix_is_the_inverse():
    random = np.random.default_rng(0)
    rates, leak = random.random((6, 6)) * (1 - np.eye(6)), random.random(6)
    expected = np.linalg.inv(np.diag(rates.sum(axis=1) + leak) - rates)
    assert gth.sojourn_matrix(rates, leak) == close(expected, 1e-12)


def test_intervals_match_the_tables():
    found = mean_of(np.array([[n, 7.0, n == 1] for n in range(1, 11)]), 0.95)
    assert found.high[0] == close(5.5 + 2.262157 * math.sqrt(11 / 12), 1e-6)
    assert np.isnan(found.high[1:]).all()
    none = proportion_of(np.zeros((10, 1), dtype=bool), 0.95)
    assert (none.low[0], none.high[0]) == (0, close(1 - 0.025**0.1))
