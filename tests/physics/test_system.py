"""Constants in monitored operators, and photon counters, as parts of a system."""

import numpy as np
import pytest
import qutip
from reference import brute_force
from reference.synthetic import assert_close, assert_same_state

import trajviz as tv

a = qutip.destroy(24)
H = 0.7 * a.dag() * a + 0.1j * (a**2 - a.dag() ** 2)
JUMPS = [0.8 * a + 0.3 - 0.4j, 0.2 * a.dag() + 0.1]


def test_counted_operators_are_dissipators():
    system = tv.System.from_qutip(H, c_ops=JUMPS[1:], counted=JUMPS[:1])
    assert (system.detectors, system.channels) == (1, 0)
    assert_close(system.beta, [0.3 - 0.4j])
    assert_close(system.counted, np.array([[0.8, 0.8j]]) / np.sqrt(2))
    rho = (qutip.liouvillian(H, JUMPS) * 0.4).expm()(qutip.fock_dm(24, 1))
    assert np.abs(tv.evolve(system, tv.fock(1), 0.4).to_qutip(24).full() - rho.full()).max() < 1e-10


@pytest.mark.parametrize("lists", [{"sc_ops": JUMPS}, {"counted": JUMPS}, {"sc_ops": JUMPS[:1], "c_ops": JUMPS[1:]}])
def test_constants_go_back_to_qutip(lists):
    found, sc_ops, c_ops = tv.System.from_qutip(H, **lists).to_qutip(24)
    low = np.ravel(np.add.outer(24 * np.arange(20), np.arange(20)))
    assert_close(*(qutip.liouvillian(*ops).full()[np.ix_(low, low)] for ops in [(found, sc_ops + c_ops), (H, JUMPS)]))
    for op, given in zip(sc_ops, lists.get("sc_ops", []), strict=True):
        assert_close((op + op.dag()).full(), (given + given.dag()).full())
    for op, given in zip(c_ops, lists.get("counted", []), strict=False):
        assert_close(op.full(), given.full())


def test_a_constant_in_a_monitored_operator_against_the_brute_force():
    system = tv.System.from_qutip(H, JUMPS[:1], JUMPS[1:])
    run = tv.simulate(system, tv.fock(1), 0.3, 3, seed=1)
    rho, log_likelihood = brute_force.condition([[(system, 0.1)]] * 3, qutip.fock(24, 1), run.record.y)
    assert np.abs(run.state().to_qutip(24).full() - rho.full()).max() < 1e-9
    assert run.log_likelihood == pytest.approx(log_likelihood, abs=1e-9)


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        ({"offset": [1, 2]}, r"offset must have shape \(1,\)"),
        ({"beta": [0]}, "counters or diffusive channels, but not both"),
        ({"M": None, "beta": [0, 0]}, "one number for each counted row"),
        ({"M": None, "beta": [0], "dark_rate": [-1]}, "dark_rate must be at least 0"),
        ({"M": None, "dark_rate": [1]}, r"dark_rate must have shape \(0,\)"),
    ],
)
def test_refusals(extras, message):
    with pytest.raises(ValueError, match=message):
        tv.System(np.eye(2), [[1, 1j]], **{"M": [[1]]} | extras)


def test_a_schedule_has_counters_or_channels():
    counter = tv.System.from_qutip(H, counted=[a])
    assert tv.Schedule([(counter, 1), (tv.System.from_qutip(H), 1)]).detectors == 1
    with pytest.raises(ValueError, match="not both"):
        tv.Schedule([(counter, 1), (tv.homodyne(), 1)])


def test_how_it_is_watched_tells_systems_apart():
    extras = [{}, {"beta": [0]}, {"beta": [1]}, {"beta": [0], "dark_rate": [1]}]
    systems = [tv.System(np.eye(2), [[1, 1j]], None, **more) for more in extras * 2]
    assert len(set(systems)) == 4


@pytest.mark.parametrize("heterodyne", [False, True])
@pytest.mark.parametrize("scheduled", [False, True])
def test_every_route_sees_a_constant_as_a_shift_of_the_record(heterodyne, scheduled):
    shifted = tv.System.from_qutip(H, JUMPS[:1], JUMPS[1:], heterodyne=heterodyne)
    plain, offset = tv.System(shifted.G, shifted.C, shifted.M, shifted.drive), shifted.offset
    assert_close(offset, np.array([0.3, -0.4]) * np.sqrt(2) if heterodyne else [0.6])
    if scheduled:
        shifted, plain = (tv.Schedule([(system, 0.37), (system, 0.63)]) for system in (shifted, plain))
    state = tv.cat(1 + 1j)
    one, other = (tv.simulate(system, state, 1, 20, seed=3) for system in (shifted, plain))
    assert_close(one.record.y - offset, other.record.y)
    assert_same_state(one.state(), other.state())
    assert_same_state(tv.condition(shifted, state, one.record).state(), other.state())
    for method in ("thermo", "adjoint"):
        effect = tv.effect(shifted, one.record, method=method)
        assert_close(effect.d, other.effect().d)
        assert_close(effect.log_likelihood(state), other.log_likelihood)
        assert_close(tv.effect_history(shifted, one.record, method=method).d[-1], effect.d)
    assert_close(tv.povm(shifted, 1, 20).outcomes([one.record.y])[0], other.effect().d)
    assert_close(*(tv.final_states(system, state, 1, 5, seed=1).mean for system in (shifted, plain)))
    assert_close(*(tv.ensemble(system, state, 1, 20, 3, seed=1).states().mean for system in (shifted, plain)))
