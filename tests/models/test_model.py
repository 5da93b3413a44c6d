"""Typed models against QuTiP's operators, and what they refuse."""

import copy
import math
import pickle

import numpy as np
import pytest
import qutip
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import trajviz as tv
from trajviz.models.library import MODELS
from trajviz.plots.mathml import faults

LEVELS = 5
A, B = qutip.destroy(LEVELS) & qutip.qeye(LEVELS), qutip.qeye(LEVELS) & qutip.destroy(LEVELS)
VALUES = {"g": 0.7, "kappa": 1.3, "phi": -0.4}


def typed(H="", **operators):
    return tv.Model(["a", "b"], H, parameters=VALUES, **operators)


def assert_same(system, expected):
    for name in ("G", "C", "M", "drive", "offset", "beta"):
        np.testing.assert_allclose(getattr(system, name), getattr(expected, name), atol=1e-11, err_msg=name)


# Each strategy draws a text together with what it means.
scalars = st.recursive(
    st.sampled_from([("g", 0.7), ("κ", 1.3), ("ϕ", -0.4), ("2", 2), (".5e0", 0.5), ("1j", 1j), ("pi", math.pi)]),
    lambda inner: st.one_of(
        st.builds(lambda s, t: (f"({s[0]} - {t[0]})", s[1] - t[1]), inner, inner),
        st.builds(lambda s, t: (f"{s[0]}*{t[0]}", s[1] * t[1]), inner, inner),
        inner.map(lambda s: (f"{s[0]}/kappa**2", s[1] / 1.3**2)),
        inner.map(lambda s: (f"-g^2*{s[0]}", -0.49 * s[1])),
        inner.map(lambda s: (f"exp(-1j*phi)*sqrt(g)*{s[0]}", np.exp(0.4j) * 0.7**0.5 * s[1])),
        inner.map(lambda s: (f"cos({s[0]}/9)", np.cos(s[1] / 9))),
        inner.map(lambda s: (f"dag(1*{s[0]})", np.conj(s[1]))),
    ),
    max_leaves=3,
)
factors = st.sampled_from(
    [
        *(("a", A), ("b", B), ("a†", A.dag()), ("b.dag()", B.dag()), ("dag(a)", A.dag())),
        ("x(a)", (A + A.dag()) / 2**0.5),
        ("p(b)", 1j * (B.dag() - B) / 2**0.5),
        ("p(a)", 1j * (A.dag() - A) / 2**0.5),
    ]
)
linear = st.builds(
    lambda s, f, g, t: (f"({s[0]}*{f[0]} - {g[0]} + {t[0]})", complex(s[1]) * f[1] - g[1] + complex(t[1])),
    scalars,
    factors,
    factors,
    scalars,
)


QUADRATURES = np.array([q.full() / 2**0.5 for m in (A, B) for q in (m + m.dag(), 1j * (m.dag() - m))])
# The levels that the cut-off leaves alone in a product of two operators.
LOW = np.ix_(*[[LEVELS * j + k for j in range(3) for k in range(3)]] * 2)


@settings(derandomize=True, max_examples=40, deadline=None, phases=[Phase.generate])
@given(linear, linear, linear)
def test_any_text_means_what_qutip_makes_of_the_same_operators(u, v, m):
    model = typed(f"{u[0]}*{v[0]} + ({u[0]}*{v[0]})† + {m[0]}†*{m[0]}")
    system, x = model.system(), QUADRATURES
    ours = np.einsum("jk,jab,kbc->ac", system.G / 2, x, x) + np.tensordot(system.drive, x, 1)
    gap = (ours - (u[1] * v[1] + (u[1] * v[1]).dag() + m[1].dag() * m[1]).full())[LOW]
    np.testing.assert_allclose(gap, gap[0, 0] * np.eye(9), atol=1e-10)
    counter = typed(counted=m[0]).system()
    ours = np.tensordot(counter.C[0], x, 1) + counter.beta[0] * np.eye(LEVELS**2)
    np.testing.assert_allclose(ours, m[1].full(), atol=1e-12)
    assert not [fault for line in model.equations for fault in faults(line)]


@pytest.mark.parametrize(
    ("text", "H"),
    [
        ("g*a†*b + h.c.", 0.7 * (A.dag() * B + B.dag() * A)),
        ("a†*a + (g*a*b - 1j*a + H.c.)", A.dag() * A + 0.7 * (A * B + A.dag() * B.dag()) + 1j * (A.dag() - A)),
        ("1j*(a^2 - h.c.)", 1j * (A * A - A.dag() ** 2)),
        ("x(a)*p(a) + h.c.", 1j * (A.dag() ** 2 - A * A)),
        ("−2·a^†·a + (b + b†)²/2/2", -2 * A.dag() * A + (B + B.dag()) ** 2 / 4),
        ("2**-1*2^3^0*a*a† + 7", A.dag() * A),
        ("(exp(1j*phi) + h.c.)*b†*b", 2 * math.cos(0.4) * B.dag() * B),
    ],
)
def test_hamiltonians_as_people_write_them(text, H):
    assert_same(typed(text).system(), tv.System.from_qutip(H, []))


