"""The lessons app: one lesson at a time, in three steps."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.page import Page
from trajviz.dashboards.pages.setting_fields import field_for
from trajviz.dashboards.pages.sharing import export_button
from trajviz.dashboards.store import Store
from trajviz.dashboards.views.lesson import LessonView
from trajviz.dashboards.widgets.fields import Button, Choice, Field, Heading, Readout
from trajviz.dashboards.widgets.sheet import (
    Answers,
    Link,
    Move,
    Paragraph,
    Sheet,
    Steps,
    Tasks,
    Title,
    Verdict,
    passage,
)
from trajviz.export.links import relative_link
from trajviz.lessons.course import SHIPPED, Course, chosen_folder, read_course
from trajviz.lessons.game import Game
from trajviz.lessons.lesson import Lesson
from trajviz.scenario.scenario import Scenario

PREDICT, TRY, EXPLAIN = range(3)
_STEPS = ((PREDICT, "Predict"), (TRY, "Try it"), (EXPLAIN, "Understand"))


@dataclass
class _Progress:
    """One student's way through one lesson. The answer is final once a later step has been reached."""

    game: Game | None
    answer: int | None = None
    step: int = PREDICT
    reached: int = PREDICT


class LessonsPage(Page):
    def __init__(self, visit: Visit, course: Course, notices: list[str]) -> None:
        self._lessons = course.lessons
        self._progress = {
            name: _Progress(Game(lesson.candidates) if lesson.candidates else None)
            for name, lesson in course.lessons.items()
        }
        self.chosen, refused = visit.choice("lesson", list(course.lessons))
        store = Store(Scenario(steps=1))
        store.notices = notices + refused
        self.board, self.sheet = LessonView(store), Sheet(on_change=self._change)
        super().__init__(visit, "Lessons", store, [self.board], [self.sheet], [export_button(self)], 430)
        store.watch(self._write, "settings", "time", "theme", "errors")
        self._open(self.chosen)

    @property
    def lesson(self) -> Lesson:
        return self._lessons[self.chosen]

    @property
    def progress(self) -> _Progress:
        return self._progress[self.chosen]

    def address_parts(self) -> list[str]:
        return [f"lesson={quote(self.chosen, safe='')}", *super().address_parts()]

    def internal_memory(self) -> dict[str, Any]:
        steps = {name: [each.answer, each.step, each.reached] for name, each in self._progress.items() if each.reached}
        return super().internal_memory() | {"progress": steps}

    def internal_resume(self, kept: dict[str, Any]) -> None:
        for name, (answer, step, reached) in kept["progress"].items():
            progress = self._progress[name]
            progress.answer = range(len(self._lessons[name].predictions))[answer]
            progress.step, progress.reached = _STEPS[step][0], _STEPS[reached][0]
        self._draw()
        self._write()
        super().internal_resume(kept)

    def _change(self, name: str, value: Any) -> None:
        progress, game = self.progress, self.progress.game
        if name in ("lesson", "next"):
            self._open(value if name == "lesson" else self._following()[0])
        elif name == "answer":
            progress.answer = value
        elif name == "commit":
            if progress.answer is None:
                raise ValueError("Choose an answer first. A wrong one teaches as much as a right one.")
            self._go(TRY)
        elif name in ("step", "explain"):
            self._go(min(value, progress.reached) if name == "step" else EXPLAIN)
        elif name == "new_record":
            self.store.reseed()
        elif game and name.startswith("guess"):
            game.guess(list(game.candidates)[int(name.removeprefix("guess"))], self.board.odds(self.lesson))
            self.board.redraw()
        elif game and (name == "deal" or game.result):
            # The verdict belongs to the settings that it was given for, so other settings start another round.
            self._deal(game, {} if name == "deal" else {name: value})
        else:
            self.store.attempt(**{name: value})
        self._write()
        self.sync()

    def _open(self, name: str) -> None:
        self.board.clear()
        self.chosen = name
        self.store.load(self.lesson.scenario)
        if game := self.progress.game:
            game.deal(self.lesson.scenario, self.store.load)
        self._draw()
        self._write()
        self.sync()

    def _deal(self, game: Game, changes: dict[str, Any]) -> None:
        chosen = {name: getattr(self.store.settings, name) for name in self.lesson.controls}
        game.deal(self.lesson.scenario.replace(**chosen | changes), self.store.load)

    def _go(self, step: int) -> None:
        progress = self.progress
        other_figures = (step == PREDICT) != (progress.step == PREDICT)
        progress.step, progress.reached = step, max(step, progress.reached)
        if other_figures:
            self._draw()

    def _draw(self) -> None:
        if self.progress.step == PREDICT:
            self.board.show_start(self.lesson)
        elif self.progress.game:
            self.board.show_game(self.lesson, self.progress.game)
        else:
            self.board.show_exhibits(self.lesson)

    def _following(self) -> list[str]:
        names = list(self._lessons)
        return names[names.index(self.chosen) + 1 :]

    def _write(self) -> None:
        lesson, progress = self.lesson, self.progress
        menu = tuple((name, f"{k + 1}. {each.title}") for k, (name, each) in enumerate(self._lessons.items()))
        body = (self._prediction, self._trial, self._explanation)[progress.step]()
        fields = [
            Choice("lesson", "Lesson", menu),
            Steps("step", "Step", _STEPS, progress.reached + 1),
            Title(f"title{progress.step}", lesson.title),
            *body,
        ]
        values: dict[str, Any] = {"lesson": self.chosen, "step": progress.step, "answer": progress.answer}
        # A new value clears the button's complaint about a missing answer.
        values["commit"] = [self.chosen, progress.answer]
        numbers = self.store.settings.variables()
        values |= {field.name: getattr(self.store.settings, field.name) for field in body if field.name in numbers}
        if progress.game:
            yours, bayes, expected = progress.game.score()
            rounds = len(progress.game.rounds)
            values |= {"yours": f"{yours} of {rounds}", "bayes": f"{bayes} of {rounds}", "expected": f"{expected:.1f}"}
        elif progress.step == EXPLAIN:
            values["dashboard"] = self._dashboard_address()
        self.sheet.fill(values, fields=fields, errors=self.store.errors)

    def _prediction(self) -> list[Field]:
        lesson, progress = self.lesson, self.progress
        if progress.reached > PREDICT:
            return [*passage(lesson.question), *self._reminder()]
        options = tuple((k, prediction.text) for k, prediction in enumerate(lesson.predictions))
        return [
            *passage(lesson.question),
            Answers("answer", "Your prediction", options),
            Button("commit", "Commit to this answer", primary=True),
        ]

    def _reminder(self) -> list[Field]:
        return [Heading("Your prediction"), Paragraph("", self.lesson.predictions[self.progress.answer or 0].text)]

    def _trial(self) -> list[Field]:
        game = self.progress.game
        return [
            *([] if game else [*self._reminder(), Heading("Find out")]),
            Tasks("", "", self.lesson.tasks),
            *(_table(game) if game else []),
            *self._controls(),
            Button("explain", "Show the explanation", primary=not game),
        ]

    def _explanation(self) -> list[Field]:
        lesson = self.lesson
        chosen = lesson.predictions[self.progress.answer or 0]
        fields: list[Field] = [
            Verdict("verdict", "You were right." if chosen.correct else "Not quite.", chosen.reply, chosen.correct),
            *passage(lesson.explanation),
        ]
        if self._following():
            fields.append(Button("next", "Next lesson", primary=True))
        if not self.progress.game:
            fields += self._controls()
            fields += [Link("dashboard", "Open these settings in the full dashboard")] * self.visit.served
        return fields

    def _controls(self) -> list[Field]:
        again = Button("new_record", "New record", tooltip="Run the same experiment again.")
        names = [name for name in self.lesson.controls if name != "time"]
        fields = [again if name == "new_record" else field_for(self.lesson.scenario, name) for name in names]
        return [Heading("Controls"), *fields] if fields else []

    def _dashboard_address(self) -> str:
        return relative_link(self.store.scenario, bool(self.visit.route), [f"theme={self.store.theme}"])


