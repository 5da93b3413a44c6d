import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from trajviz.io.samples.stamps import UnevenStamps, even_step


def printed(times, style):
    if style == "single":
        return times.astype(np.float32).astype(float)
    return np.array([float(format(time, style)) for time in times])


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.integers(12, 400),
    st.floats(1e-6, 1e-4),
    st.floats(-50, 50),
    st.sampled_from([".3e", ".4e", "g", ".6f", ".7f", ".9f", ".17g", "single"]),
    st.floats(0, 1),
)
@example(103, 1e-5, 1.25, ".3e", 0)  # ties that round in opposite directions
@example(102, 1.0000483598560095e-05, -1.0000099999601861, ".3e", 1)
def test_rounding_passes_and_a_lost_sample_does_not(count, dt, origin, style, where):
    times = (origin + np.arange(count)) * dt
    stamps = printed(times, style)
    error = np.abs(stamps - times).max()
    assume(error < 0.1 * dt)
    assert even_step(stamps, [dt], str) == dt
    assert abs(even_step(stamps, [], str) - dt) <= 8 * error / count + 1e-13 * dt
    lost = 1 + int(where * (count - 3))
    for expected in ([], [dt]):
        with pytest.raises(UnevenStamps, match=f"^{lost}: a gap"):
            even_step(np.delete(stamps, lost), expected, str)


@pytest.mark.parametrize(("dt", "style"), [(2e-6, ".6f"), (1 / 3e6, ".4e"), (1 / 44100, "g"), (1e-7, ".2e")])
def test_a_round_interval_or_rate_comes_out_exactly(dt, style):
    assert even_step(printed(np.arange(5000) * dt, style), [], str) == dt


def test_rounding_that_mimics_gaps_needs_the_exact_step():
    stamps = printed(np.arange(100) * 1.25e-3, ".3f")
    with pytest.raises(UnevenStamps, match="only rounded"):
        even_step(stamps, [], str)
    assert even_step(stamps, [1.25e-3], str) == 1.25e-3


def test_unix_times_resolve_microseconds():
    assert even_step(1.7e9 + 2e-6 * np.arange(1000), [], str) == pytest.approx(2e-6, rel=1e-4)


@pytest.mark.parametrize("steps", [[1] * 50 + [1.04] * 50, [1] * 20 + [1.4] + [1] * 20, [0] * 5, [-1] * 5])
def test_a_change_of_rate_a_slip_or_no_advance_is_refused(steps):
    with pytest.raises(UnevenStamps):
        even_step(np.cumsum(steps, dtype=float), [], str)
