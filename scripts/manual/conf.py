"""Sphinx's settings. Equations become MathML when the site is built, so it needs no script from elsewhere."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

import trajviz
from trajviz.plots import mathml
from trajviz.plots.theme import FONT, THEMES

project, release = "trajviz", trajviz.__version__
root_doc = "README"
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
highlight_language = "none"
add_module_names = False

html_theme, html_title = "furo", "trajviz"
html_static_path, html_css_files = ["manual.css"], ["manual.css"]
# A page that was opened as a file may not fetch the others for their summaries.
html_show_search_summary = html_show_copyright = html_copy_source = False
html_math_renderer = "mathml"
html_theme_options = {
    f"{name}_css_variables": {
        "font-stack": FONT,
        **{f"color-brand-{part}": theme.colours["primary"] for part in ("primary", "content", "visited")},
    }
    for name, theme in THEMES.items()
}


def _typeset(writer: Any, node: nodes.Element) -> None:
    latex = node.astext()
    for fault in mathml.faults(latex):
        logging.getLogger(__name__).warning("in an equation, %s", fault, location=node)
    markup = mathml.mathml(latex)
    inline = isinstance(node, nodes.math)
    writer.body.append(markup.replace(' display="block"', "", 1) if inline else f'<div class="equation">{markup}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