def _table(game: Game) -> list[Field]:
    """The buttons of the round on the table, or its outcome, and the score."""
    fields: list[Field]
    if (result := game.result) is None:
        fields = [Move(f"guess{k}", name, primary=True) for k, name in enumerate(game.candidates)]
    else:
        right, odds = (
            result.guess == result.hidden,
            ", ".join(f"{name} {_chance(p)}" for name, p in result.odds.items()),
        )
        text = f"It was {result.hidden}. The record's odds: {odds}."
        fields = [
            Verdict("result", "Right." if right else "Wrong.", text, right),
            Move("deal", "Next round", primary=True),
        ]
    return [
        Heading(f"Round {len(game.rounds) + (result is None)}: which state was it?"),
        *fields,
        Heading("Score"),
        Readout("yours", "You"),
        Readout("bayes", "Bayes, who always names the likeliest state"),
        Readout("expected", "Wins that Bayes could expect"),
    ]


def _chance(probability: float) -> str:
    """A percentage that rounding never turns into certainty."""
    return "under 1%" if probability < 0.005 else "over 99%" if probability > 0.995 else f"{probability:.0%}"


def open_lessons(visit: Visit) -> LessonsPage:
    """The lessons of the chosen folder, with a notice for each faulty file."""
    try:
        course = read_course(chosen_folder())
    except ValueError as error:
        course = Course({}, {}, [str(error)])
    notices = course.faults
    if not course.lessons:
        course, notices = read_course(SHIPPED), [*notices, "No lesson could be read, so these are the built-in ones."]
    return LessonsPage(visit, course, notices)
