"""One state and one master equation, under each kind of detector."""

import dataclasses

import numpy as np

from trajviz.engine.trajectory import evolve
from trajviz.models.library import MODELS
from trajviz.plots import curves, phase_space
from trajviz.plots.description import Axis, Figure, Layer, Line, thinned
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Readouts, number
from trajviz.plots.tabs.tab import Drawing, Layout, Tab
from trajviz.plots.theme import series
from trajviz.plots.window import Window, union

_AVERAGES = 41


def _others(m: Moment) -> dict[str, Moment | str]:
    """Each detector's run at the same time, or why a page cannot have it."""
    found: dict[str, Moment | str] = {}
    for name in m.definition.traits.unravellings:
        refused = m.results.keep("refused unravellings", dict)
        try:
            found[MODELS[name].title] = refused.get(name) or m.varied(
                {"model": name} if name != m.scenario.model else {}
            )
        except ValueError as error:
            found[MODELS[name].title] = refused[name] = str(error)
    return found


def _runs(m: Moment) -> dict[str, Moment]:
    return {title: other for title, other in _others(m).items() if isinstance(other, Moment)}


def _states(m: Moment) -> list[Figure]:
    runs = _runs(m)
    window = m.zoom or Window.around(union(*(other.results.box(0) for other in runs.values())))
    *drawn, (layers, note) = phase_space.wigner_layers(
        [*(o.conditional for o in runs.values()), m.unconditional], window
    )
    parts = dict(zip(runs, drawn, strict=True))
    figures = [
        Figure(title, MODELS[name].traits.story, *window.axes(), *parts.get(title, ((), str(other))), square=True)
        for name, (title, other) in zip(m.definition.traits.unravellings, _others(m).items(), strict=True)
    ]
    return [*figures, Figure("Their common average", "The master equation.", *window.axes(), layers, note, True)]


def _records(m: Moment) -> list[Figure]:
    blank = Figure(
        "", "Too many clicks or photons for a page.", curves.time_axis(m.run.record.duration), Axis("", 0, 1), ()
    )
    return [
        dataclasses.replace(
            curves.record(other.run) if isinstance(other, Moment) else blank,
            title=f"{title}: the record",
        )
        for title, other in _others(m).items()
    ]


def photons(m: Moment) -> Figure:
    """⟨n⟩ under each detector, and on average."""
    run, steps = m.run, thinned(len(m.run.times))
    few = run.times[thinned(len(run.times), _AVERAGES)]
    average = np.array([evolve(run.system, run.initial, t).mean_photons for t in few])
    lines = [
        Line(run.times[steps], other.run.mean_photons[steps], width=1.5, colour=series(k), label=_short(title))
        for k, (title, other) in enumerate(_runs(m).items())
    ]
    layers: tuple[Layer, ...] = (Line(few, average, dashed=True, colour="ink", label="average"), *lines)
    y = Axis.around("⟨n⟩", average, 0, *(line.y for line in lines))
    return Figure("Photon number", "Three stories, one average.", curves.time_axis(run.record.duration), y, layers)


def _short(title: str) -> str:
    return title.lower().removesuffix(" detection").removeprefix("photon ")


def _readouts(m: Moment) -> Readouts:
    states = {_short(title): other.conditional for title, other in _runs(m).items()} | {"average": m.unconditional}
    return [
        (f"negativity: {name}" if k == 0 else name, number(state.negativity), "∫|W| − 1, which is zero if W ≥ 0.")
        for k, (name, state) in enumerate(states.items())
    ]


def _applies(m: Moment) -> bool:
    return bool(m.definition.traits.unravellings) and not m.given and not m.scenario.feedback


_LAYOUT = Layout(
    (Drawing(_states, "phase space", count=4),),
    _readouts,
    (Drawing(_records, "cursor", count=3), Drawing(photons, "cursor")),
)
TAB = Tab("Unravellings", lambda m: _LAYOUT, _applies)
