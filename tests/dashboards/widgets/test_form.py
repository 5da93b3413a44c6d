import math

import pytest

from trajviz.dashboards.widgets.fields import Choice, Equation, Slider, Upload
from trajviz.dashboards.widgets.form import Form

FIELDS = [Slider("a", "Angle", 0, 1), Choice("b", "Kind", ((1, "one"),)), Upload("c", "File", 4)]


def refuse_negative(name, value):
    if value < 0:
        raise ValueError("too low")


def test_typed_text_arrives_as_a_number_and_errors_come_and_go():
    form = Form(FIELDS, {"a": 0.5}, refuse_negative)
    form.receive({"a": "pi/2"})
    assert (form.values, form.errors) == ({"a": math.pi / 2}, {})
    form.receive({"a": -1})
    assert (form.values, form.errors) == ({"a": math.pi / 2}, {"a": "too low"})
    form.fill({"a": 0.1})
    assert form.errors == {}


@pytest.mark.parametrize(
    ("sent", "message"),
    [
        ({"a": "x"}, "Angle must be a number"),
        ({"b": 2}, "Kind must be"),
        ({"c": [{"name": "f", "size": 5, "data": ""}]}, "4 bytes"),
    ],
)
def test_a_bad_value_never_reaches_the_receiver(sent, message):
    form = Form(FIELDS, {}, lambda name, value: pytest.fail("called"))
    form.receive(sent)
    assert message in form.errors[next(iter(sent))]


def test_equations_become_mathml():
    assert "<mfrac>" in Equation(r"\frac{1}{2}").spec()["mathml"]
    with pytest.raises(ValueError, match="valid LaTeX"):
        Equation(r"\left( x").spec()
