"""`trajviz sweep`, `least` and `rehearse`: questions to ask before an experiment."""

import argparse
import math
from typing import Any

import numpy as np

from trajviz.analysis.planning import MAX_POINTS, least, sweep
from trajviz.analysis.quantities import QUANTITIES
from trajviz.analysis.rehearsal import rehearse
from trajviz.analysis.units import RATES
from trajviz.cli import lab_arguments as shared
from trajviz.gaussian.linalg import Array
from trajviz.io.table import table_csv
from trajviz.physics import checks

REHEARSAL_VERSION = 1


def register(subparsers: Any) -> None:
    example = "variance_best eta=0.1:1:50 mu_hz=10:1e4:50:log --set model=optomechanics,gamma_hz=85,duration=1e-3"
    parser = shared.command(subparsers, "sweep", "predict a quantity over one or two settings", example, _sweep)
    _add_question(parser)
    parser.add_argument("axes", nargs="*", metavar="NAME=FROM:TO:COUNT[:log]", help="up to two settings to vary")
    shared.add_output(parser)

    summary = "find the least efficiency or the shortest time that reaches a target; status 3 if none does"
    parser = shared.command(subparsers, "least", summary, "duration error 0.05 --set state=coherent,phi=pi/2", _least)
    parser.add_argument("setting", choices=("eta", "duration"))
    _add_question(parser)
    parser.add_argument("target", type=float)

    summary = "find the fidelity of tomography against the number of synthetic records"
    parser = shared.command(subparsers, "rehearse", summary, "5000 --cutoff 5 --set state=fock,n=1", _rehearse)
    parser.add_argument("count", type=int, help="the largest number of records")
    parser.add_argument("--cutoff", type=int, default=12, help="the number of Fock states (default: %(default)s)")
    parser.add_argument("--phases", type=int, help="how many values of phi or theta (default: the cut-off)")
    parser.add_argument("--repeats", type=int, default=3, help="independent trials (default: %(default)s)")
    shared.add_scenario(parser)
    shared.add_output(parser)


def _add_question(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("quantity", choices=QUANTITIES, metavar="QUANTITY", help=", ".join(QUANTITIES))
    parser.add_argument("--fraction", type=float, default=0.1, help="where negativity_time ends (default: %(default)s)")
    shared.add_scenario(parser)
    shared.add_scenario(parser, "other", "set-other")


def _question(options: argparse.Namespace) -> dict[str, Any]:
    other = (
        shared.scenario_from(options.other, options.set_other).initial if options.other or options.set_other else None
    )
    scenario = shared.scenario_from(options.scenario, options.set)
    return {"scenario": scenario, "quantity": options.quantity, "other": other, "fraction": options.fraction}


def _axis(text: str) -> tuple[str, Array]:
    name, _, rest = text.partition("=")
    ends = shared.numbers(name, rest.removesuffix(":log").replace(":", ","))
    log = rest.endswith(":log")
    if len(ends) != 3 or (log and min(ends[:2]) <= 0):
        raise ValueError(f"an axis must read NAME=FROM:TO:COUNT, or end in :log with positive ends, got {text!r}")
    count = checks.integer(f"the count of {name}", ends[2], 1, MAX_POINTS)
    line = (np.geomspace if log else np.linspace)(ends[0], ends[1], count)
    return (name.removesuffix("_hz"), math.tau * line) if name in [f"{rate}_hz" for rate in RATES] else (name, line)


def _sweep(options: argparse.Namespace) -> None:
    shared.check_output(options, ".csv")
    if len(axes := dict(map(_axis, options.axes))) < len(options.axes):
        raise ValueError(f"the axes must be different settings, got {' and '.join(options.axes)}")
    with shared.progress_bar() as progress:
        result = sweep(axes=axes, progress=progress, **_question(options))
    shared.emit(options, result.to_csv())


def _least(options: argparse.Namespace) -> int:
    result = least(setting=options.setting, target=options.target, **_question(options))
    print(result)
    return 3 if result.value is None else 0


def _rehearse(options: argparse.Namespace) -> None:
    shared.check_output(options, ".csv")
    scenario, sizes = shared.scenario_from(options.scenario, options.set), (options.count, options.cutoff)
    with shared.progress_bar() as progress:
        trial = rehearse(scenario, *sizes, phases=options.phases, repeats=options.repeats, progress=progress)
    for note in trial.reconstruction.notes:
        shared.remark(f"warning: {note}")
    columns = {"records": trial.counts, "fidelity": trial.fidelity.mean(axis=0)}
    columns |= {"lowest": trial.fidelity.min(axis=0), "highest": trial.fidelity.max(axis=0)}
    shared.emit(options, table_csv(columns, [f"trajviz rehearsal version {REHEARSAL_VERSION}", "synthetic records"]))
