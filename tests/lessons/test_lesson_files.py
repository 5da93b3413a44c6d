"""The lessons as data: what they claim is true, and a lecturer's mistakes are named."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import trajviz as tv
from trajviz.lessons.claims import Claim
from trajviz.lessons.course import SHIPPED, read_course
from trajviz.lessons.exhibits import FIGURES, draw
from trajviz.lessons.game import best_win_rate
from trajviz.lessons.lesson import Exhibit
from trajviz.lessons.quantities import contrast
from trajviz.lessons.reading import parse_lesson
from trajviz.plots.moment import Moment

NAMES = [
    "one-record",
    "cat",
    "efficiency",
    "fock",
    "retrodiction",
    "two-routes",
    "squeezing",
    "game",
    "no-click",
    "three-stories",
    "hindsight",
    "cooling",
]
VERSION_1 = """format = "trajviz lesson"
version = 1
title = "Decay"
question = "A photon leaks out at the rate {gamma}. What is left?"
tasks = ["Press play."]
explanation = '''
At t = {time}, {left} photons are left.

$$ n = e^{-\\gamma t} $$
'''
controls = ["time", "eta"]
predictions = [{ text = "Less", reply = "Yes.", correct = true }, { text = "More", reply = "No." }]
scenario = { state = "fock", n = 1, time = 1, steps = 20 }
figures = [{ show = "unconditional_state" }]
claims = { left = { quantity = "unconditional_photons", value = "0.37" } }
"""


def edited(old, new):
    assert old in VERSION_1
    return parse_lesson(VERSION_1.replace(old, new).encode())


def test_all_the_lessons_are_read_in_order():
    course = read_course(SHIPPED)
    assert (list(course.lessons), course.faults) == (NAMES, [])


@pytest.mark.parametrize("name", NAMES)
def test_every_number_in_a_lesson_is_the_engines(name):
    lesson = read_course(SHIPPED).lessons[name]
    assert len(lesson.claims) >= 3
    assert "$$" in lesson.explanation
    assert lesson.problems() == []


def test_version_1_stays_readable():
    lesson = parse_lesson(b"\xef\xbb\xbf" + VERSION_1.replace("\n", "\r\n").encode())
    assert lesson.explanation.startswith("At t = 1, 0.37 photons are left.")
    assert lesson.problems() == []


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ('value = "0.37"', 'value = "0.38"', "is said to be 0.38, but the engine gives 0.36788"),
        ('value = "0.37"', 'below = "0.3"', "is said to be below 0.3"),
        ('value = "0.37"', 'above = "40%"', "is said to be above 40%"),
        ('"unconditional_photons"', '"photons", over = "every"', "is said to be 0.37"),
        ('"unconditional_photons", value = "0.37"', '"photons", over = "mean", value = "0.45"', "±"),
        ("{left}", "0.37", "explanation: the number 0.37 comes from no claim"),
        ("{left}", "half", "explanation: the number half comes from no claim"),
        ("\\gamma t", "\\gama t", "explanation: in an equation, the command \\gama is not known"),
    ],
)
def test_a_false_or_unchecked_number_is_caught(old, new, problem):
    (found,) = edited(old, new).problems()
    assert problem in found


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "version: must be 1"),
        ("title =", "titel =", "did you mean title"),
        ('"Decay"', '"Decay', "must be TOML"),
        ("{left}", "{lfet}", "explanation: '{lfet}' must name a claim"),
        (", correct = true", "", "exactly one must have correct"),
        ("n = 1,", "n = -1,", "scenario: n must"),
        ('"unconditional_state"', '"movie"', r"figures\[1\].show"),
        ('"eta"]', '"chi"]', r"controls\[2\]"),
        ('"0.37"', "0.37", "claims.left.value: must be text in quotes"),
        ("e^{-\\gamma t}", "e^", "valid LaTeX"),
    ],
)
def test_a_mistake_names_its_field(old, new, message):
    with pytest.raises(ValueError, match=message):
        edited(old, new)


def test_a_faulty_file_leaves_the_others_usable(tmp_path):
    for name, text in {"10-late": VERSION_1, "2-early": VERSION_1, "3-broken": "[", "4-early": VERSION_1}.items():
        (tmp_path / f"{name}.toml").write_text(text)
    course = read_course(tmp_path)
    assert list(course.lessons) == ["early", "late"]
    assert [fault.split(":")[0] for fault in course.faults] == ["3-broken.toml", "4-early.toml"]


@pytest.mark.parametrize(("K", "eta", "alpha"), [(0, 0.9, 2), (1, 0.6, 1.2), (0.3, 0, 1)])
def test_the_contrast_follows_the_equation_in_its_lesson(K, eta, alpha):
    scenario = tv.Scenario(K=K, eta=eta, alpha=alpha, duration=0.5, time=0.5, steps=2000)
    lost = (1 - eta) * -math.expm1(-0.5)
    expected = math.exp(-2 * alpha**2 * (1 + 2 * K) * lost / (1 + 2 * K * lost))
    assert contrast(Moment.of(scenario)) == pytest.approx(expected, rel=1e-6)


def test_the_best_win_rate_of_two_coherent_states_is_that_of_two_gaussians():
    candidates = {"a": {"state": "vacuum"}, "b": {"state": "coherent", "alpha": 1, "alpha_angle": 0}}
    rate = best_win_rate(tv.Scenario(eta=0.6, duration=30, steps=6000), candidates)
    assert rate == pytest.approx(norm.cdf(math.sqrt(0.6)), abs=1e-5)


SWAP = """scenario = { state = "fock", n = 1, time = 1, steps = 20, mode = 1, "model.n" = 0.5, \
model = { modes = ["a", "b"], H = "n*(a†*b + h.c.)", sc_ops = ["sqrt(gamma)*b"], \
parameters = { n = 1, gamma = 0, eta = 1 } } }"""


def test_a_lesson_may_type_a_model_of_two_modes():
    text = VERSION_1.replace('scenario = { state = "fock", n = 1, time = 1, steps = 20 }', SWAP)
    text = text.replace('"eta"]', '"model.n"]').replace("{gamma}", "{model.n} or {left.n}")
    lesson = parse_lesson(text.replace('"0.37"', f'"{math.sin(0.5) ** 2:.6f}"').encode())
    assert lesson.question.startswith("A photon leaks out at the rate 0.5 or 1.")
    assert lesson.controls == ("time", "model.n")
    assert lesson.problems() == []
    with pytest.raises(ValueError, match=r"(?s)^scenario: .*(linear|quadratic)"):
        parse_lesson(text.replace("a†*b", "a†*a*b").encode())


@pytest.mark.parametrize("show", [name for name in FIGURES if name not in ("squeezing_gain", "tomography")])
def test_a_figure_is_of_the_lessons_mode(show):
    """Exchanging the modes of the system, the state and the view changes no picture."""

    def drawn(first, second, mode):
        model = tv.Model([first, second], "a†*b + h.c.", ["0.3*a"], ["b"])
        scenario = tv.Scenario(model=model, state="coherent", steps=10, time=1, mode=mode, state_mode=mode)
        return draw(Exhibit(show, "", "", {}, ("photons",)), Moment.of(scenario))

    one, other = drawn("a", "b", 0), drawn("b", "a", 1)
    assert one.note == other.note
    for ours, theirs in zip(one.layers, other.layers, strict=True):
        values = [layer.values if hasattr(layer, "values") else layer.y for layer in (ours, theirs)]
        np.testing.assert_allclose(*values, atol=1e-7)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [({"feedback": 3, "steps": 400}, math.exp(-0.5 - 3)), ({"model": "counting", "steps": 10}, math.exp(-0.5))],
)
def test_a_claim_about_many_runs_has_the_scenarios_loop_and_detector(settings, expected):
    scenario = tv.Scenario(state="coherent", alpha=math.sqrt(2), alpha_angle=0, duration=1, time=1, **settings)
    right, wrong = (Claim("mean_x", "value", f"{x:.2f}", scenario, "mean") for x in (2 * expected, 2 * expected + 0.1))
    assert right.contradiction({}) == ""
    assert "the engine gives" in wrong.contradiction({})
