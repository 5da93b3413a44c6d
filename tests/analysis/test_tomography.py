import math

import numpy as np
import pytest
import qutip

import trajviz as tv
from trajviz.analysis import effect_matrices, tomography
from trajviz.analysis.likeliest_state import unflatten

STATE = tv.fock_superposition([1, 0.6j, -0.5 + 0.3j])


def silent(done, total):
    pass


def pairs_of(systems, state=STATE, each=300, seed=0):
    runs = [tv.ensemble(system, state, 4, 10, each, seed=100 * seed + k) for k, system in enumerate(systems)]
    return [(run.system, record) for run in runs for record in run.records]


def scan(count, eta=0.9):
    return [tv.homodyne(eta=eta, phi=math.pi * k / count) for k in range(count)]


def exact_effects(pairs, cutoff):
    effects = np.array([tv.effect(*pair).to_qutip(cutoff, scaled=True).full() for pair in pairs])
    return effects / np.trace(effects, axis1=1, axis2=2)[:, None, None]


@pytest.mark.parametrize(
    ("make", "groups"),
    [
        (lambda angle: tv.homodyne(K=0.3, eta=0.8, phi=angle), 1),
        (lambda angle: tv.optomechanics(K_th=0.2, chi=1.5, theta=angle), 1),
        (lambda angle: tv.heterodyne(eta=0.7), 1),
        (lambda angle: tv.homodyne(eta=0.5 + 1e-9 * angle), 7),
        (lambda angle: tv.System([[1, 0.3], [0.3, 0]], [[0.7, 0.7j]], [[0.9]], drive=[angle, 1]), 7),
        (lambda angle: tv.Schedule([(tv.homodyne(), 1), (tv.homodyne(phi=1), 1)]), 1),
        (lambda angle: tv.Schedule([(tv.homodyne(), 1), (tv.homodyne(phi=angle), 1)]), 7),
    ],
)
def test_shared_work_gives_each_record_its_own_effect(make, groups):
    systems = [make(angle) for angle in np.linspace(-3.1, 6, 7)]
    pairs = [(system, tv.simulate(system, STATE, 2, 10, seed).record) for seed, system in enumerate(systems)]
    outcomes = effect_matrices.outcomes(pairs, silent)
    assert len(outcomes) == groups
    found = [unflatten(row) for row in tomography.stacked(outcomes, 6, silent)]
    assert np.abs(found - exact_effects(pairs, 6)).max() < 1e-10


def test_the_estimate_is_the_fixed_point_of_another_method_and_its_gap_is_true():
    pairs = pairs_of(scan(4), each=100)
    effects, rho = exact_effects(pairs, 3), np.eye(3) / 3
    for _ in range(3000):
        R = np.tensordot(1 / np.einsum("kij,ji->k", effects, rho).real, effects, 1)
        rho = R @ rho @ R / np.trace(R @ rho @ R)
    assert np.abs(tv.reconstruct(pairs, 3, tolerance=1e-6).rho - rho).max() < 1e-5
    for tolerance in (30, 1, 0.01):
        result = tv.reconstruct(pairs, 3, tolerance=tolerance)
        best, found = (np.log(np.einsum("kij,ji->k", effects, each).real).sum() for each in (rho, result.rho))
        assert result.converged
        assert 0 < best - found <= result.gap <= tolerance


@pytest.mark.parametrize("systems", [scan(6), [tv.optomechanics(chi=6, mu=3, theta=k) for k in range(6)]])
def test_a_state_with_complex_amplitudes_is_recovered(systems):
    result = tv.reconstruct(pairs_of(systems, each=1500), cutoff=4)
    fidelity = qutip.fidelity(result.state.to_qutip(4), qutip.Qobj([1, 0.6j, -0.5 + 0.3j, 0]).unit()) ** 2
    assert result.fidelity(STATE) == pytest.approx(fidelity, abs=1e-6)
    assert fidelity > 0.96


