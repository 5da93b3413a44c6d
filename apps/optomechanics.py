"""Run with: panel serve apps/optomechanics.py"""

from trajviz.dashboards.visit import open_app

open_app("optomechanics").servable()
