"""The code that Share writes is run, and has to give the page's own numbers."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trajviz as tv
from trajviz.dashboards.store import Store
from trajviz.export.code import RECORD_FILE, _literal, python_code
from trajviz.export.scene import Scene
from trajviz.models.kinds import STATES
from trajviz.scenario.examples import CATALOGUES

THREE_MODES = {
    "model": "custom",
    "G": 0.3 * (np.eye(6, k=2) + np.eye(6, k=-2)),
    "C": [[0.7, 0.7j, 0, 0, 0.1, -0.2 + 0.1j]],
    "M": [[0.9j]],
    "drive": [0, 0, 1 / 3, 0, 0, 0],
    "state_mode": 1,
    "mode": 1,
}
STATE_SETTINGS = {
    "alpha": 1.3,
    "alpha_angle": 0.7,
    "cat_phase": "pi/2",
    "squeeze_angle": -1,
    "delta": 0.6,
    "logical": 1,
}
STATE_SETTINGS |= {"amplitudes": "1, -2i, 0.5-1i", "rho": "0.3, 0.1i; -0.1i, 0.7", "steps": 20, "time": 0.4, "seed": 7}
SCENARIOS = [
    *(scenario.replace(steps=20) for catalogue in CATALOGUES.values() for scenario in catalogue.scenarios.values()),
    *(tv.Scenario(state=name, **STATE_SETTINGS, **THREE_MODES) for name in STATES),
    tv.Scenario(state="density_matrix", rho="1, 1i, 0", gamma=2e9, duration=1e-9, time=1e-9 / 3, steps=30),
]


def assert_repeats(store):
    names = {}
    exec(python_code(store.scene), names)
    x = np.linspace(-3, 3, 7)
    assert names["run"].record == store.run.record
    np.testing.assert_array_equal(names["run"].mean, store.run.mean)
    np.testing.assert_array_equal(names["shown"].wigner(x, x), store.moment.conditional.wigner(x, x))


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: f"{scenario.model}-{scenario.state}")
def test_the_code_repeats_the_run_to_the_last_bit(scenario):
    assert_repeats(Store(scenario))


def test_the_code_reads_a_given_record_and_spells_out_a_given_system(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store = Store(tv.Scenario(time=0.2), system=tv.heterodyne(K=0.3), record=tv.Record([[1, 2], [-3, 0.5]], 0.2))
    tv.render(store.run, RECORD_FILE)
    assert_repeats(store)


def test_a_state_made_in_python_is_refused():
    with pytest.raises(ValueError, match="made in Python"):
        python_code(Scene.of(tv.Scenario(), state=tv.fock(1)))


@settings(derandomize=True, max_examples=200)
@given(st.complex_numbers(max_magnitude=1e15) | st.integers(-300, 300).map(lambda k: k / 100 * math.pi))
def test_a_number_is_written_exactly(value):
    assert complex(eval(_literal(value), {"pi": math.pi})) == value


def test_a_users_text_stays_text():
    words = "'\"\\\nraise SystemExit #"
    parameters = {"lambda": tv.Parameter(0.3, low=0, help=words), "κ": 1, "pi_": 2}
    model = tv.Model(["a"], "λ*x(a)\n+ pi_ * pi*a†*a", sc_ops=["sqrt(κ)*a + 1"], parameters=parameters, about=words)
    scenario = tv.Scenario(model=model, κ=2, steps=20, feedback=0.5)
    made = {}
    exec(python_code(Scene.of(scenario)), made)
    assert (made["model"], made["run"].record) == (model, scenario.simulate().record)


@pytest.mark.parametrize(
    "system",
    [
        tv.Model(["a"], sc_ops=["a + 1"]).system(),
        tv.photon_counting(K=0.1, beta=1j, dark_rate=0.2),
        tv.Feedback(tv.homodyne(), [[0, -1], [0, 0]]),
    ],
)
def test_a_model_of_a_function_is_written_as_its_matrices(system):
    made = {}
    exec(python_code(Scene.of(tv.Scenario(model=tv.Model.from_function(lambda: system, {}), steps=5))), made)
    assert made["system"] == system
