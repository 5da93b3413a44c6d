"""Guessing a hidden state from its record."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trajviz.engine.povm import povm
from trajviz.physics.state import State
from trajviz.plots.description import Array
from trajviz.scenario.scenario import Scenario

Candidates = Mapping[str, Mapping[str, Any]]
_GRID_POINTS = {1: 4001, 2: 201}
_STANDARD_DEVIATIONS = 8


def candidate_states(scenario: Scenario, candidates: Candidates) -> dict[str, State]:
    return {name: scenario.replace(**changes).initial for name, changes in candidates.items()}


def best_win_rate(scenario: Scenario, candidates: Candidates) -> float:
    """The chance that the likeliest of equally probable candidates is the true one: ∫maxₖ p(d|ρₖ) over their number."""
    states = candidate_states(scenario, candidates).values()
    measurement = povm(scenario.system, scenario.duration, scenario.steps)
    if not measurement.rank:
        return 1 / len(states)
    directions = measurement.directions
    draws = np.array([(measurement.sample(state, 500, 0) @ directions.conj().T).real for state in states])
    centres, reach = draws.mean(axis=1), _STANDARD_DEVIATIONS * draws.std(axis=1)
    axes = np.linspace((centres - reach).min(axis=0), (centres + reach).max(axis=0), _GRID_POINTS[measurement.rank]).T
    d = np.stack(np.meshgrid(*axes), axis=-1) @ directions
    best = np.max([measurement.density(state, d) for state in states], axis=0)
    return float(best.sum() * np.prod(axes[:, 1] - axes[:, 0])) / len(states)


@dataclass(frozen=True)
class Round:
    """The hidden candidate, the player's guess, and the probability of each candidate given the record."""

    hidden: str
    guess: str
    odds: Mapping[str, float]

    @property
    def likeliest(self) -> str:
        return max(self.odds, key=self.odds.__getitem__)


@dataclass
class Game:
    """The rounds so far, and the one on the table. `result` is None until the player has guessed."""

    candidates: Candidates
    rng: np.random.Generator = field(default_factory=np.random.default_rng)
    rounds: list[Round] = field(default_factory=list)
    result: Round | None = None
    hidden: str = ""

    def deal(self, scenario: Scenario, load: Callable[[Scenario], None]) -> None:
        """Hide a new state, and `load` its scenario with new noise. If that fails, the last round stands."""
        hidden = list(self.candidates)[self.rng.integers(len(self.candidates))]
        before, self.result = self.result, None
        try:
            load(scenario.replace(**self.candidates[hidden], seed=int(self.rng.integers(2**32))))
        except ValueError:
            self.result = before
            raise
        self.hidden = hidden

    def guess(self, name: str, odds: Array) -> None:
        """Score a guess. Only the first of a round counts."""
        if self.result is None:
            self.result = Round(self.hidden, name, dict(zip(self.candidates, odds.tolist(), strict=True)))
            self.rounds.append(self.result)

    def score(self) -> tuple[int, int, float]:
        """The player's wins, those of always naming the likeliest state, and the wins which that rule could expect."""
        return (
            sum(played.guess == played.hidden for played in self.rounds),
            sum(played.likeliest == played.hidden for played in self.rounds),
            sum(played.odds[played.likeliest] for played in self.rounds),
        )
