"""Models move between QuTiP and trajviz, and both solve the same equation."""

import numpy as np
import pytest
import qutip
from hypothesis import given
from reference import brute_force, synthetic
from reference.synthetic import assert_close, quick, seeds

import trajviz as tv

a = qutip.destroy(16)


def assert_same_dynamics(one, other, dims):
    (L, channels), (other_L, other_channels) = (brute_force.superoperators(system, dims) for system in (one, other))
    for left, right in zip([L, *channels], [other_L, *other_channels], strict=True):
        assert abs(left - right).max() < 1e-12


@quick(6)
@given(seeds)
def test_there_and_back(seed):
    rng = np.random.default_rng(seed)
    system = synthetic.system(rng, 2, 2)
    assert_same_dynamics(tv.System.from_qutip(*system.to_qutip([4, 5])), system, [3, 3])


def test_the_presets_are_their_master_equations():
    gamma, K, eta, phi, chi, mu = 1.3, 0.4, 0.7, 0.6, 0.5, 0.9

    def m(phi):
        return (K + 1) * a * np.exp(-1j * phi) - K * a.dag() * np.exp(1j * phi)

    H = 0.25j * chi * (np.exp(-1j * phi) * a**2 - np.exp(1j * phi) * a.dag() ** 2)
    for system, hamiltonian, extra, channels in [
        (tv.homodyne(gamma, K, eta, phi), 0 * a, 0, [np.sqrt(gamma * eta / (2 * K + 1)) * m(phi)]),
        (tv.heterodyne(gamma, K, eta), 0 * a, 0, [np.sqrt(gamma * eta / (2 * K + 2)) * m(f) for f in (0, np.pi / 2)]),
        (
            tv.optomechanics(gamma, K, eta, chi, phi, mu),
            H,
            mu,
            [np.sqrt(mu * eta) * q(16) for q in (qutip.position, qutip.momentum)],
        ),
    ]:
        found, sc_ops, c_ops = system.to_qutip(16)
        jumps = [np.sqrt(gamma * (K + 1) + extra) * a, np.sqrt(gamma * K + extra) * a.dag()]
        assert_close(qutip.liouvillian(found, sc_ops + c_ops).full(), qutip.liouvillian(hamiltonian, jumps).full())
        assert_close([op.full() for op in sc_ops], [op.full() for op in channels])


def test_the_papers_ladder_form():
    F, Z = np.array([[1.5, 0.3 - 0.2j], [0.3 + 0.2j, 0.5]]), np.array([[1, 0.2j]])
    b = [a, a.dag()]
    H = sum(0.5 * F[i, j] * b[i].dag() * b[j] for i in range(2) for j in range(2))
    assert_same_dynamics(tv.System.from_ladder(F, Z, [[1]]), tv.System.from_qutip(H, [a + 0.2j * a.dag()]), [6])


def test_a_constant_in_a_lindblad_operator_is_a_drive():
    jump = a + (0.3 - 0.4j)
    H, _, c_ops = tv.System.from_qutip(None, [], [jump]).to_qutip(16)
    assert_close(qutip.liouvillian(H, c_ops).full(), qutip.lindblad_dissipator(jump).full())


H = 0.7 * a.dag() * a + 0.1j * (a**2 - a.dag() ** 2) + 0.3 * (a + a.dag())
SC_OPS, C_OPS = [np.sqrt(0.8) * a], [np.sqrt(0.3) * a, np.sqrt(0.1) * a.dag()]
KET = (qutip.basis(16, 0) + 1j * qutip.basis(16, 2)).unit()


def errors(distance):
    """The mean over four records of the distance between the two final states, at two step sizes."""
    return [np.mean([distance(steps, seed) for seed in range(4)]) for steps in (50, 800)]


def gap(run, rho):
    return np.abs(run.state().to_qutip(24).full()[:16, :16] - rho.full()).max()


@pytest.mark.parametrize("heterodyne", [False, True])
def test_a_qutip_record_replayed_here(heterodyne):
    system = tv.System.from_qutip(H, SC_OPS, C_OPS, heterodyne=heterodyne)

    def distance(steps, seed):
        options = {"dt": 0.5 / steps, "method": "milstein", "store_measurement": "start", "progress_bar": ""}
        times = np.linspace(0, 0.5, steps + 1)
        result = qutip.smesolve(H, KET, times, C_OPS, SC_OPS, heterodyne, ntraj=1, seeds=seed, options=options)
        y = np.reshape(result.measurement[0], (-1, steps)).T.real / np.sqrt(1 + heterodyne)
        return gap(tv.condition(system, tv.from_qutip(KET), tv.Record(y, 0.5 / steps)), result.states[-1])

    coarse, fine = errors(distance)
    assert fine < min(coarse / 8, 1e-3)


@pytest.mark.parametrize("system", [tv.homodyne(1, 0.1, 0.8, 0.5), tv.optomechanics(1, 0.1, 0.8, 0.4, 1, 0.3)])
def test_our_record_replayed_in_qutip(system):
    H, sc_ops, c_ops = system.to_qutip(16)

    def distance(steps, seed):
        run = tv.simulate(system, tv.from_qutip(KET), 0.5, steps, seed)
        solver = qutip.SMESolver(H, sc_ops, False, c_ops=c_ops, options={"dt": run.record.dt, "method": "milstein"})
        return gap(run, solver.run_from_experiment(KET, run.times, run.record.y.T.copy(), measurement=True).states[-1])

    coarse, fine = errors(distance)
    assert fine < min(coarse / 4, 3e-3)


@pytest.mark.parametrize(
    ("operators", "message"),
    [
        ((a.dag() * a + 1e-6 * a.dag() ** 2 * a**2, [a]), r"H must be at most quadratic.*⟨2\|H\|2⟩.*Kerr"),
        (((a + a.dag()) ** 3, [a]), "H must be at most quadratic"),
        ((a, [a]), "H must be Hermitian"),
        ((H, [a, a**2]), r"sc_ops\[1\] must be linear"),
        ((H, [a], [a.dag() * a]), r"c_ops\[0\] must be linear"),
        ((H, [qutip.destroy(5)]), r"sc_ops\[0\] must have the dims"),
        ((qutip.sigmaz(), [qutip.sigmam()]), "H must act on oscillators"),
        (([H, [a, np.cos]], [a]), "H must be a constant QuTiP operator"),
        ((qutip.num(4) & qutip.position(4), []), "H must be at most quadratic"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(operators, message):
    with pytest.raises(ValueError, match=message):
        tv.System.from_qutip(*operators)
