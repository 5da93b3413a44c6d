"""The paper's systems, and a system given by its matrices, as models."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from trajviz.models.closed_forms import optomechanics_effective
from trajviz.models.forms import Heterodyne, Homodyne, Optomechanics
from trajviz.models.model import Model
from trajviz.models.notation import Matrix, Table, Vector
from trajviz.models.parameter import Parameter
from trajviz.models.traits import Readout, Traits
from trajviz.models.typeset import CURRENT
from trajviz.models.usual import angle, efficiency, occupation, rate
from trajviz.physics import presets
from trajviz.physics.system import System

# The most modes that a page or a file may ask for.
MAX_SHOWN_MODES = 6
_MICROWAVE_HZ = 5e9
_DETECTORS = ("counting", "homodyne", "heterodyne")
_THERMAL = r"d\rho = \gamma(K+1)\mathcal{D}[a]\rho\,dt + \gamma K\,\mathcal{D}[a^\dagger]\rho\,dt"


PARAMETERS = {
    "gamma": rate(1, "Damping rate", "γ", "The rate at which the mode loses energy to its bath."),
    "K": occupation(0, "Bath occupation", "K", "The mean thermal photon number of the bath that is monitored."),
    "K_th": occupation(0, "Bath occupation", "K_th", "The mean thermal phonon number of the mechanical bath."),
    "eta": efficiency(0.9),
    "phi": angle(0, "Oscillator phase", "φ", "The local oscillator's phase: 0 measures x, and 0.5π measures p."),
    "chi": rate(0, "Squeezing rate", "χ", "The parametric drive, which beyond χ = γ amplifies without bound.", 30),
    "theta": angle(0, "Squeezing phase", "θ", "The drive squeezes the quadrature at θ/2 and amplifies the other."),
    "mu": rate(1, "Measurement rate", "μ", "The strength of the position measurement, and of its back-action."),
}
_FIRST_PARAMETERS = tuple(PARAMETERS)
PARAMETERS |= {
    "beta": Parameter(
        0,
        -1e6,
        1e6,
        slider=(0, 10),
        step=0.1,
        label="Local oscillator",
        symbol="β",
        help="Light of this amplitude, in 1/√time, joins the output: the stronger, the more like homodyne detection.",
    ),
    "dark_rate": rate(0, "Dark counts", "r_d", "The rate of clicks that have nothing to do with the state."),
}
TABLES = {
    "G": Table(((0, 0), (0, 0)), 2 * MAX_SHOWN_MODES),
    "C": Table(((0.7, 0.7j),), 2 * MAX_SHOWN_MODES),
    "M": Table(((1,),), 2 * MAX_SHOWN_MODES),
    "drive": Table((), 2 * MAX_SHOWN_MODES),
}
# The models and the settings that version 1 of links and scenario files knows.
FIRST_VERSION = {"homodyne", "heterodyne", "optomechanics", "custom", *_FIRST_PARAMETERS, *TABLES}


def _preset(name: str, build: Any, names: str, title: str, about: str, **traits: Any) -> Model:
    parameters = {parameter: PARAMETERS[parameter] for parameter in names.split()}
    offered = Traits(shared=True, call=build.__name__, **traits)
    return Model.from_function(build, parameters, name=name, title=title, about=about, internal_traits=offered)


def _effective_rate(values: Mapping[str, Any]) -> str:
    return f"{values['mu'] * values['eta']:.3g}"


def _effective_bath(values: Mapping[str, Any]) -> str:
    found = optomechanics_effective(values["gamma"], values["K_th"], values["eta"], values["mu"])[1]
    return f"{found:.3g}" if values["gamma"] else "none at γ = 0"


def _from_matrices(G: Matrix, C: Matrix, M: Matrix, drive: Vector) -> System:
    return System(np.array(G), np.array(C), np.array(M), np.array(drive) if drive else None)


homodyne = _preset(
    "homodyne",
    presets.homodyne,
    "gamma K eta phi",
    "Homodyne detection",
    "One quadrature of a decaying mode is measured: fringes across it survive as far as the detector is efficient.",
    menu="homodyne",
    phase=("phi", math.pi),
    bath="K",
    frequency_hz=_MICROWAVE_HZ,
    forms=Homodyne(),
    unravellings=_DETECTORS,
    story="Noise pins down one quadrature.",
    equations=(
        _THERMAL + r" + dw\,\mathcal{H}[m]\rho",
        r"m = \sqrt{\frac{\gamma\eta}{2K+1}}\;\left((K+1)\,a\,e^{-i\varphi} - K a^\dagger e^{i\varphi}\right)",
        r"y\,dt = \langle m + m^\dagger \rangle\,dt + dw",
    ),
)
heterodyne = _preset(
    "heterodyne",
    presets.heterodyne,
    "gamma K eta",
    "Heterodyne detection",
    "Both quadratures of a decaying mode are measured, each half as well, which drives it towards a coherent state.",
    menu="homodyne",
    bath="K",
    frequency_hz=_MICROWAVE_HZ,
    forms=Heterodyne(),
    unravellings=_DETECTORS,
    story="Noise leads to a coherent state.",
    equations=(
        _THERMAL + r" + \sum_k dw_k\,\mathcal{H}[m_k]\rho",
        r"m_k = \sqrt{\frac{\gamma\eta}{2K+2}}\;\left((K+1)\,a\,e^{-i\varphi_k} - K a^\dagger e^{i\varphi_k}\right),"
        r"\quad \varphi_k = 0,\;\pi/2",
        CURRENT,
    ),
)
counting = _preset(
    "counting",
    presets.photon_counting,
    "gamma K eta beta dark_rate",
    "Photon counting",
    "The photons that leave a decaying mode are counted: each click flips a cat's fringes, and silence shrinks it.",
    menu="homodyne",
    bath="K",
    frequency_hz=_MICROWAVE_HZ,
    unravellings=_DETECTORS,
    story="Jumps, with a drift between them.",
    equations=(
        _THERMAL + r" + (dN - R\,dt)\left(\frac{c\rho c^\dagger + r_d\rho}{R} - \rho\right)",
        r"c = \sqrt{\gamma\eta(K+1)}\;a + \beta",
        r"\langle dN \rangle = R\,dt,\quad R = \langle c^\dagger c \rangle + r_d",
    ),
)
optomechanics = _preset(
    "optomechanics",
    presets.optomechanics,
    "gamma K_th eta chi theta mu",
    "Optomechanical measurement",
    "A resonator's position is measured, and a parametric drive amplifies one quadrature above the detector's noise.",
    menu="optomechanics",
    phase=("theta", math.tau),
    bath="K_th",
    squeezing="chi",
    forms=Optomechanics(),
    readouts=(
        Readout("mu_effective", "Effective rate", "μ′", "μη: the rate that is recorded.", _effective_rate),
        Readout("K_effective", "Effective occupation", "K", "The bath, plus unseen back-action.", _effective_bath),
    ),
    equations=(
        r"d\rho = -i[H,\rho]\,dt + \Gamma_\downarrow\mathcal{D}[a]\rho\,dt"
        r" + \Gamma_\uparrow\mathcal{D}[a^\dagger]\rho\,dt + \sum_k dw_k\,\mathcal{H}[m_k]\rho",
        r"H = \frac{i\chi}{4}\left(e^{-i\theta}a^2 - e^{i\theta}a^{\dagger 2}\right),"
        r"\quad m_1 = \sqrt{\mu\eta}\,x,\quad m_2 = \sqrt{\mu\eta}\,p",
        r"\Gamma_\downarrow = \gamma(K_\text{th}+1) + \mu,\quad \Gamma_\uparrow = \gamma K_\text{th} + \mu",
        CURRENT,
    ),
)
matrices = Model.from_function(
    _from_matrices,
    {},
    name="custom",
    label="Matrices",
    title="A measured linear system",
    about="Any linear system, as the numbers of G, C and M.",
    internal_traits=Traits(shared=True, tables=TABLES),
)
PRESETS = (homodyne, heterodyne, counting, optomechanics, matrices)
