"""Damaged copies of small synthetic files must each give finite numbers or a ValueError, within caps.

For a long run: `PYTHONPATH=tests python -m reference.fuzzing SEED ROUNDS [KIND …]`. Each round damages every kind once.
"""

import contextlib
import faulthandler
import io
import random
import re
import sys
import warnings

import numpy as np
import scipy.io
from reference import instrument_files as files

from trajviz.io.number_files import read_matrix, read_phases
from trajviz.io.quadrature_files import read_quadratures
from trajviz.io.records import read_record_or_stack, records_bytes
from trajviz.physics.record import Record

# Beyond the readers' own limit for a child process, which has a cap on memory of its own.
SECONDS = 40
MEMORY_BYTES = 2_000_000_000
CODES = np.random.default_rng(1).integers(-99, 99, size=(12, 2))
Y, T = CODES / 64, 0.25 * np.arange(12)
EXTREMES = [b"\0", b"\xff", b"\0" * 4, b"\xff" * 4, b"\xff\xff\xff\x7f", b"\0\0\0\x80", b"\1\0\0\0", b"\xff" * 8]
WORDS = [b"0", b"-1", b"1e999", b"1e-320", b"nan", b"9" * 30, b"", b",", b"\n", b'"', b"(", b" in ", b"#", b"t", b" "]
ARGUMENTS = [{}, {}, {}, {"dt": 1}, {"columns": 1}, {"interleaved": 2}, {"axes": "channels,steps"}, {"time_column": 0}]


def _saved(save, *arrays, **variables):
    save(file := io.BytesIO(), *arrays, **variables)
    return file.getvalue()


def _text(head, *columns):
    return _saved(np.savetxt, np.column_stack(columns), fmt="%g", delimiter=",", header=head, comments="")


def samples():
    fields = np.rec.fromarrays([T, Y @ [1, 1j]], names="t,z")
    structure = {"scope": {"y": Y, "setup": {"fs": 4, "name": "a"}}, "t": T}
    return {
        "text": _text("Sample rate: 4 Hz\nin s,C1 in V,C2 in V\n-0.25,,", T, Y),
        "stacked": _text("% Time (s), A (V)\n% Time (s), A (V)", np.tile(T[:6], 2), Y[:, 0]),
        "interleaved": _text("IQ_span,1\nSample Interval,0.25\nTIME,REF1", T, Y[:, 0]),
        "pairs": _text("phase (deg),x", 60 * T, Y[:, 0]),
        "npy": _saved(np.save, fields),
        "npz": _saved(np.savez_compressed, y=Y, t=T, t_unit="ms"),
        "own": records_bytes([Record(Y, 1)] * 2),
        "zip": files.zipped({"a.csv": _text("t,y", T, Y[:, 0])}),
        "mat4": _saved(scipy.io.savemat, {"y": Y, "dt": 1.0}, format="4"),
        "mat6": _saved(scipy.io.savemat, structure),
        "mat7": _saved(scipy.io.savemat, structure, do_compression=True),
        "iq": _saved(scipy.io.savemat, {"IQData": Y @ [1, 1j], "recordLength": 24, "sampleInterval": 1.0}),
        "lecroy": files.lecroy(CODES.T),
        "isf": files.isf(CODES[:, 0]),
        "isf-text": files.isf(CODES[:, 0], None),
        "keysight": files.keysight(*({"values": y, "segment": k} for k, y in enumerate(Y.T, 1))),
        "wav": files.wav(CODES, 3, extensible=True),
        "tdms": files.tdms([("g", "a", Y[:, 0].copy(), {"wf_increment": 0.25})]),
        "hdf5": files.hdf5({"run/y": Y, "run/t": T, "run/t@units": "ms"}),
        "mat73": files.matlab_hdf5(**structure),
    }


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, way = rng.randrange(len(data) + 1), rng.randrange(6)
        if way == 0:
            data = data[:at] + rng.randbytes(1) + data[at + 1 :]
        elif way == 1:
            piece, at = rng.choice(EXTREMES), at - at % rng.choice([1, 4])
            data = data[:at] + piece + data[at + len(piece) :]
        elif way == 2:
            data = data[:at] + data[at + rng.choice([1, 8, len(data)]) :]
        elif way == 3:
            data = data[:at] + data[at : at + rng.choice([1, 4, 40])] * rng.choice([1, 30, 3000]) + data[at:]
        elif way == 4:
            data = data[:at] + rng.choice(WORDS) * rng.choice([1, 1, 3000]) + data[at:]
        elif numbers := list(re.finditer(rb"\d[\d.]*", data[:3000])):
            number = rng.choice(numbers)
            data = data[: number.start()] + rng.choice(WORDS) + data[number.end() :]
    return data


def read_every_way(data, arguments):
    """Return whether the file was read as records."""
    for read in (read_quadratures, read_phases, lambda data: read_matrix(data, 50)):
        if not re.match(rb"\x89HDF|TDSm|MATLAB 7", data):  # One child process for each is enough.
            with contextlib.suppress(ValueError):
                read(data)
    try:
        records = read_record_or_stack(data, **arguments)
    except ValueError as error:
        # Ours are whole sentences or name an argument. One that leaks from a library is neither.
        assert re.search(r"[.…]$|must ", str(error)), error  # noqa: PT017
        assert len(str(error)) < 5000  # noqa: PT017
        return False
    assert all(np.isfinite(record.y).all() and 0 < record.dt < np.inf for record in records)
    return True


def main(seed, rounds, *kinds):
    sound = samples()
    warnings.simplefilter("error")
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    read = 0
    for case in (f"{seed} {k} {kind}" for k in range(int(rounds)) for kind in kinds or sound):
        rng = random.Random(case)
        faulthandler.dump_traceback_later(SECONDS, exit=True)
        try:
            read += read_every_way(damaged(sound[case.split()[-1]], rng), rng.choice(ARGUMENTS))
        except Exception as error:
            raise AssertionError(f"case {case}") from error
    print(f"{read} read, {int(rounds) * len(kinds or sound) - read} refused")


if __name__ == "__main__":
    main(*sys.argv[1:])
