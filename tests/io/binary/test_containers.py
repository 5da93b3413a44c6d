"""Archives, and the limits on what any container may list."""

import io
import struct
import zipfile
import zlib

import numpy as np
import pytest
from reference.instrument_files import hdf5, isf, zipped

from trajviz.io import content
from trajviz.io.records import read_record, records_bytes
from trajviz.physics.record import Record

RECORD = Record([0.5, -1.25, 3], 2)
CSV = b"t,y\n0,0.5\n2,-1.25\n4,3\n"


def npy(array, version=None):
    np.lib.format.write_array(file := io.BytesIO(), array, version)
    return file.getvalue()


def element(kind, body):
    return struct.pack("<2I", kind, len(body)) + body + bytes(-len(body) % 8)


def structure(fields):
    head = element(6, struct.pack("<2I", 2, 0)) + element(5, struct.pack("<2i", 1, 1)) + element(1, b"s")
    return element(14, head + element(5, struct.pack("<i", 1)) + element(1, b"f" * len(fields)) + b"".join(fields))


def mat(matrix):
    packed = zlib.compress(matrix)
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(packed)) + packed


@pytest.mark.parametrize("inner", [CSV, records_bytes([RECORD]), isf([3, -109, 163], XINCR=2)], ids=range(3))
def test_a_zip_gives_its_one_record_file(inner):
    beside = {"run/": b"", "__MACOSX/run/._a": b"x", "run/.DS_Store": b"x", "run/screen.PNG": b"x"}
    assert read_record(zipped(beside | {"run/a": inner})) == RECORD


def test_the_arguments_reach_a_zipped_file():
    assert read_record(zipped({"a.csv": CSV}), last_line=3) == Record([0.5, -1.25], 2)
    assert read_record(zipped({"a.h5": hdf5({"a": RECORD.y, "b": RECORD.y})}), variable="b", dt=2) == RECORD


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_every_version_of_npy(version):
    name = "φ₁" if version == (3, 0) else "é"
    table = np.rec.fromarrays([RECORD.times[:-1], RECORD.y[:, 0], [1, 2, 0]], names=["t", name, "z"])
    assert read_record(npy(table, version), variable=f"array.{name}") == RECORD


def test_python_2s_header_gives_no_warning():
    assert read_record(npy(RECORD.y).replace(b"(3, 1), }  ", b"(3L, 1L), }"), dt=2) == RECORD


def nested(wrap, inner, depth=40):
    for _ in range(depth):
        inner = wrap(inner)
    return inner


WIDE = npy(np.zeros(2, [(f"f{k}", "u1") for k in range(500)]))
PADDED = npy(np.zeros(2, "u1"))[:8] + struct.pack("<H", 9000) + npy(np.zeros(2, "u1"))[10:-3].ljust(9000) + bytes(2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zipped({f"{k}.npy": WIDE for k in range(1000)}), "10,000 variables, fields and groups"),
        (lambda: zipped({f"{k}.npy": PADDED for k in range(1000)}), "bytes of headers"),
        (lambda: npy(np.zeros(2, [(f"f{k}", "u1") for k in range(3000)])), "bytes in an array's header"),
        (lambda: npy(np.zeros(2, nested(lambda inner: [("a", inner)], "u1"))), "32 levels"),
        (lambda: mat(structure([structure([structure([])] * 200)] * 200)), "10,000 variables, fields and groups"),
        (lambda: mat(structure([element(14, b"")] * 20_000)), "10,000 variables, fields and groups"),
        (lambda: mat(nested(lambda inner: structure([inner]), structure([]))), "32 levels"),
        (lambda: zipped({str(k): b"" for k in range(10_001)}, zipfile.ZIP_STORED), "10,000 members"),
        (lambda: zipped({"a.csv": CSV, "b.csv": CSV}), "one record file, but has 'a.csv', 'b.csv'"),
        (lambda: zipped({"a.csv": CSV + (b"end " * 2500 + b"\n") * 1100}), "100,000 lines of words"),
        (lambda: zipped({}), "but has none"),
        (lambda: zipped({"a.zip": zipped({"a.csv": CSV})}), "holds another one"),
        (lambda: zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "another compression"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        read_record(make(), dt=1)


def test_a_reader_is_stopped_at_the_limit_and_not_run_to_its_end():
    listed = iter(range(10**6))
    with pytest.raises(ValueError, match="limit"):
        content.collected(content.BRANCH for _ in listed)
    assert next(listed) == 10_001
