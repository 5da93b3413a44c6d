"""A quantum state and its read-outs.

A state is a kernel applied to a source. The source is the initial P-function: points for a superposition of coherent
states, a polynomial for a Fock table, and nothing for a Gaussian state. Evolution changes only the kernel.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import EPS, Array, frozen, identity
from trajviz.gaussian.source import Source
from trajviz.gaussian.source import explained_precision as explained_precision
from trajviz.gaussian.whitened import settled, whitened
from trajviz.physics import checks, fock_export, phase_space, scalars
from trajviz.physics.display import count, table, text
from trajviz.physics.fidelity import fidelity
from trajviz.physics.negativity import negativity
from trajviz.physics.system import symplectic_form

if TYPE_CHECKING:
    import qutip


def mode_rows(k: int | Sequence[int], modes: int) -> Array:
    """The matrix that picks the quadratures of mode k, or of each of a list of modes."""
    listed = isinstance(k, list | tuple | range) or (isinstance(k, np.ndarray) and k.ndim > 0)
    chosen = [checks.integer("k", each, 0, modes - 1) for each in (k if listed else [k])]  # type: ignore[union-attr]
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError(f"k must list at least one mode, and none twice, got {chosen}")
    return identity(2 * modes).reshape(modes, 2, -1)[chosen].reshape(-1, 2 * modes)


class State:
    """An initial or an evolved state of one or more modes. `trajviz.cat`, `trajviz.fock` and their kin make one.

    Examples
    --------
    >>> import trajviz as tv
    >>> state = tv.evolve(tv.homodyne(), tv.fock(1), duration=0.1)
    >>> state
    State(1 mode, ⟨n⟩ = 0.9048, purity 0.8278)
    >>> state.wigner([0], [0]).round(4).tolist()
    [[-0.2577]]
    """

    def __init__(self, kernel: Kernel, source: Source) -> None:
        self.internal_kernel = kernel
        self.internal_source = source

    @cached_property
    def internal_normalised(self) -> Kernel:
        """The kernel, with the constant that makes the trace one."""
        kernel = settled(self.internal_kernel)
        with explained_precision():
            return kernel._replace(c=-float(self.internal_source.log_mass(kernel.J, kernel.l)))

    @property
    def modes(self) -> int:
        """The number of modes, N."""
        return len(self.internal_kernel.r) // 2

    @property
    def is_gaussian(self) -> bool:
        """Whether the state is held as one Gaussian, as is any that was built from Gaussian states alone."""
        return self.internal_source.size == 0

    def mode(self, k: int | Sequence[int]) -> "State":
        """The reduced state of one mode, or of several in the order given.

        Parameters
        ----------
        k : int or sequence of int
            The modes to keep, counted from 0.

        Returns
        -------
        State

        Examples
        --------
        >>> import trajviz as tv
        >>> tv.tensor(tv.fock(1), tv.thermal(2), tv.coherent(3)).mode([2, 0])
        State(2 modes, ⟨n⟩ = 10, purity 1)
        """
        rows = mode_rows(k, self.modes)
        return self if self.modes == 1 else State(self.internal_kernel.mapped(rows), self.internal_source)

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        mean, covariance = scalars.moments(self.internal_source, self.internal_kernel)
        return frozen(mean), frozen(covariance)

    @property
    def mean(self) -> Array:
        """⟨x₁⟩, ⟨p₁⟩, ⟨x₂⟩, …, with shape (2N,)."""
        return self._moments[0]

    @property
    def covariance(self) -> Array:
        """The symmetrised covariance matrix, with shape (2N, 2N). The vacuum has ½."""
        return self._moments[1]

    @property
    def mean_photons(self) -> float:
        """⟨n⟩, summed over the modes."""
        return float(scalars.mean_photons(self.mean, self.covariance))

    @cached_property
    def purity(self) -> float:
        """Tr ρ²."""
        return float(scalars.purity(self.internal_source, self.internal_kernel))

    @cached_property
    def parity(self) -> float:
        """⟨(−1)ⁿ⟩ = πᴺ W(0), with n the number of photons in all N modes."""
        return float(scalars.parity(self.internal_source, self.internal_kernel))

    def fidelity(self, other: "State") -> float:
        """How alike two states are, from 0 to 1. It is |⟨ψ|φ⟩|² for pure states: the square of `qutip.fidelity`.

            F = (Tr √(√ρ σ √ρ))²

        Two mixed states that are not both Gaussian are compared as matrices of at most 2500 Fock levels, to 10⁻⁶.

        Parameters
        ----------
        other : State
            With as many modes.

        Returns
        -------
        float

        Examples
        --------
        >>> import trajviz as tv
        >>> round(tv.cat(10).fidelity(tv.coherent(10)), 9)
        0.5
        """
        checks.instance("other", other, State)
        if other.modes != self.modes:
            raise ValueError(f"other must have as many modes as this state ({self.modes}), got {other.modes}")
        return fidelity(*((state.internal_source, state.internal_normalised) for state in (self, other)))

    def _one_mode(self, name: str) -> Kernel:
        if self.modes != 1:
            raise ValueError(f"{name} needs a state of one mode, got {self.modes}: take state.mode(k) first")
        return self.internal_normalised

    def wigner(self, x: ArrayLike, p: ArrayLike, blur: ArrayLike = 0.0) -> Array:
        """The Wigner function of one mode, indexed [ip, ix]. The vacuum peaks at 1/π.

            W(x, p) = ∫ ⟨x + s|ρ|x − s⟩ exp(−2ips) ds/π

        Parameters
        ----------
        x, p : array, shapes (nx,) and (np,)
            The quadratures along the two axes of the grid.
        blur : float, or one each for x and p
            The standard deviation of an exact Gaussian average, for grids too coarse for the fringes: see
            `fringe_wavenumbers`.

        Returns
        -------
        array, shape (np, nx)

        Examples
        --------
        >>> import trajviz as tv
        >>> (tv.fock(1).wigner([0, 1], [0]) * math.pi).round(4).tolist()
        [[-1.0, 0.3679]]
        """
        view = whitened(self._one_mode("wigner"), 0.5 + _variance(blur), self.internal_source)
        return phase_space.on_grid(self.internal_source, view, *checks.grid(x, p))

    def joint_wigner(
        self, u: ArrayLike, v: ArrayLike, axes: Sequence[str] = ("x1", "x2"), at: ArrayLike | None = None
    ) -> Array:
        """A plane cut through the Wigner function of all the modes. The vacuum of N modes peaks at 1/πᴺ.

        Parameters
        ----------
        u, v : array, shapes (nu,) and (nv,)
            The values of the two quadratures that vary.
        axes : pair of str
            Those quadratures: "x" or "p", then the mode, counted from 1 as in x₁, p₁, x₂, …
        at : array, shape (2N,), optional
            A point of the plane, in the order of `mean`. It fixes the other quadratures, by default at 0.

        Returns
        -------
        array, shape (nv, nu)

        Examples
        --------
        >>> import trajviz as tv
        >>> W = tv.cat([2, 2]).joint_wigner([0], [0, math.pi / (4 * math.sqrt(2))], axes=("p1", "p2"))
        >>> (W * math.pi**2).round(3).tolist()
        [[1.0], [-0.735]]
        """
        n = 2 * self.modes
        names = [f"{letter}{k + 1}" for k in range(self.modes) for letter in "xp"]
        if not isinstance(axes, list | tuple) or len(axes) != 2 or axes[0] == axes[1]:
            raise ValueError(f"axes must be two different ones of {', '.join(names)}, got {axes!r}")
        free = [names.index(checks.one_of("axes", name, names)) for name in axes]
        point, fixed = np.zeros(n) if at is None else checks.axis("at", at), [i for i in range(n) if i not in free]
        if point.shape != (n,):
            raise ValueError(f"at must have shape {(n,)}, got {point.shape}")
        kernel = self.internal_normalised.mapped(identity(n)[fixed + free])
        view = whitened(kernel, 0.5, self.internal_source).given(point[fixed])
        return phase_space.on_grid(self.internal_source, view, *checks.grid(u, v))

    def husimi(self, x: ArrayLike, p: ArrayLike) -> Array:
        """The Husimi function ⟨α|ρ|α⟩/2π at α = (x + ip)/√2, indexed [ip, ix].

        Parameters
        ----------
        x, p : array, shapes (nx,) and (np,)
            The quadratures along the two axes of the grid.

        Returns
        -------
        array, shape (np, nx)

        Examples
        --------
        >>> import trajviz as tv
        >>> (tv.fock(0).husimi([0], [0]) * 2 * math.pi).round(9).tolist()
        [[1.0]]
        """
        values = phase_space.on_grid(
            self.internal_source, whitened(self._one_mode("husimi"), 1.0, self.internal_source), *checks.grid(x, p)
        )
        return np.maximum(values, 0)

    def marginal(self, x: ArrayLike, angle: float = 0.0, blur: float = 0.0) -> Array:
        """The probability density of x cos(angle) + p sin(angle), for one mode.

        Parameters
        ----------
        x : array, shape (nx,)
            The values of that quadrature.
        angle : float
            In radians.
        blur : float
            The standard deviation of an exact Gaussian average.

        Returns
        -------
        array, shape (nx,)

        Examples
        --------
        >>> import trajviz as tv
        >>> tv.fock(1).marginal([0, 1]).round(4).tolist()
        [0.0, 0.4151]
        """
        angle, blur = checks.real("angle", angle), checks.real("blur", blur, 0, 1e150)
        kernel = self._one_mode("marginal").mapped(np.array([[math.cos(angle), math.sin(angle)]]))
        return phase_space.on_line(self.internal_source, kernel, 0.5 + blur**2, checks.axis("x", x))

    @cached_property
    def fringe_wavenumbers(self) -> Array:
        """The largest wavenumbers along x and p with a weight above 10⁻³ in the Wigner function.

        A grid resolves the state when its spacing is below π divided by these.
        """
        return frozen(phase_space.wavenumbers(self.internal_source, self._one_mode("fringe_wavenumbers"), 1e-3))

    @cached_property
    def negativity(self) -> float:
        """∫|W| − 1, twice the volume of the Wigner function below zero. Summed on a grid, to about 0.5%."""
        kernel = self._one_mode("negativity")
        return 0.0 if self.is_gaussian else negativity(self.internal_source, kernel)

    @property
    def log_negativity(self) -> float:
        """log₂‖ρ^Γ‖₁, the entanglement of a two-mode Gaussian state."""
        if self.modes != 2 or not self.is_gaussian:
            kind = "Gaussian" if self.is_gaussian else "non-Gaussian"
            raise ValueError(f"log_negativity needs a two-mode Gaussian state, got a {self.modes}-mode {kind} one")
        Z = whitened(self.internal_kernel, 0.5, placed=False).Z * [1, 1, 1, -1]
        # These singular values are the inverse symplectic eigenvalues of the partial transpose.
        ratio = np.linalg.norm(Z @ symplectic_form(2) @ Z.T, 2) / 2
        return math.log2(ratio) if ratio > 1 + 16 * EPS else 0.0

    def to_qutip(self, cutoff: int | Sequence[int] | None = None) -> "qutip.Qobj":
        """The density matrix on the first `cutoff` Fock states of each mode.

        The elements are exact and not renormalised. None picks a cut-off that loses less than 10⁻¹⁰ of the weight,
        and one that loses more than 10⁻⁶ gives a `TruncationWarning`.

        Parameters
        ----------
        cutoff : int, or one for each mode, optional
            The dimensions, at most 2500 in all.

        Returns
        -------
        qutip.Qobj

        Examples
        --------
        >>> import trajviz as tv
        >>> tv.fock(2).to_qutip().dims
        [[3], [3]]
        """
        return fock_export.to_qutip(self.internal_source, self.internal_normalised, cutoff)

    def internal_elements(self, cutoff: int | Sequence[int] | None = None) -> Array:
        """The matrix of `to_qutip` as an array, with no warning about the weight that it leaves out."""
        return fock_export.elements(self.internal_source, self.internal_normalised, cutoff)[0]

    def _summary(self) -> dict[str, ArrayLike]:
        rows: dict[str, ArrayLike] = {"⟨n⟩": self.mean_photons}
        if len(self.internal_source.points) <= 600:  # the purity sums over pairs of terms
            rows["purity"] = self.purity
        return rows

    def __repr__(self) -> str:
        try:
            rows = self._summary()
        except ValueError as error:
            return f"State({count(self.modes, 'mode')}; {error})"
        purity = f", purity {text(rows['purity'])}" if "purity" in rows else ""
        return f"State({count(self.modes, 'mode')}, ⟨n⟩ = {text(rows['⟨n⟩'])}{purity})"

    def _repr_html_(self) -> str:
        title = f"{'Gaussian state' if self.is_gaussian else 'State'} of {count(self.modes, 'mode')}"
        return table(title, {**self._summary(), "mean": self.mean.round(12), "covariance": self.covariance.round(12)})


def _variance(blur: ArrayLike) -> Array | float:
    if isinstance(blur, float | int):
        return checks.real("blur", blur, 0, 1e150) ** 2
    widths = checks.array("blur", blur)
    if widths.shape not in ((), (2,)) or not ((widths >= 0) & (widths <= 1e150)).all():
        raise ValueError(f"blur must be one width of at least 0, or one each for x and p, got {blur}")
    return widths**2
