"""Run with: panel serve apps/lab.py"""

from trajviz.dashboards.visit import open_app

open_app("lab").servable()
