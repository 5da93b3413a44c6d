"""A system with named parameters, from text or from a function."""

import dataclasses
import inspect
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from trajviz.gaussian.caching import cached_property
from trajviz.models.algebra import Compiled
from trajviz.models.guesses import guessed, roles
from trajviz.models.names import checked_name, spelled, symbol
from trajviz.models.notation import Frozen
from trajviz.models.parameter import Parameter, short_text
from trajviz.models.syntax import FUNCTIONS
from trajviz.models.text import Text
from trajviz.models.traits import Traits
from trajviz.models.typeset import CURRENT, equations
from trajviz.physics import checks
from trajviz.physics.display import count, table

MAX_PARAMETERS = 100
_WORDS = {"name": 60, "label": 80, "title": 80, "about": 600}
_RESERVED = {"pi", *FUNCTIONS} - {"x", "p"}
_GENERAL = (
    r"d\rho = -i[H,\rho]\,dt + \sum_j \mathcal{D}[c_j]\rho\,dt + \sum_k dw_k\,\mathcal{H}[m_k]\rho",
    r"H = \frac{1}{2}\,q^T G q + f^T q,\quad c = Cq,\quad m = M^\dagger c,\quad q = (x_1, p_1, x_2, p_2, \ldots)",
    CURRENT,
)


def _declared(parameters: Any, modes: Sequence[str]) -> dict[str, Parameter | float]:
    if not isinstance(parameters, Mapping) or len(parameters) > MAX_PARAMETERS:
        need = f"map at most {MAX_PARAMETERS} names to numbers or Parameters"
        raise ValueError(f"parameters must {need}, got {reprlib.repr(parameters)}")
    seen: dict[str, str] = {}
    for name in (*modes, *(checked_name("a parameter's name", name) for name in parameters)):
        if spelled(name) in _RESERVED:
            raise ValueError(f"a mode or parameter must not be called {name}, which expressions use")
        if spelled(name) in seen:
            raise ValueError(f"modes and parameters must have different names, got {seen[spelled(name)]} and {name}")
        seen[spelled(name)] = name
    return {
        name: value if isinstance(value, Parameter) else checks.real(name, value, -1e100, 1e100)
        for name, value in parameters.items()
    }


def _usual_label(name: str) -> str:
    return name.replace("_", " ").capitalize() or "Your model"


