"""A short run of the fuzzer, in a process of its own that has caps on time and memory."""

import os
import re
import subprocess
import sys

from reference import fuzzing

from trajviz.io.records import read_record_or_stack

# Each damaged one of these costs the start of a process.
ISOLATED = ["tdms", "hdf5", "mat73"]


def test_every_sample_is_sound():
    for kind, data in fuzzing.samples().items():
        assert read_record_or_stack(data, **{"dt": 1, "columns": 1} if kind == "pairs" else {})[0].steps in (6, 12)


def test_damage_gives_numbers_or_a_message():
    others = [kind for kind in fuzzing.samples() if kind not in ISOLATED]
    script = f"from reference.fuzzing import main; main(1, 25, *{others}); main(1, 2, *{ISOLATED})"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    assert re.match(r"\d\d+ read, \d\d+ refused\n\d read", done.stdout)
