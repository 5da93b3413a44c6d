"""`trajviz reconstruct` on synthetic quadratures."""

from pathlib import Path

import numpy as np
import pytest
from reference.homodyne_samples import samples

import trajviz as tv
from trajviz.cli import main
from trajviz.io.number_files import read_matrix

RHO = np.array([[0.5, -0.5j], [0.5j, 0.5]])


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    phase, x = samples(RHO, 0.7, 6000)
    for name, part in zip(("a.txt", "b.txt"), np.split(np.column_stack([-np.degrees(phase), 2 * x]), 2), strict=True):
        np.savetxt(name, part)


def test_the_conventions_are_flags():
    conventions = "--eta 0.7 --vacuum-variance 2 --phase-sign -1 --phase-unit deg"
    assert main(f"reconstruct a.txt b.txt --quadratures {conventions} --cutoff 2 -o rho.csv".split()) == 0
    np.testing.assert_allclose(read_matrix(Path("rho.csv").read_bytes(), 9), RHO, atol=0.04)
    assert "6,000" in Path("rho.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--quadratures", "Pass --phase-unit"),
        ("--quadratures --phase-unit deg --eta 50", "--eta must lie in [0, 1]"),
        (
            "--quadratures --phase-unit deg --vacuum-variance 1e-4",
            "pass the right --vacuum-variance or a larger --cutoff",
        ),
        ("--quadratures --set eta=0.5", "--set must not be given with --quadratures"),
        ("--quadratures --gain 2", "--gain must not be given with --quadratures"),
        ("--eta 0.5", "--eta must come with --quadratures"),
        ("", "read them as quadratures"),
    ],
)
def test_a_flag_is_never_ignored(flags, message, capsys):
    assert main(f"reconstruct a.txt {flags}".split()) == 1
    assert message in capsys.readouterr().err


def test_records_taken_under_feedback_are_refused(capsys):
    tv.write_record(tv.Record([0.1, 0.2], 1), "run.npz")
    assert main(["reconstruct", "run.npz", "--set", "feedback=2"]) == 1
    assert "feedback off" in capsys.readouterr().err
