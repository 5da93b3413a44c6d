"""Sweeps, and coefficients that vary with time, each beside another way to the same numbers."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import qutip
from scipy.optimize import brentq
from timing import duration, seconds, table

import trajviz as tv
from trajviz.analysis.blurring import Ellipses, blurred_negativity

Row = list[str]
_ETA = np.linspace(0.02, 0.99, 50)


def _row(label: str, own: float, peer: str, theirs: float, gap: float) -> Row:
    return [label, duration(own), f"{duration(theirs)} ({peer})", f"{float(f'{theirs / own:.2g}'):g}×", f"{gap:.0e}"]


def _searched(scenario: tv.Scenario) -> float:
    """The lifetime by a search at this point alone, down from the time at which no state is negative."""
    forms, state = scenario.definition.internal_traits.forms, scenario.initial
    model, known = forms.quadratures(scenario.values), {}

    def excess(log_t: float) -> float:
        if log_t not in known:
            left = blurred_negativity(state, Ellipses(model.blur(math.exp(log_t)), forms.frame(scenario.values)))
            known[log_t] = math.sqrt(left / state.negativity) - math.sqrt(0.1)
        return known[log_t]

    end = math.log(100 / model.rate[model.rate > 0].min())  # every transient has died
    if model.blur(math.exp(end)).prod() > 0.25:
        end = brentq(lambda log_t: 0.25 - min(model.blur(math.exp(log_t)).prod(), 1e100), -30, end)
    while excess(end - 1.5) <= 0:
        end -= 1.5
    return math.exp(brentq(excess, end - 1.5, end, xtol=1e-4))


def _lifetimes() -> Iterator[Row]:
    for label, scenario, name, line in [
        ("η and K", tv.Scenario(), "K", np.linspace(0, 2, 50)),
        ("η and μ", tv.Scenario(model="optomechanics", K_th=0.5, chi=0.6), "mu", np.geomspace(0.01, 100, 50)),
        ("η and φ", tv.Scenario(), "phi", np.linspace(-3, 3, 50)),
    ]:
        sweep = partial(tv.sweep, scenario, "negativity_time", {"eta": _ETA, name: line})
        points = [scenario.replace(**{"eta": eta, name: value}) for eta in _ETA[::5] for value in line[::5]]
        search = partial(lambda points: [_searched(point) for point in points], points)
        gap = np.abs(sweep().values[::5, ::5].ravel() / search() - 1).max()
        peer = "a search at each point, from every 25th"
        yield _row(f"50 × 50 of negativity_time over {label}", seconds(sweep), peer, 25 * seconds(search), gap)


def _steady() -> Iterator[Row]:
    scenario = tv.Scenario(model="cavity_optomechanics", n_th=0.5)
    axes = {"Delta": np.linspace(-6, -4, 50), "g": np.linspace(0.2, 0.6, 50)}
    sweep = partial(tv.sweep, scenario, "steady_photons", axes, mode=1, conditional=False)
    H, sc_ops, c_ops = scenario.replace(Delta=-4, g=0.6).system.to_qutip(6)
    solve = partial(qutip.steadystate, H, sc_ops + c_ops)
    gap = abs(qutip.expect(qutip.num(6), solve().ptrace(1)) / sweep().values[-1, -1] - 1)
    peer = "qutip.steadystate on 6 × 6 levels, from one point"
    yield _row("50 × 50 of steady_photons, two modes", seconds(sweep, least=1), peer, 2500 * seconds(solve), gap)


def _pulses() -> Iterator[Row]:
    for alpha, levels in ((2, 30), (8, 150)):
        a = qutip.destroy(levels)
        H = [a.dag() * a, [a + a.dag(), lambda t: math.exp(-(((t - 1) / 0.3) ** 2))]]
        ket = (qutip.coherent(levels, alpha) + qutip.coherent(levels, -alpha)).unit()

        def own(H: list = H, a: qutip.Qobj = a, alpha: float = alpha) -> tv.State:
            return tv.evolve(tv.Schedule.from_qutip(H, [], [a], duration=2), tv.cat(alpha))

        solve = partial(qutip.mesolve, H, ket, [0, 2], [a], options={"max_step": 0.1, "nsteps": 10**6})
        gap = abs(qutip.expect(a.dag() * a, solve().final_state) / own().mean_photons - 1)
        peer = f"qutip.mesolve on {levels} levels"
        yield _row(f"a smooth pulse on the cat α = {alpha}", seconds(own, least=1), peer, seconds(solve, least=1), gap)


def main() -> None:
    header = ["Work", "trajviz", "For comparison", "Ratio", "Relative difference"]
    table("Planning and pulses", header, (*_lifetimes(), *_steady(), *_pulses()))
