"""The equation that each model solves, for the sheet behind the Equation button."""

from trajviz.dashboards.widgets.fields import Equation, Field, Heading, Note
from trajviz.models.model import Model

_NOTATION = {
    r"\mathcal{D}": r"\mathcal{D}[c]\rho = c\rho c^\dagger - \frac{1}{2}(c^\dagger c\rho + \rho c^\dagger c)",
    r"\mathcal{H}": r"\mathcal{H}[m]\rho = m\rho + \rho m^\dagger - \langle m + m^\dagger \rangle\rho",
    r"\mathcal{G}": r"\mathcal{G}[n]\rho = \frac{n\rho n^\dagger}{\langle n^\dagger n \rangle} - \rho",
}
_FEEDBACK = r"H_\text{feedback} = g_\text{fb}\sum_j \left(\langle p_j \rangle\,x_j - \langle x_j \rangle\,p_j\right)"


def equation_fields(model: Model, feedback: bool = False) -> list[Field]:
    """The model's master equation, and the notation that it uses."""
    used = [line for mark, line in _NOTATION.items() if any(mark in equation for equation in model.equations)]
    return [
        Heading("The equation being solved"),
        *map(Equation, [*model.equations, *[_FEEDBACK] * feedback]),
        Heading("Notation"),
        *map(Equation, used),
        Note("units", "ħ = 1 and x = (a + a†)/√2. The solution is exact, with no Fock cut-off and no time-step error."),
    ]
