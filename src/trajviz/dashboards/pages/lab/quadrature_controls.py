"""The upload of pairs of phase and quadrature, with the conventions that they follow."""

import re
from collections.abc import Callable
from typing import Any

from trajviz.dashboards.pages.lab.tomography_work import QuadratureFiles
from trajviz.dashboards.widgets.dropzone import Dropzone
from trajviz.dashboards.widgets.fields import Choice, Field, File, Slider, Text
from trajviz.dashboards.widgets.form import Form
from trajviz.io.typed_options import HELP
from trajviz.physics.quadratures import Quadratures

_CONVENTIONS: tuple[Field, ...] = (
    Slider("efficiency", "Efficiency", 0.01, 1, symbol="η", tooltip="The result is the state before this loss."),
    Slider(
        "vacuum_variance",
        "Vacuum's variance",
        0.01,
        100,
        log=True,
        least=1e-30,
        most=1e30,
        tooltip="In the file's own unit, squared: ½, ¼ or 1 by convention, or that of the shot noise.",
    ),
    Choice(
        "phase_sign",
        "Quadrature",
        ((1, "x cos φ + p sin φ"), (-1, "x cos φ − p sin φ")),
        inline=True,
        tooltip="The phase's sign. The wrong one mirrors the state in p.",
    ),
    Choice(
        "phase_unit",
        "Phase unit",
        (("", "from the file"), ("rad", "radians"), ("deg", "degrees"), ("turn", "turns")),
        inline=True,
        tooltip="A file that names no unit is taken to be in radians.",
    ),
)
_PAIR = "The phase, then the quadrature, with a comma between."
_READER = {name: HELP[name] for name in ("first_line", "last_line", "separator", "decimal", "encoding", "axes")}
_READER = {"columns": _PAIR, "variable": _PAIR} | _READER


class QuadratureControls:
    """`files` and `conventions` are what to reconstruct from. `changed` is called whenever either changes."""

    def __init__(self, changed: Callable[[], None]) -> None:
        tooltip = "Two columns or arrays, the phase and the quadrature, in any format that records come in."
        self.zone = Dropzone(
            "quadratures", "Drop files of phase and quadrature", self.take, multiple=True, tooltip=tooltip
        )
        values = {"efficiency": 1.0, "vacuum_variance": 0.5, "phase_sign": 1, "phase_unit": ""}
        self.form = Form(_CONVENTIONS, values, self._change)
        self.files: QuadratureFiles | None = None
        self._changed = changed
        self._asked: set[str] = set()

    @property
    def conventions(self) -> tuple[float, float, int]:
        """η, the vacuum's variance and the phase's sign."""
        return self.form.values["efficiency"], self.form.values["vacuum_variance"], self.form.values["phase_sign"]

    def take(self, files: list[File]) -> None:
        """Use these files. The conventions stay, and the reader's arguments are cleared."""
        self._asked.clear()
        self.form.fill(dict.fromkeys(_READER, ""), fields=_CONVENTIONS)
        self._read(tuple(files))

    def offer_arguments(self, refusal: str) -> None:
        """Show a box for each of the reader's arguments that a refusal asks for."""
        self._asked |= set(re.findall(r"\w+", refusal.lower().partition("pass ")[2])) & _READER.keys()
        boxes = [Text(name, name, tooltip=tooltip) for name, tooltip in _READER.items() if name in self._asked]
        self.form.fill(fields=(*_CONVENTIONS, *boxes))

    def _read(self, files: tuple[File, ...]) -> None:
        values = self.form.values
        self.files = QuadratureFiles(files, values["phase_unit"] or None, {name: values[name] for name in _READER})
        self._changed()

    def _change(self, name: str, value: Any) -> None:
        if name in ("efficiency", "vacuum_variance"):
            Quadratures(0, [0], **{"eta" if name == "efficiency" else name: value})
        self.form.fill({name: value})
        if self.files and name in ("phase_unit", *_READER):
            self._read(self.files.files)
        else:
            self._changed()
