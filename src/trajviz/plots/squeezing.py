"""What a parametric drive gains a measurement, from a model's closed forms."""

import numpy as np

from trajviz.models.forms import Values
from trajviz.models.presets import optomechanics
from trajviz.models.traits import Traits
from trajviz.plots.description import Axis, Figure, Markers
from trajviz.plots.measurement import NOTHING_MEASURED, finite_line, ideal_limits, variance_axis


def squeezing_gain(gamma: float, K_th: float, eta: float, chi: float, mu: float, duration: float) -> Figure:
    """The optomechanical Q variances after `duration`, against the squeezing rate, with the rate `chi` marked.

    Parameters
    ----------
    gamma, K_th, eta, chi, mu : float
        As in `tv.optomechanics`.
    duration : float
        Of a continuous record, in the rates' unit of time.

    Returns
    -------
    holoviews.Overlay
        A curve each for the squeezed and the amplified quadrature.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.squeezing_gain(gamma=1, K_th=0, eta=0.8, chi=2, mu=1, duration=2)
    """
    values = {"gamma": gamma, "K_th": K_th, "eta": eta, "chi": chi, "mu": mu}
    return gain_figure(optomechanics.internal_traits, values, duration)


def gain_figure(traits: Traits, values: Values, duration: float) -> Figure:
    """The same for any model that has closed forms and names its squeezing rate."""
    caption = "Amplifying one quadrature measures it better."
    forms, name = traits.forms, traits.squeezing
    assert forms is not None
    assert name is not None
    chi, undriven = values[name], forms.quadratures({**values, name: 0})
    information = float(undriven.information[0])
    x = Axis.around("χ", 0, 1.1 * chi, 5 * (float(undriven.damping.sum()) + information) or 1)
    if not information:
        return Figure("Squeezing", caption, x, variance_axis("σ²"), ideal_limits(x), NOTHING_MEASURED)
    rates = np.append(np.linspace(0, x.high, 120), chi)
    squeezed, amplified = forms.retrodicted_variances({**values, name: rates, "duration": duration}).T
    y = Axis.around("σ²", 0.45, amplified, 2 * squeezed[0], squeezed[-1], log=True)
    layers = (
        finite_line(rates[:-1], squeezed[:-1], y, colour="primary", label="squeezed"),
        finite_line(rates[:-1], amplified[:-1], y, colour="secondary", label="amplified"),
        Markers(np.full(2, chi), np.array([squeezed[-1], amplified[-1]]), size=9, colour="ink"),
    )
    return Figure("Squeezing", caption, x, y, (*ideal_limits(x), *layers))
