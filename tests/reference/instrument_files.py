"""Synthetic files in binary formats, written from their layouts and sharing no code with the readers."""

import struct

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
