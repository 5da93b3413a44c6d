"""What every command prints: on a console with few characters, and with flags for arguments."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
from released import surface

import trajviz as tv
from trajviz.cli import main

COMMANDS = sorted({" ".join(name.split()[1:-1]) for name in surface.flags()})


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(monkeypatch, command, encoding="cp1252"):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", console)
        patch.setattr(sys, "stderr", console)
        try:
            status = main(command.split())
        except SystemExit as stop:
            status = stop.code
    return status, console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_every_help_is_legible(monkeypatch, encoding):
    assert len(COMMANDS) > 10
    for command in COMMANDS:
        status, text = printed(monkeypatch, f"{command} --help", encoding)
        assert status == 0
        assert text.startswith(f"usage: trajviz {command}")
        assert "\\u" not in text


def test_results_and_errors_are_spelt_out(monkeypatch):
    assert "<= 2 needs eta >= 0.25" in printed(monkeypatch, "least eta variance_best 2 --set duration=50")[1]
    status, text = printed(monkeypatch, "convert ρ₁₁Γ10⁻¹⁴猫.csv -o a.csv")
    assert status == 1
    assert "rho11Gamma10^-14\\u732b.csv" in text


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("y\n1\n3\n", "", "Pass --dt in seconds, or --time-column and --time-unit."),
        ("t,y\n0,1\n1,3\n2,0\n4,1\n", "", "Pass --first-line or --last-line to read only part of the file, or --ig"),
        ("0 1\n2 3\n4 0\n6 1\n", "", "Pass --time-column 0 and --time-unit if it is one, or else --columns and --dt"),
        ("12,5\n-3,25\n", "", "Pass --decimal ',' for one, or --separator ',' for two."),
        ("t,y\n0,1\n1,3\n", "--dt 0", "a.csv: --dt must be positive"),
        ("t,y\n0,1\n1,3\n", "--time-unit=Hz", "a.csv: --time-unit must be one of"),
        ("t,y\n0,1\n1,3\n", "--rebin 3", "a.csv: --rebin must lie in [1, 2]"),
        ("t,y\n0,1\n1,3\n", "--crop 5,9", "a.csv: --crop must run forwards"),
        ("t,y\n0,1\n1,3\n", "--gain 0", "--gain must not be zero"),
        ("t,y\n0,1\n1,pass dt\n2,3\n", "", "holds 'pass dt', which"),
    ],
)
def test_an_error_names_flags(text, flags, message, capsys):
    Path("a.csv").write_text(text)
    assert main(f"convert a.csv -o b.csv {flags}".split()) == 1
    assert message in capsys.readouterr().err


def test_shot_noise_needs_the_local_oscillator(monkeypatch):
    text = " ".join(printed(monkeypatch, "convert --help")[1].split())
    assert "local oscillator on" in text
    assert "dark" not in text


def test_a_checkout_without_metadata_runs():
    script = (
        "import importlib.metadata as m, runpy\n"
        "real = m.Distribution.from_name\n"
        "m.Distribution.from_name = lambda name: real('absent' if name == 'trajviz' else name)\n"
        "runpy.run_module('trajviz', run_name='__main__')"
    )
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True, env=environment, check=True)
    assert done.stdout.decode().strip() == f"trajviz {tv.__version__}"


def test_checking_lessons_and_rendering_load_no_panel():
    tv.write_scenario(tv.Scenario(steps=10), "a.json")
    assert main(["lessons", "copy", "all"]) == 0
    os.mkdir("one")
    min(Path("all").iterdir()).rename("one/1.toml")
    script = (
        "import sys; from trajviz.cli import main\n"
        "assert main(['lessons', 'check', 'one']) == 0\n"
        "assert main(['render', 'a.json', 'a.csv', 'a.html', '--frames', '2']) == 0\n"
        "assert not {'panel', 'h5py', 'nptdms'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=True)
