"""The datasets of an HDF5 file, NetCDF-4 included, by their paths. Nothing that lies outside the file is touched."""

import io
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from trajviz.io import labels
from trajviz.io.content import BRANCH, Unusable, Variable, Variables, collected, plain_parts
from trajviz.io.limits import MAX_DEPTH, MAX_FILE_BYTES, check_size

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Deflate, shuffle, Fletcher-32, Szip, n-bit and scale-offset are part of the library, and LZF of h5py.
_BUILT_IN_FILTERS = {1, 2, 3, 4, 5, 6, 32000}
_OUTSIDE = Unusable("lies in another file, which is never opened. Copy the samples into this one")


def is_hdf5(data: bytes) -> bool:
    """The signature may follow a user's block of 512 bytes, or twice that, and so on."""
    return any(data.startswith(_SIGNATURE, start) for start in (0, *(512 << k for k in range(19))))


def read_hdf5(data: bytes) -> Variables:
    """Return each dataset as "/group/name", and the attributes about time and units as "/group/name/attribute"."""
    return collected(_variables(data))


def _variables(data: bytes) -> Iterator[Variable]:
    for path, node, values in walk(data):
        if values is None:
            yield BRANCH
        elif isinstance(values, np.ndarray):
            yield from plain_parts(path, values)
        else:
            yield path, values
        for key in node.attrs if node is not None else ():
            wanted = isinstance(key, str) and (labels.names_interval(key) or re.search(r"(?i)units?$|^rate$", key))
            if wanted and (value := attribute(node, key)) is not None:
                yield f"{path}/{key}", value


def attribute(node: Any, key: str) -> np.ndarray | str | None:
    """An attribute that is one number or one text, or else None."""
    if key not in node.attrs or (shape := node.attrs.get_id(key).shape) is None or math.prod(shape) != 1:
        return None
    value = np.asarray(node.attrs[key])
    return value if value.dtype.kind in "iuf" else _text(value.item())


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else value if isinstance(value, str) else ""


def walk(data: bytes, skip: tuple[str, ...] = ()) -> Iterator[tuple[str, Any, np.ndarray | str | Unusable | None]]:
    """Yield the path, the h5py object and the content of each group (None) and dataset, but for paths in `skip`."""
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        yield "", file, None
        pending, seen, total = [("", file)], {file["/"].id}, 0
        while pending:
            above, group = pending.pop(0)
            check_size(above.count("/"), MAX_DEPTH, "levels of nesting")
            for key in group.id:
                path, link = f"{above}/{_text(key)[:200]}", group.id.links.get_info(key).type
                # A soft link could lead through an external one. Whatever it names in this file is found anyway.
                if link == h5py.h5l.TYPE_SOFT or path in skip:
                    continue
                if link != h5py.h5l.TYPE_HARD:
                    yield path, None, _OUTSIDE
                    continue
                found = h5py.h5o.open(group.id, key)
                if found in seen or isinstance(found, h5py.h5t.TypeID):
                    continue
                seen.add(found)
                if isinstance(found, h5py.h5g.GroupID):
                    pending.append((path, h5py.Group(found)))
                    yield path, pending[-1][1], None
                elif obstacle := _obstacle(found):
                    yield path, None, obstacle
                else:
                    dataset = h5py.Dataset(found)
                    total += (dataset.size or 0) * dataset.dtype.itemsize
                    check_size(total, MAX_FILE_BYTES, "bytes once decompressed")
                    yield path, dataset, _values(dataset)


def _obstacle(dataset: Any) -> Unusable | None:
    """Why a dataset is left alone. Even asking a virtual one for its shape would open other files."""
    import h5py

    storage = dataset.get_create_plist()
    if storage.get_layout() == h5py.h5d.VIRTUAL or storage.get_external_count():
        return _OUTSIDE
    if plugins := {storage.get_filter(k)[0] for k in range(storage.get_nfilters())} - _BUILT_IN_FILTERS:
        return Unusable(f"needs the filter plugin {min(plugins)}, and none is ever loaded. Compress it with gzip")
    shape = dataset.shape or ()
    if storage.get_layout() == h5py.h5d.CHUNKED:
        chunk = storage.get_chunk()
        check_size(math.prod(chunk) * dataset.get_type().get_size(), MAX_FILE_BYTES, "bytes in one chunk")
        written = dataset.get_num_chunks() >= math.prod(-(-n // m) for n, m in zip(shape, chunk, strict=True))
    else:
        written = dataset.shape is None or dataset.get_storage_size() > 0 or 0 in shape
    # HDF5 would fill the holes with zeros.
    return None if written else Unusable("was never written in full. Save only the part that was measured")


def _values(dataset: Any) -> np.ndarray | str | Unusable:
    import h5py

    dtype = dataset.dtype
    if not dataset.size:
        return ""
    if h5py.check_string_dtype(dtype):
        return _text(np.asarray(dataset[()]).item()) if dataset.size == 1 else ""
    if fields := [name for name in dtype.names or () if not dtype[name].hasobject]:
        return np.asarray(dataset.fields(fields)[()])
    return Unusable() if dtype.hasobject else np.asarray(dataset[()])
