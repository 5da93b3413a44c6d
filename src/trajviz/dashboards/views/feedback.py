"""The Feedback tab, with the gain at hand."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from trajviz.dashboards.store import Store
from trajviz.dashboards.views.tab_view import LOWER, TabView
from trajviz.dashboards.widgets.component import column, row
from trajviz.dashboards.widgets.fields import Field
from trajviz.dashboards.widgets.form import Form
from trajviz.plots.tabs.feedback import TAB, has_own_gain
from trajviz.scenario.scenario import Scenario


class FeedbackView(TabView):
    def __init__(self, store: Store, field_for: Callable[[Scenario, str], Field]) -> None:
        super().__init__(store, TAB)
        self._field_for, self._had_gain = field_for, has_own_gain(store.moment)
        self.form = Form(on_change=lambda name, value: store.attempt(feedback=value), across=True)

    def layout(self) -> Sequence[Any]:
        top, bar, bottom = super().layout()
        if not has_own_gain(self.store.moment):
            return [top, bar, bottom]
        gain = column(self.form, panel=True)
        gain.styles, top.styles = {"flex": "0 1 auto"}, LOWER
        return [top, row(gain, bar), bottom]

    def update(self) -> None:
        store = self.store
        if has_own_gain(store.moment):
            # The sidebar shows the same setting once the loop is closed, so this one has a name of its own.
            field = dataclasses.replace(self._field_for(store.settings, "feedback"), name="loop")
            errors = {"loop": store.errors["feedback"]} if "feedback" in store.errors else {}
            self.form.fill({"loop": store.settings.feedback}, fields=[field], errors=errors)
        if has_own_gain(store.moment) != self._had_gain:
            self._had_gain, self._layout = not self._had_gain, None
        super().update()
