"""The HTML around an app's page."""

from typing import Any
from urllib.parse import quote

from jinja2 import Template

from trajviz.plots.theme import THEMES

_LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="none" stroke="{}" stroke-width="1.8" '
    'stroke-linecap="round"><path d="M1 9c1.6 0 1.6-6 3.4-6S6 13 8 13s1.8-8 3.6-8S13 9 15 9"/></svg>'
).format(THEMES["light"].colours["primary"])
# Panel serves both /lessons and /lessons/, but finds its scripts only from the first.
_WITHOUT_SLASH = Template(
    "<!DOCTYPE html><title>trajviz</title>"
    "<script>location.replace(location.pathname.slice(0, -1) + location.search + location.hash)</script>"
)
_WITHOUT_WEBGL = """{% block js_resources %}
{% for line in bokeh_js.splitlines() if "/bokeh-gl." not in line %}{{ line }}
{% endfor %}{% endblock %}"""


def prepare(document: Any, exclusive: bool) -> None:
    """Set up a served document. An `exclusive` one holds nothing but the app, and so no Bokeh plot."""
    context = document.session_context
    route = getattr(getattr(context.server_context, "application_context", None), "url", None) or "/"
    if route != "/" and getattr(context.request, "path", "").endswith(f"{route}/"):
        document.template = _WITHOUT_SLASH
    elif exclusive:
        document.template = _WITHOUT_WEBGL
    # Chromium fetches an icon that has an address again whenever the page's address changes, and so at each move.
    document.template_variables.setdefault("app_favicon", f"data:image/svg+xml,{quote(_LOGO)}")
