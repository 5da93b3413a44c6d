"""The shortcuts through Panel's internals are taken only where those are as expected."""

import pytest
from panel.custom import JSComponent

from trajviz.dashboards.widgets import lean
from trajviz.dashboards.widgets.component import Component

OVERRIDDEN = [name for name in vars(lean.Shortcuts) if not name.startswith("__")]


def test_the_installed_panel_takes_the_shortcuts():
    assert lean.obstacle() == ""
    assert issubclass(Component, lean.Shortcuts)


@pytest.mark.parametrize("name", OVERRIDDEN)
@pytest.mark.parametrize("changed", [None, lambda *, another: None])
def test_an_internal_that_has_changed_is_an_obstacle(name, changed, monkeypatch):
    monkeypatch.setattr(JSComponent, name, changed)
    assert name in lean.obstacle()


def test_an_internal_that_looks_the_same_and_acts_otherwise_is_an_obstacle(monkeypatch):
    monkeypatch.setattr(JSComponent, "_param_change", lambda self, *events: None)
    assert lean.obstacle() == "a change did not arrive"
