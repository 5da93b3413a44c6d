"""The experimenter's commands, on synthetic records."""

import io
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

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
    out = capsys.readouterr().out
    assert all(words in out for words in ("bears out", "does not fit", "does not bear out"))


def test_condition_takes_a_record_that_is_too_long_for_its_effect(capsys, monkeypatch):
    tv.write_record(tv.simulate(TRUTH.system, TRUTH.initial, 1e4, 400_000, seed=1).record, "long.npz")
    monkeypatch.setattr("trajviz.engine.propagator.MAX_WORK", 6_000_000)
    assert run("condition long.npz --scenario truth.json") == 0
    out, err = capsys.readouterr()
    assert ("the model fits" in out, "first 312,500 steps" in out, "left out" in err) == (True, True, True)


def test_a_slow_detectors_trace_is_cropped_whitened_and_demodulated():
    rng, t = np.random.default_rng(1), (np.arange(40_000) + 0.5) * 1e-6
    tone = math.sqrt(2) * 2e3 * np.sin(math.tau * 1e5 * t)
    for name, signal in (("scope.npy", tone), ("vacuum.npy", 0)):
        volts = 0.3 + lfilter([1e-5], [1, -0.7], signal + 1e3 * rng.normal(size=len(t)))
        np.save(name, np.c_[rng.normal(size=len(t)), volts])
    steps = "--crop 0.01:0.03 --channels 1 --whiten --shot-noise vacuum.npy --demodulate 1e5,5e4"
    assert run(f"convert scope.npy --dt 1e-6 --axes steps,channels {steps} -o a.npz") == 0
    record = tv.read_record("a.npz")
    assert (record.steps, record.dt) == (1000, pytest.approx(2e-5))
    assert record.y.mean(axis=0) == pytest.approx([0, 2e3], abs=150)
    assert record.y.var(axis=0) * record.dt == pytest.approx(1, abs=0.15)


def test_a_spectrum_stands_beside_the_models(capsys):
    assert run("spectrum run.npz --scenario truth.json --resolution-hz 0.1") == 0
    rows = table(capsys.readouterr().out)
    np.testing.assert_allclose(rows["frequency_hz"], np.arange(101) / 10)
    assert np.mean(rows["density_1"] / rows["model_1"]) == pytest.approx(1, abs=0.1)
    assert rows["model_0"][0] == pytest.approx(1 + 16 * 0.6 * 4.5)
    assert run("spectrum run.npz -o spectrum.svg") == 0
    assert "<svg" in Path("spectrum.svg").read_text()


def test_a_typed_model_is_fitted_to_volts_in_bands(capsys):
    model = tv.Model(["a"], "w_hz*2*pi*a†*a", ["sqrt(51)*a", "sqrt(50)*a†"], ["x(a)"], {"w_hz": 5})
    truth = tv.Scenario(model=model, state="steady", duration=400, steps=20_000)
    tv.write_record(truth.simulate().record.calibrate(1e-3, -500), "volts.npz")
    tv.write_scenario(truth, "guess.json")
    assert (
        run("fit volts.npz --scenario guess.json --set w_hz=4.5 --free w_hz,gain --bands 2:8,15:25 -o fitted.json") == 0
    )
    assert tv.read_scenario("fitted.json").w_hz == pytest.approx(5, abs=0.03)
    assert float(capsys.readouterr().out.split("gain = ")[1].split()[0]) == pytest.approx(1e3, rel=0.03)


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
        ("spectrum run.npz --set K=1", "channel"),
        ("spectrum run.npz --resolution-hz 1e-9", "--resolution-hz must"),
        ("convert run.npz --crop 5 -o a.csv", "--crop must be two numbers"),
        ("convert run.npz --crop 5:500 -o a.csv", "within [0, 100]"),
        ("convert run.npz --whiten -o a.csv", "--shot-noise"),
        ("convert run.npz --demodulate 5,2 --offset 1 -o a.csv", "removes the mean"),
        ("fit run.npz --free eta --scenario truth.json --bands 3:1", "--bands must"),
        ("fit run.npz --free steps --scenario truth.json", "a fitted setting must be one of"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(command, message, capsys, tmp_path):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(command) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
