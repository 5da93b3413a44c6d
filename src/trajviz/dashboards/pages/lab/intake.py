"""The controls that bring records in: the upload, the reader's arguments and the calibration."""

import dataclasses
from functools import partial
from typing import Any

from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.pages.lab.uploads import Upload, read_files, real_numbers
from trajviz.dashboards.widgets.dropzone import Dropzone
from trajviz.dashboards.widgets.fields import Button, Choice, Field, File, Heading, Note, Slider, Table, Text
from trajviz.dashboards.widgets.form import Form
from trajviz.dashboards.widgets.job import Job, Progress
from trajviz.io.limits import MAX_FILE_BYTES, READABLE
from trajviz.io.typed_options import HELP, typed_options
from trajviz.physics import checks


def _menu(name: str, *options: tuple[Any, str]) -> Choice:
    return Choice(name, name, options, inline=True, tooltip=HELP[name])


_AUTOMATIC = ("", "from the file")
_TYPED = ("columns", "time_column", "first_line", "last_line", "separator", "encoding", "variable", "axes")
_TYPED += ("interleaved",)
# They carry the names that the reader's messages use.
READER: tuple[Field, ...] = (
    Text("dt", "dt (s)", tooltip=HELP["dt"]),
    *(Text(name, name, tooltip=HELP[name]) for name in _TYPED),
    _menu("time_unit", _AUTOMATIC, *((u, u) for u in ("s", "ms", "µs", "ns", "ps"))),
    _menu("decimal", _AUTOMATIC, (".", "point"), (",", "comma")),
    _menu("ignore_stamps", (False, "False"), (True, "True")),
)
_BLANK = {field.name: False if field.name == "ignore_stamps" else "" for field in READER}
_REBIN = Slider(
    "rebin", "Rebin by", 1, 1000, log=True, integer=True, tooltip="Average this many samples into one step."
)
_SIMULATED = "Until then, every tab shows a synthetic record, simulated from the settings."
_FORMATS = f"{READABLE}, also zipped, up to {MAX_FILE_BYTES / 1e6:g} MB. Several files, or a stack, are fine."


