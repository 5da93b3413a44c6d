"""Any text gives a model or a ValueError. The work is done in a process whose time and memory are capped."""

import subprocess
import sys

import pytest

SCRIPT = """
import random, resource, sys, warnings
import numpy as np
import trajviz as tv
from trajviz.models.editing import typed
from trajviz.models.text import Text
from trajviz.plots.mathml import faults

warnings.simplefilter("error")
tv.Model(["a"], "g*x(a)", parameters={"g": 1})
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 300_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(sys.argv[1]) // 100 + 30,) * 2)
draw = random.Random(1)
ATOMS = "a b a† x(a) p(b) g κ n_1 0 1 2 .5 1j pi 1e308 1e-308 99 100".split()
NOISE = [*ATOMS, *"+ - * / ** ^ ( ) † ² h.c. sqrt( dag( .dag() . e _ ' [ < \\\\ { %".split()]
NOISE += ["\\0", "\\n", "٣", "\\ud800"]


def tree(depth):
    if not depth or draw.random() < 0.2:
        return draw.choice(ATOMS)
    shapes = "{}+{} {}-{} {}*{} {}*{} {}/{} {}**{} -{} ({}) ({}+h.c.) ({})† sqrt({}) exp({}) cosh({})"
    return draw.choice(shapes.split()).format(tree(depth - 1), tree(depth - 1))


def texts():
    modes = [f"m{k}" for k in range(32)]
    every = "(" + "+".join(f"g{k}*{m}+g{k}*{m}†+x({m})+p({m})" for k, m in enumerate(modes)) + ")"
    yield modes, f"{every}**2", [every] * 10
    yield modes, "", [every + "*g1" * 500] * 5
    for text in ("(" * 10**6, "a+" * 10**6, "9" * 3999, "g**" * 23 + "g", "2^" * 1999 + "2", "g*" * 1990 + "x(a)"):
        yield ["a"], text, []
    yield ["a"], "", ["(" * 23 + "+".join(["g"] * 900) + "+a" + ")**1" * 23] * 9
    yield ["a"], "(" * 22 + "g" + ")**99" * 22 + "*x(a)", []
    for _ in range(int(sys.argv[1])):
        text = tree(4)
        if draw.random() < 0.3:
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(NOISE) + text[at + draw.randrange(3) :]
        yield (["a", "b"], text, []) if draw.random() < 0.5 else (["a", "b"], "", [text])


made = 0
for modes, H, c_ops in texts():
    try:
        model = typed(Text.checked(modes, H, c_ops, [], []), {})
        wrong = [line for line in model.equations if len(line) < 300 and faults(line)]
        system = model.system(**{name: draw.choice([0, -1, 3, 1e200, 1e-200]) for name in model.parameters})
    except ValueError:
        continue
    except Exception:
        print(ascii((H, c_ops))[:300], file=sys.stderr)
        raise
    assert np.isfinite(system.G).all() and np.isfinite(system.C).all() and not wrong, (H, c_ops)
    made += 1
print(made)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The caps are Linux's.")
def test_no_text_crashes_the_reader_or_runs_past_the_caps():
    done = subprocess.run([sys.executable, "-c", SCRIPT, "2000"], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > 100
