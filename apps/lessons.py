"""Run with: panel serve apps/lessons.py"""

from trajviz.dashboards.visit import open_app

open_app("lessons").servable()
