"""Each entry of the library against a result from the textbooks."""

import math

import numpy as np
import pytest

import trajviz as tv
from trajviz.models.library import MODELS

VACUA = tv.tensor(tv.coherent(0), tv.coherent(0))


def test_every_entry_is_described_and_public():
    for name, model in MODELS.items():
        assert model.about
        assert all(parameter.help for parameter in model.parameters.values())
        assert all(p.span[0] * (not p.log) <= p.default <= p.span[1] for p in model.parameters.values())
        assert model.internal_traits.tables or getattr(tv.models, name) is model
    with pytest.raises(AttributeError, match="parametric_oscillator"):
        _ = tv.models.oscillator


@pytest.mark.parametrize("delta", [-2, 0, 0.3])
def test_a_driven_cavity_holds_the_coherent_state_of_a_lorentzian(delta):
    state = tv.evolve(tv.models.driven_cavity.system(delta=delta, epsilon=1.5, kappa=0.8), tv.fock(1), 100)
    alpha = -1.5j / (0.4 + 1j * delta)
    np.testing.assert_allclose(state.mean, math.sqrt(2) * np.array([alpha.real, alpha.imag]), atol=1e-9)
    assert state.purity == pytest.approx(1)


def test_a_parametric_oscillator_squeezes_by_up_to_3_db_inside_and_without_limit_outside():
    system, f = tv.models.parametric_oscillator.system(chi=1.8, kappa=2, eta=0.7), np.array([0, 0.1, 1])
    np.testing.assert_allclose(
        tv.evolve(system, tv.fock(0), 400).covariance, np.diag([0.5 / 1.9, 0.5 / 0.1]), atol=1e-9
    )
    squeezed = 1 - 0.7 * 4 * 1.8 * 2 / (3.8**2 + 4 * (math.tau * f) ** 2)
    np.testing.assert_allclose(np.ravel(tv.spectrum(system, f)), squeezed)


def test_the_red_sideband_cools_to_the_limit_of_the_rate_equations():
    g, kappa, Omega, gamma, n_th = 0.002, 1, 2, 1e-7, 30
    system = tv.models.cavity_optomechanics.system(Delta=-Omega, Omega=Omega, g=g, kappa=kappa, gamma=gamma, n_th=n_th)
    cooling, heating = (g**2 * kappa / (kappa**2 / 4 + detuning**2) for detuning in (0, 2 * Omega))
    expected = (heating + gamma * n_th) / (cooling - heating + gamma)
    assert tv.steady_state(system).mode(1).mean_photons == pytest.approx(expected, rel=1e-3)


def test_the_blue_sideband_is_a_two_mode_squeezer():
    system = tv.models.cavity_optomechanics.system(Delta=1e4, Omega=1e4, g=0.5, kappa=0, gamma=0)
    assert tv.evolve(system, VACUA, 2).log_negativity == pytest.approx(2 * 0.5 * 2 / math.log(2), rel=1e-3)


def test_back_action_goes_only_into_the_quadrature_that_is_not_measured():
    g, kappa, gamma, n_th = 0.6, 400, 0.02, 2
    system = tv.models.back_action_evasion.system(g=g, kappa=kappa, gamma=gamma, n_th=n_th, eta=0.9)
    heated = 8 * g**2 / (gamma * (gamma + kappa))
    np.testing.assert_allclose(tv.steady_state(system).mode(1).covariance, np.diag([2.5, 2.5 + heated]), atol=1e-9)
    # With the cavity eliminated, x is measured at the rate h² = 32ηg²/κ, and 0 = γ(n + ½ − V) − h²V².
    variance = max(np.roots([32 * 0.9 * g**2 / kappa, gamma, -gamma * 2.5]))
    assert tv.steady_state(system, conditional=True).mode(1).covariance[0, 0] == pytest.approx(variance, rel=1e-3)
    assert tv.steady_state(tv.models.back_action_evasion.system(), conditional=True).mode(1).covariance[0, 0] < 0.25


def test_a_levitated_particle_heats_by_recoil_and_is_known_to_the_limit_of_the_efficiency():
    system = tv.models.levitated_particle.system(Omega=3, Gamma=0.4, eta=0.36, gamma=0)
    assert tv.evolve(system, tv.fock(0), 5).mean_photons == pytest.approx(0.4 * 5)
    known = tv.steady_state(system, conditional=True)
    xi = math.sqrt(1 + 16 * 0.36 * 0.4**2 / 3**2)
    assert known.purity == pytest.approx(0.6)
    assert known.covariance[0, 0] == pytest.approx(1 / math.sqrt(2 * 0.36 * (xi + 1)))


def test_a_slow_detector_is_a_low_pass_filter_that_leaves_the_cavity_alone():
    kappa, B, t = 1.2, 2, 0.7
    system = tv.models.finite_bandwidth.system(kappa=kappa, B=B)
    state = tv.evolve(system, tv.tensor(tv.coherent(3), tv.coherent(0)), t)
    assert state.mean[0] == pytest.approx(3 * math.sqrt(2) * math.exp(-kappa * t / 2))
    filtered = 6 * math.sqrt(kappa) * B * (math.exp(-kappa * t / 2) - math.exp(-B * t)) / (B - kappa / 2)
    assert 2 * (system.M.conj().T @ system.C @ state.mean).real == pytest.approx([filtered])
    # In the end the detector has received the share B/(B + κ/2) of the light.
    variance = tv.closed_forms.homodyne_variance(kappa, 0, B / (B + kappa / 2), 60) + 0.5
    effect = tv.effect(system, tv.Record(np.zeros(30_000), 0.001))
    assert effect.mode(0).axes[0][0] == pytest.approx(variance, rel=1e-5)
