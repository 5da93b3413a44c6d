"""A link to another page of the server, which looks like a button."""

import param

from trajviz.dashboards.widgets.component import Component, script, style


class Link(Component):
    """Opens in a new browser tab, so that the page keeps its uploads. It is hidden while it has no address."""

    label = param.String()
    tooltip = param.String()
    address = param.String(doc="Relative to the page.")

    _esm = script("link")
    _stylesheets = style("link")
