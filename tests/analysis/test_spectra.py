import math

import numpy as np
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st

import trajviz as tv
from trajviz.analysis.spectra import settles, spectral_matrix
from trajviz.physics.twin import twin


def random_system(seed, modes, channels):
    rng = np.random.default_rng(seed)
    G = rng.normal(size=(2 * modes, 2 * modes)) * 0.1
    C = np.vstack([np.kron(np.eye(modes), [[1, 1j]]), 0.2 * rng.normal(size=(channels, 4 * modes)).view(complex)])
    M = np.linalg.qr(rng.normal(size=(len(C), 2 * channels)).view(complex))[0]
    return tv.System(G + G.T + 2 * np.eye(2 * modes), C, 0.9 * M, drive=rng.normal(size=2 * modes))


@pytest.mark.parametrize(("gamma", "K", "mu"), [(0.7, 3, 2), (6e3, 1e8, 1e-4)])
def test_a_thermal_mode_is_a_lorentzian_on_shot_noise(gamma, K, mu):
    f = gamma * np.array([0, 0.1, 1, 1e4])
    expected = 1 + 4 * mu * 0.6 * (K + mu / gamma + 0.5) * gamma / ((math.tau * f) ** 2 + gamma**2 / 4)
    assert tv.spectrum(tv.optomechanics(gamma, K, 0.6, mu=mu), f) == pytest.approx(np.c_[expected, expected], rel=1e-12)


def test_a_parametric_oscillator_squeezes_below_shot_noise():
    pump, eta, omega = 0.3, 0.8, np.array([0, 0.5, 3])
    system = tv.System([[0, -pump], [-pump, 0]], [[0.5**0.5, 0.5**0.5 * 1j]], [[eta**0.5]])
    expected = 1 - eta * 2 * pump / (omega**2 + (0.5 + pump) ** 2)
    assert tv.spectrum(system, omega / math.tau)[:, 0] == pytest.approx(expected, rel=1e-12)


def test_it_equals_the_quantum_regression_theorem():
    a, omega = qutip.destroy(22), np.array([0.0, 0.4, 1.1, 3])
    H, seen, lost = 0.9 * a.dag() * a + 0.1 * (a**2 + a.dag() ** 2), 0.9 * np.exp(0.4j) * a, [0.25 * a.dag(), 0.4 * a]
    L, rho = qutip.liouvillian(H, [seen, *lost]).full(), qutip.steadystate(H, [seen, *lost])
    start, read = (
        qutip.operator_to_vector(op).full()[:, 0] for op in (seen * rho + rho * seen.dag(), seen + seen.dag())
    )
    expected = [
        1 + 2 * np.vdot(read, np.linalg.solve((1e-11 + 1j * w) * np.eye(len(L)) - L, start)).real for w in omega
    ]
    assert tv.spectrum(tv.System.from_qutip(H, [seen], lost), omega / math.tau)[:, 0] == pytest.approx(
        expected, abs=1e-8
    )


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 3))
def test_bins_alias_the_twins_spectrum(seed, modes, channels):
    system, f, dt = random_system(seed, modes, channels), np.array([0.01, 0.3, 0.9]), 0.5
    if not settles(system):
        return
    A, Q, H, N = twin(system)[:4]
    aliases = f[:, None] + np.arange(-300, 301) / dt
    T = H @ np.linalg.inv(1j * math.tau * aliases[..., None, None] * np.eye(len(A)) - A)
    excess = T @ Q @ T.conj().mT + T @ N + (T @ N).conj().mT
    assert spectral_matrix(system, f, None) == pytest.approx(np.eye(channels) + excess[:, 300], abs=1e-10)
    binned = np.eye(channels) + np.einsum("fa,faij->fij", np.sinc(aliases * dt) ** 2, excess)
    assert spectral_matrix(system, f, dt) == pytest.approx(binned, abs=1e-6)


def test_a_simulated_record_has_the_predicted_spectrum():
    system = random_system(1, 2, 2)
    record = tv.simulate(system, tv.tensor(tv.thermal(1), tv.thermal(1)), 2e4, 50_000, seed=1).record
    f, density = record.spectrum(resolution_hz=0.025)
    predicted = tv.spectrum(system, f, record.dt)
    assert np.ptp(predicted) > 0.3
    assert density == pytest.approx(predicted, rel=0.15)
    assert (density / predicted).mean() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((tv.optomechanics(chi=3), [1]), "grows at the rate 1"),
        ((tv.optomechanics(gamma=0), [1]), "not damped"),
        ((tv.System(np.eye(2), [[1, 1j]], None), [1]), "at least one channel"),
        ((tv.Schedule([(tv.homodyne(), 1)]), [1]), "must be a trajviz.System"),
        ((tv.homodyne(), [math.nan]), "f must be finite"),
        ((tv.homodyne(), [1], 0), "dt must be positive"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        tv.spectrum(*arguments)
