"""The table of file formats: how each is recognised, and what reads it or what to export instead."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from trajviz.io.binary import archive, hdf5, isf, keysight, lecroy, matlab, matlab_hdf5, numpy_files, tdms, wav
from trajviz.io.binary.isolation import read_in_child
from trajviz.io.content import Content
from trajviz.io.limits import Refusal, damaged

Reader = Callable[[bytes], Content | bytes]


@dataclass(frozen=True)
class Format:
    """`signature` is a pattern for the file's start, or a test of its bytes. An `isolated` reader runs in a child."""

    name: str
    signature: bytes | Callable[[bytes], bool]
    read: Reader
    isolated: bool = False

    def matches(self, data: bytes) -> bool:
        """Whether `data` is in this format."""
        return self.signature(data) if callable(self.signature) else bool(re.match(self.signature, data, re.DOTALL))


FORMATS = (
    Format("NumPy", numpy_files.NPY_SIGNATURE, numpy_files.read_npy),
    Format("zip or .npz", archive.SIGNATURE, archive.read_zip),
    Format("MATLAB v7.3", matlab_hdf5.SIGNATURE, matlab_hdf5.read_matlab_hdf5, isolated=True),
    Format("HDF5", hdf5.is_hdf5, hdf5.read_hdf5, isolated=True),
    Format("TDMS", tdms.SIGNATURE, tdms.read_tdms, isolated=True),
    Format("WAV", wav.SIGNATURE, wav.read_wav),
    Format("LeCroy", lecroy.SIGNATURE, lecroy.read_lecroy),
    Format("Tektronix ISF", isf.SIGNATURE, isf.read_isf),
    Format("Keysight", keysight.SIGNATURE, keysight.read_keysight),
    Format("MATLAB", matlab.is_matlab, matlab.read_matlab),
)

# A signature of plain letters could also open a text file, which has no control character near its start.
_BINARY = rb"(?=.{0,600}?[\0-\x08])"
_UNPACK = "Unpack it, or pack the one file as .zip"
_CONVERT = "Save the samples as CSV, .npy or HDF5"
# The signature of each known format that is not read, its name, and what to do instead.
NOT_READ = (
    (rb"(\x0f\x0f|\xf0\xf0):?WFM#|:?LLWFM", "a Tektronix .wfm waveform", "Save it as .isf, .mat or CSV"),
    (_BINARY + rb"RG\d\d", "a Rigol .bin waveform", "Save it as CSV"),
    (rb"\xa5\xa5[\0\x38\xa4]\0|\x01\xff\xff\xff", "a Rigol .wfm waveform", "Save it as CSV"),
    (_BINARY + rb"AG\d\d", "a Keysight .bin waveform of another version than 10", "Save it as HDF5 or CSV"),
    (_BINARY + rb"LI[12]", "a Moku .li log", "Convert it to CSV, .npy or .mat with Liquid Instruments' converter"),
    (_BINARY + rb"%WDF", "a Yokogawa .wdf waveform", "Save it as CSV"),
    (_BINARY + rb"TDSh", "the index of a TDMS file", "Take the .tdms file beside it"),
    (rb"\x1f\x8b", "compressed with gzip", _UNPACK),
    (rb"BZh\d1AY&SY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ\0", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar( {2})?\0", "a tar archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "a spreadsheet workbook", "Save the sheet as CSV"),
    (rb"CPYU?A \d", "an Origin project", "Export the worksheet as CSV"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which is never opened because it can run code", _CONVERT),
    (rb"PAR1\x15", "a Parquet table", _CONVERT),
    (rb"ARROW1\0", "an Arrow or Feather table", _CONVERT),
    (rb"SQLite format 3\0", "an SQLite database", _CONVERT),
    (rb"CDF[\x01\x02\x05]", "classic NetCDF", "Save it as NetCDF-4, which is HDF5"),
    (rb"\x0e\x03\x13\x01", "HDF4", _CONVERT),
    (rb"root\0", "a ROOT file", _CONVERT),
    (rb"SIMPLE {2}= {20}T", "a FITS file", _CONVERT),
    (rb"fLaC[\0\x80]|OggS\0|ID3[\x02-\x04]", "compressed audio", "Save it as uncompressed WAV"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM.{4}\0{4}", "a picture", "Save the waveform's data, not the screen, as CSV"),
    (rb"%PDF", "a PDF document", _CONVERT),
)


def read_content(data: bytes, unpacked: bool = False) -> Content | bytes:
    """Return the variables or the traces of a binary file, or else the bytes of what may be text."""
    if not (found := next((each for each in FORMATS if each.matches(data)), None)):
        for signature, name, advice in NOT_READ:
            if re.match(signature, data, re.DOTALL):
                raise Refusal(f"The file is {name}. {advice}.")
        return data
    content = read_in_child(found.read, data, found.name) if found.isolated else _read_here(found, data)
    if not isinstance(content, bytes):
        return content
    if unpacked:
        raise Refusal("The zip archive holds another one. Unpack it first.")
    return read_content(content, unpacked=True)


def _read_here(found: Format, data: bytes) -> Content | bytes:
    try:
        return found.read(data)
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise damaged(found.name) from error
