"""The recipes of docs/experiments.md find the values of synthetic files that have the form of the published ones."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from reference.instrument_files import lecroy
from scipy.signal import lfilter

import trajviz as tv

TEXT = (Path(__file__).parents[1] / "docs" / "experiments.md").read_text(encoding="utf-8")


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Give the recipe under a heading this content for the file that it reads, and return its variables."""
    monkeypatch.chdir(tmp_path)

    def run(heading, content):
        code = re.search(rf"## {heading}\n.*?```python\n(.*?)```", TEXT, re.DOTALL)[1]
        Path(re.search(r'"([\w-]+\.(?:raw|txt))"', code)[1]).write_bytes(content)
        exec(code, variables := {"np": np, "tv": tv})
        return variables

    return run


def amplitudes(rng, gamma, dt, steps, start=0):
    """A damped complex amplitude whose quadratures each have the variance 1 once it has settled."""
    decay = math.exp(-gamma * dt / 2)
    kicks = rng.normal(size=2 * steps).view(complex) * math.sqrt(1 - decay**2)
    return lfilter([1], [1, -decay], kicks, zi=[complex(start)])[0]


def test_the_particle(follow):
    rng, steps, dt = np.random.default_rng(1), 250_002, 4e-7
    truth = {"z": (61_800, 6500, 16), "x": (149_800, 4800, 8), "y": (166_050, 6000, 5)}
    t, codes = np.arange(steps) * dt, 800 + 45 * rng.normal(size=steps)
    codes += lfilter([0.05], [1, -0.999], 45 * rng.normal(size=steps)) * 0.2  # Excess noise at low frequencies.
    for f, gamma, size in truth.values():
        codes += size * (amplitudes(rng, gamma, dt, steps) * np.exp(-1j * math.tau * f * t)).real
    found = follow("A levitated particle", lecroy(codes.round()))["peaks"]
    assert found.notes == ()
    for mode, (f, gamma, _) in truth.items():
        assert abs(found.values[f"{mode}_hz"] - f) < 3 * found.errors[f"{mode}_hz"] < 200
        assert abs(found.values[f"gamma_{mode}"] - gamma) < 3 * found.errors[f"gamma_{mode}"] < gamma / 2


def test_the_ring_down(follow):
    Q, dt = 3.84e7, 0.012
    free = amplitudes(np.random.default_rng(1), math.tau * 1_559_883 / Q, dt, 4900, start=300)
    dbm = 20 * np.log10(np.abs(np.concatenate([np.full(3300, 300), free]))) - 91
    rows = [f"{(k + 1) * dt:.3f}, {value:.10g}" for k, value in enumerate(dbm)]
    found = follow("A ring-down", "\n".join(["% synthetic", "% time [s], power [dBm]", *rows]).encode())
    error = found["decay"].errors["gamma"] / found["decay"].values["gamma"]
    assert abs(found["Q"] / Q - 1) < 3 * error < 0.03


def test_the_photon(follow):
    rng, weight = np.random.default_rng(1), 0.9
    # After a loss of one half, x² is that of a photon with half its weight, and otherwise the vacuum's.
    squares = rng.gamma(np.where(rng.random(2000) < weight / 2, 1.5, 0.5))
    rows = zip(rng.uniform(0, math.tau, 2000), np.sqrt(squares) * rng.choice([-1, 1], 2000), strict=True)
    np.savetxt("Data_Canonical_V_rho_corr.txt", np.diag([1 - weight, weight, 0j, 0, 0]).view(float))
    found = follow("A single photon", "\n".join(f"{phase}\t{x}" for phase, x in rows).encode())
    assert abs(found["photon"].rho[1, 1] - weight) < 3 * found["photon"].rho_error[1, 1].real < 0.3
    assert found["fidelity"] > 0.85
