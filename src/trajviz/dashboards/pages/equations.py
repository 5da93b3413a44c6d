"""The equation that each model solves, for the sheet behind the Equation button."""

from trajviz.dashboards.widgets.fields import Equation, Field, Heading, Note

_THERMAL = r"d\rho = \gamma(K+1)\mathcal{D}[a]\rho\,dt + \gamma K\,\mathcal{D}[a^\dagger]\rho\,dt"
_CURRENT = r"y_k\,dt = \langle m_k + m_k^\dagger \rangle\,dt + dw_k"

_LATEX = {
    "homodyne": (
        _THERMAL + r" + dw\,\mathcal{H}[m]\rho",
        r"m = \sqrt{\frac{\gamma\eta}{2K+1}}\;\left((K+1)\,a\,e^{-i\varphi} - K a^\dagger e^{i\varphi}\right)",
        r"y\,dt = \langle m + m^\dagger \rangle\,dt + dw",
    ),
    "heterodyne": (
        _THERMAL + r" + \sum_k dw_k\,\mathcal{H}[m_k]\rho",
        r"m_k = \sqrt{\frac{\gamma\eta}{2K+2}}\;\left((K+1)\,a\,e^{-i\varphi_k} - K a^\dagger e^{i\varphi_k}\right),"
        r"\quad \varphi_k = 0,\;\pi/2",
        _CURRENT,
    ),
    "optomechanics": (
        r"d\rho = -i[H,\rho]\,dt + \Gamma_\downarrow\mathcal{D}[a]\rho\,dt"
        r" + \Gamma_\uparrow\mathcal{D}[a^\dagger]\rho\,dt + \sum_k dw_k\,\mathcal{H}[m_k]\rho",
        r"H = \frac{i\chi}{4}\left(e^{-i\theta}a^2 - e^{i\theta}a^{\dagger 2}\right),"
        r"\quad m_1 = \sqrt{\mu\eta}\,x,\quad m_2 = \sqrt{\mu\eta}\,p",
        r"\Gamma_\downarrow = \gamma(K_\text{th}+1) + \mu,\quad \Gamma_\uparrow = \gamma K_\text{th} + \mu",
        _CURRENT,
    ),
    "custom": (
        r"d\rho = -i[H,\rho]\,dt + \sum_j \mathcal{D}[c_j]\rho\,dt + \sum_k dw_k\,\mathcal{H}[m_k]\rho",
        r"H = \frac{1}{2}\,q^T G q + f^T q,\quad c = Cq,\quad m = M^\dagger c,\quad q = (x_1, p_1, x_2, p_2, \ldots)",
        _CURRENT,
    ),
}
_NOTATION = (
    r"\mathcal{D}[c]\rho = c\rho c^\dagger - \frac{1}{2}(c^\dagger c\rho + \rho c^\dagger c)",
    r"\mathcal{H}[m]\rho = m\rho + \rho m^\dagger - \langle m + m^\dagger \rangle\rho",
)


def equation_fields(model: str) -> list[Field]:
    return [
        Heading("The equation being solved"),
        *map(Equation, _LATEX[model]),
        Heading("Notation"),
        *map(Equation, _NOTATION),
        Note("units", "ħ = 1 and x = (a + a†)/√2. The solution is exact, with no Fock cut-off and no time-step error."),
    ]
