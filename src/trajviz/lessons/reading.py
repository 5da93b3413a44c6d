"""Reading one lesson from its TOML text. docs/lessons.md describes the format."""

import functools
import re
import reprlib
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from trajviz.lessons import prose
from trajviz.lessons.claims import CLAIMABLE, RELATIONS, SUMMARIES, Claim, read_number
from trajviz.lessons.exhibits import FIGURES
from trajviz.lessons.lesson import Changes, Exhibit, Lesson, Prediction
from trajviz.lessons.quantities import QUANTITIES
from trajviz.lessons.tables import Table, naming
from trajviz.models.kinds import STATE_SETTINGS
from trajviz.models.model import Model
from trajviz.plots import mathml
from trajviz.plots.moment import Moment
from trajviz.scenario.scenario import Scenario
from trajviz.scenario.settings import DEFAULTS, SETTINGS, checked, definition_of

FORMAT = "trajviz lesson"
VERSION = 1
MAX_LESSON_BYTES = 200_000

_FIELDS = (
    *("format", "version", "title", "question", "tasks", "explanation", "controls"),
    *("scenario", "predictions", "figures", "candidates", "claims"),
)


@functools.lru_cache(maxsize=64)
def parse_lesson(data: bytes) -> Lesson:
    """Return the lesson, or raise a ValueError that names the field and the cause."""
    top = _top_table(data)
    settings = _changes(top, "scenario", DEFAULTS["model"])
    with naming("scenario"):
        scenario = _runnable(Scenario(**settings))
    candidates = _candidates(top, scenario)
    claims = {name: _claim(name, entry, scenario, candidates) for name, entry in top.get("claims", dict, {}).items()}
    texts = _Texts(scenario, claims)
    return Lesson(
        title=texts.read(top, "title"),
        question=texts.read(top, "question", equations=True),
        predictions=_predictions(top, texts),
        tasks=tuple(texts.finish(field, task) for field, task in top.entries("tasks", str, 1, 10)),
        explanation=texts.read(top, "explanation", equations=True),
        scenario=scenario,
        controls=top.options("controls", _controls(scenario, bool(candidates)), 10),
        exhibits=_exhibits(top, scenario, texts, bool(candidates)),
        candidates={texts.finish(field, name): changes for name, (field, changes) in candidates.items()},
        claims=claims,
        flaws=tuple(texts.flaws),
    )


