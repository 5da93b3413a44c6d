"""The frame of a page in the browser, and the plain one around a part that is placed alone."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import Children

from trajviz.dashboards.widgets.component import Box, Component, script, style
from trajviz.plots.theme import FONT, THEMES

PALETTES = {name: {"font": FONT, **theme.colours} for name, theme in THEMES.items()}


class Shell(Component):
    """A header, a sidebar and tabs. `on_message` gets what the visitor does to them."""

    heading = param.String()
    links = param.List()
    tabs = param.List()
    hidden = param.List(doc="The tabs that do not apply, by their places.")
    active = param.Integer()
    notices = param.List()
    theme = param.String()
    palettes = param.Dict(default=PALETTES)
    sidebar_width = param.Integer()
    standalone = param.Boolean(doc="Whether the shell owns the browser tab, and so its height and its address.")
    query = param.String()
    fragment = param.String()
    memory = param.Dict(default={}, doc="What the browser hands back after a lost connection, besides the controls.")

    actions = Children()
    sidebar = Children()
    panels = Children()

    _esm = script("connection", "shell")
    _stylesheets = style("shell")

    def __init__(self, on_message: Callable[[dict[str, Any]], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_message = on_message

    def receive(self, values: dict[str, Any]) -> None:
        self._on_message(values)


class Frame(Box):
    """Gives a part of a page its colours and type, in any Panel layout."""

    def __init__(self, part: Any, **params: Any) -> None:
        sizing = {} if "width" in params else {"sizing_mode": "stretch_width"}
        classes = ["alone", *params.pop("css_classes", ())]
        super().__init__(objects=[part], css_classes=classes, **sizing | params)

    def paint(self, theme: str) -> None:
        colours = {f"--{name}": value for name, value in PALETTES[theme].items()}
        self.styles = self.styles | colours | {"color-scheme": theme}
