"""Any number of controls as one component."""

import base64
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import param

from trajviz.dashboards.widgets.component import Component, script, style
from trajviz.dashboards.widgets.fields import Button, Field, Upload


class Form(Component):
    """Shows fields with their values, and calls `on_change(name, value)` as the user moves one.

    A ValueError from `on_change` appears beside the control. Otherwise the value is kept in `values`.
    With `across`, the fields form a row.
    """

    specs = param.List()
    values = param.Dict(default={})
    errors = param.Dict(default={})

    _esm = script("code", "span", "form")
    _stylesheets = style("form")

    def __init__(
        self,
        fields: Sequence[Field] = (),
        values: Mapping[str, Any] | None = None,
        on_change: Callable[[str, Any], None] = lambda name, value: None,
        *,
        across: bool = False,
    ) -> None:
        super().__init__(css_classes=["across"] * across)
        self._on_change = on_change
        self._fields: Sequence[Field] = ()
        self._refused: dict[str, str] = {}
        self._reported: Mapping[str, str] = {}
        self.fill(values, fields=fields)

    def fill(
        self,
        values: Mapping[str, Any] | None = None,
        *,
        fields: Sequence[Field] | None = None,
        errors: Mapping[str, str] | None = None,
    ) -> None:
        """Update some values, the list of fields, or the errors found elsewhere. Only changes are sent."""
        changes: dict[str, Any] = {}
        if fields is not None and fields != self._fields:
            self._fields = fields
            changes["specs"] = [field.spec() for field in fields]
        if errors is not None:
            self._reported = errors
        fresh = {name: value for name, value in (values or {}).items() if self.values.get(name, self) != value}
        if fresh:
            changes["values"] = self.values | fresh
        self._refused = {name: text for name, text in self._refused.items() if name not in fresh}
        if (messages := {**self._reported, **self._refused}) != self.errors:
            changes["errors"] = messages
        if changes:
            self.param.update(changes)

    def download(self, name: str, data: bytes) -> None:
        """Hand the browser a file to download."""
        self._send_msg({"name": name, "data": base64.b64encode(data).decode()})

    def receive(self, values: dict[str, Any]) -> None:
        for name, sent in values.items():
            field = next((field for field in self._fields if field.name == name), None)
            if field is None:
                continue
            before, accepted = self.values.get(name), {}
            self._refused.pop(name, None)
            try:
                value = field.read(sent)
                self._on_change(name, value)
            except ValueError as error:
                self._refused[name] = str(error)
            else:
                # The receiver may have shown a value of its own, or reported an error.
                untouched = self.values.get(name) == before and name not in self._reported
                if untouched and not isinstance(field, Button | Upload):
                    accepted[name] = value
            self.fill(accepted)
