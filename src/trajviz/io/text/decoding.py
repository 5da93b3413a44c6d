"""From the bytes of a text file to text with one kind of line end."""

import codecs
import re

from trajviz.io.limits import READABLE

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_QUOTED_ROW = re.compile(r'(?:(?<![^,;\t\n])"[^"\n]*(?:\n[^"\n]*){0,3}"(?![^,;\t\n])|[^\n])+')


def decode(data: bytes, encoding: str | None) -> str:
    """Decode by `encoding`, else by the byte-order mark, else as UTF-16, UTF-8 or a one-byte code page."""
    declared = encoding or _evident_encoding(data)
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared:
            line = data[: error.start].decode(declared, "replace").count("\n") + 1
            raise ValueError(
                f"Line {line}: the text is not valid {declared}. The file is damaged, or needs another encoding."
            ) from None
        # Code pages agree on digits. A unit that comes out garbled is unknown, and is refused later.
        text = data.decode("cp1252", "replace")
    text = text.rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = text.replace("\ufeff", "").replace("\u2212", "-").replace("\xa0", " ")
    controls = list(_CONTROL.finditer(text, 0, 4096))
    if len(controls) > 8:
        line = text.count("\n", 0, controls[0].start()) + 1
        raise ValueError(
            f"Line {line}: the file holds binary data of an unknown format. Save the samples as {READABLE}. "
            "If it is text, pass encoding."
        )
    return _join_quoted_lines(text)


def _join_quoted_lines(text: str) -> str:
    """Put a header cell that a spreadsheet wrapped on one line. Blank lines follow, to keep the line numbers."""
    end = text.find("\n", 20_000) if len(text) > 20_000 else len(text)
    if not 0 < end < 40_000 or '"' not in text[:end]:
        return text
    head = _QUOTED_ROW.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text[:end])
    return head + text[end:]


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None
