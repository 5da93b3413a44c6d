"""Choose bands on the spectrum, fit the model, and take the result to a plan or a dashboard."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from trajviz.analysis.fits.unknowns import fittable
from trajviz.analysis.fitting import Fit, fit, with_error
from trajviz.analysis.preparation import typed_bands
from trajviz.analysis.progress import Progress
from trajviz.analysis.spectra import settles
from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.lab.intake import Intake
from trajviz.dashboards.pages.lab.spectrum_card import SpectrumCard
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.component import column, row
from trajviz.dashboards.widgets.fields import Button, Choice, Field, Heading, Note, Readout, Text
from trajviz.dashboards.widgets.form import Form
from trajviz.dashboards.widgets.job import Job
from trajviz.dashboards.widgets.link import Link
from trajviz.export.links import relative_link
from trajviz.physics.display import count
from trajviz.physics.feedback import poles
from trajviz.plots.description import round_up
from trajviz.plots.lab_units import Units
from trajviz.scenario.scenario import Scenario

_BANDS = Text(
    "bands", "Bands (Hz)", tooltip="Ranges such as 54e3:70e3, 142e3:174e3. Dragging over the spectrum adds one."
)
_WHOLE = Button("whole", "Use the whole record", tooltip="Clear the bands.")
_FIT = Button("fit", "Fit", primary=True, tooltip="Find the most likely values, starting from those in the sidebar.")
_ADOPT = Button("adopt", "Use these values", tooltip="Put the fitted values into the sidebar and the calibration.")
_PLAN = Button("plan", "Plan with them", tooltip="Use the fitted values, and go to the Plan tab.")
_OPTIONS = ((False, "fixed"), (True, "fit"))
_MOST_OFFSETS = 4


class _Outcome(NamedTuple):
    """A fit, with what it started from. `adopted` is the same for the page once it has taken the values."""

    fit: Fit
    start: tuple[Any, ...]
    adopted: tuple[Any, ...] = ()


class FitView(View):
    title = "Fit"

    def __init__(self, intake: Intake, visit: Visit, go_to_plan: Callable[[], None]) -> None:
        super().__init__(intake.bench.store)
        self.bench, self._calibration, self._visit, self._go_to_plan = (
            intake.bench,
            intake.calibration,
            visit,
            go_to_plan,
        )
        self.bands: list[tuple[float, float]] = []
        self._free = {"eta"}
        self._outcome: _Outcome | None = None
        self.bench.watch(self.refresh, "units", "upload", "in_use")

    @property
    def applies(self) -> bool:
        return bool(self.store.settings.system.channels)

    def layout(self) -> Sequence[Any]:
        self._spectrum = SpectrumCard(self.bench, self.refresh, self._add_band)
        self.where, self.outcome = Form(on_change=self._change), Form(on_change=self._change)
        self.choices, self.actions = (
            Form(on_change=self._choose, across=True),
            Form(on_change=self._change, across=True),
        )
        self.estimates, self.job = Form(across=True), Job()
        self.link = Link(label="Open in a dashboard", tooltip="Explore the fitted model in a new browser tab.")
        self.start = Form([_FIT], on_change=self._change)
        self.actions.styles = self.link.styles = {"flex": "0 1 auto"}
        result = column(self.outcome, self.estimates, self.job, row(self.actions, self.link), panel=True)
        choices = column(Form([Heading("2 · What to fit")]), self.choices, self.start, panel=True)
        choices.styles, result.styles = {"flex": "2 1 280px"}, {"flex": "3 1 340px"}
        return [row(self._spectrum.card, grow=True), row(column(self.where, panel=True), choices, result)]

    def _inputs(self) -> tuple[Any, ...]:
        """All that a fit depends on. The planned record matters only while it is the one that is fitted."""
        settings = self.store.settings
        return settings.dynamics, settings.initial, self.bench.in_use or self.store.results, tuple(self.bands)

    def _options(self) -> dict[str, tuple[str, str]]:
        """The symbol and the words of everything that can be fitted."""
        found = fittable(self.store.settings, with_state=not self.bands)
        options = {key: (parameter.symbol, parameter.label) for key, parameter in found.items()}
        if self.bench.in_use:
            channels = self.store.settings.system.channels
            offsets = [f"offset_{k}" for k in range(channels)] if 1 < channels <= _MOST_OFFSETS else ["offset"]
            names = ["gain", *offsets * (not self.bands)]
            options |= {name: (name, "A correction to the calibration") for name in names if name not in options}
        return options

    def update(self) -> None:
        outcome, now = self._outcome, self._inputs()
        current = outcome.fit if outcome and now in (outcome.start, outcome.adopted) else None
        pending = current if outcome and now == outcome.start else None
        self._spectrum.draw("Drag over a peak to fit only that band.", self.bands, pending)
        about = "Only these count, and the record is taken as stationary." if self.bands else "Every step counts."
        self.where.fill(
            {"bands": ", ".join(f"{low:.7g}:{high:.7g}" for low, high in self.bands), "about": about},
            fields=[Heading("1 · Where to fit"), _BANDS, Note("about", ""), *[_WHOLE] * bool(self.bands)],
        )
        options = self._options()
        self.choices.fill(
            {f"free_{key}": key in self._free for key in options},
            fields=[
                Choice(f"free_{key}", "" if symbol else label, _OPTIONS, inline=True, symbol=symbol, tooltip=label)
                for key, (symbol, label) in options.items()
            ],
        )
        self._show(current, stale=bool(outcome and not current))
        self.actions.fill(fields=[*[_ADOPT] * bool(pending), *[_PLAN] * bool(current)])
        onward = _onward(current, bool(self.bands)) if current and self._visit.links() else None
        self.link.address = relative_link(onward, bool(self._visit.route)) if onward else ""

    def _show(self, found: Fit | None, stale: bool) -> None:
        upload, scenario = self.bench.in_use, self.store.settings
        what = count(upload.count, "record") if upload else "the synthetic record"
        doubts = " ".join(found.notes) if found else "The records or the settings changed: fit again." * stale
        heading = Heading(f"3 · Maximum likelihood, from {what}")
        self.outcome.fill(fields=[heading, *[Note("doubts", "")] * bool(doubts)], errors={"doubts": doubts})
        units, own = Units(hz=self.bench.units.hz).of(scenario), fittable(scenario)
        fields: list[Field] = []
        values = {}
        for key, value in found.values.items() if found else ():
            assert found
            numbers = [units.shown(key, each) if key in own else each for each in (value, found.errors[key])]
            symbol, unit = (units.symbol(key), units.unit(key)) if key in own else (key, "")
            fields.append(Readout(f"fitted_{key}", "", symbol=symbol, tooltip="± one standard error."))
            values[f"fitted_{key}"] = f"{with_error(*numbers)} {unit}".strip()
        self.estimates.fill(values, fields=fields)

    def _add_band(self, first: float, last: float) -> None:
        """Bands that overlap become one."""
        low, high = typed_bands(f"{max(first, 0):.7g}:{last:.7g}")[0]
        # Each edge keeps the digits that the width of the band gives a meaning to.
        grain = round_up((high - low) / 500, (1,))
        low, high = grain * round(low / grain), grain * round(high / grain)
        touched = [(low, high), *(band for band in self.bands if band[0] <= high and low <= band[1])]
        joined = min(band[0] for band in touched), max(band[1] for band in touched)
        self.bands = sorted([joined, *(band for band in self.bands if band not in touched)])
        self.refresh()

    def _choose(self, name: str, value: Any) -> None:
        (self._free.add if value else self._free.discard)(name.removeprefix("free_"))

    def _change(self, name: str, value: Any) -> None:
        if name in ("bands", "whole"):
            self.bands = typed_bands(value) if name == "bands" else []
        elif name == "fit":
            self._start()
        elif (outcome := self._outcome) and self._inputs() == outcome.start:
            self.store.load(_onward(outcome.fit, bool(self.bands), self.store.scenario))
            self._calibration.refine(*outcome.fit.calibration)
            self._outcome = outcome._replace(start=(), adopted=self._inputs())
        self._go_to_plan() if name == "plan" else self.refresh()

    def _start(self) -> None:
        scenario, inputs, simulated = self.store.scenario, self._inputs(), self.store.run.record
        upload, bands = self.bench.in_use, list(self.bands) or None
        if self.bench.upload is not upload:
            raise ValueError(self.bench.problem)
        if not (names := [key for key in self._options() if key in self._free]):
            raise ValueError("Set at least one setting to “fit”.")

        def work(progress: Progress) -> Fit:
            return fit(scenario, upload.records if upload else simulated, names, bands=bands, progress=progress)

        def done(result: Fit) -> None:
            self._outcome = _Outcome(result, inputs)
            self.refresh()

        self.job.start("Fitting", work, done)


def _onward(found: Fit, stationary: bool, now: Scenario | None = None) -> Scenario:
    """The scenario `now` with the fitted values, and with a planned record on the fitted model's own time scale."""
    assert found.scenario
    own = fittable(found.scenario)
    scenario = (now or found.scenario).replace(**{key: value for key, value in found.values.items() if key in own})
    if stationary:
        scenario = scenario.replace(state="steady")
    if settles(scenario.system):
        lifetime = 0.5 / -poles(scenario.system).real.max()
        if not 1e-3 < scenario.duration / lifetime < 1e3 and 1e-15 < 5 * lifetime < 1e8:
            return scenario.replace(duration=round_up(5 * lifetime, (1, 2, 5)), time=0)
    return scenario
