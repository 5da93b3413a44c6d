"""The control for each setting of a scenario. A slider covers the usual range, and typing reaches the rest."""

from trajviz.dashboards.widgets.fields import Choice, Field, Slider, Text, Upload, angle_slider
from trajviz.io.number_files import MAX_MATRIX_BYTES
from trajviz.scenario.scenario import MAX_DIMENSION


def _rate(name: str, label: str, symbol: str, tooltip: str, high: float = 100) -> Slider:
    return Slider(name, label, 0.01, high, log=True, zero=True, symbol=symbol, tooltip=tooltip)


_FIELDS: tuple[Field, ...] = (
    _rate("gamma", "Damping rate", "γ", "The rate at which the mode loses energy to its bath."),
    _rate("K", "Bath occupation", "K", "The mean thermal photon number of the bath that is monitored."),
    _rate("K_th", "Bath occupation", "K_th", "The mean thermal phonon number of the mechanical bath."),
    Slider(
        "eta", "Efficiency", 0, 1, symbol="η", tooltip="The share of the outgoing signal that the detector records."
    ),
    angle_slider("phi", "Oscillator phase", "φ", "The local oscillator's phase: 0 measures x, and 0.5π measures p."),
    _rate("chi", "Squeezing rate", "χ", "The parametric drive, which beyond χ = γ amplifies without bound.", 30),
    angle_slider("theta", "Squeezing phase", "θ", "The drive squeezes the quadrature at θ/2 and amplifies the other."),
    _rate("mu", "Measurement rate", "μ", "The strength of the position measurement, and of its back-action."),
    Slider(
        "alpha", "Size", 0, 8, step=0.05, symbol="|α|", tooltip="The amplitude: a peak lies √2·|α| from the origin."
    ),
    angle_slider("alpha_angle", "Angle", "arg α", "The direction of the amplitude: 0 is along x, and 0.5π along p."),
    angle_slider("cat_phase", "Phase", "ϕ", "The phase between the two halves: 0 is an even cat, and 1π an odd one."),
    Slider(
        "r", "Squeezing", 0, 2, symbol="r", tooltip="The narrow quadrature's variance is exp(−2r) times the vacuum's."
    ),
    angle_slider("squeeze_angle", "Squeezing angle", "ϑ", "The narrow quadrature lies at half this angle."),
    _rate("nbar", "Mean photons", "n̄", "The mean photon number of the thermal state."),
    Slider("n", "Photon number", 0, 30, step=1, integer=True, symbol="n", tooltip="The exact number of photons."),
    Slider("delta", "Peak width", 0.2, 0.8, symbol="Δ", tooltip="Narrower peaks make a larger grid, with more energy."),
    Choice("logical", "Logical state", ((0, "|0⟩"), (1, "|1⟩")), buttons=True, tooltip="The code word of the grid."),
    Text("amplitudes", "Amplitudes of |0⟩, |1⟩, …", tooltip="Numbers such as 1, 0, 0.5i, which are then normalised."),
    Text("weights", "Amplitudes", tooltip="One number for each coherent state, such as 1, -1, 0.5i."),
    Text("alphas", "Coherent states", symbol="α", tooltip="The α of each coherent state, such as 2, -1+2i."),
    Upload(
        "rho",
        "Upload a density matrix or ket…",
        MAX_MATRIX_BYTES,
        ".npy,.csv,.tsv,.txt,.dat",
        tooltip=f"A .npy or text file in the Fock basis, of dimension up to {MAX_DIMENSION}.",
    ),
    Slider("duration", "Duration", 0.01, 100, log=True, symbol="T", tooltip="How long the record runs."),
    Slider(
        "steps",
        "Steps",
        1,
        10_000,
        log=True,
        integer=True,
        symbol="N",
        tooltip="The number of bins in the record: the solution is exact for any number.",
    ),
    Slider("seed", "Seed", 0, 100, step=1, integer=True, symbol="#", tooltip="The same seed draws the same noise."),
)
FIELDS = {field.name: field for field in _FIELDS}
