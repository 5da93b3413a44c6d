"""What a visitor sees while the page of a slow link is computed."""

from concurrent.futures import Future
from typing import Any

import panel as pn
import param
from panel.custom import Children

from trajviz.dashboards.widgets.component import Component, script, style
from trajviz.dashboards.widgets.shell import PALETTES


class Opening(Component):
    """Says that work is under way, and then holds the page that `outcome` brings."""

    palette = param.Dict()
    error = param.String()
    objects = Children()

    _esm = script("connection", "opening")
    _stylesheets = style("opening")

    def __init__(self, outcome: Future[Any], theme: str) -> None:
        super().__init__(palette=PALETTES.get(theme, PALETTES["light"]))
        self._outcome = outcome

    def receive(self, values: dict[str, Any]) -> None:
        # The browser's request has waited in the page's lane, behind the work.
        if error := self._outcome.exception():
            self.error = f"This link could not be opened: {error}"
        else:
            self.objects = [pn.panel(self._outcome.result())]
