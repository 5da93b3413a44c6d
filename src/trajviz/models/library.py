"""The models that menus, links and files know by name. One entry here adds a model to all of them."""

import math

from trajviz.models.experiments import magrini_2021
from trajviz.models.model import Model
from trajviz.models.parameter import Parameter
from trajviz.models.presets import PRESETS
from trajviz.models.traits import Traits
from trajviz.models.usual import angle, detuning, efficiency, occupation, rate, strength


def _kappa(default: float) -> Parameter:
    return rate(default, "Cavity decay", "κ", "The rate at which the cavity loses energy.")


def _phi(default: float) -> Parameter:
    return angle(default, "Oscillator phase", "φ", "The local oscillator's phase: 0 measures x, and 0.5π measures p.")


def _mechanical_bath(gamma: float, n_th: float) -> dict[str, Parameter]:
    return {
        "gamma": rate(gamma, "Damping rate", "γ", "The rate at which the motion loses energy to its bath."),
        "n_th": occupation(n_th, "Bath occupation", "n_th", "The mean thermal phonon number of the mechanical bath."),
    }


_LOST, _HOMODYNED = "sqrt(kappa*(1 - eta))*a", "sqrt(kappa*eta)*exp(-1j*phi)*a"
_WARM = ("sqrt(gamma*(n_th + 1))*b", "sqrt(gamma*n_th)*b†")
_PHI = ("phi", math.pi)

