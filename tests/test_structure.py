"""The layers, the public names and the cost of importing."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import trajviz as tv

PACKAGE = Path(tv.__file__).parent
LAYERS = ["gaussian", "physics", "models", "engine", "io", "scenario", "analysis", "plots"]
# The lowest layer that may use each library.
LIBRARIES = {"qutip": "physics", "holoviews": "plots", "bokeh": "plots", "matplotlib": "plots", "panel": "dashboards"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for path in (PACKAGE / layer).rglob("*.py"):
        for name in imports(path):
            top, _, rest = name.partition(".")
            needs = rest.split(".")[0] if top == "trajviz" else LIBRARIES.get(top, layer)
            assert needs in [*allowed, "__version__"], f"{path.relative_to(PACKAGE)} imports {name}"


def test_the_adjoint_route_shares_no_algebra_with_the_kernels():
    own = {name.rpartition(".")[0] for name in imports(PACKAGE / "engine/adjoint.py") if name.startswith("trajviz")}
    assert own == {"trajviz.physics.record", "trajviz.physics.schedule", "trajviz.physics.system"}


def test_importing_and_simulating_load_no_heavy_library():
    script = "import sys, trajviz as tv; tv.simulate(tv.homodyne(), tv.cat(2), 1).state().purity; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {*LIBRARIES, "pandas", "scipy.stats", "scipy.optimize"} & set(loaded)


def test_every_result_has_a_plain_and_a_rich_form():
    system = tv.Schedule([(tv.heterodyne(), 1)])
    run, runs = tv.simulate(system, tv.cat(2), seed=1), tv.ensemble(system, tv.cat(2), count=2, seed=1)
    for value in (tv.homodyne(), system, run.initial, run, run.effect()):
        assert value._repr_html_().startswith("<table>")
    assert "seed 1" in repr(run)
    for value in (runs, runs.states(), tv.effect_history(system, run.record), run.effect(), run.effect().posterior()):
        assert repr(value).startswith(type(value).__name__ + "(")
