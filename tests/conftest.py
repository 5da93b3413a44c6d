"""Settings for all the tests."""

import os

import pytest

# The matrices are tiny, so a second BLAS thread only competes with the other test process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the browser tests in one process, so that one Chromium and one server serve them all."""
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.xdist_group("browser"))
