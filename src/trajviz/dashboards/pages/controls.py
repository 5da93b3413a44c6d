"""The sidebar: every setting of a scenario that is in use."""

from collections.abc import Mapping, Sequence
from typing import Any

import panel as pn

from trajviz.dashboards.pages import matrix_tables
from trajviz.dashboards.pages.setting_fields import FIELDS
from trajviz.dashboards.store import Store
from trajviz.dashboards.widgets.fields import Button, Choice, Field, Heading, Note, Readout, Text
from trajviz.dashboards.widgets.form import Form
from trajviz.io.number_files import read_matrix
from trajviz.models import closed_forms, notation
from trajviz.models.kinds import MAX_DIMENSION, MODELS, STATES
from trajviz.scenario.scenario import RECORD_SETTINGS, Scenario
from trajviz.scenario.settings import SETTINGS

SECTIONS = ("state", "system", "record")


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
        self.store, self._scenarios, self._models, self._sections = store, scenarios or {}, models, sections
        self.form = Form(on_change=self._change)
        store.watch(self._refresh, "settings", "results", "mode", "errors")
        self._refresh()

    def __panel__(self) -> Form:
        return self.form

    def _change(self, name: str, value: Any) -> None:
        store = self.store
        if name == "scenario":
            store.load(self._scenarios[value])
        elif name == "new_record":
            store.reseed()
        elif name == "rho":
            store.change(rho=read_matrix(value.data, MAX_DIMENSION))
        elif name in matrix_tables.SIZES:
            store.change(**matrix_tables.resized(store.settings, name, value))
        elif name == "drive":
            store.attempt(drive=value[0])
        else:
            store.attempt(**{name: value})

    def _refresh(self) -> None:
        fields = self._fields()
        values = self._derived()
        for field in fields:
            if field.name not in values and hasattr(self.store.settings, field.name) and field.name != "rho":
                values[field.name] = _shown(field, getattr(self.store.settings, field.name))
        self.form.fill(values, fields=fields, errors=self.store.errors)

    def _fields(self) -> list[Field]:
        fields: list[Field] = []
        if self._scenarios:
            options = tuple((name, name) for name in self._scenarios)
            tooltip = "Start from a worked example."
            fields += [
                Heading("Scenario"),
                Choice("scenario", "Scenario", options, placeholder="Your own settings", tooltip=tooltip),
            ]
        if (modes := self.store.run.initial.modes) > 1:
            fields.append(_mode_choice("mode", "Mode on show", modes, "The pictures show this mode's reduced state."))
        parts = {
            "state": ("Initial state", self._state_fields),
            "system": ("System", self._system_fields),
            "record": ("Record", self._record_fields),
        }
        for name in self._sections:
            heading, part = parts[name]
            fields += [Heading(heading), *([Note(f"given_{name}", "")] if name in self.store.given else part())]
        return fields

    def _state_fields(self) -> list[Field]:
        scenario = self.store.settings
        kind, modes = STATES[scenario.state], scenario.system.modes
        options = tuple((name, kind.label) for name, kind in STATES.items() if modes > 1 or not kind.entangled)
        fields: list[Field] = [Choice("state", "Initial state", options, tooltip="The state before the measurement.")]
        if modes > 1 and not kind.entangled:
            fields.append(_mode_choice("state_mode", "Prepared in", modes, "The other modes start in vacuum."))
        fields += [FIELDS[name] for name in kind.settings]
        return [*fields, Note("rho_size", "")] if "rho" in kind.settings else fields

    def _system_fields(self) -> list[Field]:
        scenario = self.store.settings
        fields: list[Field] = []
        if len(self._models) > 1:
            options = tuple((name, MODELS[name].label) for name in self._models)
            tooltip = "How the outgoing signal is detected."
            fields.append(Choice("model", "Detection", options, buttons=len(options) < 3, tooltip=tooltip))
        if scenario.model == "custom":
            return fields + matrix_tables.fields(scenario)
        fields += [FIELDS[name] for name in MODELS[scenario.model].settings]
        if scenario.model == "optomechanics":
            fields += [
                Readout("mu_effective", "Effective rate", symbol="μ′", tooltip="μη: the rate that is recorded."),
                Readout(
                    "K_effective", "Effective occupation", symbol="K", tooltip="The bath, plus unseen back-action."
                ),
            ]
        return fields

    def _record_fields(self) -> list[Field]:
        again = Button("new_record", "New record", tooltip="Draw other noise, with the same settings.")
        return [*(FIELDS[name] for name in RECORD_SETTINGS), again]

    def _derived(self) -> dict[str, Any]:
        """The values that are not simply a setting."""
        scenario = self.store.settings
        name = next((name for name, other in self._scenarios.items() if _same_run(other, scenario)), None)
        size = len(scenario.rho[0])
        values = {
            "scenario": name,
            "mode": self.store.mode,
            "rho_size": f"Now {'a ket' if len(scenario.rho) == 1 else 'a matrix'} of dimension {size}.",
            **{f"given_{name}": repr(value)[:300] for name, value in self.store.given.items()},
        }
        if scenario.model == "custom":
            values |= matrix_tables.values(scenario)
        if scenario.model == "optomechanics":
            values |= {"mu_effective": f"{scenario.mu * scenario.eta:.3g}", "K_effective": "none at γ = 0"}
            if scenario.gamma:
                effective = closed_forms.optomechanics_effective(
                    scenario.gamma, scenario.K_th, scenario.eta, scenario.mu
                )
                values["K_effective"] = f"{effective[1]:.3g}"
        return values


def _same_run(first: Scenario, second: Scenario) -> bool:
    return all(getattr(first, name) == getattr(second, name) for name in SETTINGS if name not in ("time", "mode"))


def _mode_choice(name: str, label: str, modes: int, tooltip: str) -> Choice:
    return Choice(name, label, tuple((k, f"Mode {k + 1}") for k in range(modes)), inline=True, tooltip=tooltip)


def _shown(field: Field, value: Any) -> Any:
    return notation.text(value).replace(",", ", ") if isinstance(field, Text) else value