class Intake:
    """A failure leaves the records in use alone. A new upload keeps the calibration, and clears the arguments."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.zones: list[Dropzone] = []
        self.job = Job(on_cancel=self._refresh)
        self.status, self.calibration = Form(on_change=self._choose), Form(on_change=self._calibrate)
        self.reader = Form((), _BLANK, self._reread, across=True)
        tooltip = "A record with the local oscillator on and the signal blocked. It sets the gain and the offset."
        self.shot_zone = Dropzone("shot_noise", "Or upload shot noise", self._take_shot_noise, tooltip=tooltip)
        self.options_open = False
        self.on_options = lambda: None
        self._files: dict[bool, list[File]] = {}
        self._reading_shot_noise = False
        self._settings: dict[str, Any] = {"gain": (1.0,), "offset": (0.0,), "rebin": 1}
        self._failure = self._shot_note = self._shot_warning = ""
        bench.param.watch(lambda *events: self._refresh(), ["upload", "in_use", "index", "problem"])
        bench.store.watch(self._refresh, "settings")
        self._refresh()

    def zone(self, label: str) -> Dropzone:
        """One more place to drop records."""
        self.zones.append(Dropzone("records", label, self.take, multiple=True, tooltip=_FORMATS))
        self._refresh()
        return self.zones[-1]

    def take(self, files: list[File], shot_noise: bool = False) -> None:
        self._files[shot_noise], self._reading_shot_noise = files, shot_noise
        self.reader.fill(_BLANK)
        self._read()

    def _take_shot_noise(self, files: list[File]) -> None:
        self.take(files, shot_noise=True)

    def _reread(self, name: str, value: Any) -> None:
        self.reader.fill({name: value})
        self._read()

    def _read(self) -> None:
        shot_noise, typed = self._reading_shot_noise, dict(self.reader.values)
        files = self._files[shot_noise]

        def work(progress: Progress) -> Upload | str:
            try:
                return read_files(files, typed_options(typed), progress)
            except ValueError as error:
                return str(error)

        self.job.start("Reading", work, partial(self._arrived, shot_noise))

    def _arrived(self, shot_noise: bool, result: Upload | str) -> None:
        failure = result if isinstance(result, str) else ""
        if isinstance(result, Upload) and shot_noise:
            try:
                self._use_shot_noise(result)
            except ValueError as error:
                failure = f"{result.title} was not used: {error}."
        elif isinstance(result, Upload):
            steps = min(stack[0].steps for stack in result.stored)
            rebin = self._settings["rebin"]
            self._settings["rebin"] = max(rebin if rebin <= steps else 1, result.least_rebin)
            self.bench.offer(dataclasses.replace(result, **self._settings))
        if shot_noise:
            self.shot_zone.error = failure
        else:
            self._failure = failure
        if failure and not self.options_open:
            self._toggle_options()
        self._refresh()

    def _use_shot_noise(self, noise: Upload) -> None:
        if noise.count > 1:
            raise ValueError(f"shot noise must be one record, got {noise.count:,}")
        record = noise.flat[0].rebin(self._settings["rebin"], drop_remainder=True)
        gain, offset, remarks = record.internal_shot_noise_calibration()
        self._shot_noise = noise
        self._shot_warning = " ".join(remarks)
        self._shot_note = f"From {noise.title}: the gain is good to {(2 * record.steps) ** -0.5:.2%}."
        self._apply(gain=tuple(gain.tolist()), offset=tuple(offset.tolist()))

    def _calibrate(self, name: str, value: Any) -> None:
        if name == "rebin":
            upload = self.bench.upload
            longest = min(stack[0].steps for stack in upload.stored) if upload else 10**6
            factor = checks.integer("Rebin by", value, min(upload.least_rebin, longest) if upload else 1, longest)
            before, self._settings["rebin"] = self._settings["rebin"], factor
            try:
                # A slow detector's noise is only white once rebinned, so its gain is taken again.
                self._use_shot_noise(self._shot_noise) if self._shot_note else self._apply()
            except ValueError:
                self._settings["rebin"] = before
                raise
        else:
            shown = self._table()
            rows = {
                key: real_numbers(key, " ".join(cells), 2) for key, cells in zip(("gain", "offset"), value, strict=True)
            }
            if not all(rows["gain"]):
                raise ValueError("gain must not be zero")
            if value != shown:
                self._shot_note = self._shot_warning = ""
                self._apply(**rows)
        self._refresh()

    def _apply(self, **changes: Any) -> None:
        self._settings |= changes
        self.bench.recalibrate(**self._settings)

    def _choose(self, name: str, value: Any) -> None:
        if name == "index":
            self.bench.select(value)
        else:
            self._toggle_options()
        self._refresh()

    def _toggle_options(self) -> None:
        self.options_open = not self.options_open
        self.on_options()

    def _table(self) -> list[list[str]]:
        upload = self.bench.upload
        channels = min(upload.flat[0].channels, 2) if upload else self.bench.store.settings.system.channels
        return [[f"{value:.7g}" for value in (self._settings[name] * 2)[:channels]] for name in ("gain", "offset")]

    def _refresh(self) -> None:
        bench, upload = self.bench, self.bench.in_use
        for zone in self.zones:
            zone.error = self._failure or bench.problem
        fields: list[Field] = [Note("source", "")]
        if upload and upload.count > 1:
            fields.append(Slider("index", "Record on show", 1, upload.count, step=1, integer=True))
        if self._files:
            label = "Hide the reader's options" if self.options_open else "Reader's options"
            fields.append(Button("options", label, tooltip="They settle what a file leaves open, such as dt."))
            name = self._files[self._reading_shot_noise][0].name
            self.reader.fill(fields=[Heading(f"How to read {name[:40]}"), *READER])
        source = upload.describe(bench.index) if upload else _SIMULATED
        self.status.fill({"source": source, "index": bench.index + 1}, fields=fields)
        table = self._table()
        columns = tuple(f"channel {k + 1}" for k in range(len(table[0])))
        tooltip = "The current y has shot noise of variance 1/dt. The offset is in the file's own unit."
        fields = [
            Table("calibration", "y = gain × (stored − offset)", ("gain", "offset"), columns, tooltip=tooltip),
            _REBIN,
        ]
        self.calibration.fill(
            {"calibration": table, "rebin": self._settings["rebin"], "shot_note": self._shot_note},
            fields=fields + [Note("shot_note", "")] * bool(self._shot_note),
            errors={"shot_note": self._shot_warning},
        )

    def remove(self) -> None:
        """Forget the files, and go back to a simulated record."""
        self.bench.remove()
        self._files.clear()
        self._failure, self.options_open = "", False
        self.on_options()
        self._refresh()
