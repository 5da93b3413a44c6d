"""Everything that determines a dashboard's pictures, as plain data."""

import dataclasses
import inspect
import reprlib
from collections.abc import Mapping
from typing import Any

from trajviz.engine.run import Run
from trajviz.engine.steady import steady_state
from trajviz.engine.trajectory import simulate
from trajviz.gaussian.caching import cached_property
from trajviz.models.kinds import STATES
from trajviz.models.model import Model
from trajviz.models.notation import Frozen
from trajviz.models.parameter import Parameter
from trajviz.models.presets import MAX_SHOWN_MODES
from trajviz.physics import checks, states
from trajviz.physics.feedback import Feedback, damped, without_feedback
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.scenario.settings import (
    DEFAULTS,
    MAX_STEPS,
    OWN,
    RECORD,
    SETTINGS,
    SHARED,
    checked,
    definition_of,
    meaning,
)

__all__ = ["Scenario"]

RECORD_SETTINGS = tuple(RECORD)
_PARTS = ("model", "state", "record")

# As a dataclass, a scenario of a preset works with `dataclasses.replace` and `asdict`.
_Fields: Any = dataclasses.make_dataclass("_Fields", list(SETTINGS), init=False, repr=False, eq=False, frozen=True)


class Scenario(_Fields):
    """A model with its values, an initial state, a record's settings, and the time and mode on show.

    The settings are the URL parameters and the keys of a scenario file, and each is an attribute. Each also accepts its
    text form. A scenario is checked when it is made, so its `system` and `initial` state always exist.

    Parameters
    ----------
    model : str or Model
        A name from `trajviz.models`, "custom" for the matrices `G`, `C`, `M` and `drive`, or any `Model`.
    gamma, K, K_th, eta, phi, chi, theta, mu, beta, dark_rate : float
        The presets' parameters, in the units of their functions. Those that a preset does not read wait for another.
    G, C, M, drive : arrays
        The arguments of `System`, for the model "custom".
    state : str
        The kind of initial state, such as "cat", "fock", "thermal" or "steady".
    state_mode : int
        The mode that holds the state. The others start in the vacuum.
    alpha, alpha_angle, cat_phase, r, squeeze_angle, nbar, n, delta, logical : float
        The numbers that the kinds of state read, with angles in radians. `alpha` is the amplitude's modulus.
    amplitudes, weights, alphas, rho : arrays
        The entries of a Fock superposition, of a coherent superposition, and of a density matrix.
    duration, steps, seed
        The record's length in the model's unit of time, its number of bins, and the seed of its noise.
    time, mode
        What a dashboard or a figure shows.
    feedback : float
        The rate at which a drive pulls the conditional mean to the origin. Zero leaves the loop open.
    **values : float
        The model's parameters. A name that the scenario has too, such as `n`, means the model's unless the scenario is
        using it. The keys "model.n" and "state.n" always say which.

    Examples
    --------
    >>> scenario = Scenario(state="fock", n=3, eta=0.5)
    >>> scenario.replace(phi="pi/2").phi
    1.5707963267948966
    >>> scenario.simulate().record
    Record(1,000 steps, 1 channel, dt=0.002)
    >>> leaky = Model(["a"], sc_ops=["sqrt(kappa)*a"], parameters={"kappa": 1})
    >>> Scenario(model=leaky, kappa=2).values
    {'kappa': 2.0}
    """

    __signature__ = inspect.Signature(
        [
            *(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=s.default)
                for name, s in SETTINGS.items()
            ),
            inspect.Parameter("values", inspect.Parameter.VAR_KEYWORD),
        ]
    )

    model: Any
    _own: dict[str, Any]
    _held: dict[str, Any]

    def __init__(self, /, **settings: Any) -> None:
        self._apply(None, settings)
        if "duration" not in settings and isinstance(self.system, Schedule):
            self._own["duration"] = self.system.duration
        self._check_together()

    def replace(self, **changes: Any) -> "Scenario":
        """Return a copy with these settings. A time or mode that no longer exists moves to the last that does.

        Parameters
        ----------
        **changes
            As for `Scenario`. Another model starts from its own defaults, but the presets share their values.
            A duration that spans a model's whole schedule goes on doing so.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> Scenario(eta=0.5, time=2).replace(model="heterodyne", duration=1).time
        1.0
        """
        # A copy keeps the system and state already built, so that moving the time costs nothing.
        new = object.__new__(type(self))
        held = new.__dict__
        held.update(vars(self))
        new._apply(self, changes)
        own = new._own
        changed = {name for name, value in own.items() if value is not self._own[name] and value != self._own[name]}
        if (new.model, new._held) != (self.model, self._held):
            del held["values"]
            if (new.model, new.values) != (self.model, self.values):
                del held["_built"], held["dynamics"]
        if "feedback" not in changes and own["feedback"] and not new.internal_takes_feedback:
            own["feedback"] = 0.0
        if "feedback" in changed:
            held.pop("dynamics", None)
        modes, kind = new.system.modes, STATES[own["state"]]
        outdated = modes != self.system.modes or (not kind.build and "dynamics" not in held)
        if outdated or changed & {"state", "state_mode", *kind.settings}:
            del held["initial"]
        if "duration" not in changes and isinstance(new.system, Schedule) and new.system is not self.system:
            part = isinstance(self.system, Schedule) and own["duration"] < self.system.duration * (1 - 1e-9)
            own["duration"] = min(own["duration"], new.system.duration) if part else new.system.duration
        for name, last in (("time", own["duration"]), ("mode", modes - 1), ("state_mode", modes - 1)):
            if name not in changes:
                own[name] = min(own[name], last)
        new._check_together()
        return new

    def _apply(self, old: "Scenario | None", changes: dict[str, Any]) -> None:
        model = checked("model", changes["model"]) if "model" in changes else old.model if old else DEFAULTS["model"]
        definition = definition_of(model)
        shared = definition.internal_traits.shared
        if old and (model == old.model or (shared and old.definition.internal_traits.shared)):
            held = dict(old._held)
        else:
            held = {name: DEFAULTS[name] for name in SHARED} if shared else dict(definition.defaults)
        own = dict(old._own) if old else {name: DEFAULTS[name] for name in OWN}
        state = checked("state", changes.get("state", own["state"]))
        for key, value in changes.items():
            if key != "model":
                of_model, name, setting = meaning(key, definition, state)
                (held if of_model else own)[name] = setting.internal_read(key, value)
        self.__dict__.update(model=model, _held=held, _own=own)

    @property
    def definition(self) -> Model:
        """The `Model`. The attribute `model` is its name if it is in the library, and otherwise the same."""
        return definition_of(self.model)

    @cached_property
    def values(self) -> Mapping[str, Any]:
        """The values of the model's parameters, as `definition.system` takes them."""
        return Frozen({name: self._held[name] for name in self.definition.defaults})

    @cached_property
    def _built(self) -> Any:
        return self.definition.system(**self.values)

    @property
    def system(self) -> Any:
        """The `System` or `Schedule` of the model at its values, without any feedback."""
        return without_feedback(self._built)

    @cached_property
    def dynamics(self) -> Any:
        """What is simulated: the `Feedback` if the loop is closed, and otherwise `system`."""
        if not self._own["feedback"]:
            return self._built
        if isinstance(self._built, Feedback):
            raise ValueError(f"feedback must be 0 for a model with a loop of its own, got {self._own['feedback']:g}")
        return damped(self.system, self._own["feedback"])

    @property
    def internal_takes_feedback(self) -> bool:
        """Whether `feedback` may be raised: the system records a current, and has no loop of its own."""
        return not isinstance(self._built, Feedback) and self.system.channels > 0

    @cached_property
    def initial(self) -> State:
        """The named state in mode `state_mode` with vacuum in the others, unless it is entangled or steady."""
        kind, modes = STATES[self.state], self.system.modes
        if not kind.build:
            return steady_state(self.dynamics)
        settings = [self._own[name] for name in kind.settings]
        if kind.entangled and modes < 2:
            raise ValueError(f"state {self.state} needs a system of at least two modes, got one")
        state: State = kind.build(modes, *settings) if kind.entangled else kind.build(*settings)
        if state.modes == modes:
            return state
        return states.tensor(*(state if k == self.state_mode else states.coherent(0) for k in range(modes)))

    def simulate(self) -> Run:
        """Return the run that a dashboard shows for this scenario.

        Returns
        -------
        Run

        Examples
        --------
        >>> Scenario(model="heterodyne", steps=50).simulate().record
        Record(50 steps, 2 channels, dt=0.04)
        """
        return simulate(self.dynamics, self.initial, self.duration, self.steps, self.seed)

    def internal_key(self, name: str) -> str:
        """The key that means this parameter of the model, whatever the state: its name, or "model." and its name."""
        return f"model.{name}" if name in OWN or name in ("model", "self") or hasattr(Scenario, name) else name

    def parameter(self, key: str) -> Parameter:
        """Return the bounds, unit and label of a setting that is a number.

        Parameters
        ----------
        key : str

        Returns
        -------
        Parameter

        Examples
        --------
        >>> Scenario().parameter("eta").high
        1.0
        """
        setting = None if key == "model" else meaning(key, self.definition, self.state).setting
        if not isinstance(setting, Parameter):
            raise ValueError(f"{key} must be a setting that holds a number, such as {', '.join(self.variables())}")
        return setting

    def variables(self, part: str | None = None) -> dict[str, Parameter]:
        """Return the numbers that shape the run, by their keys.

        Parameters
        ----------
        part : {"model", "state", "record"}, optional
            Only those of one part. `feedback` counts among the model's while the loop is closed.

        Returns
        -------
        dict of Parameter

        Examples
        --------
        >>> list(Scenario(state="fock").variables())
        ['gamma', 'K', 'eta', 'phi', 'feedback', 'n', 'duration', 'steps', 'seed']
        """
        parts = _PARTS if part is None else [checks.one_of("part", part, _PARTS)]
        found = {self.internal_key(name): each for name, each in self.definition.parameters.items() if "model" in parts}
        names = ["feedback"] * bool("model" in parts and self.internal_takes_feedback and (self.feedback or not part))
        names += STATES[self.state].settings * ("state" in parts) + RECORD_SETTINGS * ("record" in parts)
        return found | {name: OWN[name] for name in names if isinstance(OWN[name], Parameter)}

    def internal_checked(self, key: str, value: Any) -> Any:
        """A value in its stored form, or a ValueError that says what is wrong with it taken alone."""
        setting = SETTINGS[key] if key == "model" else meaning(key, self.definition, self.state).setting
        return setting.internal_read(key, value)

    def settings(self) -> dict[str, Any]:
        """Return the settings in use, and any other that differs from its default.

        Returns
        -------
        dict
            `Scenario(**settings)` is the same scenario.

        Examples
        --------
        >>> list(Scenario(model="heterodyne", state="vacuum").settings())
        ['model', 'gamma', 'K', 'eta', 'state', 'duration', 'steps', 'seed', 'time']
        """
        model, found = self.definition, {"model": self.model}
        for name, value in self._held.items():
            if name in model.defaults or value != DEFAULTS[name]:
                found[self.internal_key(name)] = value
        used = {"state", "time", *STATES[self.state].settings, *RECORD_SETTINGS}
        for name, value in self._own.items():
            if name in used or value != DEFAULTS[name]:
                found[f"state.{name}" if meaning(name, model, self.state).of_model else name] = value
        return found

    def internal_same_run(self, other: "Scenario") -> bool:
        """Whether the two differ in no more than the time and the mode on show."""
        shown = {"time": 0, "mode": 0}
        return (self.model, self._held) == (other.model, other._held) and self._own | shown == other._own | shown

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        try:
            of_model, name, _ = meaning(key, self.definition, self._own["state"])
        except ValueError as error:
            raise AttributeError(str(error)) from None
        return (self._held if of_model else self._own)[name]

    def __setattr__(self, name: str, value: Any) -> None:
        raise dataclasses.FrozenInstanceError(f"a Scenario cannot be changed: use replace({name}=…)")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._own, *self._held})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and all(vars(self)[k] == vars(other)[k] for k in ("model", "_held", "_own"))

    def __hash__(self) -> int:
        return hash((self.model, *self._held.values(), *self._own.values()))

    def __repr__(self) -> str:
        shown = {key: repr(v) if key == "model" else reprlib.repr(v) for key, v in self.settings().items()}
        return f"Scenario({', '.join(f'{key}={text}' for key, text in shown.items())})"

    def _check_together(self) -> None:
        own, system = self._own, self.system
        # A page accepts any scenario of a link or a file, so these bound the work that a visitor can ask of a server.
        if self.definition.portable:
            checks.integer("the number of modes in a scenario", system.modes, 1, MAX_SHOWN_MODES)
            outputs = system.channels + system.detectors
            checks.integer("the number of channels or counters in a scenario", outputs, 0, 2 * MAX_SHOWN_MODES)
        checks.real("time", own["time"], 0, own["duration"])
        checks.integer("state_mode", own["state_mode"], 0, self.dynamics.modes - 1)
        checks.integer("mode", own["mode"], 0, self.initial.modes - 1)
        sizes = {"density_matrix": len(own["rho"][0]), "fock_superposition": len(own["amplitudes"])}
        most = MAX_STEPS // (system.modes * max(sizes.get(own["state"], 0) // 30, 1))
        if own["steps"] > most:
            raise ValueError(f"steps must be at most {most:,} for this system and state, got {own['steps']:,}")
