"""The names of the apps, and how a visitor arrived at one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import panel as pn

from trajviz.physics.checks import one_of

# Each app's route, and its label in the header.
APPS = {
    "homodyne": "Homodyne",
    "optomechanics": "Optomechanics",
    "custom": "Custom",
    "lab": "Lab",
    "lessons": "Lessons",
}


@dataclass(frozen=True)
class Visit:
    """`app` is empty for a page that belongs to no app.

    `route` is the app that this path opens by itself. It is None where every app has a path of its own, and
    otherwise the others open at the same path with ?app=, so that no link in the header is ever dead.
    """

    app: str = ""
    arguments: Mapping[str, str] = field(default_factory=dict)
    route: str | None = None
    served: bool = False

    def choice(self, name: str, options: Sequence[str]) -> tuple[str, list[str]]:
        """The value of a URL parameter, or the first option. The list holds a notice if it was something else."""
        try:
            return one_of(name, self.arguments.get(name, options[0]), options), []
        except ValueError as error:
            return options[0], [f"The default replaces the link's {name}: {error}."]

    def links(self) -> list[dict[str, Any]]:
        return [
            {"label": label, "href": f"?app={app}" if self.route else f"./{app}", "current": app == self.app}
            for app, label in APPS.items()
            if self.app and self.served
        ]

    def address_parts(self) -> list[str]:
        return [f"app={self.app}"] if self.route not in (None, self.app) else []


def is_served() -> bool:
    return pn.state.curdoc is not None and pn.state.curdoc.session_context is not None
