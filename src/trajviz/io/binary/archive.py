"""Zip archives: NumPy's .npz, or one record file that was packed to travel."""

import io
import re
import zipfile

from trajviz.io.binary.numpy_files import read_npz
from trajviz.io.content import Variables
from trajviz.io.limits import MAX_FILE_BYTES, MAX_VARIABLES, Refusal, check_size

SIGNATURE = rb"PK\x03\x04|PK\x05\x06"

# Folders, what file managers add, and what instruments save beside the samples.
_BESIDE = re.compile(r"__MACOSX/.*|(.*/)?(\.[^/]*|Thumbs\.db|desktop\.ini|)|.*\.(png|jpe?g|bmp|pdf|tdms_index)", re.I)


def read_zip(data: bytes) -> Variables | bytes:
    """Return the arrays of a .npz file, or else the bytes of the one file in the archive."""
    # Opening an archive lists all its members, so their marks are counted first.
    check_size(data.count(b"PK\x01\x02"), MAX_VARIABLES, "members")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        arrays = [each for each in members if each.filename.endswith(".npy") and "__MACOSX/" not in each.filename]
        members = arrays or [_only_file(members)]
        check_size(sum(member.file_size for member in members), MAX_FILE_BYTES, "bytes once decompressed")
        if sum(member.compress_size for member in members) > len(data):
            raise zipfile.BadZipFile("members overlap")
        files = ((member.filename.removesuffix(".npy"), _unpacked(archive, member)) for member in members)
        return read_npz(files) if arrays else next(files)[1]


def _only_file(members: list[zipfile.ZipInfo]) -> zipfile.ZipInfo:
    if any(member.filename.startswith("xl/") or member.filename == "content.xml" for member in members):
        raise Refusal("The file is a spreadsheet workbook. Save the sheet as CSV.")
    files = [member for member in members if not _BESIDE.fullmatch(member.filename[-300:])]
    if len(files) != 1:
        names = ", ".join(repr(member.filename[-60:]) for member in files[:5]) + ", …" * (len(files) > 5)
        raise Refusal(f"The zip archive must hold one record file, but has {names or 'none'}. Unpack it first.")
    return files[0]


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only these two methods can be inflated a bounded piece at a time.
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Refusal("The zip archive has a password, or another compression than Deflate. Unpack it first.")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
