import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trajviz.models.notation import matrix, number, text, vector

entries = st.complex_numbers(max_magnitude=1e14, allow_nan=False)


@pytest.mark.parametrize(
    ("typed", "value"),
    [("−0.5", -0.5), ("1e3", 1000), ("0.5π", math.pi / 2), ("-pi / 4", -math.pi / 4), ("1 - 2i", 1 - 2j), ("i", 1j)],
)
def test_numbers_as_people_type_them(typed, value):
    assert number("x", typed) == value


def test_spaces_separate_entries_unless_they_surround_a_sign():
    assert vector("x", "1 -2 3 + 4i", 9) == (1, -2, 3 + 4j)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(entries, entries), min_size=1, max_size=3))
def test_text_restores_a_matrix_exactly(rows):
    assert matrix("x", text(tuple(rows)), 9) == tuple(rows)
