"""Initial states and their read-outs, against QuTiP and closed forms."""

import numpy as np
import pytest
import qutip
from hypothesis import given
from reference import synthetic
from reference.brute_force import coherent
from reference.synthetic import assert_close, assert_same_state, quick, seeds
from scipy.integrate import quad
from scipy.special import eval_laguerre
from scipy.stats import poisson

import trajviz as tv

STATES = synthetic.one_mode_states()


def test_the_husimi_peak_of_a_far_coherent_state():
    for state in (tv.coherent(15), tv.coherent_superposition([1, 1e-9], [15, -15])):
        assert_close(state.husimi([15 * np.sqrt(2)], [0]), 1 / (2 * np.pi), 1e-13)


@pytest.mark.parametrize("state", [tv.fock(60), tv.fock_superposition([1e-30] + [0] * 59 + [1])])
def test_a_high_fock_state_has_all_its_nodes(state):
    x = np.linspace(0, 12, 6000)
    W = state.wigner(x, [0])[0]
    assert np.count_nonzero(np.diff(np.sign(W))) == 60
    assert_close(W, eval_laguerre(60, 2 * x**2) * np.exp(-(x**2)) / np.pi, 1e-13)


@pytest.mark.parametrize("five", [5, np.int8(5), np.int64(5), np.float32(5)])
def test_integer_arguments_do_not_overflow(five):
    assert_same_state(tv.cat(five), tv.cat(5.0), 0)
    assert_close(tv.cat(five).to_qutip(100).diag()[::2], 2 * poisson.pmf(np.arange(0, 100, 2), 25), 1e-13)
    grid = np.array([-100, 7, 100], dtype=np.int8)
    assert_close(tv.fock(five).wigner(grid, grid), tv.fock(5).wigner(grid * 1.0, grid * 1.0), 0)


def test_grids_are_indexed_p_then_x():
    x, p = np.linspace(-4, 4, 9), np.linspace(-3, 3, 7)
    state = tv.coherent((3 - 1j) / np.sqrt(2))
    for values in (state.wigner(x, p), state.husimi(x, p)):
        assert values.shape == (7, 9)
        assert np.unravel_index(values.argmax(), values.shape) == (2, 7)


def test_a_cutoff_never_loses_weight_silently():
    with pytest.warns(tv.TruncationWarning, match=f"loses {poisson.sf(9, 9):.3g} "):
        assert_close(tv.coherent(3).to_qutip(10).tr(), poisson.cdf(9, 9))
    with pytest.warns(tv.TruncationWarning):
        assert_close(tv.thermal(1e7).to_qutip(5).diag() * 1e7, 1, 1e-6)
    with pytest.raises(ValueError, match="cutoff must be given"):
        tv.thermal(1e7).to_qutip()
    for state in (tv.thermal(8), tv.squeezed(1.5, 1), tv.cat(30), tv.gkp(0.3), tv.cat([1, 1j])):
        assert_close(state.to_qutip().tr(), 1, 1.01e-10)


@pytest.mark.filterwarnings("ignore::trajviz.TruncationWarning")
@pytest.mark.parametrize(
    "state",
    [tv.thermal(20), tv.squeezed(2), tv.squeezed(-2), tv.squeezed(2, 1, 2j), tv.cat(4j), tv.cat(4), tv.fock(40)],
)
def test_the_elements_do_not_depend_on_the_cutoff(state):
    state = tv.evolve(tv.homodyne(), state, 0.5)
    whole = state.to_qutip(400).full()
    for cutoff in (1, 4, 25):
        assert_close(state.to_qutip(cutoff).full(), whole[:cutoff, :cutoff], 1e-13)


@pytest.mark.parametrize("name", STATES)
def test_read_outs_agree_with_qutip(name):
    state = STATES[name]
    rho = state.to_qutip(90)
    x, p = np.linspace(-4, 4, 9), np.linspace(-3, 5, 6)
    assert_close(state.wigner(x, p), qutip.wigner(rho, x, p))
    assert_close(state.husimi(x, p), qutip.qfunc(rho, x, p))
    assert_close(state.purity, rho.purity())
    assert_close(state.mean_photons, qutip.expect(qutip.num(90), rho))
    assert_same_state(tv.from_qutip(rho), state)


@pytest.mark.parametrize("name", STATES)
def test_marginals_blur_and_negativity_follow_from_the_wigner_function(name):
    state, s = STATES[name], np.linspace(-13, 13, 1041)
    W, h = state.wigner(s, s), s[1] - s[0]
    assert_close(state.marginal(s), W.sum(0) * h)
    assert_close(state.marginal(s, np.pi / 2), W.sum(1) * h)
    assert_close(state.marginal([0], np.pi / 4), np.trace(W[::-1]) * h * np.sqrt(2))
    window = np.exp(-0.5 * ((s - 1) / 0.3) ** 2 - 0.5 * (s[:, None] / 0.2) ** 2)
    assert_close(state.wigner([1], [0], blur=(0.3, 0.2)), (W * window).sum() / window.sum())
    assert state.negativity == pytest.approx(np.abs(W).sum() * h * h - 1, rel=0.005, abs=1e-10)
    spectrum, k = np.abs(np.fft.fft2(W)) * h * h, np.abs(2 * np.pi * np.fft.fftfreq(len(s), h))
    reach = np.array([k[(spectrum > 1e-3).any(axis)].max() for axis in (0, 1)])
    np.testing.assert_allclose(state.fringe_wavenumbers, reach, rtol=0.15)


