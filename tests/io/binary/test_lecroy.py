import numpy as np
import pytest
from reference.instrument_files import lecroy

from trajviz.io.records import read_record, read_records
from trajviz.physics.record import Record

CODES = np.random.default_rng(1).integers(-128, 128, size=(3, 8))
VOLTS = CODES / 1024 - 0.25


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize("prefix", [b"", b"#9000000394", b"C1:WF ALL,#9000000394"])
def test_a_sweep_is_read_in_volts_with_a_round_interval(order, width, prefix):
    data = lecroy(CODES[0], order=order, width=width, prefix=prefix, text=b"a remark")
    assert read_record(data + b"\n") == Record(VOLTS[0], 4e-7)


def test_a_sequence_is_a_stack():
    assert read_records(lecroy(CODES)) == [Record(y, 4e-7) for y in VOLTS]
    with pytest.raises(ValueError, match="3 records"):
        read_record(lecroy(CODES))


def test_padding_is_left_out():
    assert read_record(lecroy(CODES[0], first_valid=1, last_valid=5)) == Record(VOLTS[0, 1:6], 4e-7)
    assert read_records(lecroy(CODES, subarray_count=2, last_valid=15)) == [Record(y, 4e-7) for y in VOLTS[:2]]


def test_an_interval_that_is_not_round_stays_as_stored():
    assert read_record(lecroy(CODES[0], interval=2**-20)).dt == 2**-20
    assert read_record(lecroy(CODES[0], sparsing=4), dt=3).dt == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"record_type": 6}, "minima and maxima"),
        ({"horizontal_unit": b"Hz"}, "over 'Hz'"),
        ({"template": b"LECROY_1_0"}, "LECROY_1_0.*CSV"),
        ({"sparsing": 4}, "one point in 4.*Pass dt"),
        ({"interval": 0}, "interval of 0 s"),
        ({"wave_array_1": 2**30}, "cut short"),
        ({"subarray_count": 3}, "damaged"),
        ({"second": lecroy(CODES[1])}, "several waveforms"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        read_record(lecroy(CODES[0], **changes))
