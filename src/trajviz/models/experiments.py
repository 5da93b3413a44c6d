"""Published experiments as models, with their rates in rad/s."""

import math

from trajviz.models.model import Model
from trajviz.models.parameter import Parameter
from trajviz.models.traits import Traits
from trajviz.physics.feedback import Feedback
from trajviz.physics.system import System


def _rate(hz: float, label: str, symbol: str, help: str) -> Parameter:
    return Parameter(
        math.tau * hz, 0, 1e12, unit="rad/s", log=True, slider=(1e3, 1e7), label=label, symbol=symbol, help=help
    )


def _cold_damped(Omega: float, Gamma_ba: float, Gamma_th: float, eta: float, gain: float) -> Feedback:
    """Both sources of heating are white forces. The gas's own damping is left out, being far slower than the rest."""
    particle = System([[Omega, 0], [0, Omega]], [[math.sqrt(2 * (Gamma_ba + Gamma_th)), 0]], [[math.sqrt(eta)]])
    return Feedback(particle, [[0.0, -gain], [0.0, 0.0]])


# The four inputs are as other papers quote them. The gain is only an example: the authors used an optimal regulator.
magrini_2021 = Model.from_function(
    _cold_damped,
    {
        "Omega": _rate(104e3, "Trap frequency", "Ω", "The angular frequency of the motion along the beam."),
        "Gamma_ba": _rate(18.8e3, "Back-action heating", "Γ_ba", "The phonons that scattered light adds each second."),
        "Gamma_th": _rate(0.6e3, "Gas heating", "Γ_th", "The phonons that collisions with gas add each second."),
        "eta": Parameter(0.34, 0, 1, label="Efficiency", symbol="η", help="The measurement rate over all the heating."),
        "gain": _rate(100e3, "Feedback gain", "g", "The rate at which the force −g⟨p⟩ damps the estimated momentum."),
    },
    name="magrini_2021",
    label="Feedback cooling (Magrini et al.)",
    about="The levitated particle of arXiv:2012.15188, in seconds. A force against its estimated momentum cools it "
    "below one phonon.",
    internal_traits=Traits(
        opening={"state": "thermal", "nbar": 8, "duration": 4e-5, "steps": 500, "time": 2e-5},
        equations=(
            r"d\rho = -i[H,\rho]\,dt + \mathcal{D}[c]\rho\,dt + \sqrt{\eta}\,dw\,\mathcal{H}[c]\rho",
            r"H = \Omega\,b^\dagger b + g\,\langle p \rangle\,x,\quad"
            r" c = \sqrt{2(\Gamma_\text{ba} + \Gamma_\text{th})}\;x",
            r"y\,dt = 2\sqrt{\eta}\,\langle c \rangle\,dt + dw",
        ),
    ),
)
