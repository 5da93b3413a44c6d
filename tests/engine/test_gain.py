"""Under strong gain every read-out is right or refused. The reference is a Kalman filter in 120 digits."""

import numpy as np
import pytest
from hypothesis import given, strategies
from reference import many_digits, synthetic
from reference.synthetic import assert_close, quick, seeds

import trajviz as tv
from trajviz.physics import scalars

STATES = {
    "coherent": (tv.coherent(30 - 40j), many_digits.coherent(30 - 40j)),
    "squeezed": (tv.squeezed(6, 0.4), many_digits.squeezed(6, 0.4)),
    "photon": (tv.fock(1), many_digits.photon()),
    "cat": (tv.cat(1.5), many_digits.cat(1.5)),
}
# The stated accuracy of what is not refused.
STATED = 1e-5


def squeezer(sign, angle, gamma=0.0):
    """It squeezes the quadrature at angle/2 by r = sign·t."""
    detector = tv.homodyne(gamma, 0, 0.7, 0.2)
    return tv.System(sign * tv.optomechanics(chi=2, theta=angle).G, detector.C, detector.M)


def there_and_back(r, angle, gamma=0.0):
    return tv.Schedule([(squeezer(1, angle, gamma), r), (squeezer(-1, angle, gamma), r)])


def amplifying(rng, modes, r):
    """A gain of exp(r) along random axes, a turn or a pause, and often the way back. Also the narrowest angle."""
    G = rng.standard_normal((2 * modes, 2 * modes))
    G = G + G.T
    G[:2, :2] += 4 * squeezer(1, rng.uniform(0, 7)).G
    values, vectors = np.linalg.eig(np.kron(np.eye(modes), [[0, 1], [-1, 0]]) @ G)
    if values.real.max() < 0.3:
        return amplifying(rng, modes, r)
    G, wide = G / values.real.max(), vectors[:2, values.real.argmax()].real
    loss = synthetic.system(rng, modes, 1)
    C, drive = loss.C * rng.choice([0, 1e-6, 1e-3, 0.3]), loss.drive * rng.choice([0, 1])
    pieces = [(G, r), (np.eye(2 * modes) * rng.choice([0, 0, 1]), r), (-G, r)][: rng.integers(1, 5)]
    return [(tv.System(G, C, loss.M, drive), time) for G, time in pieces], np.arctan2(wide[0], -wide[1])


