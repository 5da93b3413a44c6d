"""The arguments that name record files, and say how to read, prepare and calibrate them."""

import argparse
import contextlib
import dataclasses
from collections.abc import Iterator
from typing import Any

from trajviz.analysis.preparation import Preparation, typed_channels, typed_numbers
from trajviz.cli.output import remark, remarks
from trajviz.io.limits import READABLE
from trajviz.io.options import Options
from trajviz.io.records import read_record_or_stack
from trajviz.io.typed_options import HELP, typed_options
from trajviz.physics import checks
from trajviz.physics.record import Record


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

    gain: Any = typed_numbers("--gain", options.gain or "1", ",")
    offset: Any = typed_numbers("--offset", options.offset or "0", ",")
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
