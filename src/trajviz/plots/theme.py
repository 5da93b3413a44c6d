"""The colours of every figure and page. They stay distinct under the common kinds of colour blindness."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

FONT = "-apple-system, BlinkMacSystemFont, Inter, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
# An odd count gives zero a colour of its own at the centre of a diverging scale.
LEVELS = 255
SERIES = ("primary", "secondary", "tertiary", "quaternary")


@dataclass(frozen=True, eq=False)
class Theme:
    """Named colours, and the evenly spaced stops of each colour scale. Zero has the colour of the paper."""

    colours: Mapping[str, str]
    scales: Mapping[str, tuple[str, ...]]

    def palette(self, scale: str) -> list[str]:
        stops = np.array([list(bytes.fromhex(stop[1:])) for stop in self.scales[scale]])
        positions = np.linspace(0, len(stops) - 1, LEVELS)
        channels = [np.interp(positions, np.arange(len(stops)), channel) for channel in stops.T]
        return ["#" + bytes(colour).hex() for colour in np.round(channels).astype(np.uint8).T.tolist()]


THEMES = {
    "light": Theme(
        {
            "page": "#f3f5f8",
            "paper": "#ffffff",
            "ink": "#1b2433",
            "muted": "#5d6879",
            "faint": "#aab3c0",
            "rule": "#e0e4eb",
            "error": "#b3261e",
            "primary": "#1c64b8",
            "secondary": "#d9730d",
            "tertiary": "#0b8a6f",
            "quaternary": "#a8479b",
        },
        {
            "diverging": (
                *("#6b0a20", "#b01f2e", "#dd6650", "#f8b79b"),
                "#ffffff",
                *("#a5cde8", "#4f97cf", "#1c5fae", "#0a2c63"),
            ),
            "sequential": ("#ffffff", "#dcf1de", "#a8dcc0", "#68bfa8", "#2f9a92", "#16727a"),
        },
    ),
    "dark": Theme(
        {
            "page": "#0e1218",
            "paper": "#171d26",
            "ink": "#e8ecf2",
            "muted": "#9ca8b8",
            "faint": "#596577",
            "rule": "#2a3340",
            "error": "#ff9a8f",
            "primary": "#66b0ff",
            "secondary": "#ffab52",
            "tertiary": "#4fd1b0",
            "quaternary": "#e592d8",
        },
        {
            "diverging": (
                *("#ffe0c2", "#ffa06b", "#de5b3c", "#843029"),
                "#171d26",
                *("#1f4b85", "#3585d6", "#7cc0fa", "#daf0ff"),
            ),
            "sequential": ("#171d26", "#173c47", "#165c62", "#1c7f76", "#3aa383", "#7cc590"),
        },
    ),
}


def series(index: int) -> str:
    """The colour name for the curve with this index."""
    return SERIES[index % len(SERIES)]
