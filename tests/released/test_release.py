"""Programs, files and links of each release keep working. Nothing in v1/ is ever regenerated."""

import json
import re
from base64 import b64decode
from pathlib import Path

import numpy as np
import pytest
from released import surface

import trajviz as tv
from trajviz.cli import main
from trajviz.io.number_files import read_matrix
from trajviz.scenario.formats import from_query, to_query

V1 = Path(__file__).parent / "v1"
SURFACE, CASES, COMMANDS = (
    json.loads((V1 / f"{name}.json").read_text(encoding="utf-8")) for name in ("surface", "cases", "commands")
)


def close(found, saved):
    np.testing.assert_allclose(found, saved, rtol=1e-9, atol=1e-9)


def test_every_released_call_still_binds():
    now = surface.names()
    for name, old in SURFACE.items():
        if name.startswith("trajviz "):
            continue
        assert name in now
        if old is None:
            continue
        new = {parameter[0]: (place, *parameter[1:]) for place, parameter in enumerate(now[name])}
        for place, (key, kind, default) in enumerate(old):
            assert key in new, (name, key)
            assert default in (None, new[key][2]), (name, key)
            if kind != "KEYWORD_ONLY" and not kind.startswith("VAR"):
                assert new[key][:2] == (place, kind), (name, key)
        added = set(new) - {key for key, *_ in old}
        assert all(new[key][2] or new[key][1].startswith("VAR") for key in added), name


def test_every_released_flag_is_still_taken():
    now = surface.flags()
    for name, old in SURFACE.items():
        if name.startswith("trajviz "):
            assert now[name]["default"] == old["default"], name
            assert now[name]["required"] <= old["required"], name
            assert now[name]["choices"] is None or set(old["choices"]) <= set(now[name]["choices"]), name
    commands = {name.rpartition(" ")[0] for name in SURFACE}
    assert not [name for name in now.keys() - SURFACE if now[name]["required"] and name.rpartition(" ")[0] in commands]


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(case["settings"][k] for k in ("model", "state")))
def test_scenarios_and_links_give_the_same_numbers(case):
    scenario = tv.read_scenario(case["file"].encode())
    assert scenario == tv.Scenario(**case["settings"])
    assert from_query(case["link"], tv.Scenario()) == (scenario, [])
    assert from_query(to_query(scenario), tv.Scenario()) == (scenario, [])
    assert all(getattr(scenario, k) == v for k, v in case["settings"].items() if not isinstance(v, list))
    run = scenario.simulate()
    close(run.record.y, case["y"])
    close(run.mean[-1], case["mean"])
    close(run.log_likelihood, case["log_likelihood"])
    close(tv.ensemble(scenario.system, scenario.initial, 1, 2, 2, seed=5).y, case["ensemble"])
    close(tv.final_states(scenario.system, scenario.initial, 1, 2, seed=5).mean, case["final"])


def test_an_adaptive_seed_keeps_its_record():
    def policy(run):
        return tv.homodyne(phi=run.mean[-1, 0])

    run = tv.simulate_adaptive(tv.homodyne(), tv.cat(1.5), 1, 12, policy, every=3, seed=4)
    close(run.record.y.ravel(), np.loadtxt(V1 / "adaptive.txt"))


def test_settings_of_another_model_wait_in_a_scenario():
    scenario = tv.Scenario(model="optomechanics", chi=0.5, K=2)
    assert (scenario.model, scenario.chi, scenario.replace(model="homodyne").K) == ("optomechanics", 0.5, 2)


@pytest.mark.parametrize("ending", ["csv", "npz"])
def test_a_record_opens(ending):
    close(tv.read_record(V1 / f"record.{ending}").y, tv.read_scenario(V1 / "scenario.json").simulate().record.y)


def test_the_lessons_open_and_their_claims_hold(capsys):
    assert main(["lessons", "check", str(V1 / "lessons")]) == 0
    assert capsys.readouterr().out.count("sound") == 2


def test_a_density_matrix_opens():
    m, n, real, imag = np.loadtxt(V1 / "rho.csv", delimiter=",", comments=("#", "m")).T
    close(np.array(read_matrix((V1 / "rho.csv").read_bytes(), 100))[m.astype(int), n.astype(int)], real + 1j * imag)


def test_the_players_scenario_opens():
    saved = re.search(r"application/json;base64,([^\"]+)", (V1 / "player.html").read_text(encoding="utf-8"))[1]
    assert tv.read_scenario(b64decode(saved)) == tv.read_scenario(V1 / "scenario.json")


@pytest.mark.parametrize("name", COMMANDS)
def test_a_released_command_writes_the_same_table(name, tmp_path):
    assert main([word.format(v1=V1, out=tmp_path / name) for word in COMMANDS[name]]) == 0
    if name.endswith(".npz"):
        with np.load(V1 / name) as saved, np.load(tmp_path / name) as found:
            for key in set(saved.files) - {"about", "format"}:
                close(found[key], saved[key])
        return
    saved, found = ((folder / name).read_text(encoding="utf-8").splitlines() for folder in (V1, tmp_path))
    assert found[0] == saved[0]
    saved, found = ([line.split(",") for line in lines if not line.startswith("#")] for lines in (saved, found))
    for old, new in zip(np.array(saved).T, np.array(found).T, strict=True):
        assert new[0] == old[0]
        if old[0] in ("figure", "layer", "value"):
            assert new.tolist() == old.tolist()
        else:
            # A rehearsal stops within its likelihood's tolerance.
            np.testing.assert_allclose(
                new[1:].astype(float), old[1:].astype(float), atol=1e-4 if "rehearsal" in name else 1e-9
            )
