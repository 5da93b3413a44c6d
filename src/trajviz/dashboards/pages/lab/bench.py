"""What the lab's views share besides the store: the units on show, and the uploaded records."""

from collections.abc import Callable
from typing import Any

import param

from trajviz.dashboards.pages.lab.uploads import Upload
from trajviz.dashboards.store import Store
from trajviz.physics import checks
from trajviz.physics.display import count
from trajviz.physics.record import Record
from trajviz.plots.lab_units import Units
from trajviz.scenario.scenario import Scenario

# The tabs that follow a run in time keep matrices for each step: steps × (2·modes + channels)² of this is 250 MB.
_FOLLOWED_WORK = 13_000_000
# Each step of a state that is not Gaussian costs far more.
_FOLLOWED_STEPS = 200_000
_SHORT_STEPS = 20_000


def followed_steps(scenario: Scenario) -> int:
    """How many steps of a record the store takes."""
    most: int = _FOLLOWED_WORK // (2 * scenario.system.modes + scenario.system.channels) ** 2
    return most if scenario.initial.is_gaussian else min(most, _FOLLOWED_STEPS)


class Bench(param.Parameterized):
    """Keeps an upload that the model cannot take yet, and tries it again whenever a setting changes.

    Until then its spectrum is on show, and the other views stay on what they showed before.
    """

    units = param.ClassSelector(class_=Units, default=Units(), doc="Always those of the scenario on show.")
    upload = param.ClassSelector(class_=Upload, doc="The latest one, with the latest calibration.")
    in_use = param.ClassSelector(class_=Upload, doc="The one that the views show. None while they show a simulation.")
    index = param.Integer(default=0, doc="Which record of `in_use` the store holds.")
    problem = param.String(doc="Why `upload` is not in use.")

    def __init__(self, store: Store, units: Units) -> None:
        super().__init__(units=units.of(store.settings))
        self.store = store
        self._trying, self._notice = False, ""
        self._whole: Record | None = None
        store.watch(self._follow, "settings")

    @property
    def records(self) -> list[Record]:
        """All the records in use, calibrated, or else the simulated one."""
        return self.in_use.records if self.in_use else [self.store.run.record]

    @property
    def record(self) -> Record:
        """All of the record on show. The store may hold only its start."""
        return self._whole or self.store.run.record

    @property
    def is_short(self) -> bool:
        """Whether every step of the record on show can be followed while a slider moves."""
        return bool(self.record.steps * self.store.settings.system.modes**2 <= _SHORT_STEPS)

    def watch(self, callback: Callable[[], None], *names: str) -> None:
        self.param.watch(lambda *events: callback(), list(names))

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

    def select(self, number: int) -> None:
        """Show another of the records in use, counted from 1."""
        if self.in_use:
            index = checks.integer("Record on show", number, 1, self.in_use.count) - 1
            self._give(self.in_use, index)
            self.index = index

    def remove(self) -> None:
        """Go back to a simulated record."""
        self._hold(None)
        self.param.update(upload=None, in_use=None, index=0, problem="")

    def load(self, scenario: Scenario) -> None:
        """Show another scenario. Records that do not suit it are set aside."""
        before, self._trying = self.in_use, True
        try:
            self.store.load(scenario, record=self._whole and self._start_of(self._whole, scenario))
        except ValueError:
            if before is None:
                raise
            self._whole, whole = None, self._whole
            try:
                self.store.load(scenario, record=None)
            except ValueError:
                self._whole = whole
                raise
            self.param.update(in_use=None, index=0)
        finally:
            self._trying = False
        self._follow()
        if before and not self.in_use:
            self.store.notices = [f"{self.problem} A simulated record stands in."]

    def _give(self, upload: Upload, index: int) -> None:
        store, needed = self.store, self.store.settings.system.channels
        first = 0
        for name, stack in zip(upload.names, upload.stored, strict=True):
            if (channels := upload.prepared[first].channels) != needed:
                raise ValueError(
                    f"{name if len(upload.names) > 1 else 'it'} has {count(channels, 'channel')}, and the model has "
                    f"{needed}. Choose another model, pick channels, or demodulate"
                )
            first += len(stack)
        share = store.time / store.run.record.duration
        self._hold(upload.calibrated(upload.prepared[index]))
        store.change(time=min(share, 1) * store.run.record.duration)

    def _start_of(self, whole: Record, scenario: Scenario) -> Record:
        return whole if whole.steps <= (most := followed_steps(scenario)) else whole[:most]

    def _hold(self, whole: Record | None) -> None:
        before, self._whole = self._whole, whole
        try:
            self.store.give(record=whole and self._start_of(whole, self.store.settings))
        except ValueError:
            self._whole = before
            raise
        self._announce()

    def _announce(self) -> None:
        held, notice = self.store.given.get("record"), ""
        if self._whole and held and held.steps < self._whole.steps:
            notice = (
                f"The spectrum, the fit and the check use all {self._whole.steps:,} steps. The other tabs and Export "
                f"have the first {held.steps:,}: under Read, crop to another part, demodulate, or rebin by "
                f"{-(-self._whole.steps // held.steps):,}."
            )
        if notice != self._notice:
            others: list[Any] = [each for each in self.store.notices if each != self._notice]
            self._notice, self.store.notices = notice, others + [notice] * bool(notice)

    def _follow(self) -> None:
        if (units := self.units.of(self.store.settings)) != self.units:
            self.units = units
        if self._trying:
            return
        self._trying = True
        try:
            if self.upload and self.upload is not self.in_use:
                self.offer(self.upload)
            if self._whole and self.store.run.record.steps != min(
                self._whole.steps, followed_steps(self.store.settings)
            ):
                self._hold(self._whole)
            self._announce()
        finally:
            self._trying = False
