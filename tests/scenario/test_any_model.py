"""Scenarios, links and files of models that are not presets."""

import dataclasses
import json
import pickle
from urllib.parse import quote

import numpy as np
import pytest

import trajviz as tv
from trajviz.models.library import MODELS
from trajviz.scenario.formats import from_query, to_json, to_query
from trajviz.scenario.opening import opening

NAMES = ["n", "delta", "time", "model", "system", "tab", "v", "version", "self", "G", "eta", "lambda", "κ"]
CLASHING = tv.Model(
    ["a", "b"],
    f"({' + '.join(NAMES)})*(a†*b + h.c.)",
    sc_ops=["b"],
    parameters=dict.fromkeys(NAMES, 0.25) | {"eta": tv.Parameter(0.25, 0, 5, unit="V", help='"<b>&+ %41</b>\n')},
    label="Mine & yours",
)
DEFAULT = tv.Scenario(K=0.3, n=7)
SCENARIOS = [
    *(opening(name) for name in MODELS),
    tv.Scenario(model=CLASHING, **{f"model.{name}": k / 3 for k, name in enumerate(NAMES)}),
    tv.Scenario(model=CLASHING, state="gkp", delta=0.5, n=-2, **{"state.n": 9}),
    tv.Scenario(model="parametric_oscillator", state="steady", feedback=2, delta=0.1),
    tv.Scenario(model="optomechanics", feedback=1),
]


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.definition.name)
def test_every_form_restores_the_scenario_exactly(scenario):
    assert tv.read_scenario(to_json(scenario).encode()) == scenario
    for default in (DEFAULT, SCENARIOS[-3], SCENARIOS[-2]):
        assert from_query(f"tab=ensemble&{to_query(scenario)}", default) == (scenario, [])
    assert tv.Scenario(**scenario.settings()) == scenario
    assert {pickle.loads(pickle.dumps(scenario))} == {scenario}


def test_a_name_that_both_have_is_the_models_unless_the_state_reads_it():
    fock = tv.Scenario(model=CLASHING, state="fock", n=1, delta=2, time=0.5, kappa=3)
    assert fock.initial.mean_photons == pytest.approx(1)
    assert (fock.n, fock.delta, fock.time, fock.κ) == (1, 2, 0.5, 3)
    assert fock.system == CLASHING.system(delta=2, κ=3)
    grid = fock.replace(state="gkp")
    assert (grid.delta, getattr(grid, "model.delta"), grid.system) == (0.35, 2, fock.system)
    for key in grid.variables("model"):
        assert grid.replace(**{key: 1}).system != grid.system


def test_another_model_starts_from_its_own_defaults_and_refuses_what_it_lacks():
    scenario = tv.Scenario(eta=0.1, seed=5).replace(model=tv.models.parametric_oscillator, chi=0.2)
    assert (scenario.model, scenario.eta, scenario.chi, scenario.seed) == ("parametric_oscillator", 0.8, 0.2, 5)
    assert not hasattr(scenario, "gamma")
    with pytest.raises(ValueError, match="no setting 'gamma': its model's parameters are delta, chi"):
        scenario.replace(gamma=1)


def test_a_scenario_of_a_preset_is_a_dataclass():
    assert dataclasses.replace(DEFAULT, eta=0.5) == DEFAULT.replace(eta=0.5)
    assert tv.Scenario(**dataclasses.asdict(DEFAULT)) == DEFAULT
    with pytest.raises(dataclasses.FrozenInstanceError):
        DEFAULT.eta = 1


def test_the_steady_state_follows_the_values_and_the_feedback():
    scenario = tv.Scenario(model="optomechanics", state="steady", mu=0, K_th=3)
    assert scenario.replace(K_th=5).initial.mean_photons == pytest.approx(5)
    watched = scenario.replace(mu=1)
    assert watched.replace(feedback=5).initial.mean_photons < watched.initial.mean_photons == pytest.approx(4)


def test_feedback_needs_a_current():
    unwatched = tv.Model(["a"], c_ops=["a"])
    assert tv.Scenario(feedback=1).replace(model=unwatched).dynamics == unwatched.system()
    with pytest.raises(ValueError, match="at least one channel"):
        tv.Scenario(model=unwatched, feedback=1)


