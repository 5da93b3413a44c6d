"""The experimenter's commands, on synthetic records."""

import io
import math
from pathlib import Path

import numpy as np
import pytest

import trajviz as tv
from trajviz.cli import main

TRUTH = tv.Scenario(model="optomechanics", K_th=3, eta=0.6, state="thermal", duration=100, steps=2000)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tv.write_scenario(TRUTH, "truth.json")
    tv.write_record(TRUTH.simulate().record, "run.npz")


def run(command):
    return main(command.split())


def table(text):
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    return np.genfromtxt(io.StringIO("\n".join(lines)), delimiter=",", names=True)


def test_a_sweep_in_hertz_is_the_closed_form(capsys):
    assert run("sweep variance_x gamma_hz=1:100:3:log eta=0.5:1:2 --set duration=0.01") == 0
    rows = table(capsys.readouterr().out)
    np.testing.assert_allclose(rows["gamma"], math.tau * np.repeat([1, 10, 100], 2))
    np.testing.assert_allclose(rows["variance_x"], 0.5 / (rows["eta"] * -np.expm1(-0.01 * rows["gamma"])))


def test_least_says_by_its_status_whether_the_target_can_be_reached(capsys):
    assert run("least eta variance_best 2 --set duration=50") == 0
    assert "eta ≥ 0.25" in capsys.readouterr().out
    assert run("least eta variance_best 0.4") == 3


def test_a_rehearsal_is_labelled_synthetic():
    assert run("rehearse 1000 --cutoff 3 --repeats 1 --set state=fock,n=1,duration=5 -o out.csv") == 0
    text = Path("out.csv").read_text()
    assert "synthetic" in text
    assert table(text)["fidelity"][-1] > 0.95


def test_volts_are_converted_with_a_gain_or_with_shot_noise():
    record, noise = tv.read_record("run.npz"), np.random.default_rng(1).normal(size=(20_000, 2)) / math.sqrt(0.05)
    for name, y in (("scope.txt", record.y), ("dark.txt", noise)):
        np.savetxt(name, 0.2 + y / 50)
    assert run("convert scope.txt --dt 0.05 --gain 50 --offset 0.2 --rebin 2 -o a.csv") == 0
    np.testing.assert_allclose(tv.read_record("a.csv").y, record.rebin(2).y, atol=1e-12)
    assert run("convert scope.txt --dt 0.05 --shot-noise dark.txt -o b.npz") == 0
    np.testing.assert_allclose(tv.read_record("b.npz").y, record.y, rtol=0.02, atol=0.15)


def test_condition_writes_the_moments_and_flags_a_wrong_model(capsys):
    assert run("condition run.npz --scenario truth.json -o moments.csv") == 0
    np.testing.assert_allclose(table(Path("moments.csv").read_text())["mean_p"], TRUTH.simulate().mean[:, 1], atol=1e-9)
    assert run("condition run.npz --scenario truth.json --set K_th=0,mu=0.1") == 3
    assert "does not fit" in capsys.readouterr().out


def test_a_fit_is_saved_as_a_scenario():
    assert run("fit run.npz --free eta --scenario truth.json --set eta=0.2 -o fitted.json") == 0
    assert tv.read_scenario("fitted.json").eta == pytest.approx(0.6, abs=0.13)


def test_reconstruct_gives_each_file_its_phase(capsys):
    state = tv.fock_superposition([1, 1j])
    for k in range(3):
        runs = tv.ensemble(tv.homodyne(eta=0.9, phi=k * math.pi / 3), state, 5, 10, 1500, seed=k)
        tv.write_records(runs.records, f"{k}.npz")
    assert run("reconstruct 0.npz 1.npz 2.npz --phases 0,pi/3,2pi/3 --cutoff 2") == 0
    rows = table(capsys.readouterr().out)
    np.testing.assert_allclose(rows["real"] + 1j * rows["imag"], [0.5, -0.5j, 0.5j, 0.5], atol=0.04)
    assert run("reconstruct 0.npz --cutoff 2") == 3
    assert "cannot determine the state" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sweep variance_x eta=0:2:5", "eta must lie in [0, 1]"),
        ("sweep variance_x eta=0:1", "NAME=FROM:TO:COUNT"),
        ("sweep variance_x --set etta=1", "no setting 'etta'"),
        ("convert run.npz -o run.npz", "must not be one of the inputs"),
        ("convert run.npz --gain 0 -o a.csv", "gain"),
        ("convert run.npz --gain , -o a.csv", "gain"),
        ("convert none.csv -o a.csv", "No such file"),
        ("condition run.npz", "channel"),
        ("fit run.npz --free steps --scenario truth.json", "a fitted setting must be one of"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(command, message, capsys, tmp_path):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(command) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
