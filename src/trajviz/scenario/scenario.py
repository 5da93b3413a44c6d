"""Everything that determines a dashboard's pictures, as plain data."""

# ruff: noqa: RUF009  (the calls in the defaults return dataclass fields)
import copy
import dataclasses
import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from trajviz.engine.trajectory import Run, simulate
from trajviz.models import notation as values
from trajviz.models.kinds import MODELS, STATES
from trajviz.models.notation import Matrix, Vector
from trajviz.physics import checks, states
from trajviz.physics.checks import one_of
from trajviz.physics.state import State
from trajviz.physics.system import System

__all__ = ["Scenario"]

# A page accepts any scenario, so these also bound the work that one visitor can ask of a server.
MAX_STEPS = 20_000
MAX_MODES = 6
MAX_DIMENSION = 100
MAX_RATE = 1e12
RECORD_SETTINGS = ("duration", "steps", "seed")


def _setting(default: Any, check: Callable[[str, Any], Any]) -> Any:
    return dataclasses.field(default=default, metadata={"check": check})


def _real(default: float, low: float = -1e3, high: float = 1e3) -> Any:
    return _setting(default, lambda name, value: checks.real(name, values.number(name, value), low, high))


def _integer(default: int, low: int, high: int) -> Any:
    return _setting(default, lambda name, value: checks.integer(name, values.number(name, value), low, high))


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A model, an initial state, a record's settings, and the time and mode on show.

    The fields are the URL parameters and the keys of a scenario file. Each also accepts its text form. A
    scenario is checked when it is made, so its `system` and `initial` state always exist.

    Examples
    --------
    >>> scenario = Scenario(state="fock", n=3, eta=0.5)
    >>> scenario.replace(phi="pi/2").phi
    1.5707963267948966
    >>> scenario.simulate().record
    Record(1,000 steps, 1 channel, dt=0.002)
    """

    model: str = _setting("homodyne", partial(one_of, options=MODELS))
    gamma: float = _real(1.0, 0, MAX_RATE)
    K: float = _real(0.0, 0, 1e7)
    K_th: float = _real(0.0, 0, 1e7)
    eta: float = _real(0.9, 0, 1)
    phi: float = _real(0.0)
    chi: float = _real(0.0, 0, MAX_RATE)
    theta: float = _real(0.0)
    mu: float = _real(1.0, 0, MAX_RATE)
    G: Matrix = _setting(((0, 0), (0, 0)), partial(values.matrix, longest=2 * MAX_MODES))
    C: Matrix = _setting(((0.7, 0.7j),), partial(values.matrix, longest=2 * MAX_MODES))
    M: Matrix = _setting(((1,),), partial(values.matrix, longest=2 * MAX_MODES))
    drive: Vector = _setting((), partial(values.vector, longest=2 * MAX_MODES))

    state: str = _setting("cat", partial(one_of, options=STATES))
    state_mode: int = _integer(0, 0, MAX_MODES - 1)
    alpha: float = _real(2.2, 0, 100)
    alpha_angle: float = _real(math.pi / 2)
    cat_phase: float = _real(0.0)
    r: float = _real(0.8, 0, 4)
    squeeze_angle: float = _real(0.0)
    nbar: float = _real(2.0, 0, 1e7)
    n: int = _integer(3, 0, 200)
    delta: float = _real(0.35, 0.2, 1)
    logical: int = _integer(0, 0, 1)
    amplitudes: Vector = _setting((1, 0, 0, 0, 1), partial(values.vector, longest=MAX_DIMENSION))
    weights: Vector = _setting((1, 1, 1), partial(values.vector, longest=16))
    alphas: Vector = _setting((2.4, -1.2 + 2.1j, -1.2 - 2.1j), partial(values.vector, longest=16))
    rho: Matrix = _setting(((0.25, 0), (0, 0.75)), partial(values.matrix, longest=MAX_DIMENSION))

    duration: float = _real(2.0, 1e-15, 1e9)
    steps: int = _integer(1000, 1, MAX_STEPS)
    seed: int = _integer(1, 0, 2**32 - 1)
    time: float = _real(0.0, 0, 1e9)
    mode: int = _integer(0, 0, MAX_MODES - 1)

    def __post_init__(self) -> None:
        vars(self).update({name: checked(name, getattr(self, name)) for name in SETTINGS})
        self._check_together()

    def replace(self, **changes: Any) -> "Scenario":
        """Return a copy with these settings. A time or mode that no longer exists moves to the last that does."""
        changes = {name: checked(name, value) for name, value in changes.items()}
        changed = {name for name, value in changes.items() if value != getattr(self, name)}
        # A copy keeps the system and state already built, so that moving the time costs nothing.
        new = copy.copy(self)
        held = vars(new)
        held.update(changes)
        if changed & {"model", *MODELS[new.model].settings}:
            del held["system"]
        modes = new.system.modes
        if changed & {"state", "state_mode", *STATES[new.state].settings} or modes != self.system.modes:
            del held["initial"]
        for name, last in (("time", new.duration), ("mode", modes - 1), ("state_mode", modes - 1)):
            if name not in changes:
                held[name] = min(held[name], last)
        new._check_together()
        return new

    @cached_property
    def system(self) -> System:
        kind = MODELS[self.model]
        system: System = kind.system(**{name: getattr(self, name) for name in kind.settings})
        return system

    @cached_property
    def initial(self) -> State:
        """The named state in mode `state_mode` with vacuum in the others, unless the state is entangled."""
        kind, modes = STATES[self.state], self.system.modes
        settings = [getattr(self, name) for name in kind.settings]
        if kind.entangled and modes < 2:
            raise ValueError(f"state {self.state} needs a system of at least two modes, got one")
        state: State = kind.build(modes, *settings) if kind.entangled else kind.build(*settings)
        if state.modes == modes:
            return state
        return states.tensor(*(state if k == self.state_mode else states.coherent(0) for k in range(modes)))

    def simulate(self) -> Run:
        """Return the run that a dashboard shows for this scenario."""
        return simulate(self.system, self.initial, self.duration, self.steps, self.seed)

    def settings(self) -> dict[str, Any]:
        """Return the settings in use, and any other that differs from its default."""
        used = {"model", "state", "time", *MODELS[self.model].settings, *STATES[self.state].settings, *RECORD_SETTINGS}
        return {name: value for name in SETTINGS if (value := getattr(self, name)) != DEFAULTS[name] or name in used}

    def __repr__(self) -> str:
        return f"Scenario({', '.join(f'{name}={reprlib.repr(value)}' for name, value in self.settings().items())})"

    def _check_together(self) -> None:
        checks.real("time", self.time, 0, self.duration)
        checks.integer("state_mode", self.state_mode, 0, self.system.modes - 1)
        checks.integer("mode", self.mode, 0, self.initial.modes - 1)
        dimension = {"density_matrix": len(self.rho[0]), "fock_superposition": len(self.amplitudes)}.get(self.state, 0)
        most = MAX_STEPS // (self.system.modes * max(dimension // 30, 1))
        if self.steps > most:
            raise ValueError(f"steps must be at most {most:,} for this system and state, got {self.steps:,}")


SETTINGS = {field.name: field for field in dataclasses.fields(Scenario)}


def checked(name: str, value: Any) -> Any:
    """Return one setting in its stored form, or say what is wrong with it taken alone."""
    if name not in SETTINGS:
        raise ValueError(f"a scenario has no setting {reprlib.repr(name)}")
    return SETTINGS[name].metadata["check"](name, value)


DEFAULTS = {name: checked(name, field.default) for name, field in SETTINGS.items()}
