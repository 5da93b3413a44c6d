"""Tomography of simulated records, of uploaded ones, or of uploaded quadratures."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from trajviz.analysis import tomography
from trajviz.analysis.fitting import with_error
from trajviz.analysis.scans import phase_key
from trajviz.dashboards.pages.lab import tomography_work
from trajviz.dashboards.pages.lab.intake import Intake
from trajviz.dashboards.pages.lab.job_view import JobView
from trajviz.dashboards.pages.lab.quadrature_controls import QuadratureControls
from trajviz.dashboards.pages.lab.tomography_work import Estimate
from trajviz.dashboards.pages.lab.uploads import real_numbers
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.component import column, row
from trajviz.dashboards.widgets.fields import Choice, Download, Field, Heading, Note, Readout, Slider, Text
from trajviz.dashboards.widgets.form import Form
from trajviz.gaussian.linalg import Array
from trajviz.io.limits import MAX_RECORDS
from trajviz.physics import checks
from trajviz.plots import lab_tomography, phase_space

_SOURCE = Choice(
    "source",
    "Data",
    (("simulated", "Simulated"), ("uploaded", "Records"), ("quadratures", "Quadratures")),
    buttons=True,
    tooltip="Synthetic records of the state in the sidebar, your own records, or your pairs of phase and quadrature.",
)
_SLIDERS = {
    "count": Slider("count", "Records", 30, 100_000, log=True, integer=True, tooltip="How many to simulate."),
    "phases": Slider("phases", "Phases", 1, 48, step=1, integer=True, tooltip="Evenly spread values of the phase."),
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
        self.quadratures = QuadratureControls(self.refresh)
        self.job.param.watch(self._refused, "error")
        intake.job.param.watch(lambda event: self.refresh(), "running")

    def layout(self) -> Sequence[Any]:
        self.source, self.form, self.settings, self.summary = (Form(on_change=self._change) for _ in range(4))
        self.pictures = [Card() for _ in range(4)]
        self._inputs = {
            "uploaded": column(self.intake.zone("Drop record files here")),
            "quadratures": column(self.quadratures.zone, self.quadratures.form),
        }
        # Uploads have no curve, so their settings take its place.
        self._curve, self._settings = row(self.pictures[3]), column(self.settings, panel=True)
        controls = column(self.source, *self._inputs.values(), self.form, panel=True)
        results = column(self.summary, self.job, self.resume, panel=True)
        return [row(*self.pictures[:3], grow=True), row(controls, self._settings, self._curve, results, grow=True)]

    def update(self) -> None:
        choices, upload = self._choices, self.bench.in_use
        if upload and upload.stored is not self._seen:
            self._seen = upload.stored
            choices["source"] = "uploaded" if upload.count > 1 else choices["source"]
        self._start(choices["source"])
        self._show_controls(choices["source"])
        if self.result:
            self._draw(self.result)
        self.mark_stale()

    def _start(self, source: str) -> None:
        scenario, choices, upload, files = self.store.settings, self._choices, self.bench.in_use, self.quadratures.files
        sizes = (choices["cutoff"], choices["resamples"])
        if source == "simulated":
            given: tuple[Any, ...] = (scenario, choices["count"], sizes[0], choices["phases"], sizes[1])
            self.need(given, "Simulating", partial(tomography_work.simulated, *given))
        elif source == "uploaded" and upload:
            given = (scenario, upload, self._angles if phase_key(scenario) else (), choices["order"], *sizes)
            self.need(given, "Reconstructing", partial(tomography_work.uploaded, *given))
        elif source == "quadratures" and files:
            given = (files, self.quadratures.conventions, scenario.seed, *sizes)
            self.need(given, "Reconstructing", partial(tomography_work.sampled, *given))
        else:
            self.wait("Not your data: nothing is uploaded yet")

    def _show_controls(self, source: str) -> None:
        scenario, upload, files = self.store.settings, self.bench.in_use, self.quadratures.files
        phase, estimation = phase_key(scenario), [_SLIDERS["cutoff"], _RESAMPLES, _PART]
        fields: list[Field] = []
        if source == "simulated":
            fields = [_SLIDERS["count"], *[_SLIDERS["phases"]] * bool(phase), *estimation]
        elif source == "uploaded":
            found = f"{upload.count:,} in use, calibrated as under Read." if upload else "Calibrate them under Read."
            fields = [Note("found", "Reading the files…" if self.intake.job.running else found)]
            if phase:
                tooltip = "Such as 0, pi/4, pi/2, 3pi/4. Empty: every record has the phase in the sidebar."
                label = f"Phases {scenario.parameter(phase).symbol}, in radians"
                fields += [Text("angles", label, tooltip=tooltip), _ORDER]
        read = [Note("read", files.describe())] if source == "quadratures" and files and self.current else []
        self.source.fill(self._choices, fields=[_SOURCE])
        self.form.fill(self._choices, fields=fields)
        self.settings.fill(self._choices, fields=[Heading("Estimate"), *estimation, *read] * (source != "simulated"))
        shown = [(inputs, source == name) for name, inputs in self._inputs.items()]
        for part, visible in (*shown, (self._settings, source != "simulated"), (self._curve, source == "simulated")):
            # Bokeh sets the styles that it is given, and never clears one.
            part.styles = {"display": "flex" if visible else "none"}

    def _draw(self, estimate: Estimate) -> None:
        result, trials, choices = estimate.result, estimate.trials, self._choices
        if (key := (estimate, choices["part"], choices["target"])) != self._drawn:
            caption = f"The most likely state, from {result.count:,} {estimate.source}."
            self._drawn = key
            self._figures = [
                phase_space.retitled(phase_space.wigner(result.state), "Reconstructed state", caption),
                lab_tomography.density_matrix(result, choices["part"]),
                lab_tomography.populations(result, estimate.truth),
                *([lab_tomography.fidelity(trials, choices["target"])] if trials else []),
            ]
        for card, figure in zip(self.pictures, self._figures, strict=False):
            card.draw(figure, self.store.theme)
        self._show_summary(estimate)

    def _show_summary(self, estimate: Estimate) -> None:
        result, target, scenario = estimate.result, self._choices["target"], self.store.settings
        sigma = tomography.truncated(estimate.truth or scenario.initial.mode(scenario.state_mode), len(result.rho))
        signs = (-1) ** np.arange(len(result.rho))

        def shown(read: Callable[[Array], float]) -> str:
            error = float(np.std(list(map(read, result.resampled)), ddof=1)) if len(result.resampled) else 0
            return (with_error(read(result.rho), error) if error else f"{read(result.rho):.3f}").replace("-", "−")

        values = {
            "fidelity": shown(lambda rho: tomography.fidelity(rho, sigma)),
            "origin": shown(lambda rho: signs @ rho.diagonal().real / math.pi),
            "gap": f"{result.gap:.1g}",
        }
        fields: list[Field] = [
            Heading("Result"),
            Readout("fidelity", "Fidelity" if estimate.truth else "Fidelity to the sidebar's state"),
            Readout("origin", "W(0, 0)", tooltip="The Wigner function at the origin: the parity, divided by π."),
            Readout("gap", "Likelihood gap", tooltip="No state has a log-likelihood higher by more than this."),
            *[_SLIDERS["target"]] * bool(estimate.trials),
        ]
        for k, (label, trial) in enumerate(estimate.trials.items()):
            needed, fewest, most = trial.records_for(target), *trial.counts[[0, -1]]
            words = f"over {most:,}" if needed is None else f"about {float(f'{needed:.2g}'):,.0f}"
            values[f"needed_{k}"] = f"{fewest:,} or fewer" if needed == fewest else words
            fields.append(Readout(f"needed_{k}", f"Records {label or 'needed'}", tooltip="For the wanted fidelity."))
        fields += [Note("doubts", ""), _DOWNLOAD]
        self.summary.fill(values | {"target": target}, fields=fields, errors={"doubts": " ".join(result.notes)})

    def _refused(self, event: Any) -> None:
        if self._choices["source"] == "quadratures":
            self.quadratures.offer_arguments(self.job.error)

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
