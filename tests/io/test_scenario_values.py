import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trajviz.io.scenario_values import matrix, matrix_from_file, number, text, vector

RHO = np.array([[0.5, 0.1 - 0.25j], [0.1 + 0.25j, 0.5]])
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


@pytest.mark.parametrize(
    "save",
    [np.save, np.savetxt, lambda file, values: np.savetxt(file, values, delimiter=",", header="a comment")],
)
@pytest.mark.parametrize("values", [RHO, RHO.real, RHO[0], RHO.real[:, :1]])
def test_files_from_numpy(save, values):
    file = io.BytesIO()
    save(file, values)
    expected = values if values.shape == (2, 2) else values.reshape(1, 2)
    np.testing.assert_array_equal(matrix_from_file(file.getvalue(), 9), expected)


def npy(values):
    np.save(file := io.BytesIO(), values)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no numbers"),
        (b"\xff\xfe\x00", "plain text"),
        (b"1,0\n0,x\n", "row 2, entry 2"),
        (npy(np.eye(10)), "at most 9 rows"),
        (npy(np.zeros((2, 2, 2))), "one vector or one matrix"),
        (npy(np.array([{}, {}])), "one vector or one matrix"),
    ],
)
def test_bad_files_say_why(data, message):
    with pytest.raises(ValueError, match=message):
        matrix_from_file(data, 9)
