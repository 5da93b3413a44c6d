import numpy as np
import pytest

import trajviz as tv


def test_conventions_are_converted_and_the_samples_are_kept_apart():
    x = np.array([[1.0, -2], [3, 4]])
    data = tv.Quadratures([[0.25], [0.5]], x, 0.5, vacuum_variance=1 / 8, phase_sign=-1, phase_unit="turn")
    x[:] = 0
    np.testing.assert_allclose([data.phase, data.x], [-np.pi * np.array([0.5, 0.5, 1, 1]), [2, -4, 6, 8]])
    assert (len(data), data.x.flags.writeable) == (4, False)


@pytest.mark.parametrize(
    "wrong",
    [
        {"phase": [0, 1, 2]},
        {"phase": [0, 1], "x": np.ones((2, 2))},
        {"phase": [0, 1e300]},
        {"x": [1, np.nan]},
        {"x": []},
        {"x": [1, 1e300], "vacuum_variance": 1e-300},
        {"eta": 0},
        {"eta": 50},
        {"vacuum_variance": 0},
        {"phase_sign": 0},
        {"phase_unit": "pi"},
    ],
)
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(ValueError, match=rf"^{next(iter(wrong))} .*must"):
        tv.Quadratures(**{"phase": [0, 1], "x": [0.5, 1]} | wrong)
