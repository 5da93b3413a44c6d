"""Which classes carry out the runs of a system. The entry points check their arguments, and leave the rest to these."""

from typing import Any, NamedTuple

from trajviz.engine import arguments
from trajviz.engine.counting.run import ClickEnsemble, ClickRun
from trajviz.engine.feedback_runs import FeedbackEnsemble, FeedbackRun
from trajviz.engine.run import Run
from trajviz.engine.runs import Ensemble
from trajviz.physics.feedback import Feedback


class Kind(NamedTuple):
    """A class of runs, with `internal_draw` and `internal_follow`, and one of ensembles, with `internal_draw`."""

    run: type[Run]
    ensemble: type[Ensemble]


def kind_of(system: Any) -> Kind:
    """The kind of a system's runs. Anything that makes no record is refused."""
    if isinstance(system, Feedback):
        return Kind(FeedbackRun, FeedbackEnsemble)
    if arguments.counts(system):
        return Kind(ClickRun, ClickEnsemble)
    arguments.check_measured(system)
    return Kind(Run, Ensemble)
