import csv
import io
import re

import numpy as np
import pytest
from PIL import Image, ImageSequence

import trajviz as tv
from trajviz.export import data, player
from trajviz.export.scene import Scene
from trajviz.plots.backends.matplotlib_figure import Layout
from trajviz.plots.description import Axis, Figure, Line
from trajviz.plots.phase_space import conditional_state
from trajviz.plots.theme import THEMES

CAT = tv.Scenario(alpha_angle=1.2, steps=40, time=0.3, seed=3)
PAIR = tv.Scenario(
    model="custom", G=np.eye(4, k=2) + np.eye(4, k=-2), C=[[1, 1j, 0, 0]], M=[[1]], state="entangled_cat", steps=10
)


def rows_of(path):
    return list(csv.DictReader(line for line in path.read_text(encoding="utf-8").splitlines() if line[0] != "#"))


def wigner_in(picture, theme, half_width):
    """Read W back from the colours of a lone figure without titles, at the returned x and p."""
    layout = Layout.of([[conditional_state(CAT.simulate())]], titles=False)
    frame, scale = layout.places[0][1], picture.width / layout.width
    shares = np.linspace(0.2, 0.9, 40)
    columns = (scale * (frame.left + frame.width * shares)).astype(int)
    rows = (scale * (frame.bottom - frame.height * shares)).astype(int)
    x = half_width * (2 * ((columns + 0.5) / scale - frame.left) / frame.width - 1)
    p = half_width * (2 * (frame.bottom - (rows + 0.5) / scale) / frame.height - 1)
    colours = np.array(picture.convert("RGB"), dtype=float)[np.ix_(rows, columns)]
    palette = np.array([list(bytes.fromhex(colour[1:])) for colour in THEMES[theme].palette("diverging")])
    levels = np.linalg.norm(colours[:, :, None] - palette, axis=-1).argmin(axis=-1)
    return x, p, (levels / 127 - 1) / np.pi


def assert_shows(picture, theme, state):
    x, p, read = wigner_in(picture, theme, 6)
    # The path of the mean covers a few of the points.
    assert np.quantile(np.abs(read - state.wigner(x, p)), 0.98) < 0.012
    assert np.median(read) == 0


@pytest.mark.parametrize("theme", THEMES)
def test_the_colours_of_a_png_are_the_wigner_function(tmp_path, theme):
    options = {"figures": "Conditional state", "titles": False, "window": tv.plots.Window(6), "theme": theme}
    tv.render(CAT, tmp_path / "a.png", **options)
    with Image.open(tmp_path / "a.png") as picture:
        assert "seed 3" in picture.info["Description"]
        assert_shows(picture, theme, CAT.simulate().state(0.3))


@pytest.mark.parametrize("theme", THEMES)
def test_a_gif_plays_the_run_from_start_to_end(tmp_path, theme):
    options = {"figures": "Conditional state", "titles": False, "window": tv.plots.Window(6), "theme": theme}
    tv.render(CAT, tmp_path / "a.gif", frames=3, width=700, **options)
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.n_frames, gif.width, gif.info["loop"]) == (3, 700, 0)
        for t, frame in zip((0, 1, 2), ImageSequence.Iterator(gif), strict=True):
            assert_shows(frame, theme, CAT.simulate().state(t))


@pytest.mark.parametrize(
    ("tab", "ending", "title"),
    [
        ("trajectory", "svg", "Photon numbers"),
        ("measurement", "svg", "Odds"),
        ("two-routes", "svg", "Adjoint route"),
        ("ensemble", "SVG", "Average state"),
    ],
)
def test_every_tab_is_drawn_whole(tmp_path, tab, ending, title):
    tv.render(PAIR, tmp_path / f"a.{ending}", tab=tab, mode=1, time=1, width=400)
    text = (tmp_path / f"a.{ending}").read_text(encoding="utf-8")
    assert f"<!-- {title} -->" in text
    assert "mode 2 of 2" in text
    assert not re.search(r'href="(?!#|data:)', text)


@pytest.mark.parametrize("ending", ["csv", "npz"])
def test_the_record_reloads_exactly(tmp_path, ending):
    tv.render(CAT, tmp_path / f"a.{ending}")
    assert tv.read_record(tmp_path / f"a.{ending}") == CAT.simulate().record


def test_the_moments_are_the_runs_own(tmp_path):
    run = PAIR.simulate()
    for name in ("a.csv", "a.npz"):
        tv.render(run, tmp_path / name, data="moments")
    rows = rows_of(tmp_path / "a.csv")
    np.testing.assert_allclose([float(row["mean_p2"]) for row in rows], run.mean[:, 3], atol=1e-12)
    np.testing.assert_allclose([float(row["cov_p1_x2"]) for row in rows], run.covariance[:, 1, 2], atol=1e-12)
    with np.load(tmp_path / "a.npz") as saved:
        assert (saved["format"], saved["version"]) == ("trajviz moments", 1)
        np.testing.assert_allclose(saved["covariance"], run.covariance, atol=1e-12)


