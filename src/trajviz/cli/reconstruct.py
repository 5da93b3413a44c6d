"""`trajviz reconstruct`: the likeliest state."""

import argparse
from pathlib import Path
from typing import Any

from trajviz.analysis.scans import ORDERS, scan
from trajviz.analysis.tomography import reconstruct
from trajviz.cli import lab_arguments as shared
from trajviz.io.number_files import read_phases


def register(subparsers: Any) -> None:
    summary = "reconstruct the initial state from records; status 3 if there is a warning"
    example = "a.npz b.npz c.npz --phases 0,pi/3,2pi/3 --cutoff 3 --scenario lab.json -o rho.csv"
    parser = shared.command(subparsers, "reconstruct", summary, example, _reconstruct)
    parser.add_argument("--cutoff", type=int, default=12, help="the number of Fock states (default: %(default)s)")
    phases = parser.add_mutually_exclusive_group()
    phases.add_argument(
        "--phases", default="", metavar="A[,B]", help="values of phi or theta (default: the scenario's)"
    )
    phases.add_argument("--phases-file", metavar="FILE", help="the same, as one row or column of a text file")
    parser.add_argument(
        "--order",
        choices=ORDERS,
        default="files",
        help="the phases go one to each file (the default), to the records in turn, or to equal blocks of them",
    )
    parser.add_argument("--resamples", type=int, default=0, help="the size of the bootstrap, for error bars")
    shared.add_records(parser)
    shared.add_scenario(parser)
    shared.add_output(parser)


def _reconstruct(options: argparse.Namespace) -> int:
    shared.check_output(options, ".csv")
    scenario, stacks = shared.scenario_from(options.scenario, options.set), shared.records_from(options)
    path = options.phases_file
    phases = read_phases(Path(path).expanduser().read_bytes()) if path else shared.numbers("a phase", options.phases)
    systems = scan(scenario, list(map(len, stacks)), phases, options.order)
    pairs = zip(systems, (record for stack in stacks for record in stack), strict=True)
    with shared.remarks(), shared.progress_bar() as progress:
        result = reconstruct(pairs, options.cutoff, resamples=options.resamples, seed=scenario.seed, progress=progress)
    shared.emit(options, result.to_csv())
    return 3 if result.notes else 0
