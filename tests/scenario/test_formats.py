from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trajviz as tv
from trajviz.scenario.formats import from_query, read_scenario, to_json, to_query, write_scenario
from trajviz.scenario.scenario import Scenario

DEFAULT = Scenario(K=0.3, n=7, time=0.3)
scenarios = st.builds(
    Scenario,
    model=st.sampled_from(["homodyne", "heterodyne", "optomechanics", "custom"]),
    gamma=st.floats(0, 1e12),
    eta=st.floats(0, 1),
    theta=st.floats(-7, 7),
    C=st.tuples(st.tuples(*[st.complex_numbers(max_magnitude=9)] * 2)),
    state=st.sampled_from(["cat", "fock", "density_matrix"]),
    n=st.integers(0, 5),
    seed=st.integers(0, 2**32 - 1),
    time=st.floats(0, 2),
)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(scenarios)
def test_both_formats_restore_a_scenario_exactly(scenario):
    assert read_scenario(to_json(scenario).encode()) == scenario
    assert from_query(to_query(scenario), DEFAULT) == (scenario, [])


def test_a_saved_file_gives_the_same_record(tmp_path):
    scenario = Scenario(state="density_matrix", rho=np.array([[1, 1j / 3], [-1j / 3, 2]]) / 3, eta=1 / 3)
    write_scenario(scenario, tmp_path / "s.json")
    assert read_scenario(tmp_path / "s.json").simulate().record == scenario.simulate().record
    assert [path.name for path in tmp_path.iterdir()] == ["s.json"]


def test_version_1_stays_readable():
    run = read_scenario(Path(__file__).parent / "data" / "scenario-v1.json").simulate()
    system = tv.System(np.eye(2) / 2, [[0.7, 0.7j]], [[0.6 - 0.3j]])
    assert run.record == tv.simulate(system, tv.fock_superposition([1, 0, 1j]), 3, 40, 7).record


def test_version_1_keeps_its_defaults():
    """Links and files leave out settings at their default, so changing one would change what they show."""
    query = "v=1&model=homodyne&gamma=1&K=0&eta=0.9&phi=0&state=cat&alpha=2.2&alpha_angle=1.5707963267948966"
    assert to_query(Scenario()) == query + "&cat_phase=0&duration=2&steps=1000&seed=1&time=0"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"{", "must be JSON"),
        (b"[]", "must contain"),
        (b'{"format": "trajviz scenario", "version": 3}', "version 1 or 2, got 3"),
        (b'{"format": "trajviz scenario", "version": 1, "etta": 1}', "no setting 'etta'"),
        (b'{"format": "trajviz scenario", "version": 1, "eta": NaN}', "eta must be finite"),
        (b'{"format": "trajviz scenario", "version": 1, "G": 3}', "G must be a list"),
    ],
)
def test_bad_files_say_why(content, message):
    with pytest.raises(ValueError, match=message):
        read_scenario(content)


def test_a_short_query_changes_the_default():
    assert from_query("?eta=0.5&theme=dark", DEFAULT) == (DEFAULT.replace(eta=0.5), [])


@pytest.mark.parametrize(
    ("bad", "name"),
    [
        ("eta=7", "eta"),
        ("steps=lots", "steps"),
        ("time=9", "time"),
        ("state=entangled_cat", "state"),
        ("model=custom", "model"),
    ],
)
def test_a_bad_value_falls_back_alone(bad, name):
    scenario, (notice,) = from_query(f"gamma=2&{bad}", DEFAULT, ["homodyne"])
    assert scenario == DEFAULT.replace(gamma=2)
    assert f"link's {name}:" in notice


def test_matrices_fall_back_together():
    default = Scenario(model="custom")
    scenario, (notice,) = from_query("G=0,1;0,0&M=0.5&seed=9", default)
    assert scenario == default.replace(seed=9)
    assert "G must be symmetric" in notice


def test_a_link_from_a_later_version_is_not_guessed_at():
    scenario, (notice,) = from_query("v=3&eta=0.5", DEFAULT)
    assert scenario == DEFAULT
    assert "v must be 1" in notice


def test_the_steady_state_needs_version_2():
    steady = Scenario(state="steady", K=0.3)
    assert (to_query(steady)[:4], to_query(steady.replace(state="vacuum"))[:4]) == ("v=2&", "v=1&")
    assert from_query(to_query(steady), DEFAULT) == (steady, [])
    assert read_scenario(to_json(steady).encode()) == steady
