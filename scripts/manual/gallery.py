"""One page for each model of the library, with the dashboard's first screen as trajviz draws it."""

from collections.abc import Iterator
from pathlib import Path

import trajviz as tv
from trajviz.models.library import MODELS
from trajviz.scenario.opening import app_for, opening


def write(folder: Path) -> None:
    folder.mkdir()
    index = ["# Gallery", "", "Each picture is the model at its defaults, with a synthetic record.", ""]
    for name, model in MODELS.items():
        tv.render(opening(name), folder / f"{name}.png", width=1400)
        (folder / f"{name}.md").write_text("\n".join(_page(name, model)), encoding="utf-8")
        index += [f"## [{model.label}]({name}.md)", "", model.about, "", f"![{model.label}]({name}.png)", ""]
    (folder / "index.md").write_text("\n".join([*index, "```{toctree}", ":hidden:", *MODELS, "```", ""]), "utf-8")


def _page(name: str, model: tv.Model) -> Iterator[str]:
    yield from (f"# {model.label}", "", model.about, "")
    yield from (f"It opens at `/{app_for(name)}?model={name}`, and is `Scenario(model={name!r})` in Python.", "")
    yield from (f"![{model.label}]({name}.png)", "")
    yield from (f"$$ {equation} $$\n" for equation in model.equations)
    if model.parameters:
        yield from ("| Parameter | Default | Range | Meaning |", "|---|---|---|---|")
    for key, each in model.parameters.items():
        ends = " to ".join(f"{end:g}".replace("inf", "∞").replace("-", "−") for end in (each.low, each.high))
        yield f"| `{key}` | {each.default:.4g} {each.unit} | {ends} | {each.label}. {each.help.replace('|', '∣')} |"
    yield ""
