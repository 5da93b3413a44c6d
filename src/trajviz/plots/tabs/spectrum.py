"""The spectrum that the record settles to."""

from trajviz.analysis.spectra import settles
from trajviz.plots import curves, spectra
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.tab import Drawing, Layout, Tab


def _settles(m: Moment) -> bool:
    return m.run.system.channels > 0 and m.results.keep("settles", lambda: settles(m.run.system))


_LAYOUT = Layout(
    (Drawing(lambda m: curves.record(m.run), "cursor"),),
    lambda m: [],
    (Drawing(lambda m: spectra.spectrum(m.run.system)),),
)
TAB = Tab("Spectrum", lambda m: _LAYOUT, _settles)
