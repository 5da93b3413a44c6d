"""Python that repeats a scene with the public functions, so that it is also a place to start from."""

import math
from keyword import iskeyword
from typing import Any

import numpy as np

from trajviz.export.scene import Scene
from trajviz.models.kinds import STATES
from trajviz.models.model import Model
from trajviz.models.parameter import Parameter
from trajviz.physics.feedback import Feedback, without_feedback
from trajviz.physics.system import System
from trajviz.scenario.scenario import Scenario

RECORD_FILE = "trajviz-record.npz"

_STATES = {
    "cat": "tv.cat(alpha, phase={cat_phase})",
    "four_legged_cat": "tv.coherent_superposition([1, 1, 1, 1], [alpha * leg for leg in (1, 1j, -1, -1j)])",
    "coherent": "tv.coherent(alpha)",
    "squeezed": "tv.squeezed({r}, angle={squeeze_angle}, alpha=alpha)",
    "thermal": "tv.thermal({nbar})",
    "vacuum": "tv.coherent(0)",
    "steady": "tv.steady_state(system)",
    "fock": "tv.fock({n})",
    "gkp": "tv.gkp({delta}, logical={logical})",
    "fock_superposition": "tv.fock_superposition({amplitudes})",
    "coherent_superposition": "tv.coherent_superposition({weights}, {alphas})",
    "density_matrix": "tv.from_density_matrix({rho})",
    "entangled_cat": "tv.cat([alpha] * {modes}, phase={cat_phase})",
    "two_mode_squeezed": "tv.two_mode_squeezed({r}, angle={squeeze_angle})",
}


def can_be_written(scene: Scene) -> bool:
    """A state does not remember how it was made, and a schedule may have any number of pieces."""
    named = "system" not in scene.given and _named(scene.scenario)
    return "state" not in scene.given and (named or isinstance(without_feedback(scene.run.system), System))


def python_code(scene: Scene) -> str:
    if not can_be_written(scene):
        raise ValueError("Python code can be written for a scenario, got a state or schedule that was made in Python")
    scenario, system = scene.scenario, scene.run.system
    lines = [*_system(scene), *_state(scenario, system.modes)]
    if "record" in scene.given:
        reader = "read_clicks" if without_feedback(system).detectors else "read_record"
        lines.append(f'record = tv.{reader}("{RECORD_FILE}")  # from Export, Record, .npz')
        lines.append("run = tv.condition(system, state, record)")
    else:
        duration = _literal(scenario.duration)
        lines.append(f"run = tv.simulate(system, state, {duration=!s}, steps={scenario.steps}, seed={scenario.seed})")
    several = system.modes > 1
    lines += [
        "",
        f"t = {scene.time!r}" if without_feedback(system).detectors else f"t = {scene.time:.12g}",
        f"shown = run.state(t){f'.mode({scene.mode})' * several}",
        "print(shown)",
        f"# In a notebook: tv.plots.conditional_state(run, t{f', mode={scene.mode}' * several})",
    ]
    body = "\n".join(lines)
    names = [name for name in ("pi", "rect") if f" {name}" in body or f"={name}" in body]
    imports = [f"from cmath import {', '.join(names)}", ""] if names else []
    return "\n".join([*imports, "import trajviz as tv", "", body, ""])


def _system(scene: Scene) -> list[str]:
    """Users' text enters the code only as the `repr` of a string."""
    scenario, model = scene.scenario, scene.scenario.definition
    if "system" in scene.given or not _named(scenario):
        system = scene.given.get("system", scenario.dynamics)
        return [_matrices(without_feedback(system)), *_loop(system)]
    plain = {name: value for name, value in scenario.values.items() if name.isascii() and not iskeyword(name)}
    arguments = [f"{name}={_literal(value)}" for name, value in plain.items()]
    arguments += [f"**{{{name!r}: {_literal(value)}}}" for name, value in scenario.values.items() if name not in plain]
    if isinstance(scenario.model, str):
        lines, call = [], f"tv.{model.internal_traits.call or f'models.{model.name}.system'}"
    else:
        lines, call = [_typed(model)], "model.system"
    lines.append(f"system = {call}({', '.join(arguments)})")
    return lines + _loop(scenario.dynamics) if scenario.feedback else lines


def _named(scenario: Scenario) -> bool:
    """Whether the code can make the model itself, with its parameters."""
    return scenario.definition.portable and not scenario.definition.internal_traits.tables


def _typed(model: Model) -> str:
    lines = []
    for name, value in model.internal_arguments().items():
        if name == "parameters":
            each = (f"        {key!r}: {'tv.' * isinstance(p, Parameter)}{p!r},\n" for key, p in value.items())
            lines.append(f"    parameters={{\n{''.join(each)}    }},\n")
        else:
            lines.append(f"    {name}={list(value) if isinstance(value, tuple) else value!r},\n")
    return f"model = tv.Model(\n{''.join(lines)})"


def _matrices(system: Any) -> str:
    names = ["G", "C", "M", *(name for name in ("drive", "offset") if getattr(system, name).any())]
    names += ["beta", "dark_rate"] * bool(system.detectors)
    written = {name: _literal(getattr(system, name)) for name in names} | ({} if system.channels else {"M": "None"})
    return "system = tv.System(\n" + "".join(f"    {name}={text},\n" for name, text in written.items()) + ")"


def _loop(system: Any) -> list[str]:
    return [f"system = tv.Feedback(system, {_literal(system.gain)})"] if isinstance(system, Feedback) else []


def _state(scenario: Scenario, modes: int) -> list[str]:
    kind = STATES[scenario.state]
    values = {name: getattr(scenario, name) for name in kind.settings}
    if len(values.get("rho", ())) == 1:
        values["rho"] = values["rho"][0]
    written = {name: _literal(value) for name, value in values.items()}
    lines = ["alpha = rect({alpha}, {alpha_angle})".format(**written)] if "alpha" in values else []
    lines.append(f"state = {_STATES[scenario.state].format(modes=modes, **written)}")
    own = {"entangled_cat": modes, "steady": modes, "two_mode_squeezed": 2}.get(scenario.state, 1)
    if own < modes:
        factors = ["tv.coherent(0)"] * (modes - own)
        factors.insert(0 if kind.entangled else scenario.state_mode, "state")
        lines.append(f"state = tv.tensor({', '.join(factors)})")
    return lines


def _literal(value: Any) -> str:
    """Source that gives back exactly this number, or these rows of numbers."""
    if isinstance(value, tuple | np.ndarray):
        items = [_literal(item) for item in value]
        tall = len(items) > 1 and items[0].startswith("[")
        return "[" + ",\n       ".join(items) + "]" if tall else f"[{', '.join(items)}]"
    real, imaginary = complex(value).real + 0.0, complex(value).imag
    if imaginary:
        tail = f"{imaginary!r}".removesuffix(".0") + "j"
        return f"{_literal(real)}{'+' * (imaginary > 0)}{tail}" if real else tail
    turns = round(real / math.pi, 2)
    if turns and abs(turns) <= 2 and turns * math.pi == real:
        return f"{turns:g} * pi"
    return repr(real).removesuffix(".0")
