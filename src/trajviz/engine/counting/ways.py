"""Which way carries the clicks, and the refusals when none can."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from trajviz.engine.counting import components, polynomials, waiting
from trajviz.engine.counting.chain import Chain, Unresolved
from trajviz.engine.counting.components import Components, Sampler
from trajviz.engine.counting.frames import MAX_TABLE_MODES
from trajviz.engine.counting.polynomials import FLOORS, Polynomials
from trajviz.engine.counting.statistics import mean_clicks
from trajviz.engine.counting.watch import Watch
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.tables import MAX_ENTRIES, MAX_POWERS, TooLarge
from trajviz.physics import checks
from trajviz.physics.clicks import Clicks
from trajviz.physics.display import count
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System


def check_clicks(system: System | Schedule, record: Clicks) -> None:
    """Refuse a record that these counters cannot have made."""
    checks.instance("the record of a system with photon counters", record, Clicks)
    if (highest := record.detectors.max(initial=0)) >= system.detectors:
        raise ValueError(
            f"record must come from the system's {count(system.detectors, 'detector')}, counted from 0, "
            f"got a click of detector {highest}: `Clicks.select` keeps some detectors and numbers them anew"
        )


def too_large() -> ValueError:
    """The refusal of a table past its limits."""
    return ValueError(
        f"under photon counting the state must fit {MAX_POWERS} Fock levels in a mode, and {MAX_ENTRIES:,} matrix "
        f"elements in {MAX_TABLE_MODES} modes, beyond its Gaussian part: choose fewer photons or a shorter duration. "
        "Only coherent states and cats in a passive system at zero temperature may be of any size"
    )


def impossible(clicks: Clicks, lost: Unresolved) -> ValueError:
    """The refusal of a click, or of a silence, by name."""
    k = lost.index
    if lost.clicked:
        what = f"click {k + 1:,}, of detector {clicks.detectors[k]} at t = {clicks.times[k]:.9g}, cannot happen"
    else:
        start, stop = [0.0, *clicks.times, clicks.duration][k : k + 2]
        what = f"the silence from t = {start:.9g} to {stop:.9g} cannot happen"
    return ValueError(
        f"record must be possible for the state, but {what}, or is so unlikely that rounding hides it: "
        "check the initial state and the unit of time, or allow for a dark_rate"
    )


def _require_few(clicks: float, most: int, what: str) -> None:
    if not clicks <= most:
        raise ValueError(f"a run of this state and system must have at most {most:,} clicks, {what} {clicks:,.0f}")


def follow(watch: Watch, state: State, clicks: Clicks) -> Chain:
    """Go through given clicks by the first way that keeps its accuracy."""
    lost = None
    if components.serves(watch, state):
        _require_few(len(clicks), components.most_clicks(state), "got")
        try:
            return Components(watch, state, clicks)
        except Unresolved as error:
            lost = error
    else:
        _require_few(len(clicks), polynomials.MAX_CLICKS, "got")
    for floor in FLOORS if len(clicks) <= polynomials.MAX_CLICKS else ():
        try:
            return Polynomials(watch, state, floor).follow(clicks)
        except Unresolved as error:
            lost = error
        except TooLarge:
            break
    raise impossible(clicks, lost) if lost else too_large()


class Drawing:
    """Draws the runs of one system and state. Each has random numbers of its own, from the seed and its index."""

    def __init__(
        self, system: System | Schedule, state: State, duration: float, seed: int, budget: float = math.inf
    ) -> None:
        self.watch, self._state, self._seed = Watch(system, duration), state, seed
        self.watch.budget = budget
        self._sampler = Sampler(self.watch, state) if components.serves(self.watch, state) else None
        self._most = (
            min(components.MAX_DRAWN, components.most_clicks(state)) if self._sampler else polynomials.MAX_CLICKS
        )

    @cached_property
    def expected(self) -> float:
        """The mean number of clicks in a run."""
        return mean_clicks(self.watch, self._state)

    def _counted(self, clicks: int) -> None:
        # A run that has shown that it is not short is judged by its mean, before the work is done.
        if clicks == (256 if self._sampler else 16):
            _require_few(self.expected, self._most, "got a mean of about")
        elif clicks > self._most:
            _require_few(clicks, self._most, "got at least")

    def _tables(self, chances: Callable[[], Iterator[tuple[float, float]]]) -> Chain:
        for floor in FLOORS:
            try:
                return Polynomials(self.watch, self._state, floor).draw(chances(), self._counted)
            except (Unresolved, FloatingPointError):
                continue
            except TooLarge:
                raise too_large() from None
        raise ValueError("under photon counting the state is lost in rounding: choose fewer photons or less squeezing")

    def clicks(self, index: int) -> Clicks:
        """The record of one run."""
        if self._sampler:
            return self._sampler.draw(waiting.chances(self._seed, index), self._counted)
        return self.chain(index).clicks

    def chain(self, index: int) -> Chain:
        """One run."""
        if self._sampler:
            return follow(self.watch, self._state, self.clicks(index))
        return self._tables(partial(waiting.chances, self._seed, index))