_ENTRIES = (
    Model(
        name="driven_cavity",
        label="A detuned, driven cavity",
        about="The cat turns at the detuning while it spirals in to the coherent state that the drive holds up.",
        modes=["a"],
        H="delta*a†*a + epsilon*(a + a†)",
        c_ops=[_LOST],
        sc_ops=[_HOMODYNED],
        parameters={
            "delta": detuning(3, "Detuning", "δ", "The cavity's frequency less the drive's.", 10),
            "epsilon": strength(2, "Drive", "ε", "On resonance it holds up an amplitude of 2ε/κ.", 10),
            "kappa": _kappa(0.5),
            "eta": efficiency(0.9),
            "phi": _phi(0),
        },
        internal_traits=Traits(phase=_PHI, opening={"alpha": 1.5, "duration": 4, "steps": 500, "time": 0.4}),
    ),
    Model(
        name="parametric_oscillator",
        label="A parametric oscillator",
        about="The pump squeezes x towards half the vacuum's variance as χ nears κ, beyond which p grows for ever.",
        modes=["a"],
        H="delta*a†*a + 1j*chi/4*(a**2 - a†**2)",
        c_ops=[_LOST],
        sc_ops=[_HOMODYNED],
        parameters={
            "delta": detuning(0, "Detuning", "δ", "The cavity's frequency less half the pump's.", 2),
            "chi": strength(0.7, "Pump", "χ", "The squeezing rate. On resonance the threshold is χ = κ.", 2),
            "kappa": _kappa(1),
            "eta": efficiency(0.8),
            "phi": _phi(0),
        },
        internal_traits=Traits(phase=_PHI, opening={"state": "vacuum", "duration": 8, "steps": 500, "time": 6}),
    ),
    Model(
        name="cavity_optomechanics",
        label="Cavity optomechanics",
        about="At Δ = −Ω the light cools the motion b almost to its ground state. At Δ = +Ω it entangles a and b.",
        modes=["a", "b"],
        H="-Delta*a†*a + Omega*b†*b + g*(a + a†)*(b + b†)",
        c_ops=[_LOST, *_WARM],
        sc_ops=[_HOMODYNED],
        parameters={
            "Delta": detuning(-5, "Detuning", "Δ", "The laser's frequency less the cavity's.", 10),
            "Omega": strength(5, "Frequency of b", "Ω", "The sidebands are resolved if Ω exceeds κ.", 10),
            "g": strength(0.5, "Coupling", "g", "The vacuum coupling, times the amplitude of the light.", 2),
            "kappa": _kappa(2),
            **_mechanical_bath(0.01, 4),
            "eta": efficiency(0.8),
            "phi": _phi(math.pi / 2),
        },
        internal_traits=Traits(
            phase=_PHI,
            bath="n_th",
            opening={"state": "thermal", "nbar": 4, "state_mode": 1, "mode": 1, "duration": 8, "steps": 500, "time": 3},
        ),
    ),
    Model(
        name="back_action_evasion",
        label="A back-action-evading measurement",
        about="Two equal tones measure x of the motion b to below the vacuum's noise, and all back-action goes into p.",
        modes=["a", "b"],
        H="g*(1 + s)*(a†*b + h.c.) + g*(1 - s)*(a*b + h.c.)",
        c_ops=[_LOST, *_WARM],
        sc_ops=[_HOMODYNED],
        parameters={
            "g": strength(0.6, "Coupling", "g", "The mean coupling of the tones on the two sidebands.", 2),
            "s": Parameter(0, -1, 1, label="Imbalance", help="Above zero the red tone is the stronger, and cools."),
            "kappa": _kappa(4),
            **_mechanical_bath(0.02, 2),
            "eta": efficiency(0.9),
            "phi": _phi(math.pi / 2),
        },
        internal_traits=Traits(
            phase=_PHI,
            bath="n_th",
            opening={"state": "thermal", "state_mode": 1, "mode": 1, "duration": 6, "steps": 500, "time": 4},
        ),
    ),
    Model(
        name="levitated_particle",
        label="A levitated particle",
        about="Recoil heats the particle, yet watching its position keeps the conditional state small as it orbits.",
        modes=["b"],
        H="Omega*b†*b",
        c_ops=["sqrt(2*Gamma*(1 - eta))*x(b)", *_WARM],
        sc_ops=["sqrt(2*Gamma*eta)*x(b)"],
        parameters={
            "Omega": strength(6, "Trap frequency", "Ω", "The angular frequency of the motion in the trap.", 20),
            "Gamma": rate(0.6, "Recoil heating", "Γ", "The phonons that the scattered light adds in unit time."),
            "eta": efficiency(0.5),
            **_mechanical_bath(0.02, 5),
        },
        internal_traits=Traits(bath="n_th", opening={"state": "thermal", "nbar": 5, "duration": 4, "time": 2}),
    ),
    Model(
        name="finite_bandwidth",
        label="A detector of finite bandwidth",
        about="The light of a passes the filter b. What a slow filter reflects is lost, and the fringes go with it.",
        modes=["a", "b"],
        H="1j*sqrt(kappa*B)/2*(a†*b - b†*a)",
        c_ops=["sqrt(kappa)*a + sqrt(B)*b", "sqrt(B*(1 - eta))*b"],
        sc_ops=["-sqrt(B*eta)*exp(-1j*phi)*b"],
        parameters={
            "kappa": _kappa(1),
            "B": rate(30, "Bandwidth", "B", "The detector passes half the power at the angular frequency B.", 1000),
            "eta": efficiency(1),
            "phi": _phi(0),
        },
        internal_traits=Traits(phase=_PHI, opening={"alpha": 1.8, "duration": 2, "steps": 500, "time": 0.3}),
    ),
    Model(
        name="heralded_kitten",
        label="A heralded kitten",
        about="A click of the tapped light takes a photon from the squeezed vacuum, and leaves a small odd cat.",
        modes=["a"],
        H="1j*chi/4*(a**2 - a†**2)",
        c_ops=[_LOST],
        counted=["sqrt(kappa*eta)*a"],
        parameters={
            "chi": strength(0.7, "Pump", "χ", "The squeezing rate. The threshold is χ = κ.", 2),
            "kappa": _kappa(1),
            "eta": efficiency(0.95),
        },
        internal_traits=Traits(opening={"state": "vacuum", "duration": 10, "steps": 500, "seed": 6, "time": 6.2}),
    ),
    Model(
        name="heralded_phonon",
        label="A heralded phonon",
        about="Light on the blue sideband makes photons and phonons in pairs, so a click announces one phonon in b.",
        modes=["a", "b"],
        H="g*(a*b + h.c.)",
        c_ops=[_LOST, *_WARM],
        counted=["sqrt(kappa*eta)*a"],
        parameters={
            "g": strength(0.4, "Coupling", "g", "Pairs are made at about the rate 4g²/κ.", 2),
            "kappa": _kappa(8),
            **_mechanical_bath(0.02, 0),
            "eta": efficiency(0.9),
        },
        internal_traits=Traits(
            bath="n_th", opening={"state": "vacuum", "mode": 1, "duration": 8, "steps": 400, "seed": 2, "time": 1.6}
        ),
    ),
)
MODELS = {model.name: model for model in (*PRESETS, *_ENTRIES, magrini_2021)}