def test_a_figures_grid_comes_with_its_coordinates(tmp_path):
    state = CAT.simulate().state(0.3)
    for name in ("a.csv", "a.npz"):
        tv.render(CAT, tmp_path / name, data="figures", figures=["Conditional state", "Record"])
    with np.load(tmp_path / "a.npz") as saved:
        x, p, values = (saved[f"conditional-state/W/{key}"] for key in ("x", "y", "values"))
        assert {name.split("/")[0] for name in saved if "/" in name} == {"conditional-state", "record"}
    np.testing.assert_allclose(values, state.wigner(x, p), atol=1e-12)
    lowest = min((row for row in rows_of(tmp_path / "a.csv") if row["layer"] == "W"), key=lambda r: float(r["value"]))
    assert float(lowest["value"]) == pytest.approx(state.wigner([float(lowest["x"])], [float(lowest["y"])]).item())


def test_layers_with_one_name_are_all_kept():
    lines = tuple(Line(np.zeros(1), np.full(1, k), label="=A1") for k in range(2))
    figure = Figure("測定", "", Axis("", 0, 1), Axis("", 0, 1), lines)
    scene = Scene.of(CAT)
    with np.load(io.BytesIO(data.figures_bytes(scene, [figure, figure], "npz"))) as saved:
        found = {name: saved[name].item() for name in saved if name.endswith("/y")}
    assert found == {"figure/A1/y": 0, "figure/A1-2/y": 1, "figure-2/A1/y": 0, "figure-2/A1-2/y": 1}


def test_a_scenario_file_comes_back_with_the_time_asked_for(tmp_path):
    tv.render(CAT, tmp_path / "a.json", time=1.5)
    assert tv.read_scenario(tmp_path / "a.json") == CAT.replace(time=1.5)


def test_a_run_of_python_objects_can_be_played(tmp_path):
    run = tv.simulate(tv.Schedule([(tv.homodyne(), 0.1), (tv.homodyne(phi=1), 0.2)]), tv.fock(1), steps=3, seed=5)
    tv.render(run, tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<p>T = 0.3 in 3 steps" in text
    assert "Scenario file" not in text
    for name in ("a.py", "a.json"):
        with pytest.raises(ValueError, match="made in Python"):
            tv.render(run, tmp_path / name)


@pytest.mark.parametrize("ending", ["gif", "html"])
def test_cancelling_keeps_the_old_file(tmp_path, ending):
    path, shares = tmp_path / f"a.{ending}", []
    path.write_text("old")

    def progress(done, total):
        shares.append(done / total)
        if len(shares) == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tv.render(CAT, path, figures="Record", progress=progress)
    assert shares == sorted(shares)
    assert 0 < shares[-1] < 0.1
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(path.name, "old")]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.mp4", {}, r"path must end in one of \.png"),
        ("missing/a.png", {}, "a folder that exists"),
        ("a.png", {"figures": "Wigner"}, "figure must be one of 'Conditional state', .*, got 'Wigner'"),
        ("a.png", {"figures": 3}, "figures must be a title"),
        ("a.png", {"time": 3}, r"time must lie in \[0, 2\]"),
        ("a.png", {"mode": 1}, r"mode must lie in \[0, 0\]"),
        ("a.png", {"theme": "blue"}, "theme must be one of light, dark"),
        ("a.png", {"titles": "no"}, "titles must be True or False"),
        ("a.png", {"window": 5}, "window must be"),
        ("a.png", {"width": 10**6}, "width must lie in"),
        ("a.csv", {"data": "all"}, "data must be one of"),
        ("a.gif", {"frames": 1}, "frames must lie in"),
        ("a.gif", {"tab": "ensemble"}, "tab must be one of trajectory, measurement, two-routes, .*, got"),
        ("a.gif", {"width": 6000}, "a GIF must have at most"),
    ],
)
def test_bad_arguments_are_named_and_write_nothing(tmp_path, name, options, message):
    with pytest.raises(ValueError, match=message):
        tv.render(CAT, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_files_beyond_the_limits_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(player, "MAX_UNPACKED_BYTES", 100_000)
    monkeypatch.setattr(data, "MAX_CSV_NUMBERS", 100)
    with pytest.raises(ValueError, match="Lower frames"):
        tv.render(CAT, tmp_path / "a.html")
    with pytest.raises(ValueError, match="at most 100 numbers, got 246"):
        tv.render(CAT, tmp_path / "a.csv", data="moments")


def test_a_model_of_a_function_gets_a_player_without_a_scenario_file(tmp_path):
    scenario = tv.Scenario(model=tv.Model.from_function(tv.heterodyne), steps=4)
    tv.render(scenario, tmp_path / "player.html", frames=2)
    assert "Scenario file" not in (tmp_path / "player.html").read_text(encoding="utf-8")


def test_a_models_words_start_no_formula_in_a_spreadsheet(tmp_path):
    model = tv.Model(["a"], sc_ops=["a"], label='=1\n=2,=3;@4,"=5"')
    tv.render(tv.Scenario(model=model, steps=2), tmp_path / "moments.csv", data="moments")
    text = (tmp_path / "moments.csv").read_text(encoding="utf-8")
    assert "=3" in text
    assert not [cell for cell in text.replace(";", ",").replace("\n", ",").split(",") if cell.startswith(tuple('=@"'))]
