"""The numbers that a lesson can show and make claims about. docs/lessons.md defines each."""

import cmath
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trajviz.analysis.planning import sweep
from trajviz.analysis.rehearsal import rehearse
from trajviz.analysis.tomography import Reconstruction
from trajviz.engine.counting.statistics import count_distribution
from trajviz.engine.run import Run
from trajviz.engine.trajectory import condition
from trajviz.physics.clicks import Clicks
from trajviz.physics.state import State
from trajviz.physics.states import coherent
from trajviz.physics.superpositions import cat
from trajviz.plots.hindsight import retrodiction
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.feedback import steady_occupation
from trajviz.plots.tabs.routes import disagreement
from trajviz.plots.tabs.screen import number
from trajviz.plots.window import edge_index
from trajviz.scenario.scenario import Scenario

TOMOGRAPHY_RECORDS = 2000
TOMOGRAPHY_CUTOFF = 8


@dataclass(frozen=True)
class Quantity:
    """`of_state` is set if the conditional state alone fixes the value, so that many runs are cheap to draw."""

    label: str
    compute: Callable[[Moment], float]
    of_state: Callable[[State], float] | None = None
    tiny: bool = False
    whole: bool = False

    def readout(self, moment: Moment) -> str:
        value = self.compute(moment)
        if self.tiny and value:
            return f"{self.label} {value:.0e}".replace("-", "−")
        return f"{self.label} {f'{value:.0f}' if self.whole else number(value)}"


def contrast(moment: Moment) -> float:
    """The amplitude of a cat's fringes, over twice the geometric mean of its peaks' heights.

    Before normalisation the state is linear in the initial one. So the same record applied to each half alone gives
    the peaks, and taking them from two cats a quarter of a fringe apart leaves the fringes' cosine and sine.
    """
    scenario = moment.scenario
    if scenario.state != "cat" or scenario.system.modes > 1:
        raise ValueError(f"contrast needs the state cat in a system of one mode, got {scenario.state}")
    alpha = cmath.rect(scenario.alpha, scenario.alpha_angle)

    def conditioned() -> list[tuple[Run, np.ndarray]]:
        starts = coherent(alpha), coherent(-alpha), cat(alpha), cat(alpha, math.pi / 2)
        history = moment.results.history()
        return [(condition(moment.run.system, s, moment.run.record), history.log_likelihood(s)) for s in starts]

    parts, step = moment.results.keep("contrast", conditioned), round(moment.time / moment.run.record.dt)
    states, logs = [run.state(moment.time) for run, _ in parts], np.array([log[step] for _, log in parts])
    # Rounding in the taller peak would otherwise pass for fringes.
    if abs(logs[0] - logs[1]) > 40:
        raise ValueError("the cat has collapsed to one peak, so its fringes have no contrast to measure")
    weights = np.exp(logs - logs[:2].mean()) * [1, 1, 2 + 2 * math.exp(-2 * scenario.alpha**2), 2]
    middle = (states[0].mean + states[1].mean) / 2
    values = weights * [state.wigner(*middle).item() for state in states]
    return math.hypot(*(values[2:] - values[:2].sum())) / (2 * states[0].wigner(*states[0].mean).item())


def reconstruction(scenario: Scenario) -> Reconstruction:
    """Tomography of synthetic records of the whole duration, whatever the time on show."""
    return _reconstruction(scenario.replace(time=0))


@functools.lru_cache(maxsize=16)
def _reconstruction(scenario: Scenario) -> Reconstruction:
    return rehearse(scenario, TOMOGRAPHY_RECORDS, TOMOGRAPHY_CUTOFF, repeats=1).reconstruction


def _mean_negativity(moment: Moment) -> float:
    if not moment.time:
        return moment.conditional.negativity
    return float(sweep(moment.scenario.replace(duration=moment.time), "negativity").values)


def _retrodicted_variance(moment: Moment) -> float:
    return float(retrodiction(moment.run, moment.mode, edge_index(moment.run, moment.time)).variance(0)) - 0.5


def _smoothed(moment: Moment) -> State:
    return moment.run.smoothed(moment.time).mode(moment.mode)


def _clicks(moment: Moment) -> float:
    if not isinstance(record := moment.run.record, Clicks):
        raise ValueError("clicks needs a model with a photon counter")
    return float(np.searchsorted(record.times, moment.time, side="right"))


def _silence(moment: Moment) -> float:
    return float(count_distribution(moment.run.system, moment.run.initial, max(moment.time, 1e-100))[0])


def _of_state(name: str, label: str, read: Callable[[State], float]) -> dict[str, Quantity]:
    return {
        name: Quantity(label, lambda moment: read(moment.conditional), read),
        f"unconditional_{name}": Quantity(label, lambda moment: read(moment.unconditional)),
    }


QUANTITIES = {
    **_of_state("purity", "purity", lambda state: state.purity),
    **_of_state("negativity", "negativity", lambda state: state.negativity),
    **_of_state("photons", "⟨n⟩", lambda state: state.mean_photons),
    **_of_state("parity", "parity", lambda state: state.parity),
    **_of_state("mean_x", "⟨x⟩", lambda state: state.mean[0]),
    **_of_state("mean_p", "⟨p⟩", lambda state: state.mean[1]),
    **_of_state("variance_x", "Var x", lambda state: state.covariance[0, 0]),
    **_of_state("variance_p", "Var p", lambda state: state.covariance[1, 1]),
    "q_variance_x": Quantity("σ² of x", lambda moment: float(moment.run.effect(moment.time).variance(0, moment.mode))),
    "q_variance_p": Quantity(
        "σ² of p", lambda moment: float(moment.run.effect(moment.time).variance(math.pi / 2, moment.mode))
    ),
    "retrodicted_variance_x": Quantity("retrodicted", _retrodicted_variance),
    "smoothed_variance_x": Quantity("smoothed", lambda moment: _smoothed(moment).covariance[0, 0]),
    "smoothed_purity": Quantity("smoothed purity", lambda moment: _smoothed(moment).purity),
    "steady_photons": Quantity("steady ⟨n⟩", steady_occupation),
    "least_photons": Quantity("limit", lambda moment: steady_occupation(moment, conditional=True)),
    "mean_negativity": Quantity("mean negativity", _mean_negativity),
    "clicks": Quantity("clicks", _clicks, whole=True),
    "silence": Quantity("P(no click)", _silence),
    "contrast": Quantity("contrast", contrast),
    "disagreement": Quantity("disagreement", disagreement, tiny=True),
    "fidelity": Quantity("fidelity", lambda moment: reconstruction(moment.scenario).fidelity(moment.run.initial)),
}
