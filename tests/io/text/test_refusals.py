"""Each refusal gives the line and the cause, and the argument that it names does settle the matter."""

import pickle

import pytest

from trajviz.io.records import read_record
from trajviz.physics.record import Record

Y = [0.5, -1.25, 0.75, 0.25]
BODY = "0,0.5\n2,-1.25\n4,0.75\n6,0.25\n"
FIXED = "".join(f"{2 * i},{value:.3e}\n" for i, value in enumerate(2 * Y))

# The text, the message, the arguments that settle it, and the record that results.
CASES = [
    ("y\n0.5\n-1.25\n0.75\n0.25\n", "Line 2: .*no time base", {"dt": 2}, (Y, 2)),
    ("index,y\n0,0.5\n1,-1.25\n2,0.75\n3,0.25\n", "Line 2: .*no time base", {"dt": 2}, (Y, 2)),
    ("Sample rate: 500,000 Hz\n0.5\n-1.25\n", "Line 2: .*no time base", {"dt": 2e-6}, (Y[:2], 2e-6)),
    ("unit: us\ndt: 2\n0.5\n-1.25\n", "Line 3: .*no time base", {"dt": 2e-6}, (Y[:2], 2e-6)),
    ("time,y\n12:00:00,0.5\n12:00:02,-1.25\n", "Line 2: .*no time base", {"dt": 2}, (Y[:2], 2)),
    (BODY, "Line 1: column 0 runs steadily", {"time_column": 0, "time_unit": "ms"}, (Y, 2e-3)),
    (BODY, "Line 1: column 0 runs steadily", {"dt": 2e-6}, (Y, 2e-6)),
    ("f (Hz),PSD\n" + BODY, "Line 2: .*runs steadily", {"columns": "PSD", "dt": 7}, (Y, 7)),
    ("Time (ticks of 4 ns),y\n" + BODY, "Line 2: .*unknown unit", {"dt": 8e-9}, (Y, 8e-9)),
    ("timestamp,y\n" + BODY, "Line 2: .*no unit", {"time_unit": "ns"}, (Y, 2e-9)),
    ("# t: us\nt,y\n" + BODY, "Line 3: .*mentions 'us'", {"time_unit": "µs"}, (Y, 2e-6)),
    ("dt = 3 s\nt (s),y\n" + BODY, "Line 1 states .* 3 s, but .* 2 s", {"dt": 2}, (Y, 2)),
    ("dt = 3\nfs = 1\n0.5\n-1.25\n", "Line 1 states .* Line 2 states", {"dt": 3}, (Y[:2], 3)),
    ("t,y,T\n0,0.5,9\n2,-1.25,8\n", "Line 2: both", {"time_column": "t", "columns": "y"}, (Y[:2], 2)),
    ("t,y\n" + BODY + "10,1\n", "Line 6: a gap in time, from 6 to 10", {"last_line": 5}, (Y, 2)),
    ("t,y\n" + BODY + "6,1\n", "Line 6: .*6 is repeated", {"ignore_stamps": True, "dt": 2}, ([*Y, 1], 2)),
    ("t,y\n9,1\n" + BODY, "Line 3: time runs backwards", {"first_line": 3}, (Y, 2)),
    ("dt=2\nn,y\n0,0.5\n1,-1.25\n2,0.75\n4,0.25\n", "Line 6: .*from 2 to 4", {"ignore_stamps": True}, (Y, 2)),
    ("t,a,b\n0,0.5,1\n2,-1.25,n/a\n4,0.75,2\n", "Line 3: column 2 .*'n/a'", {"columns": ["a"]}, (Y[:3], 2)),
    ("t,a,b\n0,0.5,\n2,-1.25,\n", "Line 2: column 2 .*no value", {"columns": 1}, (Y[:2], 2)),
    ("t,a,b\n0,0.5,3V\n2,-1.25,4V\n", "Line 2: column 2 .*'3V'", {"columns": 1}, (Y[:2], 2)),
    ("t,y\n" + BODY + "8,0,5\n", "Line 6: column 2 holds '5'", {"last_line": 5}, (Y, 2)),
    ("t,y\n" + BODY + "8", "Line 6: column 1 .*no value", {"last_line": 5}, (Y, 2)),
    ("t,y\n" + BODY + "8#0.5\n", "Line 6: column 1 .*no value", {"last_line": 5}, (Y, 2)),
    ("t,y\n" + FIXED + "16,4.91", "Line 10: .*cut off", {"last_line": 9}, (2 * Y, 2)),
    ("t,y\n0,1\n2,3\nt (ms),y\n" + BODY, "Line 4: .*goes on at line 5", {"first_line": 5}, (Y, 2e-3)),
    ("0,1\n0.5,0.75\n-1.25,0.25\n", "Line 1: .*column numbers", {"first_line": 2}, ([Y[::2], Y[1::2]], 1)),
    ("12,5\n-3,25\n", "Line 1: .*one number or two", {"decimal": ","}, ([12.5, -3.25], 1)),
    ("12,5\n-3,25\n", "Line 1: .*one number or two", {"separator": ","}, ([[12, 5], [-3, 25]], 1)),
    ("t;y\n0;1,234\n1;2,500\n", "Line 2: .*thousands", {"decimal": ","}, ([1.234, 2.5], 1)),
    ("0.5," * 9 + "\n", "Line 1: .*more columns", {"columns": [0, 1]}, ([[0.5, 0.5]], 1)),
]


