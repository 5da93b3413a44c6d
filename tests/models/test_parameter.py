import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trajviz as tv
from trajviz.dashboards.pages.setting_fields import parameter_field
from trajviz.plots.mathml import faults


def test_a_bare_number_gets_the_slider_of_its_place_in_the_text():
    model = tv.Model(
        ["a"],
        "delta*a†*a + w*a†*a",
        c_ops=["sqrt(kappa*(1 - share)*(K + 1))*a", "sqrt(kappa*K)*a†"],
        sc_ops=["sqrt(kappa*share)*exp(-1j*turn)*a"],
        parameters={"delta": 0, "w": -3e5, "kappa": 1e6, "share": 0.3, "K": 1e8, "turn": 0, "unused": 2},
    )
    assert {name: (p.span, p.rate) for name, p in model.parameters.items()} == {
        "delta": ((-5e6, 5e6), True),
        "w": ((-2e6, 2e6), True),
        "kappa": ((0, 5e6), True),
        "share": ((0, 1), False),
        "K": ((0, 5e8), False),
        "turn": ((-math.pi, math.pi), False),
        "unused": ((-10, 10), False),
    }


def test_a_frequency_that_carries_two_pi_is_in_hertz():
    model = tv.Model(["a"], "2*pi*f*a†*a + w*x(a)", ["sqrt(width*2*pi)*a"], parameters={"f": 6e4, "w": 1, "width": 9})
    assert [(p.unit, p.rate) for p in model.parameters.values()] == [("Hz", False), ("1/time", True), ("Hz", False)]


def test_a_unit_is_not_guessed_where_the_text_leaves_it_open():
    model = tv.Model(["a"], "g*sqrt(n)*x(a)", parameters={"g": 1, "n": 4})
    assert not any(parameter.rate for parameter in model.parameters.values())


sizes = st.one_of(st.just(0.0), st.floats(1e-99, 1e99), st.floats(-1e99, -1e-99), st.floats(-10, 10))


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(sizes, min_size=3, max_size=3), *[st.booleans()] * 4, st.sampled_from(["", "rad"]))
def test_every_parameter_has_a_slider_that_can_be_used(numbers, bounded_below, bounded_above, log, integer, unit):
    low, default, high = sorted(round(number) if integer else number for number in numbers)
    try:
        parameter = tv.Parameter(
            default,
            low if bounded_below else None,
            high if bounded_above else None,
            log=log,
            integer=integer,
            unit=unit,
        )
    except ValueError:
        return
    field = parameter_field("g", parameter)
    assert parameter.low <= field.low < field.high <= parameter.high
    assert field.low > 0 if log else 1 <= (field.high - field.low) / field.step <= 400


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"low": 2}, "default must be at least 2"),
        ({"low": 1, "high": 1}, "low must be below high"),
        ({"low": -1, "log": True}, "at least 0 on a logarithmic scale"),
        ({"slider": (2, 1)}, "slider must rise"),
        ({"slider": (0, 3), "high": 2}, "each end of slider"),
        ({"help": 3}, "help must be text"),
        ({"log": "yes"}, "True or False"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        tv.Parameter(1, **arguments)


def test_a_slider_shows_a_letter_as_a_symbol_and_a_word_as_it_is():
    shown = {"gamma_m": "γ_m", "omega0": "ω_0", "n_th": "n_th", "g": "", "heating_rate": "", "mu2_a": "μ_2a"}
    model = tv.Model(["a"], f"({'+'.join(shown)})*x(a)", parameters=dict.fromkeys(shown, 1))
    fields = [parameter_field(*item) for item in model.parameters.items()]
    assert {field.label: field.symbol for field in fields} == shown | {"n_th": ""}
    assert not faults(model.equations[1])
