"""The `trajviz` command. Each module in `_COMMANDS` adds its subcommands with `register(subparsers)`."""

import argparse
import sys
from collections.abc import Sequence

from trajviz import __version__
from trajviz.cli import console, lab_plan, lab_records, lessons, reconstruct, render, serve

__all__ = ["main"]

_COMMANDS = (serve, render, lessons, lab_plan, lab_records, reconstruct)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one subcommand.

    Parameters
    ----------
    arguments : list of str
        The words after `trajviz`. By default, those of the command line.

    Returns
    -------
    int
        The exit status: 0, or 1 for bad input, or 3 for a negative answer.

    Examples
    --------
    >>> main(["least", "eta", "variance_best", "2", "--set", "duration=50"])
    variance_best ≤ 2 needs eta ≥ 0.25.
    0
    """
    console.spell_out_missing_characters()
    parser = argparse.ArgumentParser(prog="trajviz", description="Exact quantum trajectories, live.")
    parser.add_argument("--version", action="version", version=f"trajviz {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        module.register(subparsers)
    options = parser.parse_args(arguments)
    try:
        return options.run(options) or 0
    except (ValueError, OSError) as error:
        typed = sys.argv[1:] if arguments is None else arguments
        print(f"trajviz: {console.with_flags(str(error), vars(options), typed)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
