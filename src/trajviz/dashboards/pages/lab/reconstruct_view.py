"""Tomography of uploaded or simulated records."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from trajviz.analysis.fitting import with_error
from trajviz.analysis.scans import phase_key
from trajviz.dashboards.pages.lab import tomography_work
from trajviz.dashboards.pages.lab.intake import Intake
from trajviz.dashboards.pages.lab.job_view import JobView
from trajviz.dashboards.pages.lab.tomography_work import Estimate
from trajviz.dashboards.pages.lab.uploads import real_numbers
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.component import column, row
from trajviz.dashboards.widgets.fields import Choice, Download, Field, Heading, Note, Readout, Slider, Text
from trajviz.dashboards.widgets.form import Form
from trajviz.io.limits import MAX_RECORDS
from trajviz.physics import checks
from trajviz.plots import lab_tomography, phase_space

_SOURCE = Choice(
    "source",
    "Records",
    (("simulated", "Simulated"), ("uploaded", "Uploaded")),
    buttons=True,
    tooltip="Synthetic records of the state in the sidebar, or your own.",
)
_SLIDERS = {
    "count": Slider("count", "Records", 30, 100_000, log=True, integer=True, tooltip="How many to simulate."),
    "phases": Slider("phases", "Phases", 1, 48, step=1, integer=True, tooltip="Evenly spread values of φ or θ."),
    "cutoff": Slider("cutoff", "Cut-off", 2, 30, step=1, integer=True, tooltip="The number of Fock states."),
    "target": Slider("target", "Wanted fidelity", 0.5, 1, tooltip="The records that reach it are counted."),
}
_ORDER = Choice(
    "order",
    "They go",
    (("files", "one to each file"), ("turns", "to records in turn"), ("blocks", "to equal blocks")),
    inline=True,
    tooltip="Files are in the order of their names. With a phase for every record, choose “in turn”.",
)
_RESAMPLES = Choice(
    "resamples",
    "Error bars",
    ((0, "none"), (20, "20 resamples"), (100, "100 resamples")),
    inline=True,
    tooltip="The bootstrap: each resample of the records is one more reconstruction.",
)
_PART = Choice("part", "Matrix", tuple(lab_tomography.PARTS.items()), inline=True, tooltip="The part of ρ on show.")
_DOWNLOAD = Download("rho", "ρ as CSV", tooltip="Every element, with its error bars.")


class ReconstructView(JobView):
    title = "Reconstruct"

    def __init__(self, intake: Intake) -> None:
        super().__init__(intake.bench)
        self.intake = intake
        self._choices: dict[str, Any] = {"source": "simulated", "count": 5000, "phases": 12, "cutoff": 6}
        self._choices |= {"resamples": 20, "part": "real", "target": 0.9, "angles": "", "order": "files"}
        self._angles: tuple[float, ...] = ()
        self._seen: Any = None
        self._drawn: Any = None

    def layout(self) -> Sequence[Any]:
        self.source, self.form, self.summary = (Form(on_change=self._change) for _ in range(3))
        self.pictures = [Card() for _ in range(4)]
        self._zone = column(self.intake.zone("Drop record files here"))
        self._curve = row(self.pictures[3])
        controls = column(self.source, self._zone, self.form, panel=True)
        results = column(self.summary, self.job, self.resume, panel=True)
        return [row(*self.pictures[:3], grow=True), row(controls, self._curve, results, grow=True)]

    def update(self) -> None:
        scenario, choices, upload = self.store.settings, self._choices, self.bench.in_use
        if upload and upload.stored is not self._seen:
            self._seen = upload.stored
            choices["source"] = "uploaded" if upload.count > 1 else choices["source"]
        own = choices["source"] == "uploaded"
        self._show_controls(own)
        sizes = (choices["cutoff"], choices["resamples"])
        if not own:
            given: tuple[Any, ...] = (scenario, choices["count"], sizes[0], choices["phases"], sizes[1])
            self.need(given, "Simulating", partial(tomography_work.simulated, *given))
        elif upload:
            given = (scenario, upload, self._angles if phase_key(scenario) else (), choices["order"], *sizes)
            self.need(given, "Reconstructing", partial(tomography_work.uploaded, *given))
        else:
            self.wait("Simulated: nothing is uploaded yet")
        if self.result:
            self._draw(self.result)
        self.mark_stale()

    def _show_controls(self, own: bool) -> None:
        phase, upload = phase_key(self.store.settings), self.bench.in_use
        fields: list[Field] = [_SLIDERS["count"], *[_SLIDERS["phases"]] * bool(phase)]
        if own:
            found = f"{upload.count:,} in use, calibrated as under Read." if upload else "Calibrate them under Read."
            fields = [Note("found", found)]
            if phase:
                tooltip = "Such as 0, pi/4, pi/2, 3pi/4. Empty: every record has the phase in the sidebar."
                symbol = self.store.settings.parameter(phase).symbol
                fields += [Text("angles", f"Phases {symbol}, in radians", tooltip=tooltip), _ORDER]
        self.source.fill(self._choices, fields=[_SOURCE])
        self.form.fill(self._choices, fields=[*fields, _SLIDERS["cutoff"], _RESAMPLES, _PART])
        self._zone.styles = {} if own else {"display": "none"}

    def _draw(self, estimate: Estimate) -> None:
        result, trials, choices = estimate.result, estimate.trials, self._choices
        if (key := (estimate, choices["part"], choices["target"])) != self._drawn:
            caption = "The most likely state, from " + f"{result.count:,} {'synthetic ' * bool(trials)}records."
            self._drawn = key
            self._figures = [
                phase_space.retitled(phase_space.wigner(result.state), "Reconstructed state", caption),
                lab_tomography.density_matrix(result, choices["part"]),
                lab_tomography.populations(result, estimate.scenario.initial if trials else None),
                *([lab_tomography.fidelity(trials, choices["target"])] if trials else []),
            ]
        for card, figure in zip(self.pictures, self._figures, strict=False):
            card.draw(figure, self.store.theme)
        self._curve.styles = {} if trials else {"display": "none"}
        self._show_summary(estimate)

    def _show_summary(self, estimate: Estimate) -> None:
        result, target = estimate.result, self._choices["target"]
        error = estimate.fidelity_error
        values = {"fidelity": with_error(estimate.fidelity, error) if error else f"{estimate.fidelity:.3f}"}
        values["gap"] = f"{result.gap:.1g}"
        fields: list[Field] = [
            Heading("Result"),
            Readout("fidelity", "Fidelity" if estimate.trials else "Fidelity to the sidebar's state"),
            Readout("gap", "Likelihood gap", tooltip="No state has a log-likelihood higher by more than this."),
        ]
        if estimate.trials:
            fields.append(_SLIDERS["target"])
        for k, (label, trial) in enumerate(estimate.trials.items()):
            needed, fewest, most = trial.records_for(target), *trial.counts[[0, -1]]
            words = f"over {most:,}" if needed is None else f"about {float(f'{needed:.2g}'):,.0f}"
            values[f"needed_{k}"] = f"{fewest:,} or fewer" if needed == fewest else words
            fields.append(Readout(f"needed_{k}", f"Records {label}", tooltip="To reach the wanted fidelity."))
        fields += [Note("doubts", ""), _DOWNLOAD]
        self.summary.fill(values | {"target": target}, fields=fields, errors={"doubts": " ".join(result.notes)})

    def _change(self, name: str, value: Any) -> None:
        if name == "rho":
            if not self.current:
                raise ValueError("The reconstruction is not up to date yet.")
            return self.summary.download("density-matrix.csv", self.result.result.to_csv())
        if name == "angles":
            self._angles = real_numbers("Phases", value, MAX_RECORDS) if value.strip() else ()
        elif slider := _SLIDERS.get(name):
            checks.real(slider.label, value, 0 if name == "target" else slider.low, slider.high)
        self._choices[name] = value
        self.refresh()
