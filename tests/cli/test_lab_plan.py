"""The planning commands on models other than the presets."""

import json
import math

import numpy as np
import pytest

import trajviz as tv
from trajviz.cli import main

PUMPED = {
    "modes": ["a"],
    "H": "1j*chi/4*(a**2 - a†**2)",
    "sc_ops": ["sqrt(kappa)*a"],
    "parameters": {"chi": 0, "kappa": 1},
}


def rows(text):
    return np.array([line.split(",") for line in text.splitlines() if not line.startswith("#")][1:], dtype=float)


def test_a_typed_model_from_the_command_line_or_a_file(tmp_path, capsys):
    tv.write_scenario(tv.Scenario(model=PUMPED), tmp_path / "pumped.json")
    for source in (["--set", f"model={json.dumps(PUMPED)}"], ["--scenario", str(tmp_path / "pumped.json")]):
        assert (
            main(["sweep", "steady_variance", "chi_hz=0:3:3", *source, "--set", "kappa_hz=2", "--unconditional"]) == 0
        )
        output = capsys.readouterr()
        np.testing.assert_allclose(rows(output.out), [[0, 0.5], [3 * math.pi, 0.5 / 1.75], [6 * math.pi, math.inf]])
        assert "no steady state at 1 of 3 points" in output.err


def test_least_answers_in_the_unit_of_the_question(capsys):
    question = "least chi_hz steady_variance 0.4 --unconditional --set model=parametric_oscillator,kappa_hz=8"
    assert main(question.split()) == 0
    assert "needs chi_hz ≥ 2." in capsys.readouterr().out
    assert main([*question.split(), "--within", "0:1"]) == 3


def test_a_mode_and_varied_parameters(capsys):
    command = "sweep steady_photons --set model=cavity_optomechanics --mode 1 --unconditional"
    assert main(command.split()) == 0
    expected = tv.steady_state(tv.models.cavity_optomechanics.system()).mode(1).mean_photons
    assert rows(capsys.readouterr().out).item() == pytest.approx(expected)
    settings = "--set model=finite_bandwidth,state=fock,n=1,duration=6,steps=50"
    assert main(f"rehearse 1000 --cutoff 3 --repeats 1 --mode 0 --vary phi=0:2:3 {settings}".split()) == 0
    assert rows(capsys.readouterr().out)[-1, 1] > 0.9
