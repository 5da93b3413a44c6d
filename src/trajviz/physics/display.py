"""Plain and rich representations, for the prompt and the notebook."""

import html
from collections.abc import Mapping
from typing import Any

import numpy as np

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def count(number: int, noun: str) -> str:
    """A number with its noun, such as "2 modes"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def named(symbol: str, index: int, count: int) -> str:
    """Number a symbol from one, if there are several."""
    return symbol + str(index + 1).translate(_SUBSCRIPTS) if count > 1 else symbol


def watched(channels: int, detectors: int) -> str:
    """What records a system: its photon counters, or else its channels."""
    return count(detectors, "photon counter") if detectors else count(channels, "channel")


def text(value: Any) -> str:
    """A number or an array, to four figures."""
    if isinstance(value, str):
        return value
    array = np.asarray(value)
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    return np.array2string(array + 0, separator=", ", threshold=100, formatter={"all": lambda entry: f"{entry:.4g}"})


def table(title: str, rows: Mapping[str, Any]) -> str:
    """An HTML table of named values."""
    cell = 'style="text-align:left;vertical-align:top"'
    body = "".join(
        f'<tr><th {cell}>{html.escape(name)}</th><td {cell}><pre style="margin:0;background:none">'
        f"{html.escape(text(value))}</pre></td></tr>"
        for name, value in rows.items()
    )
    return f'<table><thead><tr><th colspan="2" {cell}>{html.escape(title)}</th></tr></thead>{body}</table>'
