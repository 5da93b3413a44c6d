"""Read-outs that are one number."""

import numpy as np
import pytest
from reference import synthetic
from reference.synthetic import assert_close

import trajviz as tv
from trajviz.gaussian import density
from trajviz.physics import scalars


def four_legged(alpha):
    return tv.coherent_superposition([1] * 4, alpha * 1j ** np.arange(4))


@pytest.mark.parametrize("alpha", [20, 60, 61.3, 300])
def test_the_negativity_of_a_large_cat_takes_few_points(alpha, monkeypatch):
    """Four patches of weight ½ hold one wave, with mean |cos| = 2/π, and the centre holds two."""
    points, on_grid = [], density.on_grid
    monkeypatch.setattr(density, "on_grid", lambda *given: points.append((W := on_grid(*given)).size) or W)
    assert_close(four_legged(alpha).negativity, 4 / np.pi + 4 / np.pi**2, 1e-3)
    assert sum(points) < 4e6


def test_the_negativity_is_that_of_a_fine_grid():
    base = tv.homodyne(1, 0.01, 0.9)
    detuned, x = tv.System([[3, 1], [1, 0.5]], base.C, base.M), np.linspace(-11, 11, 601)
    for state in (tv.fock(8), tv.fock_superposition([1, 0, 1j, 1]), four_legged(3)):
        final = tv.simulate(detuned, state, 0.2, 10, seed=1).state()
        assert final.negativity == pytest.approx(np.abs(final.wigner(x, x)).sum() * (x[1] - x[0]) ** 2 - 1, rel=0.005)


def test_the_negativity_of_a_photon_ends_at_half_loss():
    before, after = (tv.evolve(tv.homodyne(), tv.fock(1), t).negativity for t in (0.6, np.log(2) + 1e-9))
    kept = np.exp(-0.6)
    assert before == pytest.approx(4 * kept * np.exp(0.5 / kept - 1) - 2, rel=0.005)
    assert after == 0


@pytest.mark.parametrize("name", synthetic.one_mode_states())
@pytest.mark.parametrize("system", [tv.homodyne(1, 0.2, 0.8, 0.5), synthetic.system(np.random.default_rng(1), 1, 2)])
def test_a_stack_gives_what_each_state_does(name, system):
    state = synthetic.one_mode_states()[name]
    run = tv.simulate(system, state, 0.6, 4, seed=1)
    stack = run.internal_propagator.every(run.internal_paths)
    for k in (0, 2, 4):
        rho = run.state(run.times[k]).to_qutip(70)
        assert_close(scalars.purity(state.internal_source, stack)[k], (rho * rho).tr(), 1e-8)
        assert_close(scalars.parity(state.internal_source, stack)[k], rho.diag() @ (-1) ** np.arange(70), 1e-8)
        assert_close(scalars.mean_photons(run.mean, run.covariance)[k], rho.diag() @ np.arange(70), 1e-6)
