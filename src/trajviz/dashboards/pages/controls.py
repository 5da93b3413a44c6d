"""The sidebar: every setting of a scenario that is in use."""

from collections.abc import Mapping, Sequence
from typing import Any

import panel as pn

from trajviz.dashboards.pages import matrix_tables
from trajviz.dashboards.pages.model_editor import ModelText, with_model
from trajviz.dashboards.pages.setting_fields import field_for
from trajviz.dashboards.store import Store
from trajviz.dashboards.widgets.fields import Button, Choice, Field, Heading, Note, Readout, Text
from trajviz.dashboards.widgets.form import Form
from trajviz.io.number_files import read_matrix
from trajviz.models import notation
from trajviz.models.kinds import MAX_DIMENSION, STATES
from trajviz.models.library import MODELS
from trajviz.models.presets import matrices
from trajviz.scenario.scenario import RECORD_SETTINGS, Scenario

SECTIONS = ("state", "system", "record")
_HEADINGS = {"state": "Initial state", "system": "System", "record": "Record"}
_OTHER_FIELDS = ("scenario", "new_record", "rho_size", *(f"given_{name}" for name in SECTIONS))
_FORM = Choice(
    "text.form",
    "Form",
    ((True, "Text"), (False, "Matrices")),
    buttons=True,
    tooltip="Matrices start from the system on show. Text returns to the model that was typed last.",
)