def errors(state, truth, narrow):
    """The relative error of each read-out, or None for a refusal."""
    mean, covariance = truth.moments
    widths, n = np.sqrt(covariance.diagonal()), len(mean)

    def marginal(angle):
        width = truth.width(angle)
        x = mean[:2] @ [np.cos(angle), np.sin(angle)] + 0.7 * width
        return (state.mode(0).marginal([x], angle)[0] - truth.marginal(x, angle)) * width

    def wigner():
        V = truth.terms[-1][2]
        peak = float(many_digits.normal(0 * V[0, :2], V[:2, :2]))
        return (state.mode(0).wigner(mean[0], mean[1])[0, 0] - truth.density(np.eye(n)[:2], mean[:2])) / peak

    readouts = {
        "mean": lambda: (state.mean - mean) / (1 + widths + np.abs(mean).max()),
        "covariance": lambda: (state.covariance - covariance) / (1 + np.outer(widths, widths)),
        "purity": lambda: state.purity / truth.overlap(truth) - 1,
        "parity": lambda: state.parity - truth.density(np.eye(n), np.zeros(n)) * np.pi ** (n // 2),
        "narrow marginal": lambda: marginal(narrow),
        "marginal": lambda: marginal(1.0),
        "wigner": wigner,
    }
    return {name: unless_refused(lambda error=error: np.abs(error()).max()) for name, error in readouts.items()}


def unless_refused(work):
    try:
        return work()
    except ValueError as refusal:
        if "outgrows floating point" not in str(refusal):
            raise
        return None


def trial(seed, modes, name, r, measured):
    rng = np.random.default_rng(seed)
    (pieces, narrow), (state, truth) = amplifying(rng, modes, r), STATES[name]
    state, truth = tv.tensor(state, *[tv.fock(0)] * (modes - 1)), truth.beside(modes - 1)
    if not measured:
        return errors(tv.evolve(tv.Schedule(pieces), state), many_digits.evolve(pieces, truth), narrow)
    run = unless_refused(lambda: tv.simulate(tv.Schedule(pieces), state, steps=4 * len(pieces), seed=seed))
    if run is None:
        return {"run": None}
    truth = many_digits.evolve(pieces, truth, np.split(run.record.y, len(pieces)))
    found = errors(run.state(), truth, narrow)
    return found | {"likelihood": abs(run.log_likelihood - float(many_digits.mp.log(truth.trace).real))}


@quick(25)
@given(seeds, strategies.integers(1, 2), strategies.sampled_from(list(STATES)), strategies.booleans())
def test_every_readout_is_right_or_refused(seed, modes, name, measured):
    r = np.random.default_rng(seed + 1).uniform(2, 20)
    found = trial(seed, modes, name, r, measured)
    assert all(error is None or error < STATED for error in found.values()), found
    if r + 6 * (name == "squeezed") < 6:
        assert all(error < 1e-7 for error in found.values()), found


@pytest.mark.parametrize("duration", [10, 20, 25])
def test_the_squeezed_marginal_of_an_unstable_oscillator(duration):
    state = tv.evolve(tv.optomechanics(gamma=1, chi=3, theta=0.7, mu=0), tv.fock(0), duration)
    assert_close(state.marginal([0], 0.35), np.sqrt(4 / np.pi), 1e-9)


@pytest.mark.parametrize("angle", [0, 0.7])
@pytest.mark.parametrize(("r", "tolerance"), [(5, 1e-10), (9, 1e-7), (10, 1e-6)])
def test_a_squeeze_and_its_undoing_leave_the_photon(r, angle, tolerance):
    whole = tv.evolve(there_and_back(r, angle), tv.fock(1))
    in_turn = tv.evolve(squeezer(-1, angle), tv.evolve(squeezer(1, angle), tv.fock(1), r), r)
    for state in (whole, in_turn):
        assert_close([state.purity, state.mean_photons, state.parity], [1, 1, -1], tolerance)


@pytest.mark.parametrize("state", [tv.cat(30), tv.cat(300j), tv.fock(200)], ids=["cat 30", "cat 300", "fock 200"])
def test_fine_fringes_are_refused_sooner(state):
    purities = [unless_refused(lambda r=r: tv.evolve(there_and_back(r, 0.7), state).purity) for r in (2, 4, 6, 8, 10)]
    assert_close([purity for purity in purities if purity is not None], 1, STATED)
    assert None not in purities[:2]
    assert purities[-1] is None


def test_a_run_too_long_for_decimals_is_judged_by_its_shadows():
    assert_close(tv.simulate(there_and_back(4.5, 0.7), tv.fock(1), steps=20_000, seed=1).state().purity, 1, 1e-6)
    with pytest.raises(ValueError, match="outgrows floating point"):
        tv.simulate(there_and_back(9, 0.7), tv.fock(1), steps=20_000, seed=1)


def test_a_run_keeps_the_purity_all_the_way_there_and_back():
    run = tv.simulate(there_and_back(9, 0.7), tv.fock(1), steps=40, seed=1)
    assert_close(
        scalars.purity(run.initial.internal_source, run.internal_propagator.every(run.internal_paths)), 1, 1e-6
    )
    assert_close(run.covariance[-1], 1.5 * np.eye(2), 1e-6)
    schedule = there_and_back(8, 0.7)
    assert_close(tv.final_states(schedule, tv.fock(1), count=2, seed=1)[0].mean_photons, 1, 1e-6)
    assert_close(tv.ensemble(schedule, tv.fock(1), steps=10, count=2, seed=1).states()[1].purity, 1, 1e-6)


def test_what_the_last_bit_of_a_setting_decides_is_refused():
    unstable = tv.optomechanics(gamma=1, chi=3, theta=0.7, mu=0)
    for attempt in (
        lambda: tv.evolve(there_and_back(15, 0.7), tv.fock(1)).mean_photons,
        lambda: tv.simulate(there_and_back(15, 0.7), tv.fock(1), steps=10),
        lambda: tv.final_states(there_and_back(15, 0.7), tv.fock(1)),
        lambda: tv.evolve(unstable, tv.fock(0), 40).marginal([0], 0.35),
        lambda: tv.evolve(tv.optomechanics(1, chi=3, theta=np.pi, mu=0), tv.fock(0), 60).marginal([0], np.pi / 2),
        lambda: tv.squeezed(15, 0.7).purity,
    ):
        with pytest.raises(ValueError, match="outgrows floating point"):
            attempt()
    assert_close(tv.evolve(unstable, tv.fock(0), 100).mean_photons / np.exp(200), 0.375)


def test_a_fast_rotation_does_not_blur_a_squeezed_state_unseen():
    """A million radians leave errors of 10⁻¹⁰, which is the whole narrow variance at r = 11."""
    rotation = tv.System(np.eye(2), np.zeros((1, 2)), np.zeros((1, 0)))
    assert_close(tv.evolve(rotation, tv.squeezed(6), 100).purity, 1, 1e-7)
    with pytest.raises(ValueError, match="outgrows floating point"):
        tv.evolve(rotation, tv.squeezed(11), 1e6).purity  # noqa: B018


def test_a_blind_measurement_of_a_strongly_squeezed_state():
    assert not tv.povm(tv.homodyne(eta=0), 1).sample(tv.squeezed(8, 0.7), 3, seed=1).any()


@pytest.mark.parametrize(("modes", "channels"), [(1, 2), (2, 3), (12, 1)])
def test_more_channels_and_modes(modes, channels):
    """Twelve modes are too many for decimals. The reference leaves out the idle ones."""
    small = synthetic.system(np.random.default_rng(0), min(modes, 2), channels)
    idle = 2 * (modes - small.modes)
    system = tv.System(np.pad(small.G, (0, idle)), np.pad(small.C, [(0, 0), (0, idle)]), small.M)
    run = tv.simulate(system, tv.tensor(tv.squeezed(4.5, 0.4), *[tv.fock(0)] * (modes - 1)), 1e-4, 3, seed=1)
    start = many_digits.squeezed(4.5, 0.4).beside(small.modes - 1)
    truth = many_digits.evolve([(tv.System(small.G, small.C, small.M), 1e-4)], start, [run.record.y])
    assert all(error < 1e-7 for error in errors(run.state().mode(range(small.modes)), truth, 0.2).values())


def test_strong_squeezing():
    assert_close(tv.squeezed(20).covariance / np.exp([-40, 40]), np.eye(2) / 2, 1e-14)
    assert_close(tv.squeezed(20).purity, 1, 1e-14)
    first = np.array([1, 0, -np.exp(0.7j) * np.tanh(9) / np.sqrt(2)])
    assert_close(tv.squeezed(9, 0.7).internal_elements(3) * np.cosh(9), np.outer(first, first.conj()))
    assert_close(tv.squeezed(9, 0.7).marginal([0], 0.35) * np.exp(-9), np.pi**-0.5, 1e-7)
    assert_close(tv.two_mode_squeezed(9, 0.3).log_negativity, 18 / np.log(2), 1e-6)
    assert_close(tv.tensor(tv.fock(1), tv.squeezed(9, 1)).purity, 1, 1e-7)


def test_final_states_keep_their_narrow_spread_beside_a_huge_one():
    """Only x is measured. Its conditional mean spreads the same, however much p has grown."""
    detector = tv.homodyne(1, 1, 0.8)
    system = tv.System(tv.optomechanics(chi=3).G, detector.C, detector.M)
    states = tv.final_states(system, tv.fock(0), 20, count=4000, seed=1)
    total = tv.evolve(system, tv.fock(0), 20).covariance[0, 0]
    assert states.mean[:, 0].var() == pytest.approx(total - states[0].covariance[0, 0], rel=0.1)


@pytest.mark.parametrize("phi", [0, 0.7])
def test_states_at_the_scale_of_a_laboratory(phi):
    system = tv.homodyne(1, 1e8, 0.9, phi)
    run = tv.simulate(system, tv.coherent(3e4), 1e-7, 5, seed=1)
    truth = many_digits.evolve([(system, 1e-7)], many_digits.coherent(3e4), [run.record.y])
    assert all(error < 1e-9 for error in errors(run.state(), truth, phi).values())
    assert_close(run.log_likelihood, float(many_digits.mp.log(truth.trace)), 1e-9)
    assert_close(tv.thermal(1e8).purity * (2e8 + 1), 1, 1e-12)
