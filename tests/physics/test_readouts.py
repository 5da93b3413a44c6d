"""Fidelities, cuts, reduced states and mixtures, against Fock matrices and closed forms."""

import itertools

import numpy as np
import pytest
import qutip
from hypothesis import given
from reference import synthetic
from reference.synthetic import assert_close, assert_same_state, quick, seeds

import trajviz as tv

STATES = synthetic.one_mode_states()


def uhlmann(rho, sigma):
    roots = []
    for matrix in (rho, sigma):
        values, vectors = np.linalg.eigh(matrix.full())
        roots.append(vectors * np.sqrt(values * (values > 1e-15)))
    return np.linalg.norm(roots[0].conj().T @ roots[1], "nuc") ** 2


def test_the_fidelity_of_every_pair_of_kinds():
    matrices = {name: state.to_qutip(70) for name, state in STATES.items()}
    for a, b in itertools.combinations_with_replacement(STATES, 2):
        assert_close(STATES[a].fidelity(STATES[b]), uhlmann(matrices[a], matrices[b]), 1e-7)
    one, other = (synthetic.density_matrix(np.random.default_rng(seed), 5) for seed in (1, 2))
    assert_close(tv.from_qutip(one).fidelity(tv.from_qutip(other)), qutip.fidelity(one, other) ** 2, 1e-8)


@quick(3)
@given(seeds)
def test_the_fidelity_of_two_modes(seed):
    rng = np.random.default_rng(seed)
    starts = tv.two_mode_squeezed(0.2), tv.tensor(tv.thermal(0.1), tv.coherent(0.3)), tv.tensor(tv.fock(1), tv.fock(0))
    states = [tv.evolve(synthetic.system(rng, 2, 1), state, 0.2) for state in starts] + [starts[2]]
    matrices = [state.to_qutip(13) for state in states]
    for i, j in ((0, 1), (0, 2), (2, 3)):
        assert_close(states[i].fidelity(states[j]), uhlmann(matrices[i], matrices[j]), 1e-6)


def test_the_fidelity_needs_no_cutoff():
    assert_close(tv.coherent(3e4).fidelity(tv.coherent(3e4 + 1j)), np.exp(-1))
    assert_close(tv.cat(300).fidelity(tv.cat(300, 1)), np.cos(0.5) ** 2, 1e-9)
    assert_close(tv.thermal(1e8).fidelity(tv.thermal(4e8)), 16 / 25, 1e-8)
    assert_close(tv.thermal(1e8).fidelity(tv.fock(300)) * 1e8, 1 - 3.01e-6, 1e-9)
    assert_close(tv.squeezed(9, 0.7).fidelity(tv.squeezed(8, 0.7)), 1 / np.cosh(1), 1e-7)
    assert_close([tv.fock(200).fidelity(tv.fock(n)) for n in (200, 199)], [1, 0])
    hot = tv.evolve(tv.homodyne(1, 1e8), tv.fock(20), 50)
    assert_close(hot.fidelity(tv.fock(200)) * 1e8, 1 - 2.01e-6, 1e-9)
    moved = tv.simulate(synthetic.system(np.random.default_rng(0), 1, 1), tv.fock(12), 0.2, 3, seed=1).state()
    assert_close(moved.fidelity(tv.fock(13)), moved.internal_elements(14)[13, 13])
    # A displacement and a squeeze of both states change nothing.
    base = tv.optomechanics(gamma=0, chi=2, theta=1, mu=0)
    far = [tv.evolve(tv.System(base.G, base.C, base.M, [1e3, 0]), STATES[name], 3) for name in ("dense", "evolved")]
    assert_close(far[0].fidelity(far[1]), STATES["dense"].fidelity(STATES["evolved"]), 1e-6)


def test_a_list_of_modes_is_a_partial_trace_in_that_order():
    rho = synthetic.density_matrix(np.random.default_rng(0), 2, 3, 2)
    assert_close(tv.from_qutip(rho).mode([2, 1]).to_qutip([2, 3]).full(), rho.ptrace([1, 2]).permute([1, 0]).full())
    pair = tv.tensor(tv.two_mode_squeezed(0.5), tv.thermal(1)).mode(np.array([1, 0]))
    assert_close(pair.log_negativity, 1 / np.log(2))


@pytest.mark.parametrize("axes", [("x1", "x2"), ("p2", "x1"), ("x2", "p2")])
def test_a_cut_is_the_displaced_joint_parity(axes):
    rng = np.random.default_rng(3)
    system, at, u, v = synthetic.system(rng, 2, 1), np.array([0.3, -0.2, 0.1, 0.4]), [-0.5, 0.7], [0.2, 0.9, -1]
    for start in (tv.cat([0.6, 0.5j]), tv.tensor(tv.fock(1), tv.cat(0.6)), tv.tensor(tv.fock(1), tv.fock(2))):
        state = tv.simulate(system, start, 0.1, 3, seed=1).state()
        W, rho = state.joint_wigner(u, v, axes, at), state.to_qutip(15)
        for i, j in ((0, 2), (1, 0)):
            point = dict(zip(["x1", "p1", "x2", "p2"], at, strict=True)) | {axes[0]: u[i], axes[1]: v[j]}
            alphas = [(point[f"x{k}"] + 1j * point[f"p{k}"]) * np.sqrt(2) for k in (1, 2)]
            sides = [qutip.Qobj(qutip.displace(50, a).full()[:15, :15] * (-1) ** np.arange(15)) for a in alphas]
            assert_close(W[j, i], qutip.expect(qutip.tensor(sides), rho) / np.pi**2, 1e-7)


