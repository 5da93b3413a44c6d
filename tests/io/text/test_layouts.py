"""One synthetic trace in many layouts, each of which must read as exactly that trace."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trajviz.io.records import read_record
from trajviz.physics.record import Record

DT = 4e-6
Y = np.random.default_rng(7).normal(size=(24, 2)).round(4)


def rows(pattern, prefixes=()):
    lines = [
        pattern.format(i=i, j=i + 1, s=4e-6 * (i - 5), ms=4e-3 * (i - 5), us=4 * (i - 5), ns=4000 * i, a=a, b=b) + "\n"
        for i, (a, b) in enumerate(Y)
    ]
    return "".join(prefix + line[2:] for prefix, line in zip(prefixes, lines, strict=False)) + "".join(
        lines[len(prefixes) :]
    )


PLAIN = "t,y0,y1\n" + rows("{s:g},{a},{b}")
TWO_CHANNELS = {
    "plain": PLAIN,
    "unit row under numbered channels": "axis,1,2\nsecond,Volt,Volt\n" + rows("{s:+.5E},{a:+.5E},{b:+.5E}"),
    "bracketed unit row": "Time,Channel A,Channel B\n(ms),(mV),(mV)\n\n" + rows("{ms:.6f},{a},{b}"),
    "header in a comment": "% Logger\n% Sample rate: 250 kHz\n% Time [µs], In 1, In 2\n" + rows("{us}, {a}, {b}"),
    "header with another separator": "# Time (ns), U1 (V), U2 (V)\n" + rows("{ns}; {a}; {b}"),
    "comment under the header": "Time (us),a,b\n# run 4, cold, dark\n" + rows("{us},{a},{b}"),
    "settings above": "Horizontal Units,ms,\nVertical Scale,0.2,0.2\n,,\nTIME,CH1,CH2\n" + rows("{ms:.3e},{a},{b}"),
    "long preamble": "".join(f"Setting{i},{i}.5\n" for i in range(100)) + PLAIN,
    "interval over its value": "X,CH1,CH2,Start,Increment\nSequence,V,V,-2e-5,4e-6\n" + rows("{i},{a},{b},"),
    "interval in the sample columns": "Points,24,24\nHUnit,s,s\nHResolution,4e-6,4e-6\n" + rows(",{a},{b},"),
    "interval unlike the display": "Sample Interval,4e-6\nHorizontal Units,us\nSecond,a,b\n" + rows("{s:g},{a},{b}"),
    "rate only": "# fs=250000 gain=3\n" + rows("{a}\t{b}"),
    "rate with its unit in a cell": "Sample Rate,0.25,MSa/s\nI,Q\n" + rows("{a},{b}"),
    "aligned with blanks": "Time (us)   CH 1 (V)   CH 2 (V)\n---- ---- ----\n" + rows("{us:8} {a:9.4f} {b:9.4f}"),
    "units after a slash": "t / ns U1 / V U2 / V\n" + rows("{ns} {a} {b}"),
    "unnamed index": ",time_ms,I,Q\n" + rows("{i},{ms:g},{a},{b}"),
    "index from one": "dt = 4 µs\nSample;x;p\n" + rows("{j};{a};{b}"),
    "time beside each channel": "Time (s),CH1,Time (s),CH2\n" + rows("{s:g},{a},{s:g},{b}"),
    "columns reversed": "y1,y0,t\n" + rows("{b},{a},{s:g}"),
    "column of words": "state,t,a,b\n" + rows("on,{s:g},{a},{b}"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "decimal commas in quotes": "t,a,b\n" + rows('"{s:g}"|"{a}"|"{b}"').replace(".", ",").replace("|", ","),
    "wrapped header cells": '"Time\n(us)","CH1\n(V)","CH2\n(V)"\n' + rows("{us},{a},{b}"),
    "separator hint": "sep=|\n" + PLAIN.replace(",", "|"),
    "typographic minus": PLAIN.replace("-", "−"),
    "Fortran exponents": "t a b\n" + rows("{s:.3E} {a:.4E} {b:.4E}").replace("E", "D"),
    "blank rows and comments": PLAIN.replace("\n", "\n\n,,\n# pause\n", 5),
    "footer": PLAIN + "Mean,0.1,0.2\nEnd of data\nPoints,24\n",
}
ONE_CHANNEL = {
    "segment table": "SCOPE9,123,Trace\nSegments,1,Size,24\n#1,02-Feb-2024 09:00:00,0\nTime,Ampl\n" + rows("{s:g},{a}"),
    "settings beside": rows(",,,{s:.9f},{a},", ["Points,24,", "Sample Interval,4e-6,", ",,", 'Note,"a\nb",']),
    "lone column": "Sampling frequency (kHz): 250\nvolts\n" + rows("{a}"),
    "lone column with decimal commas": "dt: 0,004 ms\nU (V)\n" + rows("{a}").replace(".", ","),
    "unit in a sentence": "# all times in microseconds\nt,a\n" + rows("{us},{a}"),
}
LAYOUTS = {name: (text, Record(Y, DT)) for name, text in TWO_CHANNELS.items()}
LAYOUTS |= {name: (text, Record(Y[:, 0], DT)) for name, text in ONE_CHANNEL.items()}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name):
    text, expected = LAYOUTS[name]
    assert read_record(text.encode()) == expected
    assert read_record(text.rstrip("\n").replace("\n", "\r\n").encode("utf-16")) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"])
def test_encodings(encoding):
    assert read_record(("Zeit (µs);Höhe;Tür\r" + rows("{us};{a};{b}")).encode(encoding)) == Record(Y, DT)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_damaged_sample_is_reported_at_its_line(name):
    text, _ = LAYOUTS[name]
    mark = "," if "decimal commas" in name else r"\."
    cells = {
        float(cell[0].translate(str.maketrans(",D−", ".E-"))): cell
        for cell in re.finditer(rf"[+−-]?\d+{mark}\d+([DE][+-]\d+)?", text)
    }
    for cell in (cells[sample] for sample in Y[[0, 11, -1], 0]):
        before, after = text[: cell.start()], text[cell.end() :]
        line = before.count("\n") + 1
        for damage in ("NaN", "#DIV/0!", "OVER", "9.9e37"):
            with pytest.raises(ValueError, match=rf"^Line {line}: .*{re.escape(damage)}"):
                read_record((before + damage + after).encode())


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sampled_from(sorted(LAYOUTS)), st.floats(0, 1), st.integers(0, 30), st.text('0.,;-e"#\t\n a\0', max_size=4))
def test_any_edit_gives_a_record_or_a_message(name, where, length, insert):
    text, _ = LAYOUTS[name]
    at = int(where * len(text))
    try:
        outcome = read_record((text[:at] + insert + text[at + length :]).encode())
    except ValueError as error:
        outcome = str(error)
    assert isinstance(outcome, Record) or re.match(r"Lines? \d|The file", outcome)


def test_line_numbers_hold_across_the_blocks_of_a_long_file():
    y = np.random.default_rng(1).normal(size=30_000)
    lines = ["t,y", *(f"{i / 1000},{value}" for i, value in enumerate(y))]
    lines.insert(15_000, "")
    assert read_record("\n".join(lines).encode()) == Record(y, 1e-3)
    assert read_record("\n".join(lines).encode(), first_line=20_003, last_line=20_012) == Record(y[20_000:20_010], 1e-3)
    del lines[25_000]
    with pytest.raises(ValueError, match="Line 25001: a gap"):
        read_record("\n".join(lines).encode())
