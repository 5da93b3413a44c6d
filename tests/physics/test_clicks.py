"""The record of photon counters."""

import numpy as np
import pytest

import trajviz as tv


def test_a_counter_keeps_the_master_equation_of_homodyne_detection():
    x = np.linspace(-3, 3, 7)
    counted, seen = (
        tv.evolve(s, tv.cat(2j), 0.3) for s in (tv.photon_counting(2, 0.4, 0.7, 3j, 1), tv.homodyne(2, 0.4))
    )
    assert counted.wigner(x, x) == pytest.approx(seen.wigner(x, x), abs=1e-14)


def test_clicks_are_ordered_and_cut():
    clicks = tv.Clicks([0.9, 0.5, 0.5, 0.0], 1, [0, 2, 1, 0])
    assert clicks.detectors.tolist() == [0, 2, 1, 0]
    assert len(clicks.between(0, 0.5)) + len(clicks.between(0.5, 1)) == 4
    assert clicks.select([1]) == tv.Clicks([0.5], 1)
    assert tv.Clicks([], 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([2], 1), r"times must lie in \[0, duration\]"),
        (([np.nan], 1), "times must be finite"),
        (([[0.1]], 1), "times must be a list"),
        (([0.1], 0), "duration must be positive"),
        (([0.1], 1, [0, 1]), "one entry for each"),
        (([0.1], 1, [0.5]), "detectors must be integers"),
        (([0.1], 1, [-1]), "detectors must be integers"),
    ],
)
def test_bad_clicks(arguments, message):
    with pytest.raises(ValueError, match=message):
        tv.Clicks(*arguments)
