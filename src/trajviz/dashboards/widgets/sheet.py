"""The form that holds a lesson's text, and the kinds of field that only it has. All their text is shown as text."""

from dataclasses import dataclass

from trajviz.dashboards.widgets.component import script, style
from trajviz.dashboards.widgets.fields import Button, Choice, Equation, Field
from trajviz.dashboards.widgets.form import Form
from trajviz.lessons import prose


class Sheet(Form):
    _esm = script("code", "span", "form", "lesson")
    _stylesheets = style("form") + style("lesson")


@dataclass(frozen=True)
class Title(Field):
    """Takes the keyboard's focus when a new one appears, if the control that had the focus is gone."""


@dataclass(frozen=True)
class Move(Button):
    """A button of the game, which takes the focus in the same way."""


@dataclass(frozen=True)
class Paragraph(Field):
    """Running text."""


@dataclass(frozen=True)
class Tasks(Field):
    """A numbered list."""

    items: tuple[str, ...]


@dataclass(frozen=True)
class Answers(Choice):
    """Radio buttons."""


@dataclass(frozen=True)
class Steps(Choice):
    """The steps of a lesson. Only the first `reached` can be opened."""

    reached: int


@dataclass(frozen=True)
class Verdict(Field):
    """The label says whether an answer was right, and the text says why."""

    text: str
    right: bool


@dataclass(frozen=True)
class Link(Field):
    """A link that opens in a new tab. Its value is the address."""


def passage(text: str) -> list[Field]:
    return [Equation(latex) if (latex := prose.latex(part)) else Paragraph("", part) for part in prose.paragraphs(text)]
