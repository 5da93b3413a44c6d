"""Models move between QuTiP and trajviz, and both solve the same equation."""

import numpy as np
import pytest
import qutip
from hypothesis import given
from reference import brute_force, synthetic
from reference.synthetic import assert_close, quick, seeds

import trajviz as tv

a, b = qutip.destroy(16), qutip.destroy(4)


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
        ((qutip.sigmaz(), [qutip.sigmam()]), "must act on oscillators.*Mode 0 is a qubit"),
        ((qutip.sigmax(), [qutip.destroy(2)]), "Mode 0 is a qubit"),
        ((None, [qutip.destroy(2) + 1]), "Mode 0 is a qubit"),
        ((None, [(qutip.destroy(2) & qutip.qeye(4)) + (qutip.qeye(2) & b)]), "Mode 0 is a qubit"),
        ((b**3 + b.dag() ** 3, [b]), r"H must be at most quadratic.*⟨0\|H\|3⟩"),
        ((b.dag() ** 3 * b**3, [b]), "top level of mode 0"),
        ((b.dag() * b + 0.01 * b.dag() ** 3 * b**3, [b]), "top level of mode 0"),
        ((b.dag() * b + b.dag() ** 3 * b**2 + b.dag() ** 2 * b**3, [b]), r"⟨2\|H\|3⟩"),
        ((qutip.num(3) ** 2, []), r"⟨2\|H\|2⟩"),
        ((1e12 * a.dag() * a + 1e-6 * (a**3 + a.dag() ** 3), []), r"⟨0\|H\|3⟩"),
        ((1e12 * a.dag() * a + 1e-6 * (a.dag() ** 2 * a + a.dag() * a**2), []), r"⟨1\|H\|2⟩"),
        ((1e10 * a.dag() * a + 1e-2 * a.dag() ** 2 * a**2, []), r"⟨2\|H\|2⟩"),
        ((1e15 * (qutip.num(4) & qutip.qeye(4)) + (qutip.qeye(4) & qutip.num(4) ** 2), []), r"⟨0,2\|H\|0,2⟩"),
        ((1e12 * a.dag() * a + 1e-6 * a, []), "H must be Hermitian"),
        ((None, [1e9 * a + 1e-9 * a**2]), r"sc_ops\[0\] must be linear"),
        ((None, [1e9 * a + 1e-9 * a.dag() * a]), r"sc_ops\[0\] must be linear"),
        ((None, [1e12 + 1e-6 * a**2]), r"sc_ops\[0\] must be linear"),
        ((qutip.liouvillian(H, [a, 1e-2 * a.dag() * a]), []), "H must be"),
        ((qutip.liouvillian(1e9 * a.dag() * a, [a, 1e-3 * a**2]), []), "H must be"),
        ((qutip.liouvillian(b**3 + b.dag() ** 3, [b]), []), "Hamiltonian of H must be at most quadratic"),
        ((-qutip.lindblad_dissipator(a), []), "rates of at least 0"),
        ((qutip.sprepost(a, a.dag()), []), "H must be"),
        ((qutip.spre(a.dag() * a) * -1j, []), "H must be a Liouvillian"),
        ((H, [qutip.lindblad_dissipator(a)]), r"sc_ops\[0\] must be an operator"),
        ((qutip.basis(4, 0), []), "H must be a QuTiP operator, got ket"),
        ((np.eye(4), []), "H must be a QuTiP operator"),
        ((H * np.nan, []), "H must be finite"),
        (([], []), "at least one operator"),
        (([H, [a, np.cos]], [a]), "H must be a constant QuTiP operator"),
        ((qutip.num(4) & qutip.position(4), []), "H must be at most quadratic"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(operators, message):
    with pytest.raises(ValueError, match=message):
        tv.System.from_qutip(*operators)


@pytest.mark.parametrize("form", [[H], qutip.QobjEvo(H), [H / 4, 0.75 * H], qutip.QobjEvo([H]), H.to("dense")])
def test_constant_forms(form):
    found = tv.System.from_qutip(form, qutip.QobjEvo(SC_OPS[0]), [[op] for op in C_OPS])
    assert_same_dynamics(found, tv.System.from_qutip(H, SC_OPS, C_OPS), [5])


@quick(12)
@given(seeds)
def test_a_liouvillian_is_read_whatever_the_scales(seed):
    rng = np.random.default_rng(seed)
    usual = synthetic.system(rng, 2, 1)
    fast, strong = 10.0 ** rng.integers(-3, 9), 10.0 ** rng.integers(-2, 4)
    system = tv.System(usual.G * fast, usual.C * strong, None, usual.drive * rng.choice([0, fast]))
    H, _, c_ops = system.to_qutip([4, 5])
    found = tv.System.from_qutip(qutip.liouvillian(H, c_ops))
    assert found.channels == 0
    assert_close(found.C.conj().T @ found.C / strong**2, usual.C.conj().T @ usual.C, 1e-13)
    assert_close(np.append(found.G, found.drive), np.append(system.G, system.drive), 1e-13 * (fast + strong**2))


def test_a_liouvillian_among_the_collapse_operators_and_beside_a_record():
    mixed = tv.System.from_qutip(qutip.liouvillian(H, C_OPS[:1]), SC_OPS, [qutip.lindblad_dissipator(C_OPS[1] + 1.5)])
    assert_same_dynamics(mixed, tv.System.from_qutip(H, SC_OPS, [C_OPS[0], C_OPS[1] + 1.5]), [5])


@quick(40)
@given(seeds)
def test_no_way_to_write_a_linear_model_is_refused(seed):
    """Terms of very different sizes that cancel, in any order of their factors, leave only rounding."""
    rng = np.random.default_rng(seed)
    x1, p1, x2, p2 = brute_force.quadratures(rng.integers(6, 14, 2).tolist())
    one, two = (x1 + 1j * p1) / np.sqrt(2), (x2 + 1j * p2) / np.sqrt(2)
    angle, shift = rng.choice([np.pi / 4, np.pi / 2, 0.3]), rng.normal() * 10
    A, B = np.cos(angle) * one + np.sin(angle) * two, np.cos(angle) * two - np.sin(angle) * one
    terms = [x1 * x1 + p1 * p1, x2 * x2, x1 * p1 + p1 * x1, x1 * x2 + p1 * p2, A.dag() * A - B.dag() * B, x2]
    terms += [
        A * A.dag() + B * B.dag(),
        (one + shift).dag() * (one + shift),
        qutip.qeye_like(x1),
        1j * (x1 * p1 - p1 * x1),
    ]
    sizes = 10.0 ** rng.uniform(-6, 10, len(terms)) * (rng.random(len(terms)) < 0.4)
    jump = 10.0 ** rng.uniform(-3, 6) * (np.cos(angle) * A - np.sin(angle) * B)
    system = tv.System.from_qutip(sum(size * term for size, term in zip(sizes, terms, strict=True)), [jump])
    assert system.modes == 2


def test_small_terms_survive_beside_large_ones():
    system = tv.System.from_qutip(1e12 * a.dag() * a + 1e-9 * (a + a.dag()), [1e-9 * a])
    assert system.drive[0] == pytest.approx(np.sqrt(2) * 1e-9, rel=1e-14)
    tiny = tv.System(1e-20 * np.eye(2), [[1e-20, 1e-20j]], [[1]])
    assert_close(tv.System.from_qutip(*tiny.to_qutip(8)).G * 1e20, np.eye(2))


def test_an_unusual_order_on_few_levels_is_taken_with_a_warning():
    def system(levels):
        A, B = qutip.destroy(levels) & qutip.qeye(levels), qutip.qeye(levels) & qutip.destroy(levels)
        u, v, m = 1.3 * A + 0.2j * A.dag() + 0.7, 2 - 0.4 * A - B.dag(), 2j * B - 1.4 * B.dag() + 1.3
        return tv.System.from_qutip(u * v + (u * v).dag() + m.dag() * m, [A])

    with pytest.warns(tv.TruncationWarning, match="top level of mode"):
        few = system(5)
    np.testing.assert_allclose(few.G, system(8).G, atol=1e-12)
    np.testing.assert_allclose(few.drive, system(8).drive, atol=1e-12)
