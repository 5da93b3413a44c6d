"""A sweep's colours go to the region of interest."""

import numpy as np
import pytest
from matplotlib.path import Path

import trajviz as tv
from trajviz.plots import lab_plan

AXES = {"eta": np.linspace(0.02, 1, 50), "duration": np.geomspace(0.01, 10, 50)}


def shares(figure):
    """Where each pixel lies on the colour scale."""
    low, high = figure.image.span
    return (figure.image.values - low) / (high - low)


def test_a_few_huge_values_do_not_wash_out_the_rest():
    result = tv.sweep(tv.Scenario(), "variance_best", AXES)
    figure = lab_plan.sweep(result, target=1)
    assert result.values.max() > 2000
    assert np.ptp(shares(figure)[result.values.T <= 2]) > 0.35
    assert np.mean(shares(figure) > 1) < 0.35
    assert "The colours stop at" in figure.caption
    assert [layer.label for layer in figure.legend] == ["target", "now"]


def test_the_scale_keeps_the_target_and_the_present_value():
    result = tv.sweep(tv.Scenario(eta=0.02, duration=0.01), "variance_best", AXES)
    assert shares(lab_plan.sweep(result)).max() == pytest.approx(1)
    far = lab_plan.sweep(tv.sweep(tv.Scenario(), "variance_best", AXES), target=500)
    assert 10**far.image.limit > 500


@pytest.mark.parametrize("quantity", ["steady_variance", "steady_squeezing"])
def test_evenly_spread_values_keep_their_whole_range(quantity):
    result = tv.sweep(tv.Scenario(), quantity, {"K": np.linspace(1, 2, 9), "eta": [0.5, 1]})
    assert lab_plan.sweep(result).image.span == (result.values.min(), result.values.max())


def test_unstable_points_are_shaded_and_named():
    scenario = tv.Scenario(model="optomechanics", mu=0)
    result = tv.sweep(scenario, "steady_purity", {"chi": np.linspace(0, 2, 8), "K_th": [0, 1]}, conditional=False)
    figure = lab_plan.sweep(result)
    assert (np.isnan(figure.image.values.T) == result.unstable).all()
    assert result.unstable.sum() == 8
    shade = figure.legend[0]
    assert (figure.title, shade.label) == ("Steady unconditional purity", "unstable")
    centres = np.stack(np.meshgrid(*result.axes.values(), indexing="ij"), axis=-1).reshape(-1, 2)
    assert (Path(np.column_stack([shade.x, shade.y])).contains_points(centres) == result.unstable.ravel()).all()


def test_the_best_values_of_a_bounded_quantity_keep_their_colours():
    axes = {"Delta": np.linspace(-10, 0, 11), "g": np.linspace(0, 2, 11)}
    result = tv.sweep(tv.models.cavity_optomechanics, "steady_entanglement", axes, conditional=False)
    assert lab_plan.sweep(result, target=0.01).image.limit == result.values.max()
