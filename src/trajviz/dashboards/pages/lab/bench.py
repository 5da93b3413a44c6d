"""What the lab's views share besides the store: the units on show, and the uploaded records."""

import dataclasses
from typing import Any

import param

from trajviz.dashboards.pages.lab.uploads import Upload
from trajviz.dashboards.store import Store
from trajviz.physics import checks
from trajviz.physics.display import count
from trajviz.physics.record import Record
from trajviz.plots.lab_units import Units
from trajviz.scenario.scenario import Scenario


class Bench(param.Parameterized):
    """Keeps an upload that the model cannot take yet, and tries it again whenever a setting changes.

    Until then the views stay on what they showed before.
    """

    units = param.ClassSelector(class_=Units, default=Units(hz=True))
    upload = param.ClassSelector(class_=Upload, doc="The latest one, with the latest calibration.")
    in_use = param.ClassSelector(class_=Upload, doc="The one that the views show. None while they show a simulation.")
    index = param.Integer(default=0, doc="Which record of `in_use` the store holds.")
    problem = param.String(doc="Why `upload` is not in use.")

    def __init__(self, store: Store) -> None:
        super().__init__()
        self.store = store
        self._trying = False
        store.watch(self._retry, "settings")

    @property
    def records(self) -> list[Record]:
        """All the records in use, calibrated, or else the simulated one."""
        return self.in_use.records if self.in_use else [self.store.run.record]

    def offer(self, upload: Upload) -> None:
        """Use these records if the model can take them."""
        same = self.in_use is not None and upload.stored is self.in_use.stored
        index = self.index if same else 0
        try:
            self._give(upload, index)
        except ValueError as error:
            self.param.update(upload=upload, problem=f"{upload.title} is not in use: {str(error).rstrip('.')}.")
        else:
            self.param.update(upload=upload, in_use=upload, index=index, problem="")

    def recalibrate(self, **changes: Any) -> None:
        if self.upload:
            self.offer(dataclasses.replace(self.upload, **changes))

    def select(self, number: int) -> None:
        """Show another of the records in use, counted from 1."""
        if self.in_use:
            index = checks.integer("Record on show", number, 1, self.in_use.count) - 1
            self._give(self.in_use, index)
            self.index = index

    def remove(self) -> None:
        """Go back to a simulated record."""
        self.store.give(record=None)
        self.param.update(upload=None, in_use=None, index=0, problem="")

    def load(self, scenario: Scenario) -> None:
        """Show another scenario. Records that do not suit it are set aside."""
        before, self._trying = self.in_use, True
        try:
            self.store.load(scenario)
        except ValueError:
            if before is None:
                raise
            self.store.load(scenario, record=None)
            self.param.update(in_use=None, index=0)
        finally:
            self._trying = False
        self._retry()
        if before and not self.in_use:
            self.store.notices = [f"{self.problem} A simulated record stands in."]

    def _give(self, upload: Upload, index: int) -> None:
        store, needed = self.store, self.store.settings.system.channels
        for name, stack in zip(upload.names, upload.stored, strict=True):
            if stack[0].channels != needed:
                raise ValueError(
                    f"{name if len(upload.names) > 1 else 'it'} has {count(stack[0].channels, 'channel')}, and the "
                    f"{store.model} model has {needed}. Choose another model, or name the columns to read"
                )
        share = store.time / store.run.record.duration
        store.give(record=upload.calibrated(upload.flat[index]))
        store.change(time=min(share, 1) * store.run.record.duration)

    def _retry(self) -> None:
        if self.upload and self.upload is not self.in_use and not self._trying:
            self._trying = True
            try:
                self.offer(self.upload)
            finally:
                self._trying = False
