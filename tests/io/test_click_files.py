"""Saved clicks, and time taggers' lists."""

import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trajviz as tv
from trajviz.io.clicks import clicks_bytes

DATA = Path(__file__).parent / "data"
SAVED = tv.Clicks([0.125, 1 / 3, 1.9], 2.5, [0, 2, 1])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 127)), max_size=12), st.floats(1e-20, 1e20))
def test_any_clicks_reload_to_identical_numbers(rows, duration):
    clicks = tv.Clicks([share * duration for share, _ in rows], duration, [k for _, k in rows])
    for format in ("csv", "npz"):
        assert tv.read_clicks(clicks_bytes(clicks, format)) == clicks


@pytest.mark.parametrize("name", ["clicks-v1.csv", "clicks-v1.npz"])
def test_version_1_opens(name):
    assert tv.read_clicks(DATA / name) == SAVED


def test_newer_and_damaged_files_are_refused():
    text, arrays = clicks_bytes(SAVED, "csv"), io.BytesIO()
    np.savez(arrays, format="trajviz clicks", version=2)
    for newer in (text.replace(b"version 1", b"version 2"), arrays.getvalue()):
        with pytest.raises(ValueError, match="Upgrade trajviz"):
            tv.read_clicks(newer)
    with pytest.raises(ValueError, match="has 2 clicks, but 3 were saved"):
        tv.read_clicks(text[: text.rindex(b"1.9")])
    with pytest.raises(ValueError, match="duration must be left out"):
        tv.read_clicks(text, duration=1)


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("Channel,Time (ps)\n1,2500\n2,4000\n1,9000\n", {}),
        ("# a tagger\ntimestamp [ns];ch\n2,5;1\n4,0;2\n9,0;1\n", {}),
        ("2500\t1\n4000\t2\n9000\t1\n", {"time_unit": "ps"}),
        ("1 25\n1 90\n7 95\n2 4e1\n", {"time_unit": 1e-10, "time_column": 1}),
        ("Index,TimeTag,Detector\n0,12500,1\n1,14000,2\n2,15000,-1\n3,19000,1\n", {"time_unit": "ps", "start": 1e-8}),
    ],
)
def test_time_taggers(text, arguments):
    clicks = tv.read_clicks(text.encode(), duration=1e-8, channels=[1, 2], **arguments)
    assert clicks.times == pytest.approx([2.5e-9, 4e-9, 9e-9], rel=1e-12, abs=0)
    assert clicks.detectors.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("t (s)\n0.1\n0.2\n", {"duration": None}, "how long the counters watched"),
        ("Time\n100\n200\n", {}, "no unit of time"),
        ("t (s)\n0.1\n2.5\n", {}, r"Line 3: the click at 2\.5 s lies outside"),
        ("t (s),channel\n0.1,1\n0.2,-1\n", {}, "Line 3: a channel must be a whole number"),
        ("t (s),channel\n0.1,1\nx,1\n0.3,1\n", {}, "Line 3"),
        ("1;3\n2;7\n", {"time_unit": "ms"}, "Pass time_column"),
        ("t (s),volts\n0.1,0.5\n0.2,0.25\n", {}, "Pass time_column"),
        ("t (ns)\n1700000000000000001\n1700000000000000901\n", {"start": 1.7e9}, "more digits"),
    ],
)
def test_what_a_tagger_leaves_open_is_asked_for(text, arguments, message):
    with pytest.raises(ValueError, match=message):
        tv.read_clicks(text.encode(), **{"duration": 1} | arguments)


def test_clicks_are_not_taken_for_a_current():
    for format in ("csv", "npz"):
        with pytest.raises(ValueError, match="read_clicks"):
            tv.read_record(clicks_bytes(tv.Clicks([0.25, 0.5, 0.75], 1), format))
