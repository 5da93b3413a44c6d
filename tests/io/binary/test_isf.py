import re

import numpy as np
import pytest
from reference.instrument_files import isf

from trajviz.io.records import read_record, read_records
from trajviz.physics.record import Record

# 10, 58 and 59 are a line end, a colon and a semicolon.
CODES = np.array([[59, 0, 127, 58, 33, 10], [1, 2, 99, 4, 5, 32]])
VOLTS = 0.5 + (CODES - 3) / 64


@pytest.mark.parametrize("dtype", ["i1", "u1", ">i2", "<i2", ">u2", "<f4", None])
def test_every_encoding_gives_volts(dtype):
    data = isf(CODES[0], dtype)
    short = re.sub(rb"(WFMP|BYT_N|BYT_O|ENC|BN_F|NR_P|PT_F|XUN|XIN|YMU|YOF|YZE|CURV)[A-Z]+", rb"\1", data)
    for form in (data, data + b"\r\n", short, data.replace(b"WFMPRE", b"WFMOUTPRE")):
        assert read_record(form) == Record(VOLTS[0], 2e-6)


def test_signed_codes_several_curves_and_frames():
    assert read_record(isf(-CODES[0])) == Record(0.5 - (CODES[0] + 3) / 64, 2e-6)
    assert read_record(isf(CODES[0]) + b";" + isf(CODES[1], WFID='"Ch2"')) == Record(VOLTS.T, 2e-6)
    assert read_records(isf(CODES, NR_PT=6, NR_FR=2)) == [Record(y, 2e-6) for y in VOLTS]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"PT_FMT": "ENV"}, "minima and maxima"),
        ({"XUNIT": '"Hz"'}, "a curve over 'HZ'"),
        ({"WFMTYPE": "DIGITAL"}, "logic levels"),
        ({"NR_PT": 5}, "damaged"),
        ({"NR_PT": 10**9}, "limit"),
        ({"BYT_OR": "?"}, "damaged"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        read_record(isf(CODES[0], **changes))
