import os

import h5py
import numpy as np
import pytest
from reference.instrument_files import hdf5, matlab_hdf5

from trajviz.io.records import read_record, read_records
from trajviz.physics.record import Record

STACK = np.random.default_rng(1).normal(size=(3, 20, 2))
Y, T = STACK[0], 0.25 * np.arange(20)
TABLE = np.array([(t, *y, "a") for t, y in zip(T, Y, strict=True)], "f8,f8,f8,O")
TABLE = TABLE.astype([("t", "f8"), ("a", "f8"), ("b", "f8"), ("note", h5py.string_dtype())])


@pytest.mark.parametrize(
    "content",
    [
        {"run/y": Y, "run@rate": 4},
        {"y": Y, "y@dt": 250, "y@colours": np.arange(30)},
        {"y": Y, "@sample_rate": "0.004 kHz", "@rate": 7},
        {"y": Y, "dt": 250.0, "dt@units": "ms"},
        {"y": Y, "t": 1000 * T, "t@units": np.bytes_("ms")},
        {"data/y": Y.T, "axes/time": T, "note": "cold", "flag": True, "nothing": h5py.Empty("f8")},
        {"Waveforms/1/Data": Y, "Waveforms/1@XInc": 0.25, "Waveforms/1@XUnits": "Second"},
        {"y": Y, "setup/fs": 4, "alias": h5py.SoftLink("/y")},
        {"z": Y @ [1, 1j], "z@dt": 0.25},
    ],
)
def test_the_samples_and_their_time_base_are_found(content):
    dt = 250 if content.get("y@dt") else 0.25
    assert read_record(hdf5(content)) == Record(Y, dt)


def test_a_users_block_a_table_a_stack_and_built_in_filters():
    assert read_record(hdf5({"y": Y, "@dt": 2}, userblock_size=1024)) == Record(Y, 2)
    assert read_record(hdf5({"log": TABLE}), variable=["log.a", "/log.b"]) == Record(Y, 0.25)
    for filters in ({"compression": "lzf"}, {"compression": "gzip", "shuffle": True, "fletcher32": True}):
        data = hdf5(change=lambda file, filters=filters: file.create_dataset("y", data=STACK, **filters))
        assert read_records(data, dt=2) == [Record(y, 2) for y in STACK]


def test_each_signal_has_its_own_settings():
    content = {"fast/y": Y, "fast/t": T, "slow/y": Y, "slow/setup/dt": 3, "slow/t": 12 * T}
    data = hdf5(content | {"other/y": Y, "other/y@dt": 5, "bare/y": Y, "log": T, "log@dt": 9})
    assert [read_record(data, variable=f"{name}/y").dt for name in ("fast", "slow")] == [0.25, 3]
    assert read_record(data, variable="other/y", ignore_stamps=True).dt == 5
    with pytest.raises(ValueError, match="no time base"):
        read_record(data, variable="bare/y", ignore_stamps=True)
    with pytest.raises(ValueError, match="no time base"):
        read_record(hdf5({"a/y": Y, "a/t": T, "b/y": Y}), variable="b/y")


def link(file, path):
    file["y"] = h5py.ExternalLink(path, "/y")


def soft_link_through_a_link(file, path):
    file["y"], file["z"] = h5py.ExternalLink(path, "/"), h5py.SoftLink("/y/y")


def storage(file, path):
    file.create_dataset("y", (4,), "u1", external=[(path, 0, 4)])


def virtual(file, path):
    """Unlimited, so that even its shape depends on the other file."""
    space, plist = h5py.h5s.create_simple((4,), (h5py.h5s.UNLIMITED,)), h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    space.select_hyperslab((0,), (h5py.h5s.UNLIMITED,), (1,), (1,))
    plist.set_virtual(space, path.encode(), b"y", space)
    h5py.h5d.create(file.id, b"y", h5py.h5t.NATIVE_DOUBLE, space, plist)


@pytest.mark.parametrize("refer", [link, soft_link_through_a_link, storage, virtual])
def test_no_other_file_is_opened(refer, tmp_path):
    """Opening a pipe that nobody writes to would wait until the time limit, and give another message."""
    data = hdf5(change=lambda file: refer(file, str(tmp_path / "other")))
    beside = hdf5({"own": Y}, lambda file: refer(file, str(tmp_path / "other")))
    os.mkfifo(tmp_path / "other") if hasattr(os, "mkfifo") else (tmp_path / "other").write_bytes(hdf5({"y": Y}))
    with pytest.raises(ValueError, match="'/y' lies in another file"):
        read_record(data, dt=1)
    assert read_record(beside, variable="own", dt=1) == Record(Y, 1)


def plugin(file):
    dataset = file.create_dataset("y", (4,), "f8", chunks=(4,), compression=32001, allow_unknown_filter=True)
    dataset.id.write_direct_chunk((0,), bytes(32))


def half_written(file):
    file.create_dataset("y", (20,), "f8", chunks=(5,))[:10] = 1


def inflating(file):
    dataset = file.create_dataset("y", (4 * 10**7,), "f8", chunks=(10**7,), compression="gzip")
    for k in range(4):
        dataset.id.write_direct_chunk((k * 10**7,), b"never read")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (plugin, "filter plugin 32001"),
        (half_written, "never written in full"),
        (lambda file: file.create_dataset("y", (10**12,), "f8"), "never written in full"),
        (inflating, "bytes once decompressed"),
        (lambda file: file.create_dataset("y", (1,), "f8", maxshape=(None,), chunks=(10**8,)), "bytes in one chunk"),
        (lambda file: file.create_group("a/" * 40), "32 levels"),
        (
            lambda file: file.create_dataset("y", (3,), h5py.vlen_dtype("f8"), np.array([T, T[1:], T], object)),
            "no plain",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(change, message):
    with pytest.raises(ValueError, match=message):
        read_record(hdf5(change=change), dt=1)


def test_a_loop_of_groups_ends():
    assert read_record(hdf5({"a/y": Y}, lambda file: file.update({"a/up": file["/"]})), dt=1) == Record(Y, 1)


def test_matlab_v73_reads_as_the_older_formats_do():
    data = matlab_hdf5(scope={"signal": Y, "t": 1000 * T, "t_unit": "ms", "spare": np.zeros((0, 3))}, gain=2)
    assert read_record(data) == Record(Y, 0.25)
    assert read_record(matlab_hdf5(z=Y @ [1, 1j], fs=4)) == Record(Y, 0.25)
    assert read_records(matlab_hdf5(y=STACK, dt=2)) == [Record(y, 2) for y in STACK]
    data = matlab_hdf5(y=Y, dt=2, cells=[Y, T])
    assert read_record(data, variable="y") == Record(Y, 2)
    with pytest.raises(ValueError, match="'cells' holds no plain numbers"):
        read_record(data, variable="cells")
