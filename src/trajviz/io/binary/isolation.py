"""Running a reader in a child process, for the libraries that a damaged file can crash, hang or make allocate freely.

The child ends itself at any error but a `Refusal`, and at its time limit. Otherwise it waits for the next file, so that
many small files cost one start.
"""

import atexit
import contextlib
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from trajviz.io.limits import Refusal

T = TypeVar("T")

SECONDS = 20.0
SECONDS_PER_BYTE = 0.5e-6
MAX_MEMORY_BYTES = 2_000_000_000

# "::" stops HDF5 from loading plugins. Each thread of BLAS would count against the memory.
_ENVIRONMENT = {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
# By the parent's id, because a forked process must not share its parent's pipes.
_waiting: dict[int, subprocess.Popen[bytes]] = {}


def read_in_child(read: Callable[[bytes], T], data: bytes, kind: str) -> T:
    """Return `read(data)`, or refuse the file as a damaged one of this `kind` if the child dies of it."""
    seconds = SECONDS + SECONDS_PER_BYTE * len(data)
    child, answer = _child(), None
    assert child.stdin
    assert child.stdout
    try:
        pickle.dump((read, data, seconds), child.stdin)
        child.stdin.flush()
        answer = pickle.load(child.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        raise Refusal(
            f"The {kind} file is damaged or cut short, or takes more than {seconds:.0f} s or "
            f"{MAX_MEMORY_BYTES / 1e9:g} GB to read. Save or copy it again."
        ) from None
    finally:
        if answer is None or _waiting.setdefault(os.getpid(), child) is not child:
            _stop(child)
    if isinstance(answer, Exception):
        raise answer
    return answer


def _child() -> subprocess.Popen[bytes]:
    if child := _waiting.pop(os.getpid(), None):
        if child.poll() is None:
            return child
        _stop(child)
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    assert child.stdout
    if not any(line.endswith(b"ready\n") for line in child.stdout):
        _stop(child)
        raise OSError(f"The process that reads this format did not start under {sys.executable}")
    return child


def _stop(child: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError), child:
        child.kill()


@atexit.register
def _stop_waiting() -> None:
    if child := _waiting.pop(os.getpid(), None):
        _stop(child)


def serve() -> None:
    """The child's loop, which ends when the parent closes its input."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must stay out of the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    answers.write(b"ready\n")
    while True:
        answers.flush()
        pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), answers, pickle.HIGHEST_PROTOCOL)


def _answer(read: Callable[[bytes], Any], data: bytes, seconds: float) -> Any:
    # This watchdog needs no interpreter lock, so it also ends a loop inside a library, and after the parent has gone.
    faulthandler.dump_traceback_later(seconds, exit=True)
    try:
        answer = read(data)
    except (Refusal, ImportError) as error:
        answer = error
    faulthandler.cancel_dump_traceback_later()
    return answer
