import io
import wave

import numpy as np
import pytest
from reference.instrument_files import wav

from trajviz.io.records import read_record
from trajviz.physics.record import Record

CODES = np.random.default_rng(1).integers(-(2**15), 2**15, size=(9, 2))


@pytest.mark.parametrize("form", [{}, {"kind": b"RIFX"}, {"kind": b"RF64"}, {"extensible": True}])
@pytest.mark.parametrize(("width", "coding"), [(1, 1), (2, 1), (3, 1), (4, 1), (4, 3), (8, 3)])
def test_codes_are_as_stored(form, width, coding):
    codes = CODES % 256 if width == 1 else CODES / 2**15 if coding == 3 else CODES * 255 ** (width - 2)
    assert read_record(wav(codes, width, coding=coding, **form)) == Record(codes, 1 / 8000)


def test_the_standard_librarys_file():
    with wave.open(buffer := io.BytesIO(), "wb") as file:
        file.setparams((2, 2, 44100, 0, "NONE", ""))
        file.writeframes(CODES.astype("i2").tobytes())
    assert read_record(buffer.getvalue(), columns="CH2") == Record(CODES[:, 1], 1 / 44100)


def test_other_chunks_pass_without_a_warning():
    data = wav(CODES[:, :1], 3, before=b"auxi\3\0\0\0abc\0", after=b"LIST\4\0\0\0INFO")
    assert read_record(data) == Record(CODES[:, 0], 1 / 8000)


@pytest.mark.parametrize(
    ("data", "message"),
    [(wav(CODES, coding=7), "compressed"), (wav(CODES)[:-4], "cut short"), (wav(CODES, after=bytes(40)), "damaged")],
    ids=["µ-law", "cut", "unfinished"],
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        read_record(data)
