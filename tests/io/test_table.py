import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trajviz.io.table import table_csv


def cells(data, delimiter=","):
    return list(csv.reader(io.StringIO(data.decode(), newline=""), delimiter=delimiter))


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.floats(allow_nan=False), max_size=5))
def test_floats_reload_exactly(values):
    assert [float(cell) for (cell,) in cells(table_csv({"x": values}))[1:]] == values


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.text('=+-@,;\t\n\r" a', max_size=6))
def test_no_text_becomes_a_formula_in_any_locale(text):
    data = table_csv({"n": [1], text: [text]}, [text])
    for delimiter in ",;\t":
        assert not [cell for row in cells(data, delimiter) for cell in row if cell.startswith(tuple("=+-@"))]


def test_plain_text_and_negative_numbers_are_unchanged():
    assert cells(table_csv({"η": [-1.5, 'a "b", c']})) == [["η"], ["-1.5"], ['a "b", c']]


@pytest.mark.parametrize("columns", [{}, {"a": [1], "b": [1, 2]}, {"a": [[1]]}])
def test_ragged_columns_are_refused(columns):
    with pytest.raises(ValueError, match="columns must"):
        table_csv(columns)