def test_a_model_of_a_function_runs_but_says_that_it_cannot_be_saved(tmp_path):
    model = tv.Model.from_function(
        lambda wait: tv.Schedule([(tv.homodyne(eta=0), wait), (tv.homodyne(), 3)]), {"wait": 1}
    )
    scenario = opening(model, wait=1.5, steps=10)
    assert scenario.simulate().record.duration == 4.5
    with pytest.raises(ValueError, match="function cannot go into a link or a file"):
        tv.write_scenario(scenario, tmp_path / "s.json")
    assert not list(tmp_path.iterdir())


def test_laboratories_fit_within_the_limits():
    omega = 2 * np.pi * 62e3
    hot = opening("levitated_particle", Omega=omega, gamma=1e-4, n_th=1e8, Gamma=1e-3, nbar=1e8, duration=1e-4)
    assert hot.simulate().state().covariance[0, 0] < 1e8
    ringing = hot.replace(state="coherent", alpha=3e4, gamma=omega / 4e7, n_th=0, Gamma=0, duration=100, steps=10)
    assert ringing.simulate().state().mean_photons == pytest.approx(9e8 * np.exp(-100 * omega / 4e7), rel=1e-5)
    assert from_query(to_query(ringing), DEFAULT) == (ringing, [])
    with pytest.raises(ValueError, match=r"alpha must lie in \[0, 100\]"):
        ringing.replace(state="cat")


def test_a_model_opens_on_a_record_that_suits_its_rates():
    fast = tv.Model(["a"], sc_ops=["sqrt(kappa)*a"], parameters={"kappa": 1e6})
    assert (opening(fast).duration, opening(fast, duration=1e-5).time) == pytest.approx((2e-6, 1.5e-6))


def test_a_short_link_names_a_model_and_its_values():
    expected = opening("cavity_optomechanics", Delta=5, eta=0.5)
    assert from_query("model=cavity_optomechanics&Delta=5&model.eta=0.5", DEFAULT) == (expected, [])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"modes": ["a"], "H": "a**3"}, "H, character 1: a**3 is non-linear"),
        ({"modes": list("abcdefg")}, "modes in a scenario must lie in [1, 6]"),
        ({"modes": ["a"], "sc_ops": ["a"] * 13}, "channels or counters in a scenario"),
        ({"modes": ["a"], "traits": 1}, "got 'traits'"),
        ({"modes": ["a"], "parameters": {"g": {"default": 1, "lo": 0}}}, "got 'lo'"),
        ({"modes": ["a"], "parameters": {"g": {"default": 1, "low": 2}}}, "parameter 'g': default"),
        ({"H": "a"}, "must be a table with modes"),
    ],
)
def test_a_bad_model_in_a_link_falls_back_with_its_values(model, message):
    scenario, notices = from_query(f"v=2&model={quote(json.dumps(model))}&model.eta=0.1&seed=4", DEFAULT)
    assert (scenario.model, scenario.seed, scenario.eta != 0.1) == ("homodyne", 4, True)
    assert message in "".join(notices)


def test_a_bad_value_of_a_typed_model_falls_back_alone():
    model = tv.Model(["a"], sc_ops=["sqrt(kappa)*a"], H="w*a†*a", parameters={"kappa": 1, "w": 1})
    query = to_query(tv.Scenario(model=model, w=3)).replace("model.kappa=1", "model.kappa=-1")
    scenario, (notice,) = from_query(query, DEFAULT)
    assert scenario == tv.Scenario(model=model, w=3)
    assert "link's kappa: sc_ops[0]" in notice
    assert from_query(query, DEFAULT, ["homodyne"])[0].model == "homodyne"


def test_one_bad_value_among_many_is_found_in_few_tries():
    names = [f"g{k}" for k in range(100)]
    model = tv.Model(
        ["a"], sc_ops=[f"({' + '.join(f'sqrt({n})' for n in names)})*a"], parameters=dict.fromkeys(names, 1)
    )
    good, tried = tv.Scenario(model=model, **dict.fromkeys(names, 2)), []
    scenario, (notice,) = from_query(to_query(good).replace("g70=2", "g70=-2"), DEFAULT, check=tried.append)
    assert (scenario, "link's g70:" in notice, len(tried) < 15) == (good.replace(g70=1), True, True)
