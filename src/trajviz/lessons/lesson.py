"""What a lesson file holds, once it has been read and found sound."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from trajviz.lessons.claims import Claim
from trajviz.scenario.scenario import Scenario

Changes = Mapping[str, Any]


@dataclass(frozen=True)
class Prediction:
    """One answer to the question, and what the student who chose it is told afterwards."""

    text: str
    reply: str
    correct: bool


@dataclass(frozen=True)
class Exhibit:
    """A figure of the catalogue, for the lesson's scenario with `changes`. An empty title or caption keeps its own."""

    show: str
    title: str
    caption: str
    changes: Changes
    quantities: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Lesson:
    """The prose is final: each claim's value stands in it. A lesson with `candidates` is a guessing game.

    `flaws` names each number in the prose that came from no claim and no setting, and each equation that would be
    garbled. They do not keep a lesson from being shown.
    """

    title: str
    question: str
    predictions: tuple[Prediction, ...]
    tasks: tuple[str, ...]
    explanation: str
    scenario: Scenario
    controls: tuple[str, ...]
    exhibits: tuple[Exhibit, ...]
    candidates: Mapping[str, Changes]
    claims: Mapping[str, Claim]
    flaws: tuple[str, ...]

    def problems(self) -> list[str]:
        """Each flaw, and each claim that the engine contradicts."""
        verdicts = ((name, claim.contradiction(self.candidates)) for name, claim in self.claims.items())
        return [*self.flaws, *(f"claims.{name}: {verdict}" for name, verdict in verdicts if verdict)]
