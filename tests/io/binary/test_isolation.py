"""Whatever a reader does to its process, the caller gets a refusal, and the next file is read."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from reference import failing_readers

from trajviz.io.binary import isolation
from trajviz.io.binary.isolation import read_in_child


def test_a_child_is_kept_after_an_answer_or_a_refusal():
    first = read_in_child(failing_readers.process_id, b"", "test")
    with pytest.raises(ValueError, match=r"^not this one$"):
        read_in_child(failing_readers.refuse, b"not this one", "test")
    assert read_in_child(failing_readers.process_id, b"", "test") == first


@pytest.mark.parametrize("name", ["crash", "hang", "allocate"])
def test_a_failing_reader_ends_only_its_child(name, monkeypatch):
    if name == "allocate" and sys.platform != "linux":
        pytest.skip("Only Linux enforces the limit on memory.")
    if name == "hang":
        monkeypatch.setattr(isolation, "SECONDS", 0.2)
    with pytest.raises(ValueError, match="The test file is damaged"):
        read_in_child(getattr(failing_readers, name), b"", "test")


def test_two_threads_get_their_own_answers():
    files = [b"%d" % k for k in range(20)]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda data: read_in_child(bytes, data, "test"), files)) == files