def test_a_cut_of_a_product_on_a_whole_grid():
    x, one, other = np.linspace(-4, 4, 41), tv.fock(2), STATES["dense"]
    assert_close(tv.tensor(one, other).joint_wigner(x, x, ("x1", "p2")), other.wigner(0, x) * one.wigner(x, 0))


@pytest.mark.parametrize(
    "names", [("coherent", "cat", "three coherent"), ("fock", "cat", "thermal"), ("squeezed", "evolved", "tiny cat")]
)
def test_a_mixture_is_the_weighted_sum_before_and_after_a_record(names):
    parts, weights, x = [STATES[name] for name in names], np.array([1, 2, 5]), np.linspace(-4, 4, 9)
    state, system = tv.mixture(weights, parts), tv.homodyne(1, 0.1, 0.8, 0.4)
    assert_close(state.wigner(x, x), np.average([part.wigner(x, x) for part in parts], 0, weights))
    rho = sum(weight / 8 * part.to_qutip(70) for weight, part in zip(weights, parts, strict=True))
    assert_close(state.purity, (rho * rho).tr())
    run = tv.simulate(system, state, 0.5, 5, seed=2)
    runs = [tv.condition(system, part, run.record) for part in parts]
    posterior = weights / 8 * np.exp([each.log_likelihood - run.log_likelihood for each in runs])
    assert_close(posterior.sum(), 1)
    assert_close(run.state().wigner(x, x), np.average([each.state().wigner(x, x) for each in runs], 0, posterior))


def test_a_mixture_of_grid_states_can_be_counted():
    parts, clicks = [tv.gkp(0.4, 0), tv.gkp(0.4, 1)], tv.Clicks([0.1], 0.3)
    mixed, *each = (
        tv.condition(tv.photon_counting(), s, clicks).log_likelihood for s in (tv.mixture([1, 1], parts), *parts)
    )
    assert_close(np.exp(mixed), np.exp(each).mean(), 1e-9)


def test_mixtures_that_no_table_could_hold():
    cats = tv.mixture([1, 1], [tv.cat(100), tv.cat(100, np.pi)])
    assert_close([cats.purity, cats.negativity, cats.parity], [0.5, 0, 0], 1e-9)
    runs = tv.final_states(tv.homodyne(1, 1e8, 0.5), tv.cat(3), 1e-8, count=4, seed=1)
    x = np.linspace(-9, 9, 7)
    assert_close(tv.mixture(np.ones(4), runs).wigner(x, x), runs.average_wigner(x, x))
    far = tv.mixture([1, 1], [tv.coherent(3e4), tv.squeezed(0.5, alpha=3e4)])
    assert_close(far.covariance.diagonal(), (1 + np.exp([-1, 1])) / 4, 1e-9)
    pair = tv.mixture([1, 1], [tv.tensor(tv.fock(1), tv.fock(0)), tv.tensor(tv.fock(0), tv.fock(2))])
    assert_close([pair.purity, pair.mean_photons], [0.5, 1.5])
    assert_same_state(tv.mixture([0, 3], [tv.fock(400), STATES["cat"]]), STATES["cat"])


@pytest.mark.parametrize(
    ("message", "attempt"),
    [
        ("weights must be 2 numbers", lambda: tv.mixture([1, -1], [tv.fock(0), tv.fock(1)])),
        ("states must be a list", lambda: tv.mixture([], [])),
        ("as many modes", lambda: tv.mixture([1, 1], [tv.fock(0), tv.cat([1, 1])])),
        ("Fock levels", lambda: tv.mixture([1, 1], [tv.fock(1), tv.thermal(1e4)])),
        ("Fock levels", lambda: tv.mixture([1, 1], [tv.fock(1), tv.cat(20)])),
        ("within an amplitude of 600", lambda: tv.mixture([1, 1], [tv.coherent(0), tv.coherent(1e4)])),
        ("none twice", lambda: tv.cat([1, 1]).mode([0, 0])),
        ("axes must be one of x1, p1, got 'x2'", lambda: tv.fock(1).joint_wigner([0], [0])),
        ("at must have shape", lambda: tv.cat([1, 1]).joint_wigner([0], [0], at=[0, 0])),
        ("as many modes", lambda: tv.fock(1).fidelity(tv.cat([1, 1]))),
        ("needs their matrices", lambda: tv.thermal(1e4).fidelity(STATES["dense"])),
    ],
)
def test_refusals(message, attempt):
    with pytest.raises(ValueError, match=message):
        attempt()
