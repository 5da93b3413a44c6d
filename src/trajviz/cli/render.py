"""`trajviz render`: a dashboard's exports from a scenario file."""

import argparse
import contextlib
import functools
import os
from collections.abc import Iterator
from typing import Any

from trajviz.analysis.progress import Progress
from trajviz.cli.arguments import scenario_from
from trajviz.export.links import link
from trajviz.export.render import format_of, render
from trajviz.plots.tabs import TABS


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "render",
        help="save figures, animations or data from a scenario file",
        description="Save what a dashboard exports, without a browser. Each output's ending chooses its kind.",
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add("scenario", help="a file from a dashboard's Share, or from trajviz.write_scenario")
    add("outputs", nargs="*", default=[], metavar="output", help=".png .svg .pdf .gif .html .csv .npz .py or .json")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE[,…]",
        help="change settings of the scenario, such as any of its model's parameters; may be repeated",
    )
    add("--tab", help=f"one of {', '.join(TABS)} (default: the first)")
    add("--figure", dest="figures", action="append", metavar="TITLE", help="keep only this figure; may be repeated")
    add("--time", type=float, help="the time to show (default: the scenario's)")
    add("--mode", type=int, help="the mode to show, from 0 (default: the scenario's)")
    add("--theme", help="light (the default) or dark")
    add("--no-titles", dest="titles", action="store_false", help="leave out titles and captions, for a paper")
    add("--width", type=int, metavar="PIXELS", help="of a figure or a GIF")
    add("--frames", type=int, help="of an animation (default: 101 for a GIF, 201 for HTML)")
    add("--data", help="what .csv and .npz hold: record (the default), moments or figures")
    add("--link", default=None, metavar="SERVER", help="print the scenario's link, for http://localhost:5006 say")
    add("--quiet", default=False, action="store_true", help="show no progress bar")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    if not options.outputs and not options.link:
        raise ValueError("render needs an output file, such as figure.png, or --link")
    scenario = scenario_from(options.scenario, options.set)
    for path in options.outputs:
        format_of(path)
        if os.path.realpath(os.path.expanduser(path)) == os.path.realpath(os.path.expanduser(options.scenario)):
            raise ValueError(f"an output must not be the scenario file itself, got {path!r}")
    own = ("run", "scenario", "outputs", "link", "quiet", "set")
    settings = {name: value for name, value in vars(options).items() if name not in own}
    shown = scenario.replace(**{name: settings[name] for name in ("time", "mode") if name in settings})
    address = options.link and link(
        shown, options.link, settings.get("tab", "trajectory"), settings.get("theme", "light")
    )
    for path in options.outputs:
        with _bar(path, options.quiet) as progress:
            render(scenario, path, progress=progress, **settings)
    if address:
        print(address)


@contextlib.contextmanager
def _bar(label: str, quiet: bool) -> Iterator[Progress]:
    """A bar that appears at the first report, so that a refused argument prints its message alone."""
    from tqdm import tqdm

    shape = "{l_bar}{bar}| {elapsed} so far, {remaining} left"
    with contextlib.ExitStack() as stack:
        bar = functools.cache(lambda: stack.enter_context(tqdm(desc=label, total=100, bar_format=shape, disable=quiet)))
        yield lambda done, total: bar().update(round(100 * done / total) - bar().n)
