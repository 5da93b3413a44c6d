"""The controls that bring records in: the upload, the reader's arguments, the steps and the shot noise."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

from trajviz.analysis.preparation import Preparation, typed_channels, typed_numbers
from trajviz.analysis.progress import Progress
from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.pages.lab.calibration import Calibration
from trajviz.dashboards.pages.lab.uploads import Upload, read_files
from trajviz.dashboards.widgets.dropzone import Dropzone
from trajviz.dashboards.widgets.fields import Button, Choice, Field, File, Heading, Note, Slider, Text
from trajviz.dashboards.widgets.form import Form
from trajviz.dashboards.widgets.job import Job
from trajviz.io.limits import MAX_FILE_BYTES, READABLE
from trajviz.io.typed_options import HELP, typed_options


def _menu(name: str, *options: tuple[Any, str]) -> Choice:
    return Choice(name, name, options, inline=True, tooltip=HELP[name])


_AUTOMATIC = ("", "from the file")
_TYPED = (
    "columns",
    "time_column",
    "first_line",
    "last_line",
    "separator",
    "encoding",
    "variable",
    "axes",
    "interleaved",
)
# They carry the names that the reader's messages use.
READER: tuple[Field, ...] = (
    Text("dt", "dt (s)", tooltip=HELP["dt"]),
    *(Text(name, name, tooltip=HELP[name]) for name in _TYPED),
    _menu("time_unit", _AUTOMATIC, *((u, u) for u in ("s", "ms", "µs", "ns", "ps"))),
    _menu("decimal", _AUTOMATIC, (".", "point"), (",", "comma")),
    _menu("ignore_stamps", (False, "False"), (True, "True")),
)
_BLANK = {field.name: False if field.name == "ignore_stamps" else "" for field in READER}
_CROP = Text("crop", "Crop: from, to (s)", tooltip="Counted from the file's start. Or drag over the record.")
_CHANNELS = Text("channels", "Channels", tooltip="Those to keep, in order and counted from 0, with commas between.")
_DEMODULATE = Text(
    "demodulate",
    "Demodulate: carrier, bandwidth (Hz)",
    tooltip="Keep one band, as the two quadratures of the frame that rotates at the carrier.",
)
_WHITEN = Choice(
    "whiten",
    "Detector's response",
    ((False, "keep"), (True, "undo")),
    inline=True,
    tooltip="Whiten: filter the records so that the shot noise has a flat spectrum.",
)
_REBIN = Slider(
    "rebin", "Rebin by", 1, 1000, log=True, integer=True, tooltip="Average this many samples into one step."
)
_SIMULATED = "Until then, every tab shows a synthetic record, simulated from the settings."
_FORMATS = f"{READABLE}, also zipped, up to {MAX_FILE_BYTES / 1e6:g} MB. Several files, or a stack, are fine."


class _Prepared(NamedTuple):
    """What comes back from the background. `calibration` holds arguments of `Calibration.keep`."""

    upload: Upload | None
    noise: Upload | None
    steps: Preparation
    calibration: dict[str, Any]


def _prepared(upload: Upload | None, noise: Upload | None, steps: Preparation, calibrate: bool) -> _Prepared:
    calibration: dict[str, Any] = {}
    if noise and calibrate:
        if noise.count > 1:
            raise ValueError(f"shot noise must be one record, got {noise.count:,}")
        record = steps.of_shot_noise(noise.flat[0])
        gain, offset, remarks = record.internal_shot_noise_calibration()
        note = f"From {noise.title}: the gain is good to {(2 * record.steps) ** -0.5:.2%}."
        calibration = {"gain": gain, "offset": offset, "note": note, "warning": " ".join(remarks)}
    return _Prepared(upload and upload.after(steps, noise.flat[0] if noise else None), noise, steps, calibration)


class Intake:
    """A failure leaves the records in use alone.

    A new upload keeps the calibration and the steps that suit it, and clears the crop and the reader's arguments.
    """

    def __init__(self, bench: Bench) -> None:
        self.bench, self.calibration = bench, Calibration(bench)
        self.zones: list[Dropzone] = []
        self.job = Job(on_cancel=self._refresh)
        self.status, self.steps = Form(on_change=self._choose), Form(on_change=self.change_step)
        self.reader = Form((), _BLANK, self._reread, across=True)
        tooltip = "A record with the local oscillator on and the signal blocked. It sets the gain and the offset."
        self.shot_zone = Dropzone("shot_noise", "Or upload shot noise", self._take_shot_noise, tooltip=tooltip)
        self.options_open = False
        self.on_options = lambda: None
        self._files: dict[bool, list[File]] = {}
        self._reading_shot_noise = False
        # The steps in use, and those that are being worked out, on which a further change builds.
        self._steps = self._wanted = Preparation()
        self._noise: Upload | None = None
        self._failure = ""
        self._refused: dict[str, str] = {}
        bench.watch(self._refresh, "upload", "in_use", "index", "problem")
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
        files, upload, noise, steps = self._files[shot_noise], self.bench.upload, self._noise, self._steps
        calibrated, self._wanted = bool(self.calibration.note), steps

        def work(progress: Progress) -> _Prepared:
            read = read_files(files, typed_options(typed), progress)
            if shot_noise:
                try:
                    return _prepared(upload, read, steps, calibrate=True)
                except ValueError as error:
                    raise ValueError(f"{read.title} was not used: {error}.") from None
            try:
                return _prepared(read, noise, dataclasses.replace(steps, crop=()), calibrate=False)
            except ValueError:
                return _prepared(read, noise, Preparation(), calibrated)

        def finish(failure: str) -> None:
            if shot_noise:
                self.shot_zone.error = failure
            else:
                self._failure = failure
            if failure and not self.options_open:
                self._toggle_options()

        self._start("Reading", work, finish)

    def change_step(self, name: str, value: Any) -> None:
        """Prepare the records again, with one step as it was typed."""
        if name in ("crop", "demodulate", "channels"):
            value = typed_channels(value) if name == "channels" else typed_numbers(name, value)
        before, upload, noise = self._wanted if self.job.running else self._steps, self.bench.upload, self._noise
        self._wanted = steps = dataclasses.replace(before, **{name: value})
        # A slow detector's noise is white only once it is filtered, so its gain is taken again.
        calibrate = steps.whiten != self._steps.whiten or bool(self.calibration.note)
        self._start(
            "Preparing",
            lambda progress: _prepared(upload, noise, steps, calibrate),
            lambda failure: self._refused.update({name: failure}),
        )

    def crop_further(self, first: float, last: float) -> None:
        """Crop to these times of the record as it is shown."""
        if upload := self.bench.upload:
            start, length = (self._steps.crop or (0.0,))[0], min(record.duration for record in upload.prepared)
            self.change_step("crop", ", ".join(f"{start + min(max(t, 0), length):.9g}" for t in (first, last)))

    def _start(self, label: str, work: Callable[[Progress], _Prepared], finish: Callable[[str], None]) -> None:
        def attempt(progress: Progress) -> _Prepared | str:
            try:
                return work(progress)
            except ValueError as error:
                return str(error)

        def done(result: _Prepared | str) -> None:
            self._refused = {}
            if isinstance(result, _Prepared):
                if result.calibration:
                    self.calibration.keep(**result.calibration)
                elif bool(result.steps.demodulate) != bool(self._steps.demodulate):
                    self.calibration.keep(offset=0.0)  # Demodulation removes the mean.
                self._steps, self._noise = result.steps, result.noise
                if result.upload:
                    self.bench.offer(self.calibration.applied(result.upload))
                self.calibration.refresh()
            finish(result if isinstance(result, str) else "")
            self._refresh()

        self.job.start(label, attempt, done)

    def _choose(self, name: str, value: Any) -> None:
        if name == "index":
            self.bench.select(value)
        else:
            self._toggle_options()
        self._refresh()

    def _toggle_options(self) -> None:
        self.options_open = not self.options_open
        self.on_options()

    def _refresh(self) -> None:
        bench, upload = self.bench, self.bench.upload
        for zone in self.zones:
            zone.error = self._failure or bench.problem
        fields: list[Field] = [Note("source", "")]
        if bench.in_use and bench.in_use.count > 1:
            fields.append(Slider("index", "Record on show", 1, bench.in_use.count, step=1, integer=True))
        if self._files:
            label = "Hide the reader's options" if self.options_open else "Reader's options"
            fields.append(Button("options", label, tooltip="They settle what a file leaves open, such as dt."))
            name = self._files[self._reading_shot_noise][0].name
            self.reader.fill(fields=[Heading(f"How to read {name[:40]}"), *READER])
        source = upload.describe(bench.index if upload is bench.in_use else 0) if upload else _SIMULATED
        self.status.fill({"source": source, "index": bench.index + 1}, fields=fields)
        fields = [Note("later", "Once a file is read: crop it, pick channels, demodulate, whiten and rebin.")]
        if upload:
            several = upload.flat[0].channels > 1
            fields = [_CROP, *[_CHANNELS] * several, _DEMODULATE, *[_WHITEN] * bool(self._noise), _REBIN]
        values = {
            name: ", ".join(f"{number:.9g}" for number in value) if isinstance(value, tuple) else value
            for name, value in vars(self._steps).items()
        }
        self.steps.fill(values, fields=fields, errors={name: text for name, text in self._refused.items() if text})

    def remove(self) -> None:
        """Forget the files and the steps, and go back to a simulated record."""
        self.job.cancel()
        self.bench.remove()
        self._files.clear()
        self._failure, self.options_open, self._refused = "", False, {}
        self._steps = Preparation(whiten=self._steps.whiten)
        self.on_options()
        self._refresh()
