import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from trajviz.io import records, sources
from trajviz.io.records import read_record, read_records, record_bytes, records_bytes, write_record, write_records
from trajviz.physics.record import Record

DATA = Path(__file__).parent / "data"
RECORD = Record([[0.1, -2.5], [1 / 3, 1e-7], [-4.0, 6.02e23]], 1 / 3e6)


def test_version_1_files_open_for_ever():
    assert read_record(DATA / "record-v1.csv") == RECORD
    assert read_record(DATA / "record-v1.npz") == RECORD
    assert read_records(DATA / "records-v1.npz") == [RECORD, Record(-RECORD.y, 0.25)]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    arrays(float, st.tuples(st.integers(1, 15), st.integers(1, 12)), elements=st.floats(-1e308, 1e308)),
    st.floats(1e-99, 1e99),
)
@example(np.arange(12.0)[:, None], 1.0)
@example(np.array([[9.9e37]]), 0.1)
def test_saved_records_reload_identically(y, dt):
    record = Record(y, dt)
    for kind in ("csv", "npz"):
        loaded = read_record(record_bytes(record, kind))
        assert (loaded.y.shape, loaded.y.tobytes(), loaded.dt) == (y.shape, y.tobytes(), dt)


@pytest.mark.parametrize("name", ["run.csv", "run.NPZ"])
def test_paths_and_open_files(tmp_path, name):
    write_record(RECORD, path := tmp_path / name)
    with path.open("rb") as file:
        assert read_record(file) == read_record(str(path)) == RECORD
    assert read_records(path) == [RECORD]


def test_a_stack_reloads_identically(tmp_path):
    stack = [Record(y, 0.1) for y in np.random.default_rng(0).normal(size=(300, 1, 2))]
    write_records(iter(stack), tmp_path / "shots.npz")
    assert read_records(tmp_path / "shots.npz") == stack
    assert np.load(tmp_path / "shots.npz")["y"].shape == (300, 1, 2)


def test_a_newer_version_is_refused():
    np.savez(file := io.BytesIO(), format="trajviz records", version=2)
    for data in (file.getvalue(), record_bytes(RECORD, "csv").replace(b"version 1", b"version 2")):
        with pytest.raises(ValueError, match=r"version 2.*Upgrade"):
            read_record(data)


def test_lost_rows_are_noticed():
    data = record_bytes(RECORD, "csv").rsplit(b"\n", 2)[0]
    with pytest.raises(ValueError, match=r"after 2 rows, but 3 were saved.*last_line=6"):
        read_record(data)
    assert read_record(data, last_line=6) == Record(RECORD.y[:2], RECORD.dt)


def test_the_size_limit_holds_both_ways(tmp_path, monkeypatch):
    write_record(RECORD, path := tmp_path / "run.npz")
    saved = path.read_bytes()
    monkeypatch.setattr(records, "MAX_FILE_BYTES", 100)
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 100)
    for call in (lambda: read_record(path), lambda: read_record(saved), lambda: write_record(RECORD, path)):
        with pytest.raises(ValueError, match="limit of 100 bytes"):
            call()
    assert path.read_bytes() == saved


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: write_record(RECORD, "run.txt"), r"must end in \.csv or \.npz"),
        (lambda: write_records([RECORD], "run.csv"), r"must end in \.npz"),
        (lambda: record_bytes(RECORD, "mat"), "format must"),
        (lambda: record_bytes([1, 2], "csv"), "record must be a Record"),
        (lambda: records_bytes([]), "records must be a list"),
        (lambda: records_bytes([RECORD, Record([1], 1)]), "one shape.*index 1"),
        (lambda: read_record(None), "path_or_bytes must"),
        (lambda: read_record("t,y\n0,1\n"), "content as bytes"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call()