def test_bootstrap_error_bars_match_the_scatter_between_experiments():
    mixed = tv.from_density_matrix(0.7 * STATE.to_qutip(3).full() + 0.1 * np.eye(3))
    estimates = [tv.reconstruct(pairs_of(scan(3), mixed, 400, seed), 3) for seed in range(40)]
    result = tv.reconstruct(pairs_of(scan(3), mixed, 400), 3, resamples=60, seed=1)
    rhos = np.array([each.rho for each in estimates])
    assert result.rho_error.real == pytest.approx(rhos.real.std(axis=0), rel=0.35)
    assert result.rho_error.imag == pytest.approx(rhos.imag.std(axis=0), rel=0.35, abs=1e-12)
    scatter = np.std([each.state.mean_photons for each in estimates])
    assert result.error(lambda state: state.mean_photons) == pytest.approx(scatter, rel=0.35)
    with pytest.raises(ValueError, match="resamples"):
        estimates[0].error(lambda state: state.purity)


@pytest.mark.parametrize("phases", [[0.3], [0, math.pi, 1], [0, 1, 2]])
def test_too_few_phases_are_reported_with_the_true_number_of_blind_directions(phases):
    pairs = pairs_of([tv.homodyne(phi=phi) for phi in phases], each=40)
    with pytest.warns(tv.ReconstructionWarning, match="cannot determine the state"):
        result = tv.reconstruct(pairs, 4)
    assert result.undetermined == 16 - np.linalg.matrix_rank(exact_effects(pairs, 4).reshape(-1, 16), tol=1e-9)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (lambda: pairs_of(scan(4, eta=0), each=5), "measure nothing"),
        (lambda: pairs_of(scan(4, eta=0.01)), "almost nothing"),
        (lambda: pairs_of(scan(8), tv.cat(1.5)), "cut-off 4 is too small"),
        (lambda: pairs_of([tv.heterodyne()], tv.coherent(8)), "cut-off 4 is too small"),
    ],
)
def test_what_cannot_work_is_said(pairs, message):
    with pytest.warns(tv.ReconstructionWarning) as caught:
        result = tv.reconstruct(pairs(), 4)
    assert [str(warning.message) for warning in caught] == list(result.notes)
    assert message in repr(result)


def test_a_rehearsal_improves_with_records_and_with_squeezing():
    plain = tv.Scenario(model="optomechanics", K_th=0.5, eta=0.6, state="fock", n=1)
    without, squeezed = (tv.rehearse(plain.replace(chi=chi), 3000, 4, repeats=4) for chi in (0, 10))
    assert squeezed.fidelity[0, -1] == pytest.approx(squeezed.reconstruction.fidelity(plain.initial), abs=1e-3)
    assert squeezed.fidelity[:, -1].mean() > squeezed.fidelity[:, 0].mean() + 0.1
    assert squeezed.records_for(0.85) < (without.records_for(0.85) or math.inf)
    assert (squeezed.records_for(0), squeezed.records_for(1)) == (30, None)


def test_progress_runs_forwards_and_can_cancel():
    pairs, seen = pairs_of(scan(4)), []
    tv.reconstruct(pairs, 3, resamples=2, progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen)
    assert 0.8 < seen[-1] <= 1
    with pytest.raises(ZeroDivisionError):
        tv.reconstruct(pairs, 3, progress=lambda done, total: 1 / 0)


RECORD = tv.Record([0.1, 0.2], 0.1)


@pytest.mark.parametrize(
    ("pairs", "options", "message"),
    [
        ([], {}, "one or more"),
        ([RECORD], {}, r"pairs\[0\] must be a pair"),
        ([(tv.homodyne(), RECORD), (tv.heterodyne(), RECORD)], {}, r"pairs\[1\]: record must have as many channels"),
        ([(RECORD, tv.homodyne())], {}, "system must be"),
        ([(tv.System(np.eye(4), [[1, 0, 0, 0]], [[1]]), RECORD)], {}, "one mode"),
        ([(tv.homodyne(), RECORD)], {"cutoff": 49}, "cutoff must lie"),
        ([(tv.homodyne(), RECORD)] * 70_000, {"cutoff": 48}, "at most 60,000"),
        ([(tv.homodyne(), RECORD)], {"resamples": 1}, "0 or at least 2"),
    ],
)
def test_refusals(pairs, options, message):
    with pytest.raises(ValueError, match=message):
        tv.reconstruct(pairs, **options)
