"""Saving a file so that a crash or a full disk never leaves half of it."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

__all__ = ["write_atomically"]


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Put `data` at `path`. On any failure the previous file stays as it was.

    An existing file keeps its permissions, and a symbolic link keeps pointing at it.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a file name, got {path!r}")
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if target.exists() and not target.is_file():
        raise ValueError(f"path must name a regular file, got {os.fspath(path)!r}")
    # The draft sits beside the target because a rename is atomic only within one file system.
    draft = target.with_name(f".trajviz-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
