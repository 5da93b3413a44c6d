"""How much a file may hold, whatever its format, and the refusals that all formats share."""

import reprlib

import numpy as np

MAX_FILE_BYTES = 250_000_000
MAX_VALUES = MAX_FILE_BYTES // 8
MAX_COLUMNS = 256
MAX_RECORDS = 1_000_000
# The members, fields and groups of a container, all levels together, and the number of levels.
MAX_VARIABLES = 10_000
MAX_DEPTH = 32
# The characters of a header's line, or of a text among arrays, that are searched for settings.
MAX_REMARK = 4000
FORMAT_VERSION = 1
READABLE = "CSV or other text, NumPy, MATLAB, HDF5, TDMS, WAV, LeCroy .trc, Tektronix .isf or Keysight .bin"


class Refusal(ValueError):
    """A binary reader's own verdict on a file. Any other error that it raises means that the file is damaged."""


def damaged(kind: str) -> Refusal:
    """The refusal of a file that breaks the rules of its format."""
    return Refusal(f"The {kind} file is damaged or cut short. Save or copy it again.")


def check_size(count: int, limit: int, what: str) -> None:
    """Refuse a file that holds more than `limit` of something."""
    if count > limit:
        raise Refusal(f"The file holds more than the limit of {limit:,} {what}. Split it, or save less in it.")


def check_version(version: object, kind: str = "record", latest: int = FORMAT_VERSION) -> None:
    """Refuse a file of ours whose layout this release cannot know."""
    if isinstance(version, np.ndarray) and version.size == 1:
        version = version.item()
    if isinstance(version, int) and version > latest:
        raise ValueError(
            f"The file has {kind} format version {version}, and this trajviz reads up to version {latest}. "
            "Upgrade trajviz to open it."
        )
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"The file is damaged: its {kind} format version is {reprlib.repr(version)}.")
