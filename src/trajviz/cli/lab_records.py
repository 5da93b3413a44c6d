"""`trajviz convert`, `condition` and `fit`: what to do with the records of an experiment."""

import argparse
from typing import Any

from trajviz.analysis.fitting import fit
from trajviz.analysis.model_check import MIN_STEPS, check_model
from trajviz.cli import lab_arguments as shared
from trajviz.engine.trajectory import condition
from trajviz.export.data import moments_bytes
from trajviz.export.scene import Scene
from trajviz.io.records import write_record, write_records
from trajviz.physics.record import Record
from trajviz.scenario.formats import write_scenario


def register(subparsers: Any) -> None:
    summary = "read, calibrate and rebin records, and save them in trajviz's own format"
    parser = shared.command(subparsers, "convert", summary, "scope.csv --shot-noise vacuum.csv -o run.npz", _convert)
    shared.add_records(parser)
    shared.add_output(parser, ".csv for one record, or .npz", required=True)

    summary = "condition a state on a record, and check the model against it; status 3 if it does not fit"
    parser = shared.command(subparsers, "condition", summary, "run.npz --scenario lab.json -o moments.csv", _condition)
    shared.add_records(parser, several=False)
    shared.add_scenario(parser)
    shared.add_output(parser, "a CSV file for the conditional means and covariances")

    summary = "fit settings to records by maximum likelihood"
    parser = shared.command(subparsers, "fit", summary, "run.npz --free gamma,eta --scenario lab.json", _fit)
    parser.add_argument("--free", required=True, metavar="NAME[,NAME]", help="the settings to fit")
    shared.add_records(parser)
    shared.add_scenario(parser)
    shared.add_output(parser, "a JSON file for the fitted scenario")


def _all(stacks: list[list[Record]]) -> list[Record]:
    return [record for stack in stacks for record in stack]


def _convert(options: argparse.Namespace) -> None:
    shared.check_output(options, ".csv", ".npz")
    records = _all(shared.records_from(options))
    write_record(records[0], options.output) if len(records) == 1 else write_records(records, options.output)
    print(f"{len(records):,} × {records[0]}")


def _condition(options: argparse.Namespace) -> int:
    shared.check_output(options, ".csv")
    scenario, records = shared.scenario_from(options.scenario, options.set), _all(shared.records_from(options))
    if len(records) > 1:
        raise ValueError(f"{options.files[0]} must hold one record, got {len(records):,}")
    run = condition(scenario.system, scenario.initial, records[0])
    if options.output:
        shared.emit(options, moments_bytes(Scene.of(scenario, record=run.record), "csv"))
    effect = run.effect()
    lines = {"record": run.record, "final state": run.state(), "final mean": run.state().mean, "effect": effect}
    for name, value in (lines | {"its centre": effect.mean, "log-likelihood": run.log_likelihood}).items():
        print(f"{name}: {value}")
    check = check_model(run) if run.record.steps >= MIN_STEPS else None
    print(check or "The record is too short to check the model against.")
    return 3 if check and not check.passed else 0


def _fit(options: argparse.Namespace) -> None:
    shared.check_output(options, ".json")
    scenario, records = shared.scenario_from(options.scenario, options.set), _all(shared.records_from(options))
    with shared.progress_bar() as progress:
        result = fit(scenario, records, options.free.replace(",", " ").split(), progress=progress)
    print(result)
    if options.output:
        write_scenario(result.scenario, options.output)
