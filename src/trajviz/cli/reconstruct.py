"""`trajviz reconstruct`: the likeliest state, from records or from pairs of phase and quadrature."""

import argparse
import dataclasses
from functools import partial
from pathlib import Path
from typing import Any

from trajviz.analysis.effect_matrices import Pair
from trajviz.analysis.preparation import typed_numbers
from trajviz.analysis.scans import ORDERS, scan
from trajviz.analysis.tomography import reconstruct
from trajviz.cli.arguments import add_scenario, command, scenario_from
from trajviz.cli.output import add_output, check_output, emit, progress_bar, remarks
from trajviz.cli.record_arguments import add_records, records_from
from trajviz.io.number_files import read_phases
from trajviz.io.options import Options
from trajviz.io.quadrature_files import read_quadratures
from trajviz.io.typed_options import typed_options
from trajviz.physics.quadratures import PHASE_UNITS, Quadratures
from trajviz.scenario.scenario import Scenario

_READING = tuple(field.name for field in dataclasses.fields(Options))
_CONVENTIONS = ("eta", "vacuum_variance", "phase_sign", "phase_unit")
_EITHER_WAY = ("run", "files", "quadratures", "cutoff", "resamples", "output", *_READING)


def register(subparsers: Any) -> None:
    summary = "reconstruct a state from records or from quadratures; status 3 if there is a warning"
    example = "a.npz b.npz c.npz --phases 0,pi/3,2pi/3 --cutoff 3 --scenario lab.json -o rho.csv"
    parser = command(subparsers, "reconstruct", summary, example, None)
    parser.set_defaults(run=partial(_reconstruct, parser))
    parser.add_argument("--cutoff", type=int, default=12, help="the number of Fock states (default: %(default)s)")
    phases = parser.add_mutually_exclusive_group()
    phases.add_argument(
        "--phases", default="", metavar="A[,B]", help="values of the model's phase (default: the scenario's)"
    )
    phases.add_argument("--phases-file", metavar="FILE", help="the same, as one row or column of a text file")
    parser.add_argument(
        "--order",
        choices=ORDERS,
        default="files",
        help="the phases go one to each file (the default), to the records in turn, or to equal blocks of them",
    )
    parser.add_argument("--resamples", type=int, default=0, help="the size of the bootstrap, for error bars")
    add = parser.add_argument_group("quadratures", "These need no scenario and no calibration.").add_argument
    add("--quadratures", action="store_true", help="the files hold pairs of phase and quadrature, not records")
    add("--eta", type=float, help="the efficiency; the result is the state before that loss (default: 1)")
    add("--vacuum-variance", type=float, metavar="V", help="in the file's own unit, squared (default: 0.5)")
    add("--phase-sign", type=int, choices=(1, -1), help="-1 if the data are x cos φ − p sin φ (default: 1)")
    add("--phase-unit", choices=tuple(PHASE_UNITS), help="(default: the file's, or else rad)")
    add_records(parser)
    add_scenario(parser)
    add_output(parser)


def _reconstruct(parser: argparse.ArgumentParser, options: argparse.Namespace) -> int:
    check_output(options, ".csv")
    given = {name: value for name, value in vars(options).items() if value != parser.get_default(name)}
    for name in given:
        if name not in _EITHER_WAY and (name in _CONVENTIONS) != options.quadratures:
            relation = "must not be given with" if options.quadratures else "must come with"
            raise ValueError(f"--{name.replace('_', '-')} {relation} --quadratures")
    scenario = scenario_from(options.scenario, options.set)
    data = [_quadratures(path, given) for path in options.files] if options.quadratures else _pairs(scenario, options)
    with remarks(), progress_bar() as progress:
        result = reconstruct(
            data,
            options.cutoff,
            resamples=options.resamples,
            seed=scenario.seed,
            progress=progress,
            mode=scenario.state_mode,
        )
    emit(options, result.to_csv())
    return 3 if result.notes else 0


def _quadratures(path: str, given: dict[str, Any]) -> Quadratures:
    conventions, typed = ({name: given[name] for name in names if name in given} for names in (_CONVENTIONS, _READING))
    try:
        return read_quadratures(path, **conventions, **typed_options(typed))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _pairs(scenario: Scenario, options: argparse.Namespace) -> list[Pair]:
    stacks, path = records_from(options), options.phases_file
    listed = typed_numbers("a phase", options.phases, ",")
    phases = read_phases(Path(path).expanduser().read_bytes()) if path else listed
    systems = scan(scenario, list(map(len, stacks)), phases, options.order)
    return list(zip(systems, (record for stack in stacks for record in stack), strict=True))
