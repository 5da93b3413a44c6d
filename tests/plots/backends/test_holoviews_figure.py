"""Figures inside a DynamicMap show what a fresh figure would, on the same Bokeh plot."""

import holoviews as hv
import numpy as np
import pytest
from bokeh.models import HoverTool

import trajviz as tv
from trajviz import plots

RUNS = [
    tv.simulate(tv.homodyne(eta=0.8), tv.cat(1j), 1, 20, 1),
    tv.simulate(tv.heterodyne(eta=0.5), tv.coherent(6), 3, 30, 2),
    tv.simulate(tv.homodyne(eta=0), tv.fock(1), 2, 10, 3),
]
FIGURES = {
    "wigner": lambda run: plots.wigner(run.initial),
    "conditional_state": lambda run: plots.conditional_state(run, run.times[5]),
    "q_function": lambda run: plots.q_function(run.effect(), run.initial),
    "record": plots.record,
    "quadratures": plots.quadratures,
    "photon_numbers": lambda run: plots.photon_numbers(run.initial),
    "record_weights": lambda run: plots.record_weights(tv.povm(run.system, 1, 10)),
    "sweep": lambda run: plots.sweep(tv.sweep(tv.Scenario(), "variance_x", {"K": [0, 1], "duration": run.times[1:4]})),
}


def shown(plot):
    """The words, limits, colours and data that a Bokeh plot shows."""
    marks = []
    for renderer in plot.renderers:
        data = {name: np.round(np.concatenate([np.ravel(part) for part in column]), 6).tolist()
                for name, column in renderer.data_source.data.items() if len(column)}  # fmt: skip
        if renderer.visible and data:
            mapper = getattr(renderer.glyph, "color_mapper", None)
            colour = (mapper.low, mapper.high) if mapper else renderer.glyph.line_color
            marks.append(repr((type(renderer.glyph).__name__, colour, sorted(data.items()))))
    limits = [(each.start, each.end) for each in (plot.x_range, plot.y_range)]
    return plot.title.text, limits, [axis.axis_label for axis in plot.axis], sorted(marks)


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_updates_in_place(name, caplog):
    stream = hv.streams.Stream.define("Choice", k=0)()
    plot = hv.renderer("bokeh").get_plot(hv.DynamicMap(lambda k: FIGURES[name](RUNS[k]), streams=[stream])).state
    first = plot.renderers[0]
    for k in (1, 2, 0):
        stream.event(k=k)
        fresh = FIGURES[name](RUNS[k])
        assert shown(plot) == shown(hv.render(fresh))
        keys = {item.label.value for legend in plot.legend for item in legend.items}
        assert keys == {element.label for element in fresh} - {""}
    assert plot.renderers[0] is first
    assert not caplog.records


@pytest.mark.parametrize(("name", "column"), [("wigner", "image"), ("record", "y"), ("photon_numbers", "bar")])
def test_hovering_shows_the_values(name, column):
    plot = hv.render(FIGURES[name](RUNS[1]))
    (hover, *_) = plot.select(type=HoverTool)
    assert any(column in field for _, field in hover.tooltips)
    assert column in hover.renderers[0].data_source.data
    if name == "photon_numbers":
        data = hover.renderers[0].data_source.data
        assert data["bar"][36] == pytest.approx(0.0663366, rel=1e-5)
