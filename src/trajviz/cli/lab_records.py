"""`trajviz convert`, `spectrum`, `condition` and `fit`: what to do with the records of an experiment."""

import argparse
from typing import Any

from trajviz.analysis.fitting import fit
from trajviz.analysis.model_check import MIN_STEPS, check_model, retrodiction
from trajviz.analysis.preparation import typed_bands
from trajviz.analysis.spectra import mean_spectrum, spectrum
from trajviz.cli.arguments import add_scenario, command, scenario_from
from trajviz.cli.output import add_output, check_output, emit, progress_bar, remark
from trajviz.cli.record_arguments import add_records, records_from
from trajviz.engine.arguments import check_record
from trajviz.engine.trajectory import condition
from trajviz.export.data import moments_bytes
from trajviz.export.scene import Scene
from trajviz.io.records import write_record, write_records
from trajviz.io.table import table_csv
from trajviz.physics.feedback import without_feedback
from trajviz.physics.record import Record
from trajviz.plots.spectra import for_display, spectrum_figure
from trajviz.plots.theme import THEMES
from trajviz.scenario.formats import write_scenario

SPECTRUM_VERSION = 1
_FREE = "the settings to fit, which start from the scenario's values; also gain and offset, or gain_0 and so on"


def register(subparsers: Any) -> None:
    summary = "read, crop, demodulate, whiten, calibrate and rebin records, and save them in trajviz's own format"
    parser = command(subparsers, "convert", summary, "scope.csv --shot-noise vacuum.csv -o run.npz", _convert)
    add_records(parser)
    add_output(parser, ".csv for one record, or .npz", required=True)

    summary = "estimate the spectrum of records, beside the model's if a scenario is given"
    parser = command(subparsers, "spectrum", summary, "run.npz --scenario lab.json -o spectrum.png", _spectrum)
    parser.add_argument("--resolution-hz", type=float, metavar="HZ", help="the spacing of the frequencies")
    add_records(parser)
    add_scenario(parser)
    add_output(parser, "a CSV file (default: standard output), or a .png, .svg or .pdf picture")

    summary = "condition a state on a record, and check the model against it; status 3 if it does not fit"
    parser = command(subparsers, "condition", summary, "run.npz --scenario lab.json -o moments.csv", _condition)
    add_records(parser, several=False)
    add_scenario(parser)
    add_output(parser, "a CSV file for the conditional means and covariances")

    summary = "fit settings to records by maximum likelihood"
    parser = command(subparsers, "fit", summary, "run.npz --free gamma,eta --scenario lab.json", _fit)
    parser.add_argument("--free", required=True, metavar="NAME[,NAME]", help=_FREE)
    parser.add_argument("--bands", default="", metavar="FROM:TO[,…]", help="fit only these frequencies, in Hz")
    add_records(parser)
    add_scenario(parser)
    add_output(parser, "a JSON file for the fitted scenario")


def _all(stacks: list[list[Record]]) -> list[Record]:
    return [record for stack in stacks for record in stack]


def _convert(options: argparse.Namespace) -> None:
    check_output(options, ".csv", ".npz")
    records = _all(records_from(options))
    write_record(records[0], options.output) if len(records) == 1 else write_records(records, options.output)
    print(f"{len(records):,} × {records[0]}")


def _spectrum(options: argparse.Namespace) -> None:
    check_output(options, ".csv", ".png", ".svg", ".pdf")
    system = scenario_from(options.scenario, options.set).dynamics if options.scenario or options.set else None
    records = _all(records_from(options))
    dt, format = records[0].dt, (options.output or "csv")[-3:].lower()
    if len(shapes := {(record.y.shape, record.dt) for record in records}) > 1:
        raise ValueError(f"records must have one length and dt to be averaged, got {len(shapes):,} kinds")
    f, density = mean_spectrum(records, options.resolution_hz)
    if system is not None:
        check_record(without_feedback(system), records[0])
    if format == "csv":
        curves = {"density": density} | ({"model": spectrum(system, f, dt)} if system else {})
        columns = {f"{name}_{k}": column for name, curve in curves.items() for k, column in enumerate(curve.T)}
        comments = [f"trajviz spectrum {SPECTRUM_VERSION}", "two-sided, so that calibrated shot noise is 1"]
        return emit(options, table_csv({"frequency_hz": f} | columns, comments))
    # Matplotlib takes a second to load, which the other commands are spared.
    from trajviz.plots.backends.matplotlib_figure import Header, sheet_bytes

    figure, header = spectrum_figure(system, for_display(f, density), dt), Header("Spectrum", repr(records[0]), ())
    emit(options, sheet_bytes([[figure]], THEMES["light"], header, format, True, None))


def _condition(options: argparse.Namespace) -> int:
    check_output(options, ".csv")
    scenario, records = scenario_from(options.scenario, options.set), _all(records_from(options))
    if len(records) > 1:
        raise ValueError(f"{options.files[0]} must hold one record, got {len(records):,}")
    run = condition(scenario.dynamics, scenario.initial, records[0])
    if options.output:
        emit(options, moments_bytes(Scene.of(scenario, record=run.record), "csv"))
    lines = {"record": run.record, "final state": run.state(), "final mean": run.state().mean}
    try:
        lines |= {"effect": run.effect(), "its centre": run.effect().mean}
    except ValueError as error:  # It needs a matrix for each step, and the rest does not.
        remark(f"The effect is left out: {error}")
    for name, value in (lines | {"log-likelihood": run.log_likelihood}).items():
        print(f"{name}: {value}")
    check = check_model(run) if run.record.steps >= MIN_STEPS else None
    print(check or "The record is too short to check the model against.")
    if check:
        print(retrodiction(run)[1])
    return 3 if check and not check.passed else 0


def _fit(options: argparse.Namespace) -> None:
    check_output(options, ".json")
    scenario, records = scenario_from(options.scenario, options.set), _all(records_from(options))
    bands = typed_bands(options.bands) or None
    with progress_bar() as progress:
        result = fit(scenario, records, options.free.replace(",", " ").split(), bands=bands, progress=progress)
    print(result)
    if options.output:
        assert result.scenario
        write_scenario(result.scenario, options.output)
