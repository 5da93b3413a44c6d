"""The figures beside a lesson's text."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.component import Box, row
from trajviz.engine.trajectory import condition
from trajviz.lessons import exhibits
from trajviz.lessons.game import Game, candidate_states
from trajviz.lessons.lesson import Exhibit, Lesson
from trajviz.physics.states import coherent
from trajviz.plots import lesson_figures, measurement, phase_space
from trajviz.plots.description import Array, Figure
from trajviz.plots.tabs.tab import Drawing
from trajviz.plots.window import Window, state_box

_TOP_ROW = 3


class LessonView(View):
    """Shows one arrangement of cards after another."""

    title = "Lesson"

    def layout(self) -> Sequence[Any]:
        return []

    def show_start(self, lesson: Lesson) -> None:
        """Only what is known before the measurement, so that nothing gives the answer away."""
        self.clear()
        if lesson.candidates:
            cards = self._candidate_cards(lesson)
        else:
            cards = [self._card(Exhibit("initial_state", "", "", {}, ()))]
        self._arrange([_sized(row(*cards, grow=not lesson.candidates), "64vh")])

    def show_exhibits(self, lesson: Lesson) -> None:
        self.clear()
        cards = [self._card(exhibit) for exhibit in lesson.exhibits]
        top, rest = cards[:_TOP_ROW], cards[_TOP_ROW:]
        bar = [self.time_bar()] if "time" in lesson.controls else []
        below = [_sized(row(*rest, grow=True), "30vh - 20px")] if rest else []
        self._arrange([row(*top, grow=not rest), *bar, *below])

    def show_game(self, lesson: Lesson, game: Game) -> None:
        self.clear()
        candidates = self._candidate_cards(lesson)
        evidence = self.cards(Drawing(lambda moment: self._evidence(lesson, game), count=2))
        self._arrange([row(*candidates), row(*evidence, grow=True)])

    def odds(self, lesson: Lesson) -> Array:
        """The probability of each candidate, given the whole record."""
        states = candidate_states(lesson.scenario, lesson.candidates)
        return self.store.results.history().posterior(list(states.values()))[-1]

    def _arrange(self, rows: list[Any]) -> None:
        self.reveal().objects = rows

    def _card(self, exhibit: Exhibit) -> Card:
        zooms = exhibit.show in exhibits.IN_PHASE_SPACE
        return self.cards(Drawing(partial(exhibits.draw, exhibit), "phase space" if zooms else "time"))[0]

    def _candidate_cards(self, lesson: Lesson) -> list[Card]:
        return self.cards(Drawing(lambda moment: self._candidates(lesson), count=len(lesson.candidates)))

    def _candidates(self, lesson: Lesson) -> list[Figure]:
        states = candidate_states(lesson.scenario, lesson.candidates)
        window = Window(max(abs(end) for s in states.values() for end in Window.around(state_box(s)).extent))
        caption = "A candidate, with its marginals."
        return [phase_space.retitled(phase_space.wigner(s, 0, window), name, caption) for name, s in states.items()]

    def _evidence(self, lesson: Lesson, game: Game) -> list[Figure]:
        """Until the guess, nothing that depends on the hidden state except through its record."""
        results, run = self.store.results, self.store.run
        history = results.history()
        if game.result is None:
            blind = condition(run.system, coherent(0), run.record)
            return [lesson_figures.bare_record(blind), lesson_figures.running_estimate(history)]
        states = candidate_states(lesson.scenario, lesson.candidates)
        return [
            measurement.candidate_odds(history, states),
            lesson_figures.candidate_densities(results.povm, history, states),
        ]


def _sized(box: Box, side: str) -> Box:
    """Give the box's square figures this CSS length as their greatest side."""
    box.styles = {"--square-size": f"calc({side})"}
    return box
