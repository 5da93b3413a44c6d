"""Bad input raises ValueError at once, naming the argument, the requirement and the value."""

import numpy as np
import pytest
import qutip

import trajviz as tv

SYSTEM, CAT, RECORD = tv.homodyne(), tv.cat(2), tv.Record([0.1, 0.2], 0.1)
PAIR, ZERO, DECAY = tv.cat([1, 1]), np.zeros((2, 2)), [[1, 1j]]

CASES = {
    r"eta must lie in \[0, 1\], got 1.2": lambda: tv.homodyne(eta=1.2),
    r"gamma must lie in \[0, .*got -1": lambda: tv.heterodyne(gamma=-1),
    "K must be finite, got nan": lambda: tv.homodyne(K=np.nan),
    "K_th must lie in .*got -0.1": lambda: tv.optomechanics(K_th=-0.1),
    "mu must be a real number, got '1'": lambda: tv.optomechanics(mu="1"),
    r"G must be symmetric, got G\[0, 1\] = 1 and G\[1, 0\] = 0": lambda: tv.System([[0, 1], [0, 0]], DECAY, [[1]]),
    "G must be real": lambda: tv.System([[0, 1j], [1j, 0]], DECAY, [[1]]),
    r"G must have shape \(2N, 2N\).*got \(3, 3\)": lambda: tv.System(np.eye(3), DECAY, [[1]]),
    r"C must have .* 4 columns, got shape \(1, 2\)": lambda: tv.System(np.eye(4), DECAY, [[1]]),
    r"M must have one row .*got shape \(2, 1\)": lambda: tv.System(ZERO, DECAY, [[1], [0]]),
    "M must be at most fully efficient.*got 1.28": lambda: tv.System(ZERO, DECAY, [[0.8, 0.8j]]),
    r"drive must have shape \(2,\)": lambda: tv.System(ZERO, DECAY, [[1]], [1]),
    "F must be Hermitian": lambda: tv.System.from_ladder([[0, 1j], [1j, 0]], DECAY, [[1]]),
    r"pieces\[1\] must have 1 mode, got 2": lambda: tv.Schedule([(SYSTEM, 1), (tv.System(np.eye(4), [], None), 1)]),
    r"duration of pieces\[0\] must be positive": lambda: tv.Schedule([(SYSTEM, 0)]),
    r"pieces\[0\] must be a pair": lambda: tv.Schedule([(1, SYSTEM)]),
    "pieces must hold at least one": lambda: tv.Schedule([]),
    "duration must be at most the schedule's 1, got 2": lambda: tv.simulate(tv.Schedule([(SYSTEM, 1)]), CAT, 2),
    r"n must lie in \[0, 500\], got 501": lambda: tv.fock(501),
    "n must be an integer, got 1.5": lambda: tv.fock(1.5),
    "alpha must have a modulus of at most 300, got 301": lambda: tv.cat(301),
    "alpha must be finite": lambda: tv.coherent(np.inf),
    "alpha and the amplitudes must give a state of non-zero norm": lambda: tv.cat(0, np.pi),
    "nbar must lie in": lambda: tv.thermal(-1),
    "amplitudes must give a state of non-zero norm": lambda: tv.fock_superposition([0, 0]),
    "amplitudes must occupy at most 256 Fock levels": lambda: tv.fock_superposition(np.ones(300)),
    "alphas must have one entry for each of 2": lambda: tv.coherent_superposition([1, 1], [1, 2, 3]),
    "alphas must not give components that cancel": lambda: tv.coherent_superposition(
        [1, -1, 1, -1], [20, 20 + 1e-6, -20, -20 + 1e-6]
    ),
    "state must have trace 1, got 3": lambda: tv.from_qutip(qutip.qeye(3)),
    "state must be Hermitian": lambda: tv.from_qutip(qutip.Qobj([[1, 1], [0, 0]])),
    "state must be positive, got an eigenvalue -0.5": lambda: tv.from_qutip(qutip.Qobj(np.diag([1.5, -0.5]))),
    "state must be a QuTiP ket or density matrix, got bra": lambda: tv.from_qutip(qutip.basis(3, 1).dag()),
    "matrix must be a ket or a square matrix": lambda: tv.from_density_matrix(np.ones((2, 3))),
    "covariance must obey the uncertainty relation": lambda: tv.gaussian_state([0, 0], 0.4 * np.eye(2)),
    "states must hold at most 12 photons.*got 14": lambda: tv.tensor(tv.fock(7), tv.fock(7)),
    "states must occupy .* at most 4 modes": lambda: tv.tensor([tv.fock(1)] * 5),
    "states must multiply out to at most 256 coherent states, got 512": lambda: tv.tensor([CAT] * 9),
    "wigner needs a state of one mode, got 2": lambda: PAIR.wigner([0], [0]),
    r"k must lie in \[0, 1\], got 2": lambda: PAIR.mode(2),
    "log_negativity needs a two-mode Gaussian state": lambda: PAIR.log_negativity,
    "x must be a 1-D array": lambda: CAT.wigner(ZERO, ZERO),
    "p must be finite": lambda: CAT.husimi([0], [np.nan]),
    "x and p must span at most": lambda: CAT.wigner(np.zeros(10_000), np.zeros(10_000)),
    "blur must be one width": lambda: CAT.wigner([0], [0], (1, -1)),
    "cutoff must lie in": lambda: CAT.to_qutip(0),
    r"record must have as many channels as the system \(2\), got 1": lambda: tv.condition(tv.heterodyne(), CAT, RECORD),
    "record must be a trajviz.Record, got list": lambda: tv.effect(SYSTEM, [0.1]),
    "record must lie within 1e9 deviations": lambda: tv.condition(SYSTEM, CAT, tv.Record([1e200], 1)),
    r"state must have as many modes as the system \(1\), got 2": lambda: tv.evolve(SYSTEM, PAIR, 1),
    "state must be a trajviz.State, got Qobj.*from_qutip": lambda: tv.simulate(SYSTEM, qutip.basis(3, 0), 1),
    "system must be a trajviz.System or trajviz.Schedule, got State": lambda: tv.simulate(CAT, SYSTEM, 1),
    "system must record at least one channel": lambda: tv.simulate(tv.System(ZERO, DECAY, None), CAT, 1),
    "duration must be positive, got 0": lambda: tv.simulate(SYSTEM, CAT, 0),
    "duration must be a real number, got None": lambda: tv.simulate(SYSTEM, CAT),
    "duration must be at least 0, got -1": lambda: tv.evolve(SYSTEM, CAT, -1),
    "steps must lie in .*got 1000000000": lambda: tv.simulate(SYSTEM, CAT, 1, 10**9),
    "steps must be at most 12,500,000 for a system of this size": lambda: tv.simulate(tv.heterodyne(), CAT, 1, 2e7),
    "rate times the duration of a bin must be at most": lambda: tv.evolve(SYSTEM, CAT, 1e20),
    "seed must lie in": lambda: tv.simulate(SYSTEM, CAT, 1, seed=-1),
    "count must lie in": lambda: tv.ensemble(SYSTEM, CAT, 1, 10_000, 10**6),
    r"t must lie in \[0, 0.2\], got 0.3": lambda: tv.condition(SYSTEM, CAT, RECORD).state(0.3),
    "method must be 'thermo' or 'adjoint', got 'exact'": lambda: tv.effect(SYSTEM, RECORD, "exact"),
    "d must lie along the measured directions": lambda: tv.povm(SYSTEM, 1).density(CAT, 1j),
    "steps must be given": lambda: tv.povm(SYSTEM, 1).weights,
    "prior must be 2 weights": lambda: tv.effect_history(SYSTEM, RECORD).posterior([CAT, CAT], [1, -1]),
    "covariance must be symmetric and positive": lambda: tv.effect(SYSTEM, RECORD).posterior(covariance=-1),
    "policy must return a System": lambda: tv.simulate_adaptive(SYSTEM, CAT, 1, 2, lambda run: 0.3),
    "likelihood is lost in rounding": lambda: (
        tv.condition(
            tv.heterodyne(),
            tv.from_qutip(qutip.coherent(200, 7)),
            tv.simulate(tv.heterodyne(), tv.coherent(-7), 5, 50, 1).record,
        ).log_likelihood
    ),
}


@pytest.mark.parametrize("message", CASES)
def test_is_refused(message):
    with pytest.raises(ValueError, match=message):
        CASES[message]()


def test_inputs_and_results_cannot_be_changed_behind_a_cache():
    G = np.eye(2)
    system = tv.System(G, DECAY, [[1]])
    G[0, 0] = 5
    assert system.G[0, 0] == 1
    run = tv.simulate(system, CAT, 1, 3, seed=1)
    for array in (system.G, run.record.y, run.mean, run.state().covariance, run.effect().precision):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
