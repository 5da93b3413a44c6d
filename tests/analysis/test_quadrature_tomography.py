"""Tomography from pairs of phase and quadrature, and of one mode among several. All data are synthetic."""

import numpy as np
import pytest
from reference.homodyne_samples import after_loss, samples, wavefunctions

import trajviz as tv
from trajviz.analysis import effect_matrices, tomography
from trajviz.analysis.likeliest_state import unflatten

KET = np.array([1, 0.8j, -0.4 + 0.3j]) / np.sqrt(1.89)
RHO = np.outer(KET, KET.conj())
PHASE, X = samples(RHO, 0.6, 12_000)


def silent(done, total):
    pass


@pytest.mark.parametrize("eta", [1, 0.999999, 0.5, 1e-3])
def test_the_effect_of_a_sample_is_a_projector_behind_the_loss(eta):
    phase, x, size = np.array([0, 0.7, -2.5, 1e8]), np.array([0, -1.3, 4.5, 0.4]), 14
    rows = tomography.stacked([effect_matrices.of_quadratures(tv.Quadratures(phase, x, eta))], size, silent)
    kets, effects = wavefunctions(phase, x, size), np.array([unflatten(row) for row in rows])
    root = np.random.default_rng(1).normal(size=(size, size, 2)) @ [1, 1j]
    odds = [
        np.einsum("km,mn,kn->k", kets.conj(), after_loss(rho, eta), kets).real
        / np.einsum("kmn,nm->k", effects, rho).real
        for rho in (root @ root.conj().T, np.eye(size))
    ]
    np.testing.assert_allclose(*odds, rtol=1e-10)


def test_the_state_before_the_loss_is_found_in_any_convention():
    found = tv.reconstruct(tv.Quadratures(PHASE, X, eta=0.6), cutoff=3)
    assert (found.count, found.notes) == (12_000, ())
    assert found.fidelity(tv.fock_superposition(KET)) > 0.97
    theirs = tv.Quadratures(-np.degrees(PHASE), X / 100, 0.6, vacuum_variance=5e-5, phase_sign=-1, phase_unit="deg")
    np.testing.assert_allclose(tv.reconstruct(theirs, cutoff=3).rho, found.rho, atol=1e-6)
    np.testing.assert_allclose(tv.reconstruct(tv.Quadratures(PHASE, X), 3).rho, after_loss(RHO, 0.6), atol=0.03)


def test_sets_with_different_efficiencies_are_joined():
    sets = [tv.Quadratures(*samples(RHO, eta, 6000, seed=1), eta) for eta in (0.4, 0.9)]
    assert tv.reconstruct(iter(sets), cutoff=3).fidelity(tv.fock_superposition(KET)) > 0.97


@pytest.mark.parametrize(
    ("data", "note"),
    [
        (tv.Quadratures(PHASE, X, 0.6, vacuum_variance=2), "Check the vacuum's variance"),
        (tv.Quadratures(PHASE, X + 0.2, 0.6), "Check the offset"),
        (tv.Quadratures(PHASE, X, 0.6, vacuum_variance=0.25), "cut-off 3 is too small"),
        (tv.Quadratures(PHASE[::6], X[::6], 0.6), "1 distinct quadrature,"),
    ],
)
def test_a_wrong_calibration_or_too_few_phases_are_reported(data, note):
    with pytest.warns(tv.ReconstructionWarning) as caught:
        tv.reconstruct(data, cutoff=3)
    assert any(note in str(warning.message) for warning in caught)


def test_a_sample_that_no_state_gives_is_refused_and_the_furthest_other_one_is_not():
    with pytest.raises(ValueError, match=r"reaches 300 .*vacuum_variance"):
        tv.reconstruct(tv.Quadratures(PHASE, np.append(X[:-1], 300)), cutoff=3)
    found = tv.reconstruct(tv.Quadratures(PHASE, np.append(X[:-1], 12.4), 0.6), cutoff=3)
    assert found.fidelity(tv.fock_superposition(KET)) > 0.97


@pytest.mark.parametrize("channels", [1, 2])
def test_systems_that_differ_in_their_offset_do_not_share_their_effects(channels):
    plain = tv.homodyne(eta=0.8) if channels == 1 else tv.optomechanics(chi=1, theta=0.4)
    systems = [tv.System(plain.G, plain.C, plain.M, offset=[shift, 0.5][:channels]) for shift in (0, 1.5)]
    pairs = [(system, tv.simulate(system, tv.fock(1), 2, 10, seed=1).record) for system in systems]
    for pair, row in zip(pairs, tomography.stacked(effect_matrices.outcomes(pairs, silent), 4, silent), strict=True):
        exact = tv.effect(*pair).to_qutip(4, scaled=True).full()
        np.testing.assert_allclose(unflatten(row), exact / exact.trace(), atol=1e-10)


def test_one_mode_is_reconstructed_through_another():
    model = tv.Model(["a", "b"], "a†*b + b†*a", sc_ops=["2*exp(-1j*phi)*a"], parameters={"phi": 0})
    state = tv.tensor(tv.fock(0), tv.fock_superposition(KET))
    runs = [tv.ensemble(model.system(phi=k), state, 6, 20, 800, seed=k) for k in range(3)]
    pairs = [(each.system, record) for each in runs for record in each.records]
    assert tv.reconstruct(pairs, cutoff=3, mode=1).fidelity(tv.fock_superposition(KET)) > 0.97
    with pytest.raises(ValueError, match="Pass mode"):
        tv.reconstruct(pairs, cutoff=3)
