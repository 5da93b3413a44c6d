"""The kinds of field that a `Form` can show. Labels and values are always shown as text."""

import base64
import dataclasses
import reprlib
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from trajviz.models import notation
from trajviz.models.parameter import short_text
from trajviz.physics import checks
from trajviz.plots.mathml import mathml


@dataclass(frozen=True)
class Field:
    """`name` keys the field's value and error. In a symbol, "_" starts a subscript."""

    name: str
    label: str
    _: KW_ONLY
    symbol: str = ""
    tooltip: str = ""

    def spec(self) -> dict[str, Any]:
        """What the browser needs to build the control."""
        return {"kind": type(self).__name__.lower(), "name": self.name, **vars(self)}

    def read(self, value: Any) -> Any:
        """Turn what the browser sent into the field's value."""
        return value


@dataclass(frozen=True)
class Slider(Field):
    """A slider with a box to type in. A typed value may lie beyond the slider's ends: its receiver decides.

    A logarithmic slider runs from a positive `low`, with one more notch for zero if `zero` is set. A slider that
    is shown a value beyond its ends moves them to hold it, if `least` and `most` say how far they may go.
    """

    low: float
    high: float
    _: KW_ONLY
    step: float = 0.01
    log: bool = False
    zero: bool = False
    integer: bool = False
    angle: bool = False
    least: float | None = None
    most: float | None = None

    def read(self, value: Any) -> float:
        number = notation.number(self.label, value)
        return checks.integer(self.label, number, -(2**53), 2**53) if self.integer else checks.real(self.label, number)


@dataclass(frozen=True)
class Choice(Field):
    """A menu of (value, label) pairs, or a row of buttons. An inline menu has its label beside it."""

    options: tuple[tuple[Any, str], ...]
    _: KW_ONLY
    buttons: bool = False
    inline: bool = False
    placeholder: str = ""

    def read(self, value: Any) -> Any:
        if value not in [option for option, _ in self.options]:
            raise ValueError(f"{self.label} must be one of the options, got {reprlib.repr(value)}")
        return value


@dataclass(frozen=True)
class Text(Field):
    """A line to type in."""


@dataclass(frozen=True)
class Code(Field):
    """A box for an expression, which grows with it and sends it whenever typing pauses.

    With `lines`, Enter starts another line. An inline box has its label beside it.
    """

    _: KW_ONLY
    lines: bool = False
    inline: bool = False
    placeholder: str = ""

    def read(self, value: Any) -> str:
        return short_text(self.label, value, 100_000)


@dataclass(frozen=True)
class Button(Field):
    """Sends True when pressed."""

    primary: bool = False


@dataclass(frozen=True)
class Download(Button):
    """A button whose receiver answers with `Form.download`."""


class File(NamedTuple):
    name: str
    data: bytes


@dataclass(frozen=True)
class Upload(Field):
    """Sends a `File`. More than `limit` bytes are refused without leaving the browser."""

    limit: int
    accept: str = ""

    def read(self, value: Any) -> File:
        files = [File(str(sent["name"]), base64.b64decode(sent["data"])) for sent in value]
        size = max(sum(sent["size"] for sent in value), sum(len(file.data) for file in files))
        if size > self.limit:
            raise ValueError(f"an upload must have at most {self.limit:,} bytes, got {size:,}")
        return files[0]


@dataclass(frozen=True)
class Copy(Field):
    """Text with a button that copies it. A `link` is completed with the address of the page."""

    link: bool = False


@dataclass(frozen=True)
class Table(Field):
    """Cells to type in. The value is a list of rows of text."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Readout(Field):
    """A label with a value that the user cannot change."""


@dataclass(frozen=True)
class Note(Field):
    """A paragraph: the label, until the field is given a value."""


@dataclass(frozen=True)
class Heading(Field):
    name: str = dataclasses.field(default="", init=False)
    label: str = ""


@dataclass(frozen=True)
class Equation(Field):
    """LaTeX, which the browser typesets as MathML with its own fonts."""

    name: str = dataclasses.field(default="", init=False)
    label: str = ""

    def spec(self) -> dict[str, Any]:
        return {"kind": "equation", "name": "", "mathml": mathml(self.label)}
