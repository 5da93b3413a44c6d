"""What the commands share: how each is added, and the arguments that give its scenario."""

import argparse
from collections.abc import Sequence
from typing import Any

from trajviz.analysis import units
from trajviz.models import notation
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
        help="settings of it, such as model=optomechanics,eta=0.8; also any rate in hertz, as gamma_hz, and "
        "kelvin with frequency_hz; may be repeated",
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
