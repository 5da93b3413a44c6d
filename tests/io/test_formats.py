import bz2
import gzip
import io
import lzma
import tarfile

import pytest
import scipy.io
from PIL import Image
from reference.instrument_files import zipped

from trajviz.io.records import read_record
from trajviz.physics.record import Record

CSV = b"t,y\n0,0.5\n2,-1.25\n"


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def netcdf(file):
    opened = scipy.io.netcdf_file(copy := io.BytesIO(), "w")
    opened.flush()
    file.write(copy.getvalue())
    opened.close()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x0f\x0f:WFM#003" + bytes(800), r"Tektronix \.wfm.*\.isf"),
        (zipped({"a.wfm": b"\xf0\xf0:WFM#002" + bytes(800)}), r"Tektronix \.wfm"),
        (b"RG01" + bytes(200), "Rigol.*CSV"),
        (b"TDSh" + bytes(24), r"index.*\.tdms"),
        (gzip.compress(CSV), "gzip.*zip"),
        (bz2.compress(CSV), "bzip2"),
        (lzma.compress(CSV), "xz"),
        (tarfile.TarInfo("a.csv").tobuf() + CSV, "tar archive"),
        (written(netcdf), "classic NetCDF.*NetCDF-4"),
        *((written(lambda f, k=kind: Image.new("L", (2, 2)).save(f, k)), "picture") for kind in ("png", "jpeg", "bmp")),
        (bytes(range(256)), "unknown format.*HDF5, TDMS"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(data, message):
    with pytest.raises(ValueError, match=message):
        read_record(data)


@pytest.mark.parametrize(
    "title", ["AG10 run", "RG01", "LI1 lock-in", "TDSm", "TDSh", "BM run", "RIFF", "root", "ID3", "PAR1"]
)
def test_a_title_is_no_signature(title):
    assert read_record(title.encode() + b"\n" + CSV) == Record([0.5, -1.25], 2)
