"""The controls that turn stored values into a current: a gain and an offset, typed or taken from shot noise."""

import dataclasses
from typing import Any

import numpy as np

from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.pages.lab.uploads import Upload, real_numbers
from trajviz.dashboards.widgets.fields import Button, Field, Note, Table
from trajviz.dashboards.widgets.form import Form
from trajviz.gaussian.linalg import Array
from trajviz.physics.display import named

_MOST_COLUMNS = 6
_MEANING = "The current y has shot noise of variance 1/dt. The offset is in the file's own unit."
_FLOOR = Button(
    "floor", "Take the floor as shot noise", tooltip="Scale the spectrum's median to 1, and remove the record's mean."
)


class Calibration:
    """It outlasts an upload, so that the next file from the same instrument is calibrated as it arrives."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.form = bench, Form(on_change=self._change)
        self._values: dict[str, Any] = {"gain": (1.0,), "offset": (0.0,)}
        self.note = self.warning = ""
        bench.watch(self.refresh, "upload")
        bench.store.watch(self.refresh, "settings")
        self.refresh()

    def applied(self, upload: Upload) -> Upload:
        return dataclasses.replace(upload, **self._values)

    def keep(self, note: str = "", warning: str = "", **values: Any) -> None:
        """Hold this gain or offset for the next upload on offer. `note` says which shot noise they come from."""
        self._values |= {name: tuple(np.ravel(value).tolist()) for name, value in values.items()}
        self.note, self.warning = note, warning

    def use(self, **values: Any) -> None:
        self.keep(**values)
        if self.bench.upload:
            self.bench.offer(self.applied(self.bench.upload))
        self.refresh()

    def refine(self, gain: Array, offset: Array) -> None:
        """Follow the calibration in use by another, such as a fit's."""
        if self.bench.in_use and ((gain != 1).any() or offset.any()):
            first_gain, first_offset = self.bench.in_use.calibration(len(gain))
            self.use(gain=first_gain * gain, offset=first_offset + offset / first_gain)

    def _change(self, name: str, value: Any) -> None:
        if name == "floor" and (upload := self.bench.upload) and upload.spectrum:
            if not (floor := np.median(upload.spectrum[1], axis=0)).all():
                raise ValueError("The record must fluctuate to have a floor.")
            self.use(gain=floor**-0.5, offset=upload.prepared[0].y.mean(axis=0))
        elif name == "calibration":
            rows = zip(("gain", "offset"), value, strict=True)
            values = {key: real_numbers(key, " ".join(cells), _MOST_COLUMNS) for key, cells in rows}
            if not all(values["gain"]):
                raise ValueError("gain must not be zero")
            if value != self._table():
                self.use(**values)
        self.refresh()

    def _table(self) -> list[list[str]]:
        upload = self.bench.upload
        channels = upload.prepared[0].channels if upload else self.bench.store.settings.system.channels
        columns = channels if 0 < channels <= _MOST_COLUMNS else 1
        return [[f"{value:.7g}" for value in row] for row in self.applied(Upload((), ())).calibration(columns)]

    def refresh(self) -> None:
        table, upload = self._table(), self.bench.upload
        columns = tuple(named("y", k, len(table[0])) for k in range(len(table[0])))
        fields: list[Field] = [
            Table("calibration", "y = gain × (stored − offset)", ("gain", "offset"), columns, tooltip=_MEANING)
        ]
        fields += [Note("shot_note", "")] if self.note else [_FLOOR] * bool(upload and upload.spectrum)
        self.form.fill(
            {"calibration": table, "shot_note": self.note}, fields=fields, errors={"shot_note": self.warning}
        )