class Controls(pn.viewable.Viewer):
    """Offers named scenarios and a choice of `models`. A part that the store was given is described instead."""

    def __init__(
        self,
        store: Store,
        scenarios: Mapping[str, Scenario] | None = None,
        models: Sequence[str] = (),
        sections: Sequence[str] = SECTIONS,
    ) -> None:
        super().__init__()
        self.store, self._scenarios, self._models = store, scenarios or {}, models
        # A page for any model leads with the model, and always offers feedback. The others show it once it is in use.
        self._general = matrices.name in models or not models
        self._feedback = self._general
        self._sections = sorted(sections, key=lambda name: self._general and name != "system")
        self._text = ModelText(store, self._show)
        self._last_typed = next((each for each in self._scenarios.values() if each.definition.text), None)
        self.form = Form(on_change=self._change)
        store.watch(self._refresh, "settings", "results", "mode", "errors")
        self._refresh()

    def __panel__(self) -> Form:
        return self.form

    def _change(self, name: str, value: Any) -> None:
        store, model = self.store, self.store.settings.definition
        if name.startswith("text."):
            self._edit(name, value)
        elif name == "scenario":
            self._text.reset()
            store.load(self._scenarios[value])
            self._refresh()
        elif name == "new_record":
            store.reseed()
        elif name == "rho":
            store.change(rho=read_matrix(value.data, MAX_DIMENSION))
        elif model.internal_traits.tables and name in matrix_tables.SIZES:
            store.change(**matrix_tables.resized(store.settings, name, value))
        else:
            store.attempt(**{name: value[0] if model.internal_traits.tables and name == "drive" else value})

    def _edit(self, name: str, value: Any) -> None:
        now, last = self.store.scenario, self._last_typed
        if name != _FORM.name:
            self._text.change(name, value)
        elif value and last and not now.definition.text:
            self._show(with_model(now, last.model, **{f"model.{key}": each for key, each in last.values.items()}))
        elif not value and now.definition.text:
            self._show(with_model(now, matrices.name, **matrix_tables.matrices_of(now.system)))
        self._refresh()

    def _show(self, scenario: Scenario) -> None:
        """Show the same page with another model, as closely zoomed as before."""
        zoom = self.store.zoom
        self.store.load(scenario)
        self.store.zoom = zoom

    def _refresh(self) -> None:
        scenario = self.store.settings
        if scenario.definition.text:
            self._last_typed = scenario
        self._feedback |= bool(scenario.feedback)
        text, values, errors = self._text.shown()
        fields, shown = self._fields(text), values | self._derived()
        for field in fields:
            if field.name not in (*shown, "", "rho") and (value := getattr(scenario, field.name, None)) is not None:
                shown[field.name] = notation.text(value).replace(",", ", ") if isinstance(field, Text) else value
        self.form.fill(shown, fields=fields, errors=self.store.errors | errors)

    def _fields(self, text: list[Field]) -> list[Field]:
        fields: list[Field] = []
        if self._scenarios:
            options = tuple((name, name) for name in self._scenarios)
            tooltip = "Start from a model of the library." if self._general else "Start from a worked example."
            fields += [
                Heading("Scenario"),
                Choice("scenario", "Scenario", options, placeholder="Your own settings", tooltip=tooltip),
            ]
        model = self.store.settings.definition
        own = "system" in self._sections and "system" not in self.store.given
        if self._general and own and model.about and not model.internal_traits.tables:
            fields.append(Note("text.about", model.about))
        if self.store.run.initial.modes > 1:
            fields.append(self._mode_choice("mode", "Mode on show", "The pictures show this mode's reduced state."))
        parts = {
            "state": self._state_fields,
            "system": lambda: self._system_fields(text),
            "record": self._record_fields,
        }
        for name in self._sections:
            given = name in self.store.given
            fields += [Heading(_HEADINGS[name]), *([Note(f"given_{name}", "")] if given else parts[name]())]
        return fields

    def _state_fields(self) -> list[Field]:
        scenario = self.store.settings
        kind, modes = STATES[scenario.state], scenario.system.modes
        options = tuple((name, kind.label) for name, kind in STATES.items() if modes > 1 or not kind.entangled)
        fields: list[Field] = [Choice("state", "Initial state", options, tooltip="The state before the measurement.")]
        if modes > 1 and kind.build and not kind.entangled:
            fields.append(self._mode_choice("state_mode", "Prepared in", "The other modes start in vacuum."))
        fields += [field_for(scenario, name) for name in kind.settings]
        return [*fields, Note("rho_size", "")] if "rho" in kind.settings else fields

    def _system_fields(self, text: list[Field]) -> list[Field]:
        scenario, model = self.store.settings, self.store.settings.definition
        fields: list[Field] = []
        if self._general:
            fields += [_FORM] * bool(self._last_typed and self._models and (model.text or model.internal_traits.tables))
        elif len(self._models) > 1:
            options = tuple((name, MODELS[name].label) for name in self._models)
            tooltip = "How the outgoing signal is detected."
            fields.append(Choice("model", "Detection", options, buttons=len(options) < 4, tooltip=tooltip))
        fields += matrix_tables.fields(scenario) if model.internal_traits.tables else text
        keys = [
            *map(self._key, model.parameters),
            *["feedback"] * (self._feedback and scenario.internal_takes_feedback),
        ]
        fields += [field_for(scenario, key) for key in keys]
        return fields + [
            Readout(r.name, r.label, symbol=r.symbol, tooltip=r.help) for r in model.internal_traits.readouts
        ]

    def _key(self, name: str) -> str:
        """A parameter's key, which must also differ from the names of this form's other fields."""
        return f"model.{name}" if name in _OTHER_FIELDS else self.store.settings.internal_key(name)

    def _record_fields(self) -> list[Field]:
        again = Button("new_record", "New record", tooltip="Draw other noise, with the same settings.")
        return [*(field_for(self.store.settings, name) for name in RECORD_SETTINGS), again]

    def _mode_choice(self, name: str, label: str, tooltip: str) -> Choice:
        text = self.store.moment.definition.text
        names = [f" ({mode})" for mode in text.modes] if text else [""] * self.store.run.initial.modes
        options = tuple((k, f"Mode {k + 1}{mode}") for k, mode in enumerate(names))
        return Choice(name, label, options, inline=True, tooltip=tooltip)

    def _derived(self) -> dict[str, Any]:
        """The values that are not simply a setting."""
        scenario, model = self.store.settings, self.store.settings.definition
        rho = getattr(scenario, "state.rho")
        return {
            "scenario": next(
                (name for name, other in self._scenarios.items() if other.internal_same_run(scenario)), None
            ),
            "mode": self.store.mode,
            "rho_size": f"Now {'a ket' if len(rho) == 1 else 'a matrix'} of dimension {len(rho[0])}.",
            _FORM.name: bool(model.text),
            **{f"given_{name}": repr(value)[:300] for name, value in self.store.given.items()},
            **{readout.name: readout.text(scenario.values) for readout in model.internal_traits.readouts},
            **(matrix_tables.values(scenario) if model.internal_traits.tables else {}),
        }