def _top_table(data: bytes) -> Table:
    if len(data) > MAX_LESSON_BYTES:
        raise ValueError(f"a lesson must have at most {MAX_LESSON_BYTES:,} bytes, got more")
    try:
        content = tomllib.loads(data.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        raise ValueError(f"a lesson must be saved as UTF-8, but byte {error.start:,} is not") from None
    except (ValueError, RecursionError) as error:
        hint = ". LaTeX needs ''' around its text, because \" gives \\ a meaning" * ("\\" in str(error))
        raise ValueError(f"a lesson must be TOML: {error}{hint}") from None
    if content.get("format") != FORMAT:
        raise ValueError(f'format: must be "{FORMAT}", got {reprlib.repr(content.get("format"))}')
    if type(version := content.get("version")) is not int or version != VERSION:
        raise ValueError(f"version: must be {VERSION}, got {reprlib.repr(version)}")
    return Table("", content, _FIELDS)


class _Texts:
    """Fills in the placeholders of each text, and notes bare numbers and faulty equations."""

    def __init__(self, scenario: Scenario, claims: Mapping[str, Claim]) -> None:
        self._scenario, self._claims = scenario, claims
        self.flaws: list[str] = []

    def read(self, table: Table, name: str, default: str | None = None, equations: bool = False) -> str:
        return self.finish(table.field(name), table.get(name, str, default), equations)

    def finish(self, field: str, text: str, equations: bool = False) -> str:
        parts = []
        with naming(field):
            for paragraph in prose.paragraphs(text):
                if equations and (latex := prose.latex(paragraph)):
                    self.flaws += [f"{field}: in an equation, {fault}" for fault in mathml.faults(latex)]
                    parts.append(paragraph)
                    continue
                if "$$" in paragraph:
                    raise ValueError("an equation must be a paragraph of its own in the question or the explanation")
                parts.append(prose.filled(paragraph, self._scenario, self._claims))
                bare = prose.bare_numbers(paragraph)
                self.flaws += [f"{field}: the number {number} comes from no claim or setting" for number in bare]
        return "\n\n".join(parts)


def _changes(table: Table, name: str, model: str | Model, allowed: Sequence[str] = ()) -> dict[str, Any]:
    """A table of settings for this model, or for one that the table itself names or types."""
    field, content = table.field(name), table.get(name, dict, {})
    with naming(field):
        own = definition_of(checked("model", content.get("model", model))).defaults
    scoped = [f"model.{each}" for each in own] + [f"state.{each}" for each in STATE_SETTINGS]
    return Table(field, content, allowed or [*SETTINGS, *own, *scoped]).content


def _varied(table: Table, scenario: Scenario, allowed: Sequence[str] = ()) -> tuple[Changes, Scenario]:
    changes = _changes(table, "with", scenario.model, allowed)
    with naming(table.field("with")):
        return changes, _runnable(scenario.replace(**changes))


def _runnable(scenario: Scenario) -> Scenario:
    # A state that outgrows floating point is refused here, and not in front of the class.
    Moment.of(scenario).results.box(scenario.mode)
    return scenario


def _controls(scenario: Scenario, game: bool) -> list[str]:
    if game:
        return [*scenario.variables("model"), "duration", "steps"]
    return ["time", *scenario.variables(), "new_record"]


def _predictions(top: Table, texts: _Texts) -> tuple[Prediction, ...]:
    tables = [Table(*entry, ("text", "reply", "correct")) for entry in top.entries("predictions", dict, 2, 6)]
    found = tuple(
        Prediction(texts.read(t, "text"), texts.read(t, "reply"), t.get("correct", bool, False)) for t in tables
    )
    if (count := sum(prediction.correct for prediction in found)) != 1:
        raise ValueError(f"predictions: exactly one must have correct = true, got {count}")
    return found


def _exhibits(top: Table, scenario: Scenario, texts: _Texts, game: bool) -> tuple[Exhibit, ...]:
    if game and "figures" in top.content:
        raise ValueError("figures: a lesson with candidates is a game, which has figures of its own")
    exhibits = []
    for entry in () if game else top.entries("figures", dict, 1, 6):
        table = Table(*entry, ("show", "title", "caption", "with", "quantities"))
        show, quantities = table.option("show", FIGURES), table.options("quantities", QUANTITIES, 4)
        if show == "curves" and not quantities:
            raise ValueError(f"{table.field('quantities')}: curves need at least one")
        title, caption = (texts.read(table, name, "") for name in ("title", "caption"))
        exhibits.append(Exhibit(show, title, caption, _varied(table, scenario)[0], quantities))
    return tuple(exhibits)


def _candidates(top: Table, scenario: Scenario) -> dict[str, tuple[str, Changes]]:
    """Each candidate's name, with the field that holds the name and the settings of its state."""
    found: dict[str, tuple[str, Changes]] = {}
    if "candidates" in top.content and (scenario.system.modes > 1 or not scenario.system.channels):
        raise ValueError("candidates: a game needs one mode whose output is recorded as a current")
    for entry in top.entries("candidates", dict, 2, 4) if "candidates" in top.content else ():
        table = Table(*entry, ("name", "with"))
        if (name := " ".join(table.get("name", str).split())) in found:
            raise ValueError(f"{table.field('name')}: must differ from the others, got {reprlib.repr(name)} again")
        found[name] = table.field("name"), _varied(table, scenario, ("state", *STATE_SETTINGS))[0]
    return found


def _claim(name: str, entry: Any, scenario: Scenario, candidates: Mapping[str, Any]) -> Claim:
    path = f"claims.{name[:60]}"
    if not re.fullmatch(r"[\w-]+", name):
        raise ValueError(f"{path}: a claim's name must be letters, digits, - and _")
    table = Table(path, entry, ("quantity", *RELATIONS, "with", "over"))
    quantity, over = table.option("quantity", CLAIMABLE), table.option("over", SUMMARIES, "")
    if quantity == "win_rate" and (over or not candidates):
        raise ValueError(f"{table.field('quantity')}: win_rate needs candidates, and takes no over")
    if len(relations := [relation for relation in RELATIONS if relation in table.content]) != 1:
        raise ValueError(f"{path}: must have exactly one of {', '.join(RELATIONS)}, got {len(relations)}")
    written = table.get(relations[0], str)
    with naming(table.field(relations[0])):
        read_number(written)
    return Claim(quantity, relations[0], written, _varied(table, scenario)[1], over)
