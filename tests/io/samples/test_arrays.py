import contextlib
import io
import struct
import zipfile
from functools import partial

import numpy as np
import pytest
import scipy.io

from trajviz.io.binary import archive, matlab
from trajviz.io.records import read_record, read_records
from trajviz.physics.record import Record

STACK = np.random.default_rng(3).normal(size=(5, 20, 2))
Y = STACK[0]
T = 0.25 * np.arange(20)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def npz(save=np.savez, **variables):
    save(file := io.BytesIO(), **variables)
    return file.getvalue()


def mat(options=(), **variables):
    scipy.io.savemat(file := io.BytesIO(), variables, **dict(options))
    return file.getvalue()


CONTAINERS = {
    "npz": npz,
    "compressed npz": partial(npz, np.savez_compressed),
    "mat v4": partial(mat, {"format": "4"}),
    "mat v6": mat,
    "mat v7": partial(mat, {"do_compression": True}),
}


@pytest.fixture(params=CONTAINERS)
def pack(request):
    return CONTAINERS[request.param]


@pytest.mark.parametrize(
    "timing", [{"dt": 0.25}, {"fs": 4}, {"t": T}, {"time_ms": 1000 * T}, {"times": 0.25 * np.arange(21)}]
)
def test_the_time_base_is_found(pack, timing):
    assert read_record(pack(trace=Y, gain=3.0, note="cold", **timing)) == Record(Y, 0.25)


def test_variables_become_channels_only_when_named(pack):
    data = pack(A=Y[:, 0], B=Y[:, 1], Tinterval=0.25)
    with pytest.raises(ValueError, match=r"'A' \(20,\), 'B'.*Pass variable"):
        read_record(data)
    assert read_record(data, variable=["B", "A"]) == Record(Y[:, ::-1], 0.25)
    assert read_record(pack(z=Y @ [1, 1j]), variable=["z.real", "z.imag"], dt=1) == Record(Y, 1)


def test_time_along_the_rows_needs_stamps_or_axes(pack):
    assert read_record(pack(y=Y.T, t=T)) == Record(Y, 0.25)
    with pytest.raises(ValueError, match="Pass axes"):
        read_record(pack(y=Y.T, dt=1))
    assert read_record(pack(y=Y.T, dt=1), axes="channels,steps") == Record(Y, 1)


def test_stacks(pack):
    expected = [Record(y[:, 0], 0.25) for y in STACK]
    assert read_records(pack(shots=STACK[:, :, 0], dt=0.25)) == expected
    assert read_records(pack(shots=STACK[:, :, 0].T, t=T), axes="steps,records") == expected
    assert read_records(pack(y=Y, t=T)) == [Record(Y, 0.25)]


def test_stacks_with_channels():
    for data in (npy(STACK), mat(y=STACK)):
        assert read_records(data, dt=2) == [Record(y, 2) for y in STACK]
        assert read_records(data, dt=2, columns=1) == [Record(y[:, 1], 2) for y in STACK]
        with pytest.raises(ValueError, match=r"5 records.*read_records"):
            read_record(data, dt=2)


def test_a_narrow_matrix_could_be_one_record_or_many():
    with pytest.raises(ValueError, match="Pass axes"):
        read_records(npy(Y), dt=1)
    assert read_records(npy(Y), dt=1, axes="records,steps") == [Record(y, 1) for y in Y]


def test_a_time_column_is_not_taken_for_a_channel():
    data = npy(np.column_stack([T, Y]))
    with pytest.raises(ValueError, match="time_column=0"):
        read_record(data, dt=7)
    assert read_record(data, time_column=0, time_unit="s") == read_record(data, dt=0.25) == Record(Y, 0.25)


@pytest.mark.parametrize("dtype", ["i1", ">i2", "u4", "f4", ">f8"])
def test_values_are_as_stored(dtype):
    values = np.asfortranarray((20 * abs(Y)).astype(dtype))
    assert read_record(npy(values), dt=1) == read_record(mat(v=values), dt=1) == Record(values, 1)


def test_fields_of_a_structure():
    assert read_record(mat(scope={"signal": Y, "setup": {"SampleRate": 4, "name": "a"}})) == Record(Y, 0.25)
    assert read_record(npy(np.rec.fromarrays([T, Y[:, 0]], names="t,v"))) == Record(Y[:, 0], 0.25)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (npy(Y), "no time base"),
        (npz(y=Y, t=T[:9]), "9 entries.*20 steps"),
        (npz(y=Y, t=T + (T > 2)), "Entry 9 .*a gap"),
        (npz(y=[1, np.nan, 3], dt=1), "Step 1: column 0 holds nan"),
        (npz(y=np.zeros(0), dt=1), "no array of samples"),
        (npz(y=np.zeros((2, 2, 2, 2)), dt=1), "at most three axes"),
        (npy(Y) + npy(Y), "More data follows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        read_record(data)


def test_objects_are_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    with pytest.raises(ValueError, match="never unpickled"):
        read_record(npy(np.array([Trap(), Trap()])), dt=1)
    assert read_record(npz(y=Y, dt=1, settings=np.array(Trap()))) == Record(Y, 1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("module", "name"), [(archive, "compressed npz"), (matlab, "mat v7")])
def test_decompression_is_bounded(monkeypatch, module, name):
    monkeypatch.setattr(module, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(ValueError, match="10,000 bytes once decompressed"):
        read_record(CONTAINERS[name](a=np.zeros(1000), b=np.zeros(1000)))


def test_declared_sizes_are_not_trusted():
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    for data in (file.getvalue(), mat(y=Y).replace(struct.pack("<2i", 20, 2), struct.pack("<2i", 2**30, 2**30))):
        with pytest.raises(ValueError, match="damaged"):
            read_record(data, dt=1)


def test_a_workbook_is_named():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    with pytest.raises(ValueError, match=r"workbook.*CSV"):
        read_record(file.getvalue())


def test_damage_never_crashes_and_a_cut_file_is_refused(pack):
    data = pack(dt=0.25, y=Y[:6])
    for end in range(1, len(data), 7):
        with pytest.raises(ValueError, match=r"."):
            read_record(data[:end])
    for at in range(0, len(data), 2):
        with contextlib.suppress(ValueError):
            assert read_record(data[:at] + bytes([data[at] ^ 0x89]) + data[at + 1 :]).y.size <= 12
