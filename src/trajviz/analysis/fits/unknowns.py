"""What a fit varies, and the system, state and calibration that a vector of values stands for."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from trajviz.gaussian.linalg import Array
from trajviz.models.model import Model
from trajviz.models.parameter import Parameter
from trajviz.physics import checks
from trajviz.physics.state import State
from trajviz.scenario.opening import suited_duration
from trajviz.scenario.scenario import Scenario

STEADY = "steady"
_CALIBRATION = {"gain": Parameter(1.0), "offset": Parameter(0.0)}


class Setup(NamedTuple):
    """No state means the steady one. The gain and the offset have one entry for each channel."""

    system: Any
    state: State | None
    gain: Array
    offset: Array


def fittable(source: Model | Scenario, with_state: bool = True) -> dict[str, Parameter]:
    """The continuous parameters of a model, or of a scenario's model and state."""
    if isinstance(source, Model):
        found = dict(source.parameters)
    else:
        found = {**source.variables("model"), **(source.variables("state") if with_state else {})}
    return {name: parameter for name, parameter in found.items() if not parameter.integer}


class Unknowns:
    """The names that are fitted, in order, with their starting values and ranges as arrays."""

    def __init__(self, source: Model | Scenario, settings: Any, fixed: Any, state: Any, channels: int) -> None:
        self.source, self.channels = source, channels
        if isinstance(state, str):
            checks.one_of("state, if it is no State,", state, [STEADY])
        elif state is not None:
            checks.instance("state", state, State)
        self._own_state = state is None and isinstance(source, Scenario)
        self._state = state if isinstance(state, State) else None
        own = fittable(source, self._own_state)
        if isinstance(source, Scenario):
            # A key such as "model.delta" needs its prefix only where the state has one too.
            taken = {*source.variables("state"), *source.variables("record"), "model", "state", "time", "mode"}
            own |= {bare: own[key] for key in own if (bare := key.removeprefix("model.")) not in taken}
        names = list(settings) if isinstance(settings, Iterable) and not isinstance(settings, str) else [settings]
        model = source.definition if isinstance(source, Scenario) else source
        for name in names:
            # A Greek letter is the same as its name.
            if isinstance(name, str) and (spelling := model.internal_name(name)) in own:
                own.setdefault(name, own[spelling])
        suffixes = ["", *(f"_{k}" for k in range(channels) if channels > 1)] if channels else []
        self.calibrating = {
            name + suffix: (name, int(suffix[1:]) if suffix else slice(None))
            for name in _CALIBRATION
            for suffix in suffixes
            if name + suffix not in own
        }
        parameters = own | {key: _CALIBRATION[name] for key, (name, _) in self.calibrating.items()}
        if not isinstance(fixed, Mapping | None):
            raise ValueError(f"fixed must map names to values, got {reprlib.repr(fixed)}")
        self.fixed = {k: checks.real(k, v) if k in self.calibrating else v for k, v in (fixed or {}).items()}

        self.names = [checks.one_of("a fitted setting", name, parameters) for name in names]
        if not names or len(set(names)) < len(names):
            raise ValueError(f"settings must name one or more different settings, got {names}")
        if both := [name for name in names if name in self.fixed]:
            raise ValueError(f"{both[0]} must be fitted or fixed, got both")
        self.parameters = [parameters[name] for name in names]
        starts = []
        for name, parameter in zip(names, self.parameters, strict=True):
            usual = getattr(source, name) if isinstance(source, Scenario) and name in own else parameter.default
            starts.append(parameter.internal_read(name, settings[name]) if isinstance(settings, Mapping) else usual)
        self.start = np.array(starts, float)
        self.low, self.high = np.array([(parameter.low, parameter.high) for parameter in self.parameters], float).T
        self.setup(self.start)
        self._find_walls()

    def _find_walls(self) -> None:
        """A gain keeps its sign. A bare number that is a rate or an efficiency shows so by what the model refuses."""
        for k, (name, value) in enumerate(zip(self.names, self.start, strict=True)):
            if name in self.calibrating:
                if self.calibrating[name][0] == "gain":
                    (self.low if value > 0 else self.high)[k] = 0
                continue
            tiny = 1e-6 * (abs(value) or 1)
            if self.low[k] < 0 <= value and self._exists(k, tiny) and not self._exists(k, -tiny):
                self.low[k] = 0
            if value <= 1 < self.high[k] and self._exists(k, 1.0) and not self._exists(k, 1 + 1e-6):
                self.high[k] = 1

    def _exists(self, k: int, value: float) -> bool:
        try:
            self.setup(np.where(np.arange(len(self.names)) == k, value, self.start))
        except ValueError:
            return False
        return True

    def values(self, x: Array) -> dict[str, float]:
        return dict(zip(self.names, np.clip(x, self.low, self.high).tolist(), strict=True))

    def _settings(self, x: Array) -> dict[str, Any]:
        return {name: value for name, value in (self.fixed | self.values(x)).items() if name not in self.calibrating}

    def setup(self, x: Array) -> Setup:
        values, calibration = self.fixed | self.values(x), np.outer([1.0, 0.0], np.ones(self.channels))
        for key, (name, channel) in self.calibrating.items():
            if key in values:
                calibration[int(name == "offset"), channel] = values[key]
        if not calibration[0].all():
            raise ValueError("gain must not be zero, got 0")
        if isinstance(self.source, Model):
            return Setup(self.source.system(**self._settings(x)), self._state, *calibration)
        scenario = self.source.replace(**self._settings(x))
        state = scenario.initial if self._own_state and scenario.state != STEADY else self._state
        return Setup(scenario.dynamics, state, *calibration)

    def scenario(self, x: Array) -> Scenario | None:
        """A scenario with these values, unless the model is beyond what a scenario holds."""
        if isinstance(self.source, Scenario):
            return self.source.replace(**self._settings(x))
        try:
            blank = Scenario(model=self.source, state="coherent", alpha=0)
            values = {blank.internal_key(name): value for name, value in self._settings(x).items()}
            found = blank.replace(**values, **({} if self._state else {"state": STEADY}))
            return found.replace(duration=suited_duration(found.system))
        except ValueError:
            return None

    def starts(self, stacks: list[tuple[float, Array]]) -> list[Array]:
        """The start, also with the mean as the offset, and with the gain that makes the jitter shot noise."""
        if not stacks:
            return [self.start]
        starts, dt, y = [self.start], stacks[0][0], stacks[0][1][:, : 1 << 18]
        for kind in sorted({self.calibrating[name][0] for name in self.names if name in self.calibrating}):
            for start in [each.copy() for each in starts]:
                for k, name in enumerate(self.names):
                    what, channel = self.calibrating.get(name, ("", 0))
                    if what == kind == "offset":
                        start[k] = y[..., channel].mean()
                    elif what == kind and y.shape[1] > 2 and (spread := np.diff(y[..., channel], axis=1).std()):
                        start[k] = math.copysign(math.sqrt(2 / dt) / spread, start[k])
                starts.append(start)
        return starts
