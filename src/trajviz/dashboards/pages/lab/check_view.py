"""Whether the model explains the record, and the settings that explain it best."""

from collections.abc import Sequence
from typing import Any

from trajviz.analysis.fitting import Fit, fit, fittable, with_error
from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.pages.lab.read_view import model_check
from trajviz.dashboards.pages.setting_fields import FIELDS
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.component import column, row
from trajviz.dashboards.widgets.fields import Button, Choice, Field, Heading, Note, Readout
from trajviz.dashboards.widgets.form import Form
from trajviz.dashboards.widgets.job import Job
from trajviz.physics.display import count
from trajviz.plots import lab_check
from trajviz.plots.lab_units import Units
from trajviz.scenario.scenario import Scenario

_MEANING = "The innovations are the record minus what the model predicts for it, in units of its noise."
_FIT = Button("fit", "Fit", primary=True, tooltip="Find the most likely values, starting from those in the sidebar.")
_ADOPT = Button("adopt", "Use these values", tooltip="Put the fitted values into the sidebar.")


class CheckView(View):
    title = "Check and fit"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench.store)
        self.bench = bench
        self._free = {"eta"}
        # A fit, with the scenario that it started from and the records that it is of.
        self._fit: tuple[Fit, Scenario, Any] | None = None
        bench.param.watch(lambda *events: self.refresh(), ["units", "in_use"])

    def layout(self) -> Sequence[Any]:
        store = self.store
        self.verdict, self.choices, self.outcome = Form(), Form(on_change=self._change), Form(on_change=self._change)
        self.job = Job()
        return [
            row(
                self.card(lambda: lab_check.innovation_spectrum(model_check(store))),
                self.card(lambda: lab_check.innovation_variance(store.run)),
                self.card(lambda: lab_check.innovation_sum(store.run)),
                grow=True,
            ),
            row(
                column(self.verdict, panel=True),
                column(self.choices, panel=True),
                column(self.outcome, self.job, panel=True),
            ),
        ]

    def update(self) -> None:
        super().update()
        upload = self.bench.in_use
        source = (
            f"Record {self.bench.index + 1} of {upload.title}."
            if upload
            else "A synthetic record: upload yours under Read."
        )
        try:
            check = model_check(self.store)
            good, bad = (str(check), "") if check.passed else ("", str(check))
        except ValueError as error:
            good, bad = "", str(error)
        fields = [Heading("Does the model fit?"), Note("source", ""), Note("verdict", ""), Note("meaning", _MEANING)]
        self.verdict.fill({"source": source, "verdict": good}, fields=fields, errors={"verdict": bad})
        names = fittable(self.store.settings)
        options = ((False, "fixed"), (True, "fit"))
        menus = [Choice(f"free_{n}", FIELDS[n].label, options, inline=True, symbol=FIELDS[n].symbol) for n in names]
        self.choices.fill({f"free_{n}": n in self._free for n in names}, fields=[Heading("What to fit"), *menus])
        self._show_fit()

    @property
    def _data(self) -> Any:
        return self.bench.in_use or self.store.results

    def _show_fit(self) -> None:
        upload = self.bench.in_use
        what = count(upload.count, "record") if upload else "the synthetic record"
        fields: list[Field] = [Heading(f"Maximum likelihood, from {what}"), _FIT]
        values, errors = {}, {}
        if self._fit:
            result, start, data = self._fit
            units = Units(hz=self.bench.units.hz)
            for name, value in result.values.items():
                fields.append(Readout(f"fitted_{name}", "", symbol=units.symbol(name), tooltip="± one standard error."))
                estimate = with_error(units.shown(name, value), units.shown(name, result.errors[name]))
                values[f"fitted_{name}"] = f"{estimate} {units.unit(name)}".strip()
            now = self.store.settings
            held = now.replace(**{name: getattr(start, name) for name in result.values}) == start
            adopted = all(getattr(now, name) == value for name, value in result.values.items())
            current = held and (data is self._data or (adopted and not upload))
            errors["doubts"] = (
                " ".join(result.notes) if current else "The records or other settings changed: fit again."
            )
            fields += [Note("doubts", ""), *[_ADOPT] * (current and not adopted)]
        self.outcome.fill(values, fields=fields, errors=errors)

    def _change(self, name: str, value: Any) -> None:
        if name == "fit":
            self._start()
        elif name == "adopt" and self._fit:
            self.store.change(**self._fit[0].values)
        else:
            (self._free.add if value else self._free.discard)(name.removeprefix("free_"))
        self.refresh()

    def _start(self) -> None:
        scenario, data, simulated = self.store.settings, self._data, self.store.run.record
        upload, names = self.bench.in_use, [name for name in fittable(scenario) if name in self._free]
        if not names:
            raise ValueError("Set at least one setting to “fit”.")

        def done(result: Fit) -> None:
            self._fit = result, scenario, data
            self.refresh()

        self.job.start(
            "Fitting",
            lambda progress: fit(scenario, upload.records if upload else simulated, names, progress=progress),
            done,
        )
