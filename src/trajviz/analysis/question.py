"""What a planner asks about a scenario: which settings it can vary, and the options of the question."""

from trajviz.analysis.lifetime import Threshold
from trajviz.gaussian.caching import cached_property
from trajviz.models.kinds import STATES
from trajviz.models.model import Model
from trajviz.physics import checks
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.states import coherent
from trajviz.physics.system import System
from trajviz.scenario.opening import opening
from trajviz.scenario.scenario import Scenario


def as_scenario(scenario: Scenario | Model) -> Scenario:
    """A model stands for the scenario that it opens with."""
    checks.instance("scenario", scenario, Scenario, Model)
    return opening(scenario) if isinstance(scenario, Model) else scenario


def parameters(scenario: Scenario) -> tuple[str, ...]:
    """The keys of what can be varied: the model's parameters, the gain of a possible loop, and the duration."""
    own = [scenario.internal_key(name) for name in scenario.definition.parameters]
    return (*own, *["feedback"] * ("feedback" in scenario.variables()), "duration")


def key_of(scenario: Scenario, name: str, role: str = "a swept setting") -> str:
    """The key that a name means. A state's settings are never varied, so a name that both have is the model's."""
    keys, model = parameters(scenario), scenario.definition
    if name not in keys and isinstance(name, str) and (own := model.internal_name(name.removeprefix("model."))):
        name = scenario.internal_key(own)
    return checks.one_of(f"{role} of {model.name or 'the model'}", name, keys)


def mode_names(scenario: Scenario) -> list[str]:
    """The names of the modes, or else their numbers as the pages count them."""
    names, modes = scenario.definition.modes, scenario.system.modes
    return list(names) if len(names) == modes else [str(k + 1) for k in range(modes)]


def is_steady(scenario: Scenario) -> bool:
    """Whether the initial state is the system's steady one, and so changes with its parameters."""
    return STATES[scenario.state].build is None


def own_state(scenario: Scenario, purpose: str) -> State:
    """The initial state of the one mode that does not start in the vacuum."""
    if STATES[scenario.state].entangled or (is_steady(scenario) and scenario.system.modes > 1):
        raise ValueError(f"{purpose} needs a state of one mode with the vacuum in the others, got {scenario.state}")
    return scenario.initial.mode(scenario.state_mode)


class Question:
    """A scenario with the options of `sweep`. It keeps what several sets of points share."""

    def __init__(
        self,
        scenario: Scenario | Model,
        other: State | None = None,
        fraction: float = 0.1,
        mode: int | None = None,
        conditional: bool = True,
    ) -> None:
        self.scenario = as_scenario(scenario)
        self.fraction = checks.real("fraction", fraction, 0, 0.99)
        self.mode = checks.integer(
            "mode", self.scenario.mode if mode is None else mode, 0, self.scenario.system.modes - 1
        )
        self.conditional, self.other = checks.flag("conditional", conditional), coherent(0) if other is None else other
        checks.instance("other", self.other, State)
        self.other_name = "vacuum" if other is None else other
        if self.other.modes != 1:
            raise ValueError(f"other must be a state of one mode, got {self.other.modes}")

    @cached_property
    def state(self) -> State:
        """The scenario's state, for a quantity that depends on it."""
        return own_state(self.scenario, "this quantity")

    @cached_property
    def threshold(self) -> Threshold:
        """The blurs that leave `fraction` of the state's negativity."""
        return Threshold(self.state, self.fraction)


def recorded(scenario: Scenario) -> System | Schedule:
    """The scenario's system, for a quantity that is about a current. Feedback is a known push, and changes none."""
    if scenario.system.detectors:
        raise ValueError(
            "this quantity needs a recorded current, got photon counters: choose an unconditional steady one"
        )
    return scenario.system
