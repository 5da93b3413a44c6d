"""Choosing a model and editing its text."""

from collections.abc import Callable, Collection
from typing import Any

import panel as pn

from trajviz.dashboards.store import Store
from trajviz.dashboards.widgets.fields import Choice, Code, Field, Note
from trajviz.dashboards.widgets.form import Form
from trajviz.models.editing import Declared, declared, typed
from trajviz.models.kinds import STATES
from trajviz.models.library import MODELS
from trajviz.models.model import Model
from trajviz.models.text import Text
from trajviz.scenario.opening import opening
from trajviz.scenario.scenario import Scenario
from trajviz.scenario.settings import DEFAULTS, MAX_STEPS

Loader = Callable[[Scenario], None]

_EACH_LINE = "One Lindblad operator on each line, such as sqrt(kappa)*a."
_FIELDS = (
    Code("text.modes", "Modes", inline=True, tooltip="The names of the annihilation operators, such as a, b."),
    Code(
        "text.H",
        "Hamiltonian",
        symbol="H",
        placeholder="g*(dag(a)*b + h.c.)",
        tooltip="At most quadratic in a, dag(a) or a†, x(a) and p(a). Each new name gets a slider.",
    ),
    Code("text.sc_ops", "Monitored", symbol="m", lines=True, tooltip=f"{_EACH_LINE} Each gives a current."),
    Code("text.c_ops", "Unobserved", symbol="c", lines=True, tooltip=f"{_EACH_LINE} Nobody sees these."),
    Code("text.counted", "Counted", symbol="n", lines=True, tooltip=f"{_EACH_LINE} Each gives clicks."),
)


def with_model(scenario: Scenario, model: str | Model, **values: Any) -> Scenario:
    """The scenario with another model, giving up only the settings that the model cannot have."""
    modes = Scenario(model=model, steps=1, **values).system.modes
    lost = modes == 1 and STATES[scenario.state].entangled
    state = DEFAULTS["state"] if lost else scenario.state
    return scenario.replace(model=model, state=state, steps=min(scenario.steps, MAX_STEPS // modes), **values)


class ModelText:
    """The fields that hold a typed model's text. Text that is refused stays there with its error, to be mended."""

    def __init__(self, store: Store, load: Loader) -> None:
        self._store, self._load = store, load
        self._model: Model | None = None
        self._draft: dict[str, str] = {}
        self._errors: dict[str, str] = {}
        # A parameter that drops out of the text while it is typed comes back as it was.
        self._known: Declared = {}

    def shown(self) -> tuple[list[Field], dict[str, str], dict[str, str]]:
        """The fields, their values and their errors."""
        if (model := self._store.settings.definition) is not self._model:
            self.reset(model)
        if not model.text:
            return [], {}, {}
        text = model.text._replace(modes=(", ".join(model.text.modes),))._asdict()
        values = {f"text.{part}": each if isinstance(each, str) else "\n".join(each) for part, each in text.items()}
        return list(_FIELDS), values | self._draft, self._errors

    def reset(self, model: Model | None = None) -> None:
        """Forget what was typed and refused."""
        self._model, self._draft, self._errors, self._known = model, {}, {}, {}

    def change(self, name: str, value: str) -> None:
        """Take one field's text, and show the model if the text as a whole makes one."""
        scenario, parts = self._store.scenario, self.shown()[1] | {name: value}
        draft, model = self._draft | {name: value}, scenario.definition
        known = self._known | declared(model, scenario.values)
        lines = ([line for line in parts[f"text.{p}"].splitlines() if line.strip()] for p in Text._fields[2:])
        try:
            if (text := Text.checked(parts["text.modes"], parts["text.H"], *lines)) != model.text:
                model = typed(text, known)
                self._load(with_model(scenario, model))
        except ValueError as error:
            part = getattr(error, "part", "")
            self._draft, self._errors = draft, {f"text.{part}" if part else name: str(error)}
        else:
            self._model, self._draft, self._errors, self._known = self._store.settings.definition, {}, {}, known


class ModelEditor(pn.viewable.Viewer):
    """A menu of `models`, and on request the chosen model's text. Each new scenario goes to `load`."""

    def __init__(self, store: Store, load: Loader | None = None, models: Collection[str] | None = None) -> None:
        super().__init__()
        self._store, self._load = store, load or store.load
        self._models = models or [name for name, model in MODELS.items() if not model.internal_traits.tables]
        self._text, self._open = ModelText(store, self._load), False
        self.form = Form(on_change=self._change)
        store.watch(self._refresh, "settings")
        self._refresh()

    def __panel__(self) -> Form:
        return self.form

    def _change(self, name: str, value: Any) -> None:
        if name == "model":
            now = self._store.scenario
            self._text.reset()
            shared = now.definition.internal_traits.shared and MODELS[value].internal_traits.shared
            self._load(with_model(now, value) if shared else opening(value))
        elif name == "text.open":
            self._open = value
        else:
            self._text.change(name, value)
        self._refresh()

    def _refresh(self) -> None:
        scenario = self._store.settings
        options = tuple((name, MODELS[name].label) for name in self._models)
        listed, about = scenario.model in self._models, scenario.definition.about
        tooltip = "Start from a model of the library. Those that are typed as text can be edited."
        fields: list[Field] = [
            Choice("model", "Model", options, placeholder=scenario.definition.label, tooltip=tooltip)
        ]
        text, values, errors = self._text.shown()
        if text:
            views = ((False, "About"), (True, "Edit the text"))
            fields.append(Choice("text.open", "Text", views, buttons=True, tooltip="Each new name gets a slider."))
            fields += text if self._open else [Note("text.about", about)] * bool(about)
        chosen = {"model": scenario.model if listed else None, "text.open": self._open}
        self.form.fill(chosen | values, fields=fields, errors=errors)
