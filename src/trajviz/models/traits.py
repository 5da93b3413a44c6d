"""What only some models offer. The layers above ask for a trait, and never for a model's name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from trajviz.models.forms import Forms
from trajviz.models.notation import Table


class Readout(NamedTuple):
    """A line under a model's sliders. `text` takes the model's values."""

    name: str
    label: str
    symbol: str
    help: str
    text: Callable[[Mapping[str, Any]], str]


@dataclass(frozen=True, kw_only=True)
class Traits:
    """Each trait is optional.

    Attributes
    ----------
    menu : the app whose menu lists the model.
    opening : the scenario's settings when the model is chosen from a menu, such as its state and duration.
    shared : the model shares its parameters with the other presets, so their values wait while it is chosen.
    call : the public function that takes the same parameters and gives the system.
    equations : lines of LaTeX, in place of those that follow from the text.
    phase : the parameter that turns the measurement, and the range after which the measurement repeats.
    bath : the parameter that is the bath's occupation.
    frequency_hz : a typical frequency of the mode, with which the lab first shows the bath as a temperature.
    squeezing : the parameter that is the rate of a parametric drive, for a model with `forms`.
    forms : closed forms, which are quicker than the general route.
    unravellings : the presets that watch the same master equation with different detectors, this one among them.
    story : a few words on what this detector does to the state, for the view of the unravellings.
    tables : settings that are lists or matrices, which the model takes beside its parameters.
    """

    menu: str = "custom"
    opening: Mapping[str, Any] = field(default_factory=dict)
    shared: bool = False
    call: str = ""
    equations: tuple[str, ...] = ()
    phase: tuple[str, float] | None = None
    bath: str | None = None
    frequency_hz: float = 1e6
    squeezing: str | None = None
    readouts: tuple[Readout, ...] = ()
    forms: Forms | None = None
    unravellings: tuple[str, ...] = ()
    story: str = ""
    tables: Mapping[str, Table] = field(default_factory=dict)