def test_negativity_of_known_states():
    assert tv.fock(1).negativity == pytest.approx(4 / np.sqrt(np.e) - 2, rel=0.005)
    for alpha in (5, 30, 20 + 20j):
        assert tv.cat(alpha).negativity == pytest.approx(2 / np.pi, rel=0.005)
    radial = sum(
        quad(lambda u: abs(eval_laguerre(30, 2 * u)) * np.exp(-u), a, a + 0.25)[0] for a in np.arange(0, 99, 0.25)
    )
    assert tv.fock(30).negativity == pytest.approx(radial - 1, rel=0.005)


def test_conventions_are_qutips():
    squeezed = qutip.displace(90, 0.5 - 1j) * qutip.squeeze(90, 0.5 * np.exp(0.8j)) * qutip.basis(90, 0)
    assert_same_state(tv.squeezed(0.5, 0.8, 0.5 - 1j), tv.from_qutip(squeezed))
    assert_same_state(tv.cat(1 + 1j, 0.3), tv.from_qutip(coherent(40, 1 + 1j) + np.exp(0.3j) * coherent(40, -1 - 1j)))
    assert_same_state(tv.thermal(0.5), tv.from_qutip(qutip.thermal_dm(40, 0.5)))


@pytest.mark.parametrize(
    "state", [tv.fock(200), tv.fock(500), tv.cat(30j), tv.cat(300), tv.squeezed(5, 1), tv.gkp(0.15)]
)
def test_large_pure_states_are_pure(state):
    assert_close(state.purity, 1, 1e-7 if state.is_gaussian else 1e-9)


@pytest.mark.parametrize("logical", [0, 1])
def test_the_gkp_wave_function(logical):
    x = np.linspace(-25, 25, 2001)
    peaks = (2 * np.arange(-9, 9)[:, None] + logical) * np.sqrt(np.pi)
    density = np.exp(-((0.3 * peaks) ** 2) / 2 - (x - peaks) ** 2 / (2 * 0.3**2)).sum(0) ** 2
    assert_close(tv.gkp(0.3, logical).marginal(x), density / (density.sum() * 0.025))


@quick(15)
@given(seeds)
def test_a_product_gives_back_its_factors(seed):
    rng = np.random.default_rng(seed)
    factors = [STATES[name] for name in rng.choice(sorted(set(STATES) - {"tiny cat"}), 3, replace=False)]
    product = tv.tensor(*factors)
    for k, factor in enumerate(factors):
        assert_same_state(product.mode(k), factor)
    assert_close(product.purity, np.prod([factor.purity for factor in factors]))


@pytest.mark.parametrize("levels", [(6, 6), (11, 1), (3, 3, 3, 3)])
def test_fock_states_of_several_modes_are_exact_up_to_the_limit(levels):
    state = tv.tensor(*map(tv.fock, levels))
    x = np.linspace(-6, 6, 25)
    assert_close(state.mode(0).wigner(x, x), tv.fock(levels[0]).wigner(x, x))
    assert_close(state.mode(0).purity, 1)


def test_log_negativity_is_that_of_the_partial_transpose():
    system = synthetic.system(np.random.default_rng(1), 2, 1, scale=0.2)
    state = tv.evolve(system, tv.two_mode_squeezed(0.4), 0.2)
    transposed = qutip.partial_transpose(state.to_qutip(24), [0, 1]).full()
    assert_close(state.log_negativity, np.log2(np.abs(np.linalg.eigvalsh(transposed)).sum()), 1e-8)
    assert_same_state(tv.gaussian_state(state.mean, state.covariance), state)
    assert tv.tensor(tv.squeezed(1), tv.thermal(1)).log_negativity == 0


@pytest.mark.parametrize("alpha", [1e-3, 0.011, 0.05, 0.17, 0.18, 0.3])
def test_small_odd_cats_keep_their_digits_on_both_sides_of_the_series(alpha):
    system = tv.homodyne(eta=0)
    t, u = 0.2, alpha**2
    # Loss leaves a mixture of the odd and the even cat.
    odd = np.sinh(u * np.exp(-t)) * np.cosh(-u * np.expm1(-t)) / np.sinh(u)
    state = tv.evolve(system, tv.cat(alpha, np.pi), t)
    assert_close(state.purity, odd**2 + (1 - odd) ** 2, 1e-12)
    assert_close(tv.tensor(state, state).purity, state.purity**2, 1e-9)


def test_a_purity_that_rounding_would_ruin_is_refused():
    with pytest.raises(ValueError, match="purity is lost in rounding"):
        _ = tv.tensor([tv.cat(0.2, np.pi)] * 4).purity


def test_qutip_states_with_generous_cutoffs():
    assert_same_state(tv.from_qutip(coherent(1000, 3)), tv.coherent(3))
    assert_same_state(tv.from_qutip(qutip.thermal_dm(300, 1)), tv.thermal(1))
    assert_close(tv.from_qutip(coherent(20, 1) & coherent(20, 1j)).mean, np.sqrt(2) * np.array([1, 0, 0, 1]))


def test_far_grid_points_are_zero():
    far = np.array([-1e100, -1e4, 0, 1e8])
    for state in (*STATES.values(), tv.fock(200), tv.tensor(tv.fock(1), tv.fock(2), tv.cat(1)).mode(0)):
        W = state.wigner(far, far)
        assert_close(W[2, 2], state.wigner(0, 0))
        W[2, 2] = 0
        assert_close(W, 0, 1e-100)
        assert_close(state.marginal(far)[[0, 3]], 0, 1e-100)