class Model:
    """A linear system with named parameters. Sliders, sweeps, fits, links and exported code follow from them.

        dρ = −i[H, ρ]dt + Σ 𝒟[c]ρ dt + Σ (𝒟[m]ρ dt + dw ℋ[m]ρ),    c in c_ops, m in sc_ops

    An expression takes `a`, `a†`, `a.dag()`, `dag(a)`, `x(a)` and `p(a)`; `+ - * /`, `**` and `^`; `1j`, `pi`, `sqrt`,
    `exp`, `sin`, `cos`, `sinh` and `cosh`; `+ h.c.`; and Greek letters or their names. It is parsed, never evaluated.

    Parameters
    ----------
    modes : list of str
        The names of the modes' annihilation operators.
    H : str, optional
        The Hamiltonian, at most quadratic in the modes, in radians per unit of time.
    c_ops : list of str, optional
        Lindblad operators that nobody observes, linear in the modes, in the root of a rate.
    sc_ops : list of str, optional
        Monitored Lindblad operators, one for each channel, as in `qutip.smesolve`.
    parameters : dict, optional
        A default value, or a `Parameter`, for each name. A bare number gets a slider that suits its place in the text.
    counted : list of str, optional
        Lindblad operators whose jumps are counted, one for each detector.
    name, label, title, about : str, optional
        A short name, the words in a menu, the heading of a figure, and a sentence on what to look for.
    internal_traits : optional
        Only for the library's own entries: what they offer besides, such as closed forms.

    Attributes
    ----------
    parameters : dict of Parameter
    modes : tuple of str
    text : the arguments `modes`, `H`, `c_ops`, `sc_ops` and `counted` as a named tuple, or None for a function

    Examples
    --------
    >>> cavity = Model(
    ...     modes=["a"],
    ...     H="delta*a†*a + 1j*chi/4*(a**2 - a†**2)",
    ...     c_ops=["sqrt(kappa*(1 - eta))*a"],
    ...     sc_ops=["sqrt(kappa*eta)*exp(-1j*phi)*a"],
    ...     parameters=dict(delta=0, chi=0.5, kappa=1, phi=0, eta=Parameter(0.8, low=0, high=1)),
    ... )
    >>> cavity.system(chi=0.9).G.tolist()
    [[0.0, -0.45], [-0.45, 0.0]]
    """

    text: Text | None
    modes: tuple[str, ...]
    parameters: Mapping[str, Parameter]
    name: str
    label: str
    title: str
    about: str
    internal_traits: Traits
    _build: Any
    _declared: dict[str, Parameter | float]

    def __init__(
        self,
        modes: Sequence[str],
        H: str | None = "",
        c_ops: Sequence[str] = (),
        sc_ops: Sequence[str] = (),
        parameters: Mapping[str, Parameter | float] | None = None,
        *,
        counted: Sequence[str] = (),
        name: str = "",
        label: str = "",
        title: str = "",
        about: str = "",
        internal_traits: Traits | None = None,
    ) -> None:
        text = Text.checked(modes, H, c_ops, sc_ops, counted)
        declared = _declared({} if parameters is None else parameters, text.modes)
        compiled = Compiled(text.modes, list(declared), text.trees())
        bare = not all(isinstance(value, Parameter) for value in declared.values())
        known = roles(compiled) if bare else {}
        self._fill(text, compiled, declared, known, internal_traits, name, label, title, about)

    @classmethod
    def from_function(
        cls,
        build: Callable[..., Any],
        parameters: Mapping[str, Parameter | float] | None = None,
        *,
        name: str = "",
        label: str = "",
        title: str = "",
        about: str = "",
        internal_traits: Traits | None = None,
    ) -> "Model":
        """Make a model of a Python function. It cannot go into a link or a file.

        Parameters
        ----------
        build : function
            `build(**values)` returns a `System`, a `Schedule` or a `Feedback`. It is called here with the defaults.
        parameters : dict, optional
            A default value, or a `Parameter`, for each name. Without it, the function's own numeric defaults.
        name, label, title, about, internal_traits : optional
            As for `Model`.

        Returns
        -------
        Model

        Examples
        --------
        >>> import trajviz as tv
        >>> def turned(angle):
        ...     return tv.Schedule([(tv.homodyne(phi=0), 1), (tv.homodyne(phi=angle), 1)])
        >>> Model.from_function(turned, {"angle": Parameter(1, unit="rad")}).system(angle=2)
        Schedule(2 pieces, duration 2, 1 mode, 1 channel)
        """
        if not callable(build):
            raise ValueError(f"build must be a function, got {reprlib.repr(build)}")
        if parameters is None:
            found = inspect.signature(build).parameters.values()
            parameters = {p.name: p.default for p in found if type(p.default) in (int, float, Parameter)}
        model = cls.__new__(cls)
        model._fill(None, build, _declared(parameters, ()), {}, internal_traits, name, label, title, about)
        return model

    def _fill(self, text: Any, build: Any, declared: dict[str, Any], known: Any, traits: Any, *words: str) -> None:
        held = vars(self)
        held |= {key: short_text(key, word, _WORDS[key]) for key, word in zip(_WORDS, words, strict=True)}
        held["label"] = self.label or _usual_label(self.name)
        held["title"] = self.title or self.label
        defaults = {name: getattr(value, "default", value) for name, value in declared.items()}
        parameters = {}
        for name, value in declared.items():
            if not isinstance(value, Parameter):
                value = guessed(name, defaults, known) if known else Parameter(value)
            shown: dict[str, Any] = {"symbol": value.symbol or symbol(name), "label": value.label or name}
            parameters[name] = value if value.symbol and value.label else dataclasses.replace(value, **shown)
        held |= {"text": text, "parameters": Frozen(parameters), "internal_traits": traits or Traits()}
        held |= {"_build": build, "_declared": declared}
        modes = self.system().modes
        held["modes"] = text.modes if text else tuple(f"a{k + 1}" if modes > 1 else "a" for k in range(modes))

    def system(self, /, **values: Any) -> Any:
        """Return the system at these values, with the defaults for the rest.

        Parameters
        ----------
        **values : float
            By the parameters' names, each in its own unit.

        Returns
        -------
        System, or whatever the model's function returns

        Examples
        --------
        >>> Model(["a"], sc_ops=["sqrt(κ)*a"], parameters={"kappa": 1}).system(kappa=2)
        System(1 mode, 1 Lindblad operator, 1 channel, efficiency 1)
        """
        chosen = dict(self.defaults)
        for given, value in values.items():
            if (name := self.internal_name(given)) is None:
                known = ", ".join(self.defaults) or "none"
                raise ValueError(f"the model has no parameter {reprlib.repr(given)}: it has {known}")
            chosen[name] = (self.parameters.get(name) or self.internal_traits.tables[name]).internal_read(name, value)
        if self.text:
            return self._build(list(chosen.values()))
        system = self._build(**chosen)
        if not all(isinstance(getattr(system, size, None), int) for size in ("modes", "channels")):
            raise ValueError(f"build must return a System, a Schedule or a Feedback, got {reprlib.repr(system)}")
        return system

    @cached_property
    def defaults(self) -> Mapping[str, Any]:
        """The default value of each parameter, by name."""
        settings: dict[str, Any] = {**self.parameters, **self.internal_traits.tables}
        return Frozen({name: each.default for name, each in settings.items()})

    @property
    def portable(self) -> bool:
        """Whether the model can go into a link or a file: it is text, or an entry of the library."""
        return bool(self.text or self.internal_traits != Traits())

    @cached_property
    def equations(self) -> tuple[str, ...]:
        """The master equation and its operators, as lines of LaTeX."""
        return self.internal_traits.equations or (equations(self.text.trees()) if self.text else _GENERAL)

    def internal_name(self, name: str) -> str | None:
        """The model's own spelling of a parameter's name, if it has that parameter."""
        return name if name in self.defaults else self._spellings.get(spelled(name))

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {spelled(name): name for name in self.parameters}

    def internal_arguments(self) -> dict[str, Any]:
        """The arguments that make a typed model again, without those that are empty or follow from the others."""
        if not self.text:
            raise ValueError("a model made from a Python function cannot go into a link or a file: type it as text")
        label = _usual_label(self.name)
        words = {"name": self.name, "label": self.label * (self.label != label), "about": self.about}
        words["title"] = self.title * (self.title != self.label)
        arguments = {**self.text._asdict(), "parameters": dict(self._declared), **words}
        return {key: value for key, value in arguments.items() if value}

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        return self.text or self._build, *self.parameters.items(), self.name, self.label, self.title, self.about

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Model) and self._key == other._key)

    def __hash__(self) -> int:
        return hash((self.text, self.name, *self.parameters))

    def __setattr__(self, name: str, value: Any) -> None:
        raise dataclasses.FrozenInstanceError(f"a Model cannot be changed: make another with a different {name}")

    def __repr__(self) -> str:
        names = f"parameters {', '.join(self.parameters)}" if self.parameters else "no parameters"
        return f"Model({f'{self.name}, ' * bool(self.name)}{count(len(self.modes), 'mode')}, {names})"

    def _repr_html_(self) -> str:
        parts = self.text._asdict().items() if self.text else ()
        rows = {part: text if isinstance(text, str) else "\n".join(text) for part, text in parts if text}
        rows["defaults"] = ", ".join(f"{name} = {each.default:g}" for name, each in self.parameters.items())
        return table(repr(self), rows | ({"about": self.about} if self.about else {}))
