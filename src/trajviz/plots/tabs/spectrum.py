"""The spectrum that the record settles to."""

import math

import numpy as np

from trajviz.analysis.spectra import settles, spectrum
from trajviz.physics.feedback import Feedback, poles
from trajviz.physics.system import System
from trajviz.plots import curves, spectra
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.tab import Drawing, Layout, Tab


def _has_peaks(m: Moment) -> bool:
    """Whether there is a steady state, whose record is more than shot noise."""
    system = m.run.system
    if not (isinstance(system, System | Feedback) and system.channels and settles(system)):
        return False
    return bool(np.abs(spectrum(system, np.abs(poles(system)) / math.tau) - 1).max() > 1e-6)


_LAYOUT = Layout(
    (Drawing(lambda m: curves.record(m.run), "cursor"),),
    lambda m: [],
    (Drawing(lambda m: spectra.spectrum(m.run.system)),),
)
TAB = Tab("Spectrum", lambda m: _LAYOUT, lambda m: m.results.keep("peaks", lambda: _has_peaks(m)))
