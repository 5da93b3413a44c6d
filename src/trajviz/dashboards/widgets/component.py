"""The base of the page's components, and the two that only arrange others.

Each component has a script and a style sheet in this folder. They are plain HTML controls because Panel's own widgets
queue every value of a drag, and each of them adds to Bokeh's layout pass.
"""

import re
from collections.abc import Callable, Sequence
from importlib import resources
from typing import Any

import param
from panel.custom import Child, Children
from param.parameterized import batch_call_watchers

from trajviz.dashboards.widgets.lane import perform
from trajviz.dashboards.widgets.lean import LeanComponent, prepare_notebook, send_without_delay


def script(*names: str) -> str:
    return "".join(_static(f"{name}.js") for name in ("common", *names))


def style(name: str) -> list[str]:
    return [_static("common.css") + _static(f"{name}.css")]


def _static(name: str) -> str:
    """Without indentation and whole-line comments, because every instance carries its own copy to the browser."""
    text = (resources.files("trajviz.dashboards.widgets") / name).read_text(encoding="utf-8")
    return re.sub(r"^ *(//.*|/\*((?!\*/).)*\*/ *$)?", "", text, flags=re.MULTILINE)


class Component(LeanComponent):
    """Answers each message from the browser with one update, and only then accepts the next."""

    ack = param.String()

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"margin": 0, **params})

    def change(self, values: dict[str, Any]) -> None:
        """Set the parameters that differ, together. It is quicker than `param.update`."""
        with batch_call_watchers(self):
            for name, value in values.items():
                if value != getattr(self, name):
                    setattr(self, name, value)

    def receive(self, values: dict[str, Any]) -> None:
        """Handle the latest value of everything that the user changed."""

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        prepare_notebook()
        return super()._repr_mimebundle_(include, exclude)

    def _handle_msg(self, data: Any) -> None:
        def answer() -> None:
            try:
                self.receive(data["values"])
            finally:
                self.ack = data["id"]

        if "ping" in data:
            # This passes the page's lane, because a page that is computing has not lost its server.
            send_without_delay()
            self._send_msg({"pong": True})
        else:
            perform(answer)


class Box(Component):
    """A column, or with the CSS class "row" a row that wraps. "grow" takes spare height, and "panel" adds a frame."""

    objects = Children()

    _esm = script("box")
    _stylesheets = style("box")


def column(*objects: Any, panel: bool = False) -> Box:
    return Box(objects=list(objects), css_classes=["panel"] if panel else [])


def row(*objects: Any, grow: bool = False, panel: bool = False) -> Box:
    """Objects side by side in equal shares, stacked in a narrow window."""
    return Box(objects=list(objects), css_classes=["row", *["grow"] * grow, *["panel"] * panel])


class Popover(Component):
    """A button that opens a sheet. `content` is called at each opening, so a closed sheet costs nothing."""

    label = param.String()
    tooltip = param.String()
    sheet_width = param.Integer(default=320)
    body = Child()

    _esm = script("popover")
    _stylesheets = style("popover")

    def __init__(self, label: str, content: Callable[[], Sequence[Any]], **params: Any) -> None:
        super().__init__(label=label, body=column(), **params)
        self._content = content

    def receive(self, values: dict[str, Any]) -> None:
        if (objects := list(self._content())) != self.body.objects:
            self.body.objects = objects
