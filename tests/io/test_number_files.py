import io
import math

import numpy as np
import pytest

import trajviz as tv
from trajviz.io.number_files import read_matrix, read_phases

RHO = np.array([[0.5, 0.1 - 0.25j], [0.1 + 0.25j, 0.5]])


@pytest.mark.parametrize(
    "save",
    [np.save, np.savetxt, lambda file, values: np.savetxt(file, values, delimiter=",", header="a comment")],
)
@pytest.mark.parametrize("values", [RHO, RHO.real, RHO[0], RHO.real[:, :1]])
def test_files_from_numpy(save, values):
    file = io.BytesIO()
    save(file, values)
    expected = values if values.shape == (2, 2) else values.reshape(1, 2)
    np.testing.assert_array_equal(read_matrix(file.getvalue(), 9), expected)


def npy(values):
    np.save(file := io.BytesIO(), values)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no numbers"),
        (b"\xff\xfe\x00", "plain text"),
        (b"1,0\n0,x\n", "row 2, entry 2"),
        (b"0.6\n(0.8)\n", "row 2, entry 1"),
        (b"#DIV/0!\n0.8\n", "row 1, entry 1"),
        (b"0.6\n\n0.8\n", "no empty cell"),
        (b'""\n0.8\n', "no empty cell"),
        (b"1;;0\n0;0;0\n", "row 1, entry 2"),
        (b"# trajviz density matrix version 1\nm,n,real,imag\n0,0,1,0\n1,1,0,0\n", "each element"),
        (b"# trajviz density matrix version 1\n", "each element"),
        (npy(np.eye(10)), "at most 9 rows"),
        (npy(np.zeros((2, 2, 2))), "one vector or one matrix"),
        (npy(np.array([{}, {}])), "one vector or one matrix"),
    ],
)
def test_bad_files_say_why(data, message):
    with pytest.raises(ValueError, match=message):
        read_matrix(data, 9)


@pytest.mark.parametrize(
    "data",
    [
        b"0,25;0,1-0,2i\r\n0,1+0,2i;0,75\r\n;\r\n",
        b"0,25 0,1-0,2i\n0,1+0,2i 0,75",
        b'sep=,\n,"0,25","0,1-0,2i",\n,"0,1+0,2i","0,75",\n',
        b"0.25, 0.1 - 0.2i\n0.1 + 0.2i, 0.75",
        b"0.25,0.1 - 0.2i\n0.1 + 0.2i,0.75",
        "0.25\t0.1−0.2i\n0.1+0.2i\t0.75\n".encode("utf-16"),
    ],
)
def test_a_matrix_from_a_spreadsheet(data):
    assert read_matrix(data, 9) == ((0.25, 0.1 - 0.2j), (0.1 + 0.2j, 0.75))


def test_a_reconstruction_loads_as_a_state():
    scenario = tv.Scenario(model="heterodyne", state="fock_superposition", amplitudes="1,1i")
    result = tv.rehearse(scenario, 200, 3, repeats=1, resamples=2).reconstruction
    np.testing.assert_array_equal(read_matrix(result.to_csv(), 9), result.rho)


@pytest.mark.parametrize("data", [b"0.5\npi/2\n", b"0.5,pi/2", b"0,5;pi/2", "# angles\n0.5 π/2".encode("utf-16")])
def test_phases(data):
    assert read_phases(data) == [0.5, math.pi / 2]


@pytest.mark.parametrize(("data", "message"), [(b"0,5\n1,5\n", "decimal"), (b"deg\n90", "'deg'"), (b"\n", "none")])
def test_doubtful_phases_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        read_phases(data)
