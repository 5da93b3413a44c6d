from urllib.parse import urlsplit

import pytest
from PIL import Image

import trajviz as tv
from trajviz.cli import main
from trajviz.plots.tabs import TABS
from trajviz.scenario.formats import from_query

SCENARIO = tv.Scenario(model="optomechanics", chi=0.3, state="fock", n=2, steps=10, time=0.4)


@pytest.fixture(autouse=True)
def _scenario_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tv.write_scenario(SCENARIO, "s.json")


def test_one_command_writes_several_files_with_a_bar_for_each(capsys):
    options = ["--figure", "Record", "--theme", "dark", "--width", "300", "--frames", "2", "--no-titles"]
    assert main(["render", "s.json", "a.gif", "a.csv", *options]) == 0
    with Image.open("a.gif") as gif:
        assert (gif.width, gif.n_frames, gif.convert("RGB").getpixel((0, 0))) == (300, 2, (0x17, 0x1D, 0x26))
    assert tv.read_record("a.csv") == SCENARIO.simulate().record
    output = capsys.readouterr()
    assert not output.out
    assert "a.gif: 100%" in output.err
    assert "a.csv: 100%" in output.err


def test_the_link_leads_to_the_models_own_app(capsys):
    assert main(["render", "s.json", "--link", "http://localhost:5006/", "--time", "1", "--tab", "measurement"]) == 0
    link = urlsplit(capsys.readouterr().out.strip())
    assert (link.netloc, link.path) == ("localhost:5006", "/optomechanics")
    assert "tab=measurement" in link.query
    assert from_query(link.query, tv.Scenario()) == (SCENARIO.replace(time=1), [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["s.json"], "needs an output file"),
        (["none.json", "a.png"], "No such file"),
        (["s.json", "a.csv", "a.doc"], "path must end in"),
        (["s.json", "./s.json", "--time", "1"], "must not be the scenario file"),
        (["s.json", "a.csv", "--link", "localhost"], "must start with http"),
        (["s.json", "a.png", "--time", "nan"], "time must be finite"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(capsys, tmp_path, arguments, message):
    assert main(["render", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [file.name for file in tmp_path.iterdir()] == ["s.json"]
    assert tv.read_scenario("s.json") == SCENARIO


def test_set_changes_any_parameter_of_a_typed_model(tmp_path):
    model = tv.Model(["a"], "n*a†*a", sc_ops=["sqrt(kappa)*a"], parameters={"n": 1, "kappa": 1})
    scenario, old, new = tv.Scenario(model=model, state="fock"), tmp_path / "old.json", tmp_path / "new.json"
    tv.write_scenario(scenario, old)
    assert main(["render", str(old), str(new), "--set", "kappa=2,n=1", "--set", "model.n=-4", "--quiet"]) == 0
    assert (dict(tv.read_scenario(new).values), tv.read_scenario(new).n) == ({"n": -4, "kappa": 2}, 1)


def test_the_help_lists_every_tab(capsys):
    with pytest.raises(SystemExit):
        main(["render", "--help"])
    listed = "".join(capsys.readouterr().out.split())
    assert [name for name in TABS if name not in listed] == []
