"""Each fast path against its slow twin."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, strategies
from reference.synthetic import assert_close, density_matrix, quick, seeds
from scipy.linalg import expm

import trajviz as tv
from trajviz.gaussian import hermite, linalg, resample, scan
from trajviz.gaussian.kernel import Kernel, compose, power
from trajviz.gaussian.planar import Level, Matrix
from trajviz.gaussian.tensor import Tensor
from trajviz.gaussian.transport import periodic_quantile

sizes = strategies.integers(1, 4)


def positive(rng, *shape):
    root = rng.standard_normal((*shape, shape[-1])) / np.sqrt(2 * shape[-1])
    return root @ root.mT


def kernel(rng, n):
    E = 0.4 * rng.standard_normal((n, n))
    return Kernel(positive(rng, n), E, positive(rng, n), *rng.standard_normal((2, n)), rng.standard_normal())


@quick(20)
@given(seeds, sizes)
def test_composition_is_associative(seed, n):
    rng = np.random.default_rng(seed)
    a, b, c = (kernel(rng, n) for _ in range(3))
    for left, right in zip(compose(a, compose(b, c)), compose(compose(a, b), c), strict=True):
        assert_close(left, right, 1e-12)


@quick(60)
@given(seeds, sizes, strategies.integers(1, 150), strategies.sampled_from([1, 0.2, 0.03, 1e-4]))
def test_doubling_equals_a_loop(seed, n, count, dt):
    rng = np.random.default_rng(seed)
    step, start = kernel(rng, n), kernel(rng, n)
    step = Kernel(*(dt * part for part in step))._replace(E=(1 - dt) * np.eye(n) + dt * step.E)
    PE = linalg.empty_stack(count + 1, n, 2 * n)
    PE[0] = np.hstack([start.P, start.E])
    scan.orbit(step, PE)
    total = start
    for k in range(1, count + 1):
        total = compose(step, total)
        assert_close(PE[k], np.hstack([total.P, total.E]), 1e-12)
    for fast, slow in zip(compose(power(step, count), start), total, strict=True):
        assert_close(fast, slow)


@pytest.mark.parametrize(("runs", "steps", "n"), [(1, 1, 2), (3, 50, 2), (2, 400, 40)])
def test_the_banded_solve_equals_a_loop(runs, steps, n):
    rng = np.random.default_rng(0)
    F, b = rng.standard_normal((steps, n, n)) / (2 * np.sqrt(n)), rng.standard_normal((runs, steps, n))
    r = scan.linear_recursion(F, np.ones(n), b)
    assert_close(r[:, 0], 1, 0)
    assert_close(r[:, 1:], np.einsum("tij,btj->bti", F, r[:, :-1]) + b, 1e-13)


@quick(12)
@given(seeds, sizes)
def test_small_inverses(seed, n):
    S = positive(np.random.default_rng(seed), 5, n) + np.eye(n)
    A = S + np.triu(np.ones((n, n)))
    root, whiten = linalg.cholesky_pair(S)
    assert_close(root, np.linalg.cholesky(S), 1e-14)
    assert_close(whiten, np.linalg.inv(root), 1e-14)
    assert_close(linalg.inverse(A), np.linalg.inv(A), 1e-14)
    assert_close(linalg.inverse(A[0]), np.linalg.inv(A[0]), 1e-14)


@quick(10)
@given(seeds, strategies.booleans())
def test_the_rotated_recurrences_equal_the_plain_series(seed, shared):
    rng = np.random.default_rng(seed)
    J, l = positive(rng, 2) if shared else positive(rng, 4, 2), rng.standard_normal((4, 2))
    for planar in (Level(3), Matrix(density_matrix(rng, 5).full())):
        fast, slow = planar.jet(J, l, 2), Tensor(planar.table).jet(J, l, 2)
        for name in ("value", "gradient", "hessian"):
            assert_close(*(getattr(jet, name).T * np.exp(jet.log_scale) for jet in (fast, slow)), 1e-11)


@pytest.mark.parametrize("pure", [False, True])
@pytest.mark.parametrize("dims", [(3, 4), (6, 2), (2, 2, 3)])
def test_the_routes_along_a_run_equal_the_series(dims, pure):
    rng, n = np.random.default_rng(1), 2 * len(dims)
    rho = density_matrix(rng, *dims).full()
    tensor = Tensor((np.outer(rho[0], rho[0].conj()) if pure else rho).reshape(dims * 2))
    J, l = 0.7 * positive(rng, 5, n), rng.standard_normal((5, n))
    l[0] *= 1e40  # beyond their range
    J[1], J[2] = 1.3 * np.eye(n), np.eye(n)  # the effect of no measurement, and that of a perfect one
    stack = tensor.jet(J, l, 2)
    assert not stack.log_scale[2:].any()
    for k in range(5):
        one = tensor.jet(J[k], l[k, None], 2)
        assert_close(stack.log_scale[k] + np.log(complex(stack.value[k])).real, one.log_scale + np.log(abs(one.value)))
        assert_close(stack.gradient[k] / stack.value[k], one.gradient[0] / one.value)
        assert_close(stack.hessian[k] / stack.value[k], one.hessian[0] / one.value)


@pytest.mark.parametrize("degree", [0, 1, 2, 9, 58, 300])
def test_resampling_equals_the_hermite_functions_themselves(degree):
    rng = np.random.default_rng(degree)
    C, Z = rng.standard_normal((degree + 1, degree + 1)) / (degree + 1), np.array([[0.7, 0], [-1.3, 1.1]])
    x, y = np.append(rng.uniform(-15, 15, 20), 1e100), rng.uniform(-40, 40, 30)
    at_nodes = hermite.hermite_functions(resample.nodes(degree), degree + 1)
    found = resample.sheared(resample.expanded(at_nodes.T @ C @ at_nodes), Z, x, y)
    for column, first in zip(found.T, x[:-1], strict=False):
        across, along = (
            hermite.hermite_functions(xi, degree + 1) for xi in (Z[0, :1] * first, Z[1, 0] * first + Z[1, 1] * y)
        )
        assert_close(column, along.T @ C @ across[:, 0], 1e-13)
    assert not found[:, -1].any()


@pytest.mark.parametrize("size", [7, 16, 30, 64])
def test_a_turned_expansion_gives_what_each_point_does(size, monkeypatch):
    state = tv.from_qutip(density_matrix(np.random.default_rng(size), size))
    final, x = tv.simulate(tv.homodyne(1, 0.1, 0.8, 1), state, 0.1, 3, seed=1).state(), np.linspace(-9, 9, 3 * size)
    angles, turned = [], resample.turned
    monkeypatch.setattr(resample, "turned", lambda C, angle: angles.append(angle) or turned(C, angle))
    assert_close(final.wigner(x, x)[::size], final.wigner(x, x[::size]), 1e-13)
    assert len(angles) == 1


def test_the_purity_of_a_high_level_needs_no_common_axes():
    """Above a degree of 40 the quadrature changes from Gauss's to equal steps. Empty levels raise only the degree."""
    rng = np.random.default_rng(0)
    table, J, B, l = density_matrix(rng, 12).full(), positive(rng, 2), positive(rng, 2), rng.standard_normal((2, 2))
    (log, value), (other_log, other) = (Matrix(T).overlap(J, *l, B) for T in (table, np.pad(table, (0, 12))))
    assert value * np.exp(log - other_log) == pytest.approx(other, rel=1e-11)


