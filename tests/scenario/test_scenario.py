import math

import numpy as np
import pytest

import trajviz as tv
from trajviz.models.kinds import STATES
from trajviz.scenario.scenario import Scenario

X = np.linspace(-5, 5, 21)
TWO_MODES = {"model": "custom", "G": np.zeros((4, 4)), "C": [[0, 0, 0.7, 0.7j]], "M": [[1]]}


@pytest.mark.parametrize(
    ("settings", "state"),
    [
        ({"state": "cat", "alpha": 2, "alpha_angle": "pi/2", "cat_phase": 1}, tv.cat(2j, 1)),
        ({"state": "coherent", "alpha": 2, "alpha_angle": "pi"}, tv.coherent(-2)),
        ({"state": "squeezed", "r": 0.5, "squeeze_angle": 1, "alpha": 1, "alpha_angle": 0}, tv.squeezed(0.5, 1, 1)),
        ({"state": "thermal", "nbar": 3}, tv.thermal(3)),
        ({"state": "vacuum"}, tv.fock(0)),
        ({"state": "gkp", "delta": 0.4, "logical": 1}, tv.gkp(0.4, 1)),
        ({"state": "fock_superposition", "amplitudes": "1, 0, 1i"}, tv.fock_superposition([1, 0, 1j])),
        ({"state": "coherent_superposition", "weights": "1 -1", "alphas": "2i -2i"}, tv.cat(2j, math.pi)),
        ({"state": "density_matrix", "rho": "0,0;0,1"}, tv.fock(1)),
        ({"state": "density_matrix", "rho": "0,0,1"}, tv.fock(2)),
    ],
)
def test_each_kind_builds_the_state_that_it_names(settings, state):
    np.testing.assert_allclose(Scenario(**settings).initial.wigner(X, X), state.wigner(X, X), atol=1e-12)


def test_a_four_legged_cat_has_only_multiples_of_four_photons():
    numbers = Scenario(state="four_legged_cat", alpha=2).initial.to_qutip().diag()
    assert numbers[::4].sum() == pytest.approx(1)
    assert numbers[4] > 0.5


@pytest.mark.parametrize("kind", [name for name, kind in STATES.items() if kind.build and not kind.entangled])
def test_a_state_of_one_mode_leaves_the_others_in_vacuum(kind):
    state = Scenario(**TWO_MODES, state=kind, state_mode=1).initial
    assert state.mode(0).mean_photons == pytest.approx(0, abs=1e-12)
    assert state.mode(1).mean_photons == pytest.approx(Scenario(state=kind).initial.mean_photons)


def test_entangled_states_need_two_modes():
    assert Scenario(**TWO_MODES, state="two_mode_squeezed", r=0.5).initial.log_negativity == pytest.approx(
        1 / math.log(2)
    )
    assert Scenario(**TWO_MODES, state="entangled_cat").initial.mode(1).purity == pytest.approx(0.5, abs=1e-3)
    with pytest.raises(ValueError, match="at least two modes"):
        Scenario(state="entangled_cat")


def test_simulate_gives_the_run_of_the_same_call_in_python():
    scenario = Scenario(model="optomechanics", gamma=0.5, K_th=1, eta=0.7, chi=0.2, theta=1, mu=2, state="fock", seed=4)
    expected = tv.simulate(tv.optomechanics(0.5, 1, 0.7, 0.2, 1, 2), tv.fock(3), 2, 1000, 4)
    assert scenario.simulate().record == expected.record


def test_replace_rebuilds_only_what_changed():
    scenario = Scenario(time=1.5)
    moved, warmer, shorter = scenario.replace(time=1), scenario.replace(K=1), scenario.replace(duration=1)
    assert moved.system is scenario.system
    assert warmer.initial is scenario.initial
    assert warmer.system == tv.homodyne(1, 1, 0.9)
    assert (shorter.time, scenario.time) == (1, 1.5)
    assert scenario.replace(**TWO_MODES).initial.modes == 2
    assert Scenario(**TWO_MODES, state_mode=1, mode=1).replace(model="homodyne") == Scenario(
        **TWO_MODES | {"model": "homodyne"}
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"eta": 1.2}, r"eta must lie in \[0, 1\], got 1.2"),
        ({"gamma": "nan"}, "gamma must be finite"),
        ({"gamma": "2+2"}, "gamma must be a number"),
        ({"gamma": "1 2"}, "gamma must be a number"),
        ({"steps": 2.5}, "steps must be an integer"),
        ({"steps": True}, "steps must be an integer"),
        ({"time": 3}, r"time must lie in \[0, 2\]"),
        ({"mode": 1}, "mode must lie"),
        ({"state": "dog"}, "state must be one of"),
        ({"amplitudes": "1,,2"}, "amplitudes, entry 2"),
        ({"G": "1,2;3"}, "rows of one length"),
        ({"model": "custom", "G": "0,1;0,0"}, "G must be symmetric"),
        (TWO_MODES | {"steps": 20_000}, "steps must be at most 10,000"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        Scenario(**settings)
    with pytest.raises(ValueError, match=message):
        Scenario().replace(**settings)