@pytest.mark.parametrize(("text", "message", "arguments", "expected"), CASES, ids=[case[1] for case in CASES])
def test_refusal_is_settled_by_the_argument_it_names(text, message, arguments, expected):
    base = {"dt": 1} if expected[1] == 1 else {}
    with pytest.raises(ValueError, match=message) as refusal:
        read_record(text.encode(), **base)
    assert all(name in str(refusal.value) for name in arguments)
    assert read_record(text.encode(), **base, **arguments) == Record(*expected)


def test_an_unusual_code_page_is_not_guessed():
    data = ("Time (µs),y\n" + BODY).encode("cp437")
    with pytest.raises(ValueError, match="unknown unit"):
        read_record(data)
    assert read_record(data, encoding="cp437") == Record(Y, 2e-6)


def test_dt_overrides_the_stamps_but_not_a_gap_in_them():
    assert read_record(("t (s),y\n" + BODY).encode(), dt=5) == Record(Y, 5)
    with pytest.raises(ValueError, match="Line 6: a gap"):
        read_record(("t (s),y\n" + BODY + "10,1\n").encode(), dt=2)


def test_columns_pick_and_order_the_channels():
    data = b"t,I (V),Q (V),trigger\n0,1,2,0\n1,3,4,0\n2,0,0,0\n"
    assert read_record(data, columns=["q", 1]) == Record([[2, 1], [4, 3], [0, 0]], 1)
    with pytest.raises(ValueError, match=r"got 'R'.*column 2 \('Q \(V\)'\)"):
        read_record(data, columns="R")
    with pytest.raises(ValueError, match="leave out time"):
        read_record(data, columns=[0, 1])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"t,y\n", "no rows of numbers"),
        (bytes(range(256)), "binary data"),
        (pickle.dumps([1.0]), "pickle"),
        (b"\x1f\x8b\x08", "gzip"),
        ("t,y\n0,1".encode("utf-16")[:-1], "Line 2: .*utf-16"),
    ],
)
def test_files_without_a_table(data, message):
    with pytest.raises(ValueError, match=message):
        read_record(data)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("dt", 0),
        ("columns", []),
        ("columns", [1, 1]),
        ("time_column", -1),
        ("time_unit", "Hz"),
        ("ignore_stamps", "yes"),
        ("separator", "."),
        ("decimal", ";"),
        ("encoding", "zlib"),
        ("first_line", 99),
        ("last_line", 0),
        ("variable", "y"),
        ("axes", "rows"),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        read_record(("t,y\n" + BODY).encode(), **{name: value})


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Sample Interval,4e-6\nHorizontal Units,us\nSecond,a,b\n0,0.5,0.25\n", {}),
        ("Sample Interval,4e-6\nHorizontal Units,us\nTIME,a,b\n0,0.5,0.25\n", {}),
        ("Sample Interval,4e-6\nHorizontal Units,us\nCH1,CH2\n0.5,0.25\n0.1,0.75\n", {}),
        ("Sample Interval,4\nHorizontal Units,s\nTime (us),a,b\n0,0.5,0.25\n", {}),
        ("Sample Interval,4e-6\nHorizontal Units,us\nSecond,a,b\n0,0.5,0.2\n4e-6,0.1,0.7\n", {"ignore_stamps": True}),
    ],
)
def test_a_bare_interval_in_a_doubtful_unit_needs_stamps_or_dt(text, options):
    with pytest.raises(ValueError, match=r"Line 1 states a sample interval with no unit.*Pass dt"):
        read_record(text.encode(), **options)
    assert read_record(text.encode(), dt=4e-6, **options).dt == 4e-6
