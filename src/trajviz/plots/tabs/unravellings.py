"""One state and one master equation, under each kind of detector."""

import dataclasses
import re

import numpy as np

from trajviz.engine.trajectory import evolve
from trajviz.models.library import MODELS
from trajviz.models.model import Model
from trajviz.plots import curves, phase_space
from trajviz.plots.description import Axis, Figure, Line, thinned
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Readouts, number
from trajviz.plots.tabs.tab import Drawing, Layout, Tab
from trajviz.plots.theme import series
from trajviz.plots.window import Window, union

_AVERAGES = 41


def _runs(m: Moment) -> dict[Model, Moment | str]:
    """Each detector's run at the same time, or why a page cannot have it."""
    refused: dict[str, str] = m.results.keep("refused unravellings", dict)
    found: dict[Model, Moment | str] = {}
    for name in m.definition.internal_traits.unravellings:
        try:
            found[MODELS[name]] = refused.get(name) or m.varied({"model": name} if name != m.scenario.model else {})
        except ValueError as error:
            found[MODELS[name]] = refused[name] = re.split("[,:] ", str(error))[0].capitalize() + "."
    return found


def _drawn(m: Moment) -> dict[Model, Moment]:
    return {model: other for model, other in _runs(m).items() if isinstance(other, Moment)}


def _states(m: Moment) -> list[Figure]:
    drawn = _drawn(m)
    window = m.zoom or Window.around(union(*(other.results.box(0) for other in drawn.values())))
    *each, average = phase_space.wigner_layers([*(o.conditional for o in drawn.values()), m.unconditional], window)
    parts, axes = dict(zip(drawn, each, strict=True)), window.axes()
    figures = [
        Figure(model.title, model.internal_traits.story, *axes, *parts.get(model, ((), str(other))), square=True)
        for model, other in _runs(m).items()
    ]
    return [*figures, Figure("Their common average", "The master equation.", *axes, *average, square=True)]


def _records(m: Moment) -> list[Figure]:
    blank = Figure("", "A page cannot draw this run.", curves.time_axis(m.run.record.duration), Axis("", 0, 1), ())
    return [
        dataclasses.replace(
            curves.record(other.run) if isinstance(other, Moment) else blank, title=f"{model.label} record"
        )
        for model, other in _runs(m).items()
    ]


def _photons(m: Moment) -> Figure:
    run, steps = m.run, thinned(len(m.run.times))
    few = run.times[thinned(len(run.times), _AVERAGES)]
    average = np.array([evolve(run.system, run.initial, t).mean_photons for t in few])
    lines = [
        Line(run.times[steps], other.run.mean_photons[steps], width=1.5, colour=series(k), label=model.label.lower())
        for k, (model, other) in enumerate(_drawn(m).items())
    ]
    layers = (Line(few, average, dashed=True, colour="ink", label="average"), *lines)
    y = Axis.around("⟨n⟩", average, 0, *(line.y for line in lines))
    return Figure("Photon number", "Three stories, one average.", curves.time_axis(run.record.duration), y, layers)


def _readouts(m: Moment) -> Readouts:
    states = {model.label.lower(): other.conditional for model, other in _drawn(m).items()}
    return [
        (f"negativity: {name}" if k == 0 else name, number(state.negativity), "∫|W| − 1, which is zero if W ≥ 0.")
        for k, (name, state) in enumerate((states | {"average": m.unconditional}).items())
    ]


def _applies(m: Moment) -> bool:
    return bool(m.definition.internal_traits.unravellings) and not m.given and not m.scenario.feedback


_LAYOUT = Layout(
    (Drawing(_states, "phase space", count=4),),
    _readouts,
    (Drawing(_records, "cursor", count=3), Drawing(_photons, "cursor")),
)
TAB = Tab("Unravellings", lambda m: _LAYOUT, _applies)
