"""The layers, the public names and the cost of importing."""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import trajviz as tv

PACKAGE = Path(tv.__file__).parent
# Lowest first. A module belongs to the longest of these that starts its name.
LAYERS = [
    *("gaussian", "physics", "models", "engine", "io", "scenario", "analysis", "plots", "export", "lessons"),
    *("dashboards", "dashboards.widgets", "dashboards.views", "dashboards.pages"),
    *("dashboards.visit", "dashboards.server", "__init__", "cli", "__main__"),
]
# What a layer knows nothing of, although it lies below.
UNKNOWN = {
    "io": ["engine"],
    "dashboards.widgets": ["dashboards.store", "engine", "scenario"],
}
# The lowest layer that may use each library.
LIBRARIES = {"qutip": "physics", "holoviews": "plots", "bokeh": "plots", "matplotlib": "plots", "panel": "dashboards"}
# The modules that lean on private names of Panel, Bokeh or HoloViews.
LEANING = {"dashboards.widgets.lean", "dashboards.pages.page", "plots.backends.holoviews_figure"}


def name_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


TREES = {name_of(path): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}


def nodes(module, *kinds):
    return [node for node in ast.walk(TREES[module]) if isinstance(node, kinds)]


def imports(module):
    """Every dotted name that it imports, inside functions and for type checking too."""
    for node in nodes(module, ast.Import, ast.ImportFrom):
        assert not getattr(node, "level", 0), f"{module} has a relative import"
        yield from (f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for alias in node.names)


def within(name, parent):
    return f"{name}.".startswith(f"{parent}.")


def used_modules(module):
    names = (name.removeprefix("trajviz.") for name in imports(module) if name.startswith("trajviz."))
    return {max((m for m in TREES if within(name, m)), key=len, default="__init__") for name in names}


def layer(module):
    return max((name for name in LAYERS if within(module, name)), key=len)


def test_imports_point_down():
    wrong = []
    for module in TREES:
        libraries = {LIBRARIES[top] for name in imports(module) if (top := name.partition(".")[0]) in LIBRARIES}
        for used in used_modules(module) | libraries:
            unknown = any(within(used, name) for name in UNKNOWN.get(layer(module), ()))
            if unknown or LAYERS.index(layer(used)) > LAYERS.index(layer(module)):
                wrong.append(f"{module} imports {used}")
    assert wrong == []


def test_there_are_no_cycles():
    assert set(graphlib.TopologicalSorter({module: used_modules(module) for module in TREES}).static_order()) == {
        *TREES
    }


def test_nothing_is_imported_by_string():
    by_string = ("importlib.import_module", "pkgutil", "runpy")
    for module in TREES:
        assert not [name for name in imports(module) if name == "importlib" or name.startswith(by_string)], module
        assert "__import__" not in [node.id for node in nodes(module, ast.Name)], module


def test_no_module_uses_the_private_names_of_another():
    def private(name):
        return name.startswith("_") and not name.endswith("__") and name not in ("_replace", "_asdict", "_fields")

    wrong = []
    for module in TREES:
        attributes = nodes(module, ast.Attribute)
        own = {
            node.attr for node in attributes if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
        }
        own |= {node.name for node in nodes(module, ast.FunctionDef)}
        own |= {node.id for node in nodes(module, ast.Name) if isinstance(node.ctx, ast.Store)}
        used = {node.attr for node in attributes if ast.unparse(node.value) not in ("self", "cls", "super()")}
        names = {name.rpartition(".")[2] for name in imports(module) if name.startswith("trajviz")}
        wrong += [
            f"{module}: {name}" for name in names | (used - own if module not in LEANING else set()) if private(name)
        ]
    assert wrong == []


def test_messages_and_docstrings_point_only_to_what_exists():
    texts = (node.value for module in TREES for node in nodes(module, ast.Constant) if isinstance(node.value, str))
    named = {name for text in texts for name in re.findall(r"(?<![\w/.])(?:trajviz|tv)\.(\w+)", text)}
    assert "simulate" in named
    assert named - {*dir(tv), *LAYERS} == set()


def test_the_adjoint_route_shares_no_algebra_with_the_kernels():
    own = {name.rpartition(".")[0] for name in imports("engine.adjoint") if name.startswith("trajviz")}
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
