"""The tabs of a dashboard, in order, by their names in a link."""

from trajviz.plots.tabs import ensemble, feedback, measurement, routes, spectrum, trajectory, unravellings
from trajviz.plots.tabs.tab import SlowTab, Tab, slug

FIRST = trajectory.TAB
_IN_ORDER: list[Tab | SlowTab] = [
    FIRST,
    measurement.TAB,
    routes.TAB,
    unravellings.TAB,
    ensemble.TAB,
    spectrum.TAB,
    feedback.TAB,
]
TABS = {slug(tab.title): tab for tab in _IN_ORDER}
