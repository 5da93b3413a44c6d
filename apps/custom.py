"""Run with: panel serve apps/custom.py"""

from trajviz.dashboards.visit import open_app

open_app("custom").servable()
