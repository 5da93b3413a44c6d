"""`trajviz sweep`, `least` and `rehearse`: questions to ask before an experiment."""

import argparse
import math
from dataclasses import replace
from typing import Any

import numpy as np

from trajviz.analysis.planning import MAX_POINTS, sweep
from trajviz.analysis.preparation import typed_numbers
from trajviz.analysis.quantities import QUANTITIES
from trajviz.analysis.rehearsal import rehearse
from trajviz.analysis.requirements import least
from trajviz.analysis.units import rate_in_hz
from trajviz.cli.arguments import add_scenario, command, scenario_from
from trajviz.cli.output import add_output, check_output, emit, progress_bar, remark
from trajviz.gaussian.linalg import Array
from trajviz.io.table import table_csv
from trajviz.physics import checks
from trajviz.scenario.scenario import Scenario

REHEARSAL_VERSION = 1
_AXIS = "NAME=FROM:TO:COUNT[:log]"


def register(subparsers: Any) -> None:
    example = "variance_best eta=0.1:1:50 mu_hz=10:1e4:50:log --set model=optomechanics,gamma_hz=85,duration=1e-3"
    parser = command(subparsers, "sweep", "predict a quantity over one or two settings", example, _sweep)
    _add_question(parser)
    parser.add_argument("axes", nargs="*", metavar=_AXIS, help="up to two settings to vary")
    add_output(parser)

    summary = "find the least value of a setting that reaches a target; status 3 if none does"
    parser = command(subparsers, "least", summary, "duration error 0.05 --set state=coherent,phi=pi/2", _least)
    parser.add_argument("setting", help="a parameter of the model, feedback or duration")
    _add_question(parser)
    parser.add_argument("target", type=float)
    parser.add_argument("--within", metavar="FROM:TO", help="the range to search (default: the setting's bounds)")

    summary = "find the fidelity of tomography against the number of synthetic records"
    parser = command(subparsers, "rehearse", summary, "5000 --cutoff 5 --set state=fock,n=1", _rehearse)
    parser.add_argument("count", type=int, help="the largest number of records")
    parser.add_argument("--cutoff", type=int, default=12, help="the number of Fock states (default: %(default)s)")
    parser.add_argument("--phases", type=int, help="how many values of the model's phase (default: the cut-off)")
    parser.add_argument("--vary", action="append", metavar=_AXIS, help="in place of --phases: values taken in turn")
    parser.add_argument("--mode", type=int, help="the mode that holds the state (default: the scenario's state_mode)")
    parser.add_argument("--repeats", type=int, default=3, help="independent trials (default: %(default)s)")
    add_scenario(parser)
    add_output(parser)


def _add_question(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("quantity", choices=QUANTITIES, metavar="QUANTITY", help=", ".join(QUANTITIES))
    parser.add_argument("--fraction", type=float, default=0.1, help="where negativity_time ends (default: %(default)s)")
    parser.add_argument("--mode", type=int, help="the mode that the quantity is about (default: the scenario's)")
    parser.add_argument("--unconditional", action="store_true", help="a steady quantity of the averaged state")
    add_scenario(parser)
    add_scenario(parser, "other", "set-other")


def _question(options: argparse.Namespace) -> dict[str, Any]:
    other = scenario_from(options.other, options.set_other).initial if options.other or options.set_other else None
    scenario = scenario_from(options.scenario, options.set)
    given = {"scenario": scenario, "other": other, "conditional": not options.unconditional}
    return given | {name: getattr(options, name) for name in ("quantity", "fraction", "mode")}


def _in_own_unit(scenario: Scenario, name: str, values: Array) -> tuple[str, Array]:
    rate = rate_in_hz(scenario.definition, name)
    return (name.removesuffix("_hz"), math.tau * values) if rate else (name, values)


def _axes(scenario: Scenario, texts: list[str]) -> dict[str, Array]:
    if len(axes := dict(_in_own_unit(scenario, *_axis(text)) for text in texts)) < len(texts):
        raise ValueError(f"the axes must be different settings, got {' and '.join(texts)}")
    return axes


def _axis(text: str) -> tuple[str, Array]:
    name, _, rest = text.partition("=")
    ends = typed_numbers(name, rest.removesuffix(":log"))
    log = rest.endswith(":log")
    if len(ends) != 3 or (log and min(ends[:2]) <= 0):
        raise ValueError(f"an axis must read NAME=FROM:TO:COUNT, or end in :log with positive ends, got {text!r}")
    count = checks.integer(f"the count of {name}", ends[2], 1, MAX_POINTS)
    return name, (np.geomspace if log else np.linspace)(ends[0], ends[1], count)


def _sweep(options: argparse.Namespace) -> None:
    check_output(options, ".csv")
    question = _question(options)
    with progress_bar() as progress:
        result = sweep(axes=_axes(question["scenario"], options.axes), progress=progress, **question)
    if result.unstable.any():
        remark(f"warning: no steady state at {result.unstable.sum():,} of {result.values.size:,} points")
    emit(options, result.to_csv())


def _least(options: argparse.Namespace) -> int:
    question, typed = _question(options), typed_numbers("--within", options.within or "0:1")
    if len(typed) != 2:
        raise ValueError(f"--within must read FROM:TO, got {options.within!r}")
    setting, (low, high) = _in_own_unit(question["scenario"], options.setting, np.array(typed))
    within = (float(low), float(high)) if options.within else None
    result = least(setting=setting, target=options.target, within=within, **question)
    in_hz = setting != options.setting
    print(replace(result, setting=options.setting, value=result.value and result.value / math.tau) if in_hz else result)
    return 3 if result.value is None else 0


def _rehearse(options: argparse.Namespace) -> None:
    check_output(options, ".csv")
    scenario = scenario_from(options.scenario, options.set)
    given = {name: getattr(options, name) for name in ("count", "cutoff", "phases", "repeats", "mode")}
    with progress_bar() as progress:
        trial = rehearse(scenario, vary=options.vary and _axes(scenario, options.vary), progress=progress, **given)
    for note in trial.reconstruction.notes:
        remark(f"warning: {note}")
    columns = {"records": trial.counts, "fidelity": trial.fidelity.mean(axis=0)}
    columns |= {"lowest": trial.fidelity.min(axis=0), "highest": trial.fidelity.max(axis=0)}
    emit(options, table_csv(columns, [f"trajviz rehearsal version {REHEARSAL_VERSION}", "synthetic records"]))
