"""The address that shows a scenario on a server."""

import reprlib
from collections.abc import Sequence

from trajviz.physics.checks import one_of
from trajviz.plots.tabs import TABS
from trajviz.plots.theme import THEMES
from trajviz.scenario.formats import query_parts
from trajviz.scenario.opening import app_for
from trajviz.scenario.scenario import Scenario

_LONGEST_PART = 1000


def query_and_fragment(parts: Sequence[str]) -> tuple[str, str]:
    """Join name=value pairs. The long ones go after #, since servers refuse long requests and never see that part."""
    far = {part for part in parts if len(part) > _LONGEST_PART}
    if models := [place for place, part in enumerate(parts) if part in far and part.startswith("model=")]:
        # The version before a typed model and the settings after it mean nothing without it.
        far.update(parts[models[0] - 1 :])
    query, fragment = ("&".join(part for part in parts if (part in far) == long) for long in (False, True))
    return query, fragment


def address(parts: Sequence[str]) -> str:
    """What follows the path in a link with these name=value pairs."""
    query, fragment = query_and_fragment(parts)
    return f"?{query}{'#' * bool(fragment)}{fragment}"


def relative_link(scenario: Scenario, one_route: bool, chosen: Sequence[str] = ()) -> str:
    """The link from a page to a scenario's dashboard. Where all apps share `one_route`, a parameter picks it."""
    app, parts = app_for(scenario.model), [*chosen, *query_parts(scenario)]
    return address([f"app={app}", *parts]) if one_route else f"./{app}{address(parts)}"


def link(scenario: Scenario, server: str, tab: str, theme: str) -> str:
    if not server.startswith(("http://", "https://")):
        raise ValueError(f"--link must start with http:// or https://, got {reprlib.repr(server)}")
    choices = (("tab", tab, TABS), ("theme", theme, THEMES))
    chosen = [f"{name}={value}" for name, value, known in choices if one_of(name, value, known) != next(iter(known))]
    return f"{server.rstrip('/')}/{app_for(scenario.model)}{address(chosen + query_parts(scenario))}"