def test_the_splitter_stays_orthogonal():
    for _, B in hermite.splitter(110):
        assert_close(B @ B.T, np.eye(len(B)), 1e-13)


def test_hermite_functions_beyond_the_range_of_their_gaussian():
    x, n = np.array([0.3, 41.0, 54.0]), 1500
    with mpmath.workdps(40):
        norm = mpmath.sqrt(2**n * mpmath.factorial(n) * mpmath.sqrt(mpmath.pi))
        exact = [float(mpmath.hermite(n, value) * mpmath.exp(-(value**2) / 2) / norm) for value in x]
    assert_close(hermite.hermite_functions(x, n + 1)[n], exact, 1e-12)


def test_quantiles_beside_the_nodes_of_a_density():
    x = np.arange(16) * np.pi / 8
    quantiles = np.concatenate([np.linspace(0.001, 0.999, 500), 1 / 3 + np.array([-1e-9, 0, 1e-12])])
    found = periodic_quantile(1 - np.cos(3 * x)[None], quantiles)
    assert_close((found - np.sin(3 * found) / 3) / (2 * np.pi), quantiles, 2e-13)


@pytest.mark.parametrize("size", [0, 1e-9, 0.3, 1.99, 2.01, 20])
def test_the_exponential_is_scipys(size):
    A = np.random.default_rng(1).normal(size=(7, 7))
    A *= size / np.linalg.norm(A)
    assert np.abs(linalg.exponential(A) - expm(A)).max() < 1e-14 * np.abs(expm(A)).max()
