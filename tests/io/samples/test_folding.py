"""Several signals in one column, rows without samples, and time axes with unusual headings."""

import io

import numpy as np
import pytest
import scipy.io

from trajviz.io.records import read_record, read_records
from trajviz.physics.record import Record

Y = np.random.default_rng(5).normal(size=(40, 2)).round(3)
T = 0.002 * np.arange(40)
BOTH = Record(Y, 0.002)


def table(head, *columns):
    return (
        head
        + "".join(
            ",".join(f"{c:.6g}" if isinstance(c, float) else str(c) for c in row) + "\n"
            for row in zip(*columns, strict=True)
        )
    ).encode()


def mat(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return file.getvalue()


TURNS, HALVES, BELOW = Y.ravel(), 0.001 * np.arange(80), Y.T.ravel()
EMPTY = "".join(f"{t:.3f},,\n" for t in -0.002 * np.arange(400, 0, -1))


@pytest.mark.parametrize(
    "data",
    [
        table("Sample Interval,1e-3\nIQ_centerFrequency,2e6\n\nTIME,REF1\n", HALVES, TURNS),
        table("2e6,IQ_centerFrequency\nREF1,TIME（s）\n", TURNS, HALVES),
        table("Waveform Type,IQ\nSample Interval,1e-3\nREF1\n", TURNS),
        table("IQ_span,8e5\nTIME,I,Q\n", T, *Y.T),
        table("Interleave,On\nTIME,CH1,CH2\n", T, *Y.T),
        mat(IQData=Y @ [1, 1j], recordLength=80, sampleInterval=1e-3, sampleRate=500.0, waveformType="IQ"),
        mat(IQData=Y @ [1, 1j], recordLength=40, sampleInterval=2e-3),
        table("% X\n% Time (s), Amplitude (V)\n% Y\n% Time (s), Amplitude (V)\n", np.tile(T, 2), BELOW),
        table("in s,C1 in V,C2 in V\n", T, *Y.T),
        table("in ms,C2 in mV,C1 in mV\n", 1000 * T, *Y.T[::-1]),
        table("X,CH 1 (V),CH 2 (V)\n", T - 0.01, *Y.T),
        table("dt = 2 ms\nX,Y\n", *Y.T),
        table("x-axis,1,3\nsecond,Volt,Volt\n-0.004,,\n-0.002,,\n", T, *Y.T) + b"0.08,,\n0.082,,\n",
        table("t,a,b\n" + EMPTY, T, *Y.T),
    ],
    ids=range(14),
)
def test_what_a_file_says_is_enough(data):
    assert read_record(data) == BOTH


def test_lecroys_segments_are_records():
    head = "LECROY,1,Waveform\nSegments,2,SegmentSize,40\nSegment,TrigTime,TimeSinceSegment1\nTime,Ampl\n"
    for later in (T + 1e-4, T + 7):
        assert read_records(table(head, [*T, *later], BELOW)) == [Record(y, 0.002) for y in Y.T]


STACKED = {"axes": "channels,steps"}
PAIRED = {"interleaved": 2}
ORDERED = np.sort(Y, axis=1)


@pytest.mark.parametrize(
    ("data", "message", "arguments"),
    [
        (table("t,y\n", np.repeat(T, 2), TURNS), "Line 3: each time stamp is repeated on 2 rows", PAIRED),
        (table("t (ms),y\n", np.arange(80) // 2, TURNS), "repeated on 2 rows", PAIRED | {"dt": 0.002}),
        (table("t,part,y\n", HALVES, ["I", "Q"] * 40, TURNS), "labelled I, Q in turn", PAIRED),
        (table("fs=500\n", ["CH1", "CH2"] * 40, TURNS), "labelled CH1, CH2 in turn", PAIRED | {"dt": 0.002}),
        (table("# I/Q interleaved\nt,y\n", HALVES, TURNS), "speaks of I and Q", PAIRED),
        (table("Data format: complex\nfs=500\n", TURNS), "speaks of I and Q", PAIRED | {"dt": 0.002}),
        (table("t,IQ\n", HALVES, TURNS), "speaks of I and Q", PAIRED),
        (mat(iq=TURNS, fs=500), "speaks of I and Q", PAIRED | {"dt": 0.002}),
        (table("t,y\n", np.tile(T, 2), BELOW), "Line 42: .* 2 blocks of 40 rows", STACKED),
        (table("dt=2 ms\nindex,y\n", np.tile(np.arange(40), 2), BELOW), "2 blocks", STACKED),
        (table("dt=2 ms\n# CH1\n", Y[:, 0]) + table("# CH2\n", Y[:, 1]), "2 blocks", STACKED),
        (table("t,a\n", T, Y[:, 0]) + table("t,signal\n", T, Y[:, 1]), "table goes on", STACKED),
        (table("fs=500\nI values\n", Y[:, 0]) + table("Q values\n", Y[:, 1]), "table goes on", STACKED),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_is_settled_by_the_argument_that_it_names(data, message, arguments):
    with pytest.raises(ValueError, match=message) as refusal:
        read_record(data)
    assert next(iter(arguments)) in str(refusal.value)
    assert read_record(data, **arguments) == BOTH


def test_the_other_readings_stay_open():
    assert read_record(table("t,IQ\n", HALVES, TURNS), interleaved=1) == Record(TURNS, 0.001)
    assert read_record(table("t (ms),y\n", np.arange(80) // 2, TURNS), dt=5e-4) == Record(TURNS, 5e-4)
    data = table("t,y\n", np.tile(T, 2), BELOW)
    assert read_records(data, axes="records,steps") == [Record(y, 0.002) for y in Y.T]
    assert read_record(data, ignore_stamps=True, dt=1) == Record(BELOW, 1)


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (table("in s,C1 in V\n", np.repeat(T, 2), ORDERED.ravel()), {}, "minima and maxima"),
        (table("t (ms),y\n", np.arange(80) // 2, ORDERED[:, ::-1].ravel()), {"dt": 5e-4}, "minima and maxima"),
        (table("Point Format,ENV\nTIME,CH1\n", HALVES, ORDERED.ravel()), {}, "minima and maxima"),
        (table("IQ_span,1\nt,y\n", HALVES[1:], TURNS[1:]), {}, "79 rows do not divide"),
        (table("t,y\n", np.delete(np.repeat(T, 2), [11, 20]), TURNS[2:]), PAIRED, "Line 12: .*fall out of turn"),
        (table("t,y\n", np.delete(HALVES, [10, 11]), TURNS[2:]), PAIRED, "Line 12: a gap"),
        (table("fs=500\n", TURNS), PAIRED, "between rows or between the steps.*Pass dt"),
        (table("t,y\n", [*T, *(2 * T)], BELOW), STACKED, "Line 43: .*differ from those of the first block"),
        (table("t,y\n", [*T, *(T - 1)], BELOW), STACKED, "Line 42: .*differ from those of the first block"),
        (table("t,y\n", T, Y[:, 0]), STACKED, "axes must be left out"),
        (table("t,a,b\n", T[:9], *Y[:9].T) + table("0.018,,\n", T[10:], *Y[10:].T), {}, "Line 11: .*no value"),
        (table("t,a,b\n-0.002,1,\n", T, *Y.T), {}, "Line 2: column 2 .*no value"),
        (table("dt=1\nI,Q\n0.5,\n", *Y.T), {}, "Line 3: column 1 .*no value"),
        (table("X,CH1\n", np.arange(40), Y[:, 0]), {}, "no time base"),
        (table("in s,C1 in V,C2 in V\n", T, Y[:, 0], [""] * 40), {}, "Line 2: column 2 .*no value"),
        (table("X,signal\n", T, Y[:, 0]), {}, "runs steadily"),
        (table("in Hz,C1 in V\n", T, Y[:, 0]), {}, "runs steadily"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, arguments, message):
    with pytest.raises(ValueError, match=message):
        read_record(data, **arguments)
