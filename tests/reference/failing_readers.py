"""Stand-ins for a library that a damaged file derails. A child process imports them."""

import os
import re

import numpy as np

from trajviz.io.limits import Refusal


def process_id(data):
    print("noise on standard output", flush=True)
    return os.getpid()


def refuse(data):
    raise Refusal(data.decode())


def crash(data):
    os.abort()


def hang(data):
    """Inside native code that holds the interpreter's lock."""
    return bool(re.fullmatch("(a*)*b", "a" * 99))


def allocate(data):
    return np.empty(3 * 10**9, "u1").size
