"""Run with: panel serve apps/homodyne.py"""

from trajviz.dashboards.visit import open_app

open_app("homodyne").servable()
