import io

import numpy as np
import pytest
import scipy.io
from reference.instrument_files import hdf5, tdms, zipped

from trajviz.io.quadrature_files import read_quadratures
from trajviz.io.records import read_record
from trajviz.physics.quadratures import Quadratures

RNG = np.random.default_rng(2)
PHASE, X = RNG.uniform(0, 2 * np.pi, 300), RNG.normal(size=300)
DEGREES, COUNT = np.degrees(PHASE), np.arange(300)


def text(head, *columns):
    np.savetxt(file := io.BytesIO(), np.column_stack(columns), "%.17g", ",", header=head, comments="", encoding="utf-8")
    return file.getvalue()


def npz(**variables):
    np.savez(file := io.BytesIO(), **variables)
    return file.getvalue()


def mat(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "arguments"),
    [
        (text("", PHASE, X), {}),
        (zipped({"a.txt": text("", PHASE, X).replace(b",", b"\t").replace(b".", b",")}), {}),
        (text("x,theta", X, PHASE), {}),
        (text("signal,LO phase [°]", X, DEGREES), {}),
        (text("Q,angle_deg", X, DEGREES), {}),
        (text("Time (s),φ in rad,x,monitor", COUNT / 8, PHASE, X, X**2), {}),
        (text(",a,b", COUNT, PHASE, X), {}),
        (text("", X, DEGREES / 360), {"columns": [1, 0], "phase_unit": "turn"}),
        (npz(pairs=np.column_stack([PHASE, X])), {}),
        (npz(pairs=np.vstack([PHASE, X])), {}),
        (mat(xs=X, thetas=PHASE, spectrum=X[:50], eta=0.9), {}),
        (npz(u=X, v=PHASE), {"variable": ["v", "u"]}),
        (hdf5({"run/x": X, "run/phase": DEGREES, "run/phase@units": "degrees"}), {}),
        (tdms([("g", "x", X, {"wf_increment": 0.1}), ("g", "phase", DEGREES, {"unit_string": "deg"})]), {}),
    ],
    ids=range(14),
)
def test_every_form_gives_the_same_pairs(data, arguments):
    found = read_quadratures(data, 0.7, vacuum_variance=2, phase_sign=-1, **arguments)
    np.testing.assert_allclose([found.phase, found.x], [-PHASE, X / 2], atol=1e-14)
    assert found.eta == 0.7


def test_a_row_or_a_column_of_samples_for_each_phase():
    phases, rows = np.array([0, 1, 2.0]), X.reshape(3, 100)
    assert read_quadratures(npz(phase=phases, x=rows)) == Quadratures(phases[:, None], rows)
    assert read_quadratures(mat(phase=phases, x=rows.T)) == Quadratures(phases[None], rows.T)
    assert read_quadratures(npz(phase=2.0, x=X)) == Quadratures(2, X)


def test_a_few_placeholders_among_the_phases_do_not_change_their_unit():
    phases = np.where(COUNT % 50, PHASE, 1e8)
    assert read_quadratures(text("", phases, X)) == Quadratures(phases, X)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (text("", X, PHASE), "second column looks like the phase"),
        (text("", X, PHASE - np.pi), "second column looks like the phase"),
        (text("", X, COUNT % 4 - 1.5), "second column looks like the phase"),
        (text("", DEGREES, X), "may not be in radians.*phase_unit"),
        (text("", DEGREES / 360, X), "may not be in radians.*phase_unit"),
        (text("phase (V),x", PHASE, X), "unknown unit 'V'"),
        (text("t,y", COUNT / 100, X), "Pass columns"),
        (text("", PHASE, X, X), "Pass columns"),
        (text("phase,x", PHASE, np.where(COUNT == 7, np.nan, X)), "Line 9: .*'nan'"),
        (npz(u=X, v=PHASE), "Pass variable, with the phase first"),
        (npz(phase=PHASE[:3], x=X[:9].reshape(3, 3)), "match one axis"),
        (npz(phase=PHASE[:3], x=X), "one length"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        read_quadratures(data)


def test_pairs_are_no_record():
    with pytest.raises(ValueError, match="read them as quadratures"):
        read_record(text("", PHASE, X))
    with pytest.raises(ValueError, match="dt must be left out"):
        read_quadratures(text("", PHASE, X), dt=1)
