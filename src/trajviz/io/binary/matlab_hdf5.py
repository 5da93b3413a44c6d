"""MATLAB's v7.3 format, which is HDF5 with each variable's class as an attribute and its axes reversed."""

import re
from collections.abc import Iterator

import numpy as np

from trajviz.io.binary.hdf5 import attribute, walk
from trajviz.io.binary.matlab import squeezed
from trajviz.io.content import BRANCH, Unusable, Variable, Variables, collected, plain_parts
from trajviz.io.limits import MAX_REMARK

SIGNATURE = rb".{124}(\x00\x02IM|\x02\x00MI)"


def read_matlab_hdf5(data: bytes) -> Variables:
    """Return the variables as the older formats give them, with the fields of a structure as "name.field"."""
    return collected(_variables(data))


def _variables(data: bytes) -> Iterator[Variable]:
    structures = {""}
    # These two groups hold the contents of cells and of objects.
    for path, node, values in walk(data, skip=("/#refs#", "/#subsystem#")):
        name, kind = path[1:].replace("/", "."), "" if node is None else str(attribute(node, "MATLAB_class"))
        if not path or path.rpartition("/")[0] not in structures:
            yield BRANCH
        elif values is None and kind == "struct":
            structures.add(path)
            yield BRANCH
        elif not isinstance(values, np.ndarray):
            yield name, Unusable() if values is None else values
        elif attribute(node, "MATLAB_empty"):
            yield name, ""  # Its data are the lengths of its axes.
        elif kind == "char":
            yield name, values.ravel()[:MAX_REMARK].astype("<u2").tobytes().decode("utf-16-le", "replace")
        elif re.fullmatch(r"double|single|u?int\d+", kind):
            yield from plain_parts(name, squeezed(values.T))
        else:
            yield name, Unusable() if values.size > 1 else ""
