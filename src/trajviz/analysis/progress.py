"""How long work reports: a function is called as progress(done, total), and may raise to cancel."""

import reprlib
from collections.abc import Callable

Progress = Callable[[float, float], object]


def reporter(progress: Progress | None) -> Progress:
    if progress is not None and not callable(progress):
        raise ValueError(f"progress must be a function of (done, total), got {reprlib.repr(progress)}")
    return progress or (lambda done, total: None)


def part(progress: Progress, start: float, stop: float) -> Progress:
    """The reporter of a stage that fills this part of the whole."""
    return lambda done, total: progress(start + (stop - start) * done / total, 1.0)
