import numpy as np

import trajviz as tv
from trajviz.plots import routes

RUN = tv.simulate(tv.homodyne(1, 0.3, 0.7), tv.cat(2), 2, 400, 1)
THERMO, ADJOINT = (tv.effect_history(RUN.system, RUN.record, method) for method in ("thermo", "adjoint"))


def test_the_comparison_shows_agreement_and_would_show_a_difference():
    other = tv.effect_history(tv.homodyne(1, 0.3, 0.6), RUN.record, "adjoint")
    assert routes.disagreement(THERMO, ADJOINT) < 1e-12
    assert routes.disagreement(THERMO, other) > 0.01
    assert routes.route_difference(THERMO[-1], ADJOINT[-1]).image.limit <= 1e-12
    assert routes.route_difference(THERMO[-1], other[-1]).image.limit >= 0.01
    line, dots = routes.route_means(THERMO, other).layers
    assert abs(line.y[-1] - dots.y[-1]) > 0.01


def test_the_wigner_variance_lies_half_a_unit_below_the_q_variance():
    lines = {layer.label: layer for layer in routes.route_variances(THERMO, ADJOINT).legend}
    wigner, late = lines["Wigner"], lines["Wigner"].x > 0.2
    np.testing.assert_allclose(wigner.y[late], 0.8 * (1 / (0.7 * (1 - np.exp(-wigner.x[late]))) - 1), rtol=1e-4)
    np.testing.assert_allclose((lines["x, thermo"].y - wigner.y)[late], 0.5)
