"""The control for each setting of a scenario. A slider covers the usual range, and typing reaches the rest."""

import dataclasses
import functools
import math

from trajviz.dashboards.widgets.fields import Choice, Field, Slider, Text, Upload
from trajviz.io.number_files import MAX_MATRIX_BYTES
from trajviz.models.kinds import MAX_DIMENSION
from trajviz.models.parameter import RATE, Parameter, rounded_up
from trajviz.scenario.scenario import Scenario
from trajviz.scenario.settings import FEEDBACK, SETTINGS, meaning

_NOT_SLIDERS = (
    Choice("logical", "Logical state", ((0, "|0⟩"), (1, "|1⟩")), buttons=True, tooltip=SETTINGS["logical"].help),
    Text("amplitudes", "Amplitudes of |0⟩, |1⟩, …", tooltip="Numbers such as 1, 0, 0.5i, which are then normalised."),
    Text("weights", "Amplitudes", tooltip="One number for each coherent state, such as 1, -1, 0.5i."),
    Text("alphas", "Coherent states", symbol="α", tooltip="The α of each coherent state, such as 2, -1+2i."),
    Upload(
        "rho",
        "Upload a density matrix or ket…",
        MAX_MATRIX_BYTES,
        ".npy,.csv,.tsv,.txt,.dat",
        tooltip=f"A .npy or text file in the Fock basis, of dimension up to {MAX_DIMENSION}.",
    ),
)


@functools.lru_cache(maxsize=512)
def parameter_field(key: str, parameter: Parameter) -> Slider:
    """The slider of a parameter, which sends its value under this key."""
    (low, high), name = parameter.span, key.rpartition(".")[2]
    if parameter.integer:
        low = min(math.ceil(low), math.floor(min(parameter.high, 2**53)) - 1)
        high = max(math.floor(high), low + 1)
    turns = parameter.angle and not parameter.log and not parameter.integer and 1 < high - low < 13
    step = math.pi / 100 if turns else rounded_up((high - low) / 200.5)
    step = max(1, round(step)) if parameter.integer else 0.01 if step == 0.005 else step
    label, symbol = parameter.label or name, parameter.symbol
    word = symbol == name and len(name.partition("_")[0]) > 1
    return Slider(
        key,
        label if parameter.unit in ("", "rad", RATE) else f"{label} ({parameter.unit})",
        low,
        high,
        step=parameter.step or step,
        log=parameter.log,
        zero=parameter.log and parameter.low == 0,
        integer=parameter.integer,
        angle=turns,
        least=max(parameter.low, -1e300),
        most=min(parameter.high, 1e300),
        symbol="" if word or symbol == label else symbol,
        tooltip=parameter.help or f"The model's parameter {name}.",
    )


def field_for(scenario: Scenario, key: str) -> Field:
    """The control of one of this scenario's settings."""
    of_model = meaning(key, scenario.definition, scenario.state).of_model
    other = None if of_model else next((field for field in _NOT_SLIDERS if field.name == key), None)
    if key == "feedback" and not 0.01 <= scenario.duration <= 100:
        # A record in seconds has rates to match.
        reach = min(rounded_up(40 / scenario.duration), FEEDBACK.high)
        return parameter_field(key, dataclasses.replace(FEEDBACK, slider=(0, reach), step=None))
    return other or parameter_field(key, scenario.parameter(key))