def test_counted_operators_and_their_constants():
    model = typed("g*a†*a", c_ops=["b"], counted=["sqrt(kappa)*a + 1j*g"])
    assert_same(model.system(), tv.System.from_qutip(0.7 * A.dag() * A, [], [B], counted=[1.3**0.5 * A + 0.7j]))


def test_a_typed_copy_of_a_preset_gives_its_run():
    copied = tv.Model(
        ["a"],
        "1j*chi/4*(exp(-1j*theta)*a**2 - h.c.)",
        c_ops=["sqrt(gamma*(K + 1) + mu*(1 - eta))*a", "sqrt(gamma*K + mu*(1 - eta))*a†"],
        sc_ops=["sqrt(mu*eta)*x(a)", "sqrt(mu*eta)*p(a)"],
        parameters={"gamma": 1, "K": 0.5, "eta": 0.8, "chi": 0.6, "theta": 1, "mu": 2},
    )
    ours, theirs = (
        tv.simulate(s, tv.cat(2), 1, 50, 3) for s in (copied.system(), tv.optomechanics(1, 0.5, 0.8, 0.6, 1, 2))
    )
    np.testing.assert_allclose(ours.record.y, theirs.record.y, atol=1e-9)
    np.testing.assert_allclose(ours.mean, theirs.mean, atol=1e-10)


@pytest.mark.parametrize(
    ("part", "text", "marked", "reason"),
    [
        ("H", "g*a†*a + 0*a†*a†*a*a", "0*a†*a†*a*a", "non-linear"),
        ("H", "1e-300*(a + a†)**3", "(a + a†)**3", "non-linear"),
        ("H", "a†*a + cos(x(a))", "cos(x(a))", "non-linear"),
        ("H", "g/(a†*a)", "g/(a†*a)", "divides by an operator"),
        ("H", "2**a", "2**a", "operator as power"),
        ("H", "x(a)**g", "g", "must be 1 or 2"),
        ("H", "x(a)**-2", "-2", "must be 1 or 2"),
        ("H", "1e9*a†*a + 1e-9*a†*b", "1e-9*a†*b", "Hermitian"),
        ("H", "1e9*a†*a + 1e-9j*a†*a", "1e-9j*a†*a", "Hermitian"),
        ("H", "a*b + a†*b† + (g - 0.7)*a", "(g - 0.7)*a", "Hermitian"),
        ("H", "g*a†*b + kappa*b†*a", "g*a†*b", "Hermitian"),
        ("H", "sqrt(g - 9)*a + sqrt(kappa - 9)*a†", "sqrt(g - 9)*a", "Hermitian"),
        ("H", "phi*a + sqrt(phi^2)*a†", "phi*a + sqrt(phi^2)*a†", "Hermitian, but is not at these values"),
        ("H", "x(a)*p(a)", "x(a)*p(a)", "Hermitian"),
        ("H", "a†*a + g*a†*b + h.c.", "h.c.", "a†\\*a is Hermitian by itself: put brackets"),
        ("H", "a + h.c. + b + h.c", "h.c", "second h.c."),
        ("H", "h.c.", "h.c.", "must follow a term"),
        ("H", "kapa*a†*a", "kapa", "did you mean kappa"),
        ("H", "i*(a - a†)", "i", "write 1j"),
        ("H", "g†*a", "g", "not among the modes"),
        ("H", "x(a + b)", "a + b", "not among the modes"),
        ("H", "2 a†*a", "a", r"write \* for a product"),
        ("H", "g(a + a†)", "g", "not a function"),
        ("H", "g*(a + a†", "(", "never closed"),
        ("H", "a + a†)", ")", "never opened"),
        ("H", "__import__('os')", "_", "no meaning"),
        ("H", "9**9**9*x(a)", "9**9**9", "power of at most 100"),
        ("H", "1e999*x(a)", "1e999", "too large"),
        ("H", "exp(1e4*g)*x(a)", "exp(1e4*g)", "too large, at g = 0.7"),
        ("H", "x(a)/(g - 0.7)", "x(a)/(g - 0.7)", "divides by zero"),
        ("H", "(" * 25 + "x(a)" + ")" * 25, "(", "nest at most 24"),
        ("H", "-" * 25 + "x(a)", "-", "nest at most 24"),
        ("H", "a" + "†" * 25, "†", "nest at most 24"),
        ("H", "x(a)+" * 800 + "1", "1", "at most 4,000 characters"),
        ("c_ops", "sqrt(g)*a†*a", "sqrt(g)*a†*a", "must be linear"),
        ("c_ops", "sqrt(g*(1 - kappa))*a", "sqrt(g*(1 - kappa))", "negative number, -0.21, at g = 0.7, kappa = 1.3"),
        ("sc_ops", "phi**0.5*a", "phi**0.5", "negative number"),
        ("counted", "sqrt(kappa)", "sqrt(kappa)", "none of the modes"),
    ],
)
def test_an_error_points_at_the_place(part, text, marked, reason):
    with pytest.raises(ValueError, match=reason) as caught:
        typed(**{part: text})
    first, quoted, marks = str(caught.value).splitlines()
    assert first.startswith(part)
    assert quoted[marks.index("^") : len(marks)] == marked
    assert text[int(first.split(":")[0].split()[-1]) - 1 :].startswith(marked)


