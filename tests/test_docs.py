"""The manual's code runs, and what it names exists."""

import re
import shlex
from pathlib import Path

import pytest

import trajviz as tv
from trajviz.analysis.quantities import QUANTITIES
from trajviz.cli import main
from trajviz.lessons.claims import CLAIMABLE
from trajviz.lessons.exhibits import FIGURES
from trajviz.lessons.reading import parse_lesson
from trajviz.models.kinds import STATES
from trajviz.models.library import MODELS
from trajviz.scenario.settings import SETTINGS

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


# The recipes of experiments.md read other people's files, so test_experiments.py runs them on synthetic twins.
WITH_CODE = [name for name, text in TEXT.items() if re.search("```(python|sh)", text) and name != "experiments.md"]


@pytest.mark.parametrize("name", WITH_CODE)
def test_the_code_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("trajviz.dashboards.server.run_server", lambda *options: None)
    monkeypatch.setenv("TRAJVIZ_LESSONS", "")
    namespace = {"__name__": "__main__"}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", TEXT[name], re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(compile(block, name, "exec"), namespace)
        elif language == "toml":
            assert parse_lesson(block.encode()).problems() == []
        for command in re.findall(r"^trajviz (.*)", block, re.MULTILINE) if language == "sh" else ():
            assert main(shlex.split(command, comments=True)) == 0, command


def test_the_catalogues_are_complete():
    listed = {name: set(re.findall(r"`(\w+)", text)) for name, text in TEXT.items()}
    assert {*SETTINGS, *STATES} <= listed["dashboards.md"]
    assert set(MODELS) <= listed["dashboards.md"] | listed["models.md"]
    assert set(QUANTITIES) <= listed["planning.md"]
    assert {*FIGURES, *(name.removeprefix("unconditional_") for name in CLAIMABLE)} <= listed["lessons.md"]
    assert set(tv.plots.__all__) - {"Window"} <= listed["api.md"]


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", TEXT[name]):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert set(re.findall(r"\(docs/([\w-]+\.md)\)", TEXT["README.md"])) == set(PAGES) - {"README.md"}


def test_the_theory_page_cites_real_tests():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    cited = set(re.findall(r"`(test_\w+)`", TEXT["theory.md"]))
    assert cited
    assert cited <= set(re.findall(r"def (test_\w+)", sources))


def test_the_public_names_are_those_of_the_api_page():
    documented = set(re.findall(r"`tv\.(\w+)", TEXT["api.md"]))
    assert documented == set(tv.__all__) | set(tv._ON_USE)
    assert all(hasattr(tv, name) for name in documented)
