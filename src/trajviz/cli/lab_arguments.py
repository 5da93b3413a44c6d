"""The arguments that the experimenter's commands share: the scenario, the record files and the output."""

import argparse
import contextlib
import dataclasses
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from trajviz.analysis import units
from trajviz.analysis.preparation import Preparation, typed_channels, typed_numbers
from trajviz.analysis.progress import Progress
from trajviz.io.atomic import write_atomically
from trajviz.io.limits import READABLE
from trajviz.io.options import Options
from trajviz.io.records import read_record_or_stack
from trajviz.io.typed_options import HELP, typed_options
from trajviz.models import notation
from trajviz.physics import checks
from trajviz.physics.record import Record
from trajviz.scenario.formats import read_scenario
from trajviz.scenario.scenario import Scenario


def command(subparsers: Any, name: str, summary: str, example: str, run: Any) -> argparse.ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    parser: argparse.ArgumentParser = subparsers.add_parser(
        name, help=summary, description=description, epilog=f"For example: trajviz {name} {example}"
    )
    parser.set_defaults(run=run)
    return parser


def add_scenario(parser: argparse.ArgumentParser, flag: str = "scenario", setter: str = "set") -> None:
    group = parser.add_argument_group("the scenario" if flag == "scenario" else "the other state, for the error")
    group.add_argument(f"--{flag}", metavar="FILE", help="a file from a dashboard's Share, or from write_scenario")
    group.add_argument(
        f"--{setter}",
        action="append",
        default=[],
        metavar="NAME=VALUE[,…]",
        help="settings of it, such as model=optomechanics,eta=0.8; also gamma_hz, chi_hz, mu_hz, and kelvin with "
        "frequency_hz; may be repeated",
    )


def scenario_from(path: str | None, assignments: Sequence[str]) -> Scenario:
    base, settings = read_scenario(path) if path else Scenario(), {}
    for assignment in assignments:
        name = ""
        for piece in assignment.split(","):
            if "=" in piece:
                name, _, settings[name] = (part.strip() for part in piece.partition("="))
            elif name:  # A list, such as amplitudes=1,0,1.
                settings[name] += f",{piece}"
            else:
                raise ValueError(f"a setting must read NAME=VALUE, got {assignment!r}")
    numbers = {k: notation.number(k, v) for k, v in settings.items() if k.endswith("_hz") or k == "kelvin"}
    return base.replace(**units.converted(base.model, settings | numbers))


def numbers(name: str, text: str) -> list[float]:
    """Real numbers with commas between them."""
    return [checks.real(name, notation.number(name, item)) for item in text.replace(",", " ").split()]


def add_records(parser: argparse.ArgumentParser, several: bool = True) -> None:
    parser.add_argument("files", nargs="+" if several else 1, metavar="FILE", help=READABLE)
    group = parser.add_argument_group("reading", "These settle what a file leaves open.")
    for field in dataclasses.fields(Options):
        kind: dict[str, Any] = {"action": "store_true"} if field.default is False else {}
        group.add_argument(f"--{field.name.replace('_', '-')}", help=HELP[field.name], **kind)
    group = parser.add_argument_group("preparation", "These steps run in this order.")
    group.add_argument("--crop", default="", metavar="FROM:TO", help="keep these seconds, counted from the start")
    group.add_argument("--channels", default="", metavar="K[,K]", help="keep these channels, counted from 0")
    group.add_argument("--whiten", action="store_true", help="undo the detector's response, as --shot-noise shows it")
    group.add_argument(
        "--demodulate", default="", metavar="CARRIER,BANDWIDTH", help="keep this band in Hz, as two quadratures"
    )
    group.add_argument("--rebin", type=int, default=1, metavar="N", help="average each N samples into one")
    group = parser.add_argument_group("calibration", "y = gain × (stored − offset), after the preparation.")
    group.add_argument("--gain", metavar="G[,G]", help="one number, or one for each channel (default: 1)")
    group.add_argument("--offset", metavar="V[,V]", help="in the file's own unit (default: 0)")
    group.add_argument(
        "--shot-noise",
        metavar="FILE",
        help="take both from a record with the local oscillator on and the signal blocked",
    )


def records_from(options: argparse.Namespace) -> list[list[Record]]:
    """The calibrated records of each file."""
    typed = {field.name: getattr(options, field.name) for field in dataclasses.fields(Options)}

    crop, band = typed_numbers("--crop", options.crop), typed_numbers("--demodulate", options.demodulate)
    steps = Preparation(crop, typed_channels(options.channels), options.whiten, band)

    @contextlib.contextmanager
    def read(path: str) -> Iterator[list[Record]]:
        try:
            yield read_record_or_stack(path, **typed_options(typed))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def rebinned(path: str, stack: list[Record]) -> list[Record]:
        if left := stack[0].steps % checks.integer("--rebin", options.rebin, 1, stack[0].steps):
            remark(f"{path}: rebinning leaves out the last {left:,} samples")
        return Preparation(rebin=options.rebin).apply(stack)

    gain: Any = numbers("--gain", options.gain or "1")
    offset: Any = numbers("--offset", options.offset or "0")
    noise, stacks = None, []
    if band and any(offset):
        raise ValueError("--offset must not be given with --demodulate, which removes the mean")
    if options.whiten and not options.shot_noise:
        raise ValueError("--whiten must be given with --shot-noise, which shows the detector's response")
    if options.shot_noise:
        if options.gain or options.offset:
            raise ValueError("--shot-noise must not be given with --gain or --offset, which it replaces")
        with read(options.shot_noise) as (noise, *others), remarks():
            if others:
                raise ValueError(f"--shot-noise must hold one record, got {1 + len(others):,}")
            gain, offset = rebinned(options.shot_noise, [steps.of_shot_noise(noise)])[0].shot_noise_calibration()
    gain, offset = (values[0] if len(values) == 1 else values for values in (gain, offset))
    for path in options.files:
        with read(path) as stack:
            prepared = rebinned(path, steps.apply(stack, noise))
        stacks.append([record.calibrate(gain, offset) for record in prepared])
    return stacks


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
