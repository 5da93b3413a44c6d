"""Synthetic files in binary formats, written from their layouts and sharing no code with the readers."""

import io
import struct
import zipfile

import h5py
import nptdms
import numpy as np


def lecroy(codes, *, order="<", width=2, prefix=b"#9000000000", text=b"", second=b"", **changes):
    """`codes` has shape (segments, points). The values are code/1024 − 0.25, and dt is 0.4 µs."""
    codes = np.atleast_2d(codes)
    samples = codes.astype(f"{order}i{width}").tobytes()
    triggers = bytes(16 * len(codes) * (len(codes) > 1))
    fields = {
        "name": (0, "16s", b"WAVEDESC"),
        "template": (16, "16s", b"LECROY_2_3"),
        "comm_type": (32, "h", width - 1),
        "comm_order": (34, "h", order == "<"),
        "descriptor": (36, "i", 346),
        "user_text": (40, "i", len(text)),
        "trigtime_array": (48, "i", len(triggers)),
        "wave_array_1": (60, "i", len(samples)),
        "wave_array_2": (64, "i", len(second)),
        "count": (116, "i", codes.size),
        "first_valid": (124, "i", 0),
        "last_valid": (128, "i", codes.size - 1),
        "sparsing": (136, "i", 1),
        "subarray_count": (144, "i", len(codes)),
        "gain": (156, "f", 1 / 1024),
        "offset": (160, "f", 0.25),
        "nominal_subarrays": (174, "h", len(codes)),
        "interval": (176, "f", 4e-7),
        "horizontal_unit": (244, "48s", b"S"),
        "record_type": (316, "h", 0),
    }
    descriptor = bytearray(346)
    for name, (at, kind, value) in fields.items():
        struct.pack_into(order + kind, descriptor, at, changes.pop(name, value))
    assert not changes
    return prefix + bytes(descriptor) + text + triggers + samples + second


def keysight(*waveforms):
    """Each waveform is a dict of its `values` and of any header fields that differ from a normal trace at 2 µs."""
    body = b""
    for given in waveforms:
        w = {"label": b"1", "segment": 0, "kind": 1, "unit": 2, "dt": 2e-6, "buffers": (1,), "size": 140} | given
        samples = np.asarray(w["values"], "u1" if w["kind"] == 6 else "<f4")
        header = struct.pack("<5ifddd", w["size"], w["kind"], len(w["buffers"]), len(samples), 1, 0, 0, w["dt"], -1e-5)
        header += struct.pack("<2i16s16s24s16sdI", w["unit"], 1, b"", b"", b"SCOPE:1", w["label"], 0, w["segment"])
        body += header.ljust(w["size"], b"\0")
        for kind in w["buffers"]:
            body += struct.pack("<ihhi", 12, kind, samples.itemsize, samples.nbytes) + samples.tobytes()
    return b"AG10" + struct.pack("<2i", 12 + len(body), len(waveforms)) + body


def isf(codes, dtype=">i2", **changes):
    """The values are 0.5 + (code − 3)/64, and dt is 2 µs. A `dtype` of None writes the curve as text."""
    stored = np.asarray(codes, dtype or "i2")
    settings = {
        "BYT_NR": stored.itemsize,
        "BIT_NR": 8 * stored.itemsize,
        "ENCDG": "BINARY" if dtype else "ASCII",
        "BN_FMT": {"i": "RI", "u": "RP", "f": "FP"}[stored.dtype.kind],
        "BYT_OR": "MSB" if stored.dtype.str[0] == ">" else "LSB",
        "WFID": '"Ch1, DC coupling; 5.000V/div, Sample mode"',
        "NR_PT": stored.size,
        "PT_FMT": "Y",
        "XUNIT": '"s"',
        "XINCR": "2.0000E-6",
        "XZERO": "-1.6E-6",
        "YMULT": "15.625E-3",
        "YOFF": "3.0E+0",
        "YZERO": "500.0E-3",
    } | changes
    head = ":WFMPRE:" + "".join(f"{key} {value};" for key, value in settings.items()) + ":CURVE "
    if not dtype:
        return (head + ",".join(map(str, stored.ravel()))).encode()
    return f"{head}#{len(str(stored.nbytes))}{stored.nbytes}".encode() + stored.tobytes()


def wav(codes, width=2, *, kind=b"RIFF", coding=1, extensible=False, before=b"", after=b""):
    """`codes` has shape (steps, channels), at 8 kHz. `before` and `after` stand around the samples' chunk."""
    order, (_, channels) = ">" if kind == b"RIFX" else "<", np.shape(codes)
    if coding == 3:
        samples = np.asarray(codes, f"{order}f{width}").tobytes()
    else:
        ends = "big" if order == ">" else "little"
        samples = b"".join(int(code).to_bytes(width, ends, signed=width > 1) for code in np.ravel(codes))
    frame = channels * width
    layout = struct.pack(
        f"{order}2H2I2H", 0xFFFE if extensible else coding, channels, 8000, 8000 * frame, frame, 8 * width
    )
    if extensible:
        layout += struct.pack("<2H2I", 22, 8 * width, 0, coding) + bytes.fromhex("00001000800000aa00389b71")
    body = b"WAVE" + (b"ds64" + struct.pack("<I3QI", 28, 0, len(samples), len(codes), 0)) * (kind == b"RF64")
    body += b"fmt " + struct.pack(f"{order}I", len(layout)) + layout + before
    body += b"data" + struct.pack(f"{order}I", 2**32 - 1 if kind == b"RF64" else len(samples)) + samples
    body += bytes(len(samples) % 2) + after
    return kind + struct.pack(f"{order}I", len(body)) + body


def hdf5(content=(), change=lambda file: None, **options):
    """`content` maps "path" to a dataset and "path@name" to an attribute. `change` may then add anything."""
    with h5py.File(buffer := io.BytesIO(), "w", **options) as file:
        for key, value in dict(content).items():
            path, _, name = key.partition("@")
            if name:
                file[path or "/"].attrs[name] = value
            else:
                file[path] = value
        change(file)
    return buffer.getvalue()


def matlab_hdf5(**variables):
    """MATLAB's v7.3: a header in the user's block, reversed axes, and each variable's class as an attribute."""

    def put(group, name, value):
        if isinstance(value, dict):
            kind, node = "struct", group.create_group(name)
            for key, field in value.items():
                put(node, key, field)
        elif isinstance(value, list):
            cells = [put(group.file.require_group("#refs#"), f"{name}{k}", cell).ref for k, cell in enumerate(value)]
            kind, node = "cell", group.create_dataset(name, data=[cells], dtype=h5py.ref_dtype)
        elif isinstance(value, str):
            kind, node = "char", group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2"))
        elif not np.size(value):
            kind, node = "double", group.create_dataset(name, data=np.array([0, 3], "u8"))
            node.attrs["MATLAB_empty"] = np.uint8(1)
        else:
            stored = np.ascontiguousarray(np.atleast_2d(value).T, complex if np.iscomplexobj(value) else float)
            stored = stored.view([("real", "f8"), ("imag", "f8")]) if np.iscomplexobj(value) else stored
            kind, node = "double", group.create_dataset(name, data=stored, compression="gzip")
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    data = hdf5(change=lambda file: [put(file, *pair) for pair in variables.items()], userblock_size=512)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + data[128:]


def tdms(*segments):
    """Each segment is a list of (group, channel, values, properties)."""
    with nptdms.TdmsWriter(buffer := io.BytesIO()) as writer:
        for segment in segments:
            writer.write_segment([nptdms.ChannelObject(*channel) for channel in segment])
    return buffer.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()
