"""Tektronix's .isf files, which are the reply to WAVFrm?: a preamble of settings, then the curve."""

import re

import numpy as np

from trajviz.io import labels
from trajviz.io.content import Trace, not_samples
from trajviz.io.limits import MAX_COLUMNS, MAX_VALUES, check_size

SIGNATURE = rb"(?i):?WFM(P|PRE|O|OUTPRE):"

_PREAMBLE_BYTES = 10_000
_CURVE = re.compile(rb"(?i)[:;\n]CURVE? *(?=[-+#\d])")
_SETTING = re.compile(r'\b([A-Z_]{1,30}) +("[^"]*"|[^;:"\n]*)')
# A setting's name may be cut anywhere after these letters.
_SHORT = re.compile(r"BYT_[NO]|ENC|BN_F|NR_P|NR_FR|PT_F|XUN|XIN|YMU|YOF|YZE|WFI|WFMTYP")


def read_isf(data: bytes) -> list[Trace]:
    """Return each curve as YZERO + YMULT·(code − YOFF)."""
    traces: list[Trace] = []
    start = total = 0
    while start < len(data):
        if not (curve := _CURVE.search(data, start, start + _PREAMBLE_BYTES)):
            raise EOFError
        pairs = _SETTING.findall(data[start : curve.start()].decode("latin-1").upper())
        settings = {short[0]: value.strip('" \r') for key, value in pairs if (short := _SHORT.match(key))}
        frames = int(settings.get("NR_FR", 1))
        check_size(total := total + frames * int(settings["NR_P"]), MAX_VALUES, "numbers")
        check_size(len(traces) + 1, MAX_COLUMNS, "channels")
        codes, start = _codes(data, curve.end(), settings)
        traces.append(_trace(codes, frames, settings, f"CH{len(traces) + 1}"))
        start += len(data[start : start + 16]) - len(data[start : start + 16].lstrip(b";\r\n\0 "))
    return traces


def _codes(data: bytes, start: int, settings: dict[str, str]) -> tuple[np.ndarray, int]:
    """The numbers of the curve, and where it ends."""
    if settings.get("ENC", "BIN").startswith("ASC"):
        end = len(data) if (stop := re.compile(rb"[;:\r\n]").search(data, start)) is None else stop.start()
        check_size(data.count(b",", start, end), MAX_VALUES, "numbers")
        return np.loadtxt([data[start:end]], delimiter=",", comments=None, ndmin=1), end
    # "#520000" opens a block whose length, 20000, has five digits. "#0" runs to the end.
    begin = start + 2 + int(data[start + 1 : start + 2])
    width = int(settings["BYT_N"])
    size = int(data[start + 2 : begin] or width * int(settings["NR_P"]))
    if not 0 <= size <= len(data) - begin or width not in (1, 2, 4, 8):
        raise EOFError
    order = {"MSB": ">", "LSB": "<"}[settings["BYT_O"] if width > 1 else "MSB"]
    kind = {"RI": "i", "RP": "u", "FP": "f"}[settings["BN_F"]]
    return np.frombuffer(memoryview(data)[begin : begin + size], f"{order}{kind}{width}"), begin + size


def _trace(codes: np.ndarray, frames: int, settings: dict[str, str], name: str) -> Trace:
    name, unit = settings.get("WFI", "").partition(",")[0][:40] or name, settings.get("XUN", "S")
    length = labels.seconds_in(unit or "S")
    if settings.get("PT_F", "Y") != "Y":
        what = "pairs of minima and maxima" if settings["PT_F"].startswith("ENV") else "pairs of values"
    elif settings.get("WFMTYP", "").startswith("DIG"):
        what = "logic levels"
    elif not length:
        what = f"a curve over {unit[:20]!r}"
    else:
        gain, offset, zero = (float(settings[key]) for key in ("YMU", "YOF", "YZE"))
        if not gain or len(codes) != frames * int(settings["NR_P"]):
            raise ValueError("the curve is not what its preamble describes")
        values = zero + gain * (codes.astype(float) - offset)
        return Trace(name, values.reshape(frames, -1), labels.scaled(float(settings["XIN"]), length))
    return Trace(name, codes[None], None, not_samples(f"The curve {name!r}", what))
