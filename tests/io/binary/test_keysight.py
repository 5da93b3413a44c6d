import numpy as np
import pytest
from reference.instrument_files import keysight

from trajviz.io.records import read_record, read_records
from trajviz.physics.record import Record

Y = np.random.default_rng(1).integers(-99, 99, size=(3, 8, 2)) / 64
A, B = Y[0].T


@pytest.mark.parametrize("labels", [(b"1", b"2"), (b"", b""), (b"Channel 1", b"Channel 2")])
@pytest.mark.parametrize("size", [140, 144])
def test_waveforms_are_channels(labels, size):
    data = keysight(*({"values": y, "label": label, "size": size} for y, label in zip((A, B), labels, strict=True)))
    assert read_record(data) == Record(Y[0], 2e-6)
    assert read_record(data, columns=1) == Record(B, 2e-6)


def test_segments_are_records():
    waveforms = [{"values": Y[k, :, c], "label": b"%d" % (c + 1), "segment": k + 1} for c in (1, 0) for k in range(3)]
    assert read_records(keysight(*waveforms)) == [Record(y, 2e-6) for y in Y]
    assert read_records(keysight(*waveforms), columns="CH2") == [Record(y[:, 1], 2e-6) for y in Y]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kind": 2, "buffers": (2, 3)}, "minima and maxima"),
        ({"kind": 6, "buffers": (6,), "values": [0, 1]}, "logic levels"),
        ({"unit": 6}, "a curve over hertz"),
        ({"dt": 4e-6}, "differ in length or in rate"),
        ({"dt": 0}, "interval of 0 s"),
    ],
)
def test_what_is_no_sample_is_refused_and_can_be_left_out(changes, message):
    data = keysight({"values": A}, {"values": B, "label": b"Math"} | changes)
    with pytest.raises(ValueError, match=message):
        read_record(data)
    assert read_record(data, columns="CH1") == Record(A, 2e-6)
