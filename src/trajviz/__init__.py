"""Exact quantum trajectories of continuously measured linear systems."""

from typing import TYPE_CHECKING, Any

from trajviz import models
from trajviz.analysis import units
from trajviz.analysis.fitting import Fit, fit
from trajviz.analysis.model_check import ModelCheck, check_model
from trajviz.analysis.planning import Sweep, sweep
from trajviz.analysis.rehearsal import Rehearsal, rehearse
from trajviz.analysis.requirements import Requirement, least
from trajviz.analysis.spectra import spectrum
from trajviz.analysis.tomography import Reconstruction, ReconstructionWarning, reconstruct
from trajviz.analysis.verification import Verification, verify
from trajviz.engine.adaptive import simulate_adaptive
from trajviz.engine.counting.effect import ClickEffect
from trajviz.engine.counting.statistics import count_distribution, g2
from trajviz.engine.direct import States, final_states
from trajviz.engine.effect import Effect
from trajviz.engine.ensemble import ensemble
from trajviz.engine.history import EffectHistory, effect, effect_history
from trajviz.engine.povm import POVM, povm
from trajviz.engine.resolution import Posterior
from trajviz.engine.run import Run
from trajviz.engine.runs import Ensemble
from trajviz.engine.steady import steady_state
from trajviz.engine.trajectory import condition, evolve, simulate
from trajviz.io.clicks import read_clicks, write_clicks
from trajviz.io.quadrature_files import read_quadratures
from trajviz.io.records import read_record, read_records, write_record, write_records
from trajviz.models import closed_forms
from trajviz.models.model import Model
from trajviz.models.parameter import Parameter
from trajviz.physics.clicks import Clicks
from trajviz.physics.feedback import Feedback
from trajviz.physics.fock_export import TruncationWarning
from trajviz.physics.fock_import import from_density_matrix, from_qutip
from trajviz.physics.mixtures import mixture
from trajviz.physics.presets import heterodyne, homodyne, optomechanics, photon_counting
from trajviz.physics.quadratures import Quadratures
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.states import (
    coherent,
    fock,
    fock_superposition,
    gaussian_state,
    squeezed,
    tensor,
    thermal,
    two_mode_squeezed,
)
from trajviz.physics.superpositions import cat, coherent_superposition, gkp
from trajviz.physics.system import System
from trajviz.scenario.formats import read_scenario, write_scenario
from trajviz.scenario.scenario import Scenario

if TYPE_CHECKING:
    from trajviz import plots as plots
    from trajviz.dashboards.pages.dashboard import dashboard as dashboard
    from trajviz.export.render import render as render

__version__ = "0.1.0"

__all__ = [
    "POVM",
    "ClickEffect",
    "Clicks",
    "Effect",
    "EffectHistory",
    "Ensemble",
    "Feedback",
    "Fit",
    "Model",
    "ModelCheck",
    "Parameter",
    "Posterior",
    "Quadratures",
    "Reconstruction",
    "ReconstructionWarning",
    "Record",
    "Rehearsal",
    "Requirement",
    "Run",
    "Scenario",
    "Schedule",
    "State",
    "States",
    "Sweep",
    "System",
    "TruncationWarning",
    "Verification",
    "cat",
    "check_model",
    "closed_forms",
    "coherent",
    "coherent_superposition",
    "condition",
    "count_distribution",
    "effect",
    "effect_history",
    "ensemble",
    "evolve",
    "final_states",
    "fit",
    "fock",
    "fock_superposition",
    "from_density_matrix",
    "from_qutip",
    "g2",
    "gaussian_state",
    "gkp",
    "heterodyne",
    "homodyne",
    "least",
    "mixture",
    "models",
    "optomechanics",
    "photon_counting",
    "povm",
    "read_clicks",
    "read_quadratures",
    "read_record",
    "read_records",
    "read_scenario",
    "reconstruct",
    "rehearse",
    "simulate",
    "simulate_adaptive",
    "spectrum",
    "squeezed",
    "steady_state",
    "sweep",
    "tensor",
    "thermal",
    "two_mode_squeezed",
    "units",
    "verify",
    "write_clicks",
    "write_record",
    "write_records",
    "write_scenario",
]


# These load Panel or the figures' code, so they wait until they are used.
_ON_USE = ("dashboard", "plots", "render")


def __getattr__(name: str) -> Any:
    if name == "dashboard":
        from trajviz.dashboards.pages.dashboard import dashboard

        return dashboard
    if name == "render":
        from trajviz.export.render import render

        return render
    if name == "plots":
        import trajviz.plots

        return trajviz.plots
    raise AttributeError(f"module 'trajviz' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_ON_USE, "__version__"])