def test_a_root_is_judged_at_each_set_of_values_and_rounding_is_not_held_against_it():
    model = tv.Model(["a"], c_ops=["sqrt(1 - u - v)*a"], parameters={"u": 0.9, "v": 0.1})
    assert not model.system().C.any()
    with pytest.raises(ValueError, match=r"c_ops\[0\], character 1: .* at u = 0.9, v = 0.2"):
        model.system(v=0.2)


def test_scales_far_apart_stay_exact():
    system = tv.Model(["a"], "1e6*x(a)**2 + 1e-12*p(a)**2").system()
    assert system.G.tolist() == [[2e6, 0], [0, 2e-12]]


def test_greek_letters_and_their_names_are_one():
    model = tv.Model(["α"], "λ*alpha†*α + gamma_1*x(α) + µ*p(alpha)", parameters={"lambda": 1, "γ_1": 2, "mu": 3})
    assert list(model.parameters) == ["lambda", "γ_1", "mu"]
    assert [p.symbol for p in model.parameters.values()] == ["λ", "γ_1", "μ"]
    system = model.system(λ=4, gamma_1=5)
    assert (system.G[0, 0], *system.drive) == (4, 5, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"modes": []}, "1 to 32 names"),
        ({"modes": ["a", "a"]}, "different names"),
        ({"parameters": {"a": 1}}, "different names"),
        ({"parameters": {"κ": 1, "kappa": 1}}, "different names"),
        ({"parameters": {"π": 1}}, "must not be called"),
        ({"parameters": {"a b": 1}}, "letter followed by"),
        ({"parameters": {"g": 1j}}, "g must be a real number"),
        ({"parameters": {"g": math.nan}}, "g must be finite"),
        ({"parameters": ["g"]}, "parameters must map"),
        ({"H": A}, "H must be text"),
        ({"c_ops": [A]}, "c_ops must be a list"),
        ({"c_ops": ["+".join("a" * 1500)] * 7}, "20,000 characters in all"),
        ({"c_ops": ["(a + a† + x(a) + p(a) + 1)" + "*g" * 1500] * 4, "parameters": {"g": 1}}, "20,000 operations"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        tv.Model(**{"modes": ["a"]} | arguments)


def test_values_are_checked_by_name():
    with pytest.raises(ValueError, match="no parameter 'kapa': it has g, kappa, phi"):
        typed().system(kapa=1)
    with pytest.raises(ValueError, match=r"eta must lie in \[0, 1\], got 2"):
        tv.models.driven_cavity.system(eta=2)


def test_a_model_of_a_function_takes_its_defaults_and_checks_what_it_returns():
    model = tv.Model.from_function(tv.heterodyne)
    assert (dict(model.defaults), model.portable) == ({"gamma": 1, "K": 0, "eta": 1}, False)
    assert model.system(K=2) == tv.heterodyne(K=2)
    with pytest.raises(ValueError, match="build must return a System"):
        tv.Model.from_function(lambda n: tv.fock(n), {"n": tv.Parameter(1, integer=True)})


@pytest.mark.parametrize("model", [typed("g*x(a)"), *MODELS.values()], ids=lambda model: model.name)
def test_a_model_is_a_value_that_is_typeset(model):
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert (twin, hash(twin), twin.system()) == (model, hash(model), model.system())
    assert model != typed("g*p(a)")
    assert not [fault for line in model.equations for fault in faults(line)]
    with pytest.raises(AttributeError):
        model.name = "other"


def test_the_equation_reads_as_the_text_does():
    lines = typed("1j*g/4*(a**2 - a†**2) - 2*3e-9*x(b)/(1 + kappa)", sc_ops=["sqrt(kappa)*exp(-1j*phi)*b"]).equations
    assert lines[1] == (
        r"H = \frac{i\,g}{4}\,\left({a}^{2} - {a}^{\dagger 2}\right) - \frac{2\cdot 3\cdot 10^{-9}\,x_{b}}{1 + κ}"
    )
    assert lines[2] == r"m_{1} = \sqrt{κ}\,e^{-i\,φ}\,b"
