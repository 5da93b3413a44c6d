"""The numbers behind a page, as CSV or .npz."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from trajviz.export.scene import Scene
from trajviz.io.table import table_csv
from trajviz.plots.description import Array, Figure, Image

VERSION = 1
MAX_CSV_NUMBERS = 5_000_000
MAX_NUMBERS = 20_000_000


def moments_bytes(scene: Scene, format: str) -> bytes:
    """The conditional mean and covariance of all the modes at every bin edge."""
    run, size = scene.run, 2 * scene.run.initial.modes
    if format == "npz":
        _check_size(len(run.times) * (1 + size + size**2), MAX_NUMBERS, "Rebin the record.")
        return _npz("moments", scene, {"t": run.times, "mean": run.mean, "covariance": run.covariance})
    pairs = list(zip(*np.triu_indices(size), strict=True))
    _check_size(len(run.times) * (1 + size + len(pairs)), MAX_CSV_NUMBERS, "Use .npz, or rebin the record.")
    names = [f"{symbol}{mode + 1 if size > 2 else ''}" for mode in range(size // 2) for symbol in "xp"]
    columns = {"t": run.times} | {f"mean_{name}": run.mean[:, i] for i, name in enumerate(names)}
    columns |= {f"cov_{names[i]}_{names[j]}": run.covariance[:, i, j] for i, j in pairs}
    return table_csv(columns, [f"trajviz moments {VERSION}", _about(scene)])


def figures_bytes(scene: Scene, figures: Sequence[Figure], format: str) -> bytes:
    """Each layer of each figure as it is drawn. An image's x and y are the centres of its pixels."""
    layers = list(_layers(figures))
    if not layers:
        raise ValueError(f"There are no numbers to export: {figures[0].note or 'the figure is empty'}")
    if format == "npz":
        arrays = {f"{figure}/{name}/{key}": array for figure, name, parts in layers for key, array in parts.items()}
        return _npz("figures", scene, arrays | {"time": scene.time})
    columns: dict[str, list[Any]] = {name: [] for name in ("figure", "layer", "x", "y", "value")}
    for figure, name, parts in layers:
        x, y = np.meshgrid(parts["x"], parts["y"]) if "values" in parts else (parts["x"], parts["y"])
        values = parts["values"].ravel().tolist() if "values" in parts else [None] * x.size
        cells = [figure] * x.size, [name] * x.size, x.ravel().tolist(), y.ravel().tolist(), values
        for column, more in zip(columns.values(), cells, strict=True):
            column += more
    table = {name: np.array(cells, dtype=object) for name, cells in columns.items()}
    return table_csv(table, [f"trajviz figures {VERSION}", _about(scene), f"t = {scene.time!r}"])


def slug(text: str) -> str:
    """Plain letters and digits, for the name of a file or an array."""
    plain = text.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    return re.sub(r"[^A-Za-z0-9]+", "-", plain).strip("-")[:60]


def _layers(figures: Sequence[Figure]) -> Iterator[tuple[str, str, dict[str, Array]]]:
    titles: set[str] = set()
    for figure in figures:
        title, names = _unused(slug(figure.title).lower() or "figure", titles), set[str]()
        for layer in figure.layers:
            name = _unused(slug(layer.label) or type(layer).__name__.lower(), names)
            if isinstance(layer, Image):
                x, y = layer.centres
                yield title, name, {"x": x, "y": y, "values": layer.values}
            else:
                yield title, name, {"x": np.asarray(layer.x, dtype=float), "y": np.asarray(layer.y, dtype=float)}


def _unused(name: str, taken: set[str]) -> str:
    fresh = next(new for new in (name, *(f"{name}-{k}" for k in range(2, len(taken) + 2))) if new not in taken)
    taken.add(fresh)
    return fresh


def _about(scene: Scene) -> str:
    # A model's words are the user's, and a spreadsheet would run a cell of them that starts like a formula.
    return re.sub(r'([,;\t])(?=["=+@-])', r"\1 ", f"{scene.title}: {scene.settings}")


def _npz(kind: str, scene: Scene, arrays: Mapping[str, Any]) -> bytes:
    file = io.BytesIO()
    np.savez(file, format=f"trajviz {kind}", version=VERSION, about=_about(scene), **arrays)
    return file.getvalue()


def _check_size(count: int, limit: int, advice: str) -> None:
    if count > limit:
        raise ValueError(f"the file must hold at most {limit:,} numbers, got {count:,}. {advice}")
