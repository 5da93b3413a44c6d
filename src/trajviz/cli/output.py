"""Where a command's result goes, and its remarks and progress beside it."""

import argparse
import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from trajviz.analysis.progress import Progress
from trajviz.io.atomic import write_atomically


def remark(text: object) -> None:
    print(text, file=sys.stderr)


@contextlib.contextmanager
def remarks() -> Iterator[None]:
    """Print warnings as plain sentences."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for warning in caught:
        remark(f"warning: {warning.message}")


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar that appears on a terminal once the work has taken a second."""
    from tqdm import tqdm

    with tqdm(total=100, delay=1, leave=False, disable=None, bar_format="{l_bar}{bar}| {elapsed}") as bar:
        yield lambda done, total: bar.update(int(100 * done / total) - bar.n)


def add_output(
    parser: argparse.ArgumentParser, what: str = "a CSV file (default: standard output)", **more: Any
) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=what, **more)


def check_output(options: argparse.Namespace, *endings: str) -> None:
    """Refuse, before any work, an output of the wrong kind or one that would replace an input."""
    if not options.output:
        return
    if not options.output.lower().endswith(endings):
        raise ValueError(f"--output must end in {' or '.join(endings)}, got {options.output!r}")
    names = ("scenario", "other", "shot_noise", "phases_file")
    inputs = [*getattr(options, "files", ()), *(getattr(options, name, None) for name in names)]
    target, *sources = (os.path.realpath(os.path.expanduser(path)) for path in (options.output, *inputs) if path)
    if target in sources:
        raise ValueError(f"--output must not be one of the inputs, got {options.output!r}")


def emit(options: argparse.Namespace, data: bytes) -> None:
    if options.output:
        write_atomically(options.output, data)
    else:
        sys.stdout.write(data.decode())
