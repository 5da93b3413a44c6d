import holoviews as hv
import numpy as np
import pytest

import trajviz as tv
from trajviz import plots

RUN = tv.simulate(tv.heterodyne(eta=0.8), tv.cat(2j), 1, 50, 1)
RUNS = tv.ensemble(RUN.system, RUN.initial, 1, 10, 5, 1)
HISTORIES = [tv.effect_history(RUN.system, RUN.record, method) for method in ("thermo", "adjoint")]
POVM, FINAL = tv.povm(RUN.system, 1, 50), tv.evolve(RUN.system, RUN.initial, 1)
TRIAL = tv.rehearse(tv.Scenario(state="fock", n=1), 100, 3, repeats=2, resamples=2)
SWEEP = tv.sweep(tv.Scenario(), "variance_x", {"eta": np.linspace(0.1, 1, 4), "duration": np.geomspace(0.1, 10, 5)})
ARGUMENTS = {
    "density_matrix": (TRIAL.reconstruction,),
    "fidelity": ({"one": TRIAL, "other": TRIAL}, 0.9),
    "innovation_spectrum": (tv.check_model(RUN),),
    "populations": (TRIAL.reconstruction, tv.fock(1)),
    "sweep": (SWEEP, 2),
    "average_state": (RUNS.states(), FINAL),
    "candidate_odds": (HISTORIES[0], {"cat {0}": RUN.initial, "vacuum": tv.fock(0)}),
    "convergence": (RUNS.states(), FINAL),
    "count_distribution": ([0.2, 0.5, 0.3], [0, 1, 1]),
    "spectrum": (RUN.system,),
    "fan": (RUNS,),
    "cloud": (RUNS,),
    "differences": (tv.verify(RUN),),
    "estimate_ellipses": (tv.simulate(RUN.system, tv.thermal(2), 1, 20, seed=1), 0.5),
    "occupation_against_gain": (tv.optomechanics(K_th=3),),
    "mosaic": (RUNS.states(),),
    "outcome_density": (POVM, RUN.initial, RUNS.d),
    "photon_numbers": (FINAL,),
    "q_function": (RUN.effect(), RUN.initial),
    "record_weights": (POVM,),
    "retrodicted_variances": HISTORIES[:1],
    "route_difference": [history[-1] for history in HISTORIES],
    "route_means": HISTORIES,
    "route_variances": HISTORIES,
    "squeezing_gain": (1, 0, 1, 0.5, 1, 2),
    "wigner": (FINAL,),
}


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"Window"}))
def test_every_figure_renders(name, caplog):
    overlay = getattr(plots, name)(*ARGUMENTS.get(name, (RUN,)))
    assert len(hv.render(overlay, "bokeh").renderers) == len(overlay)
    assert not caplog.records


def test_an_image_is_the_right_way_up():
    image = plots.wigner(tv.coherent(1 + 2j)).get(0)
    assert image[np.sqrt(2), 2 * np.sqrt(2)] == pytest.approx(1 / np.pi, rel=0.01)


def test_figures_compose():
    layout = plots.conditional_state(RUN) * hv.Points([(0, 0)]) + plots.record(RUN)
    assert len(hv.render(layout, "bokeh").children) == 2


def test_a_figure_with_nothing_to_draw_still_renders():
    assert "says nothing" in hv.render(plots.record_weights(tv.povm(tv.homodyne(eta=0), 1, 5)), "bokeh").title.text


def test_an_argument_of_the_wrong_kind_is_named():
    with pytest.raises(ValueError, match=r"state must be a trajviz\.State"):
        plots.wigner(RUN)


def test_a_figure_keeps_its_frame_under_another_element():
    figure = hv.render(tv.plots.wigner(tv.fock(1), window=tv.plots.Window(4)) * hv.Points([(9, 9)]))
    assert (figure.title.text, figure.frame_width, figure.x_range.end) == ("Wigner function", 300, 4)
