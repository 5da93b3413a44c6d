import numpy as np
import pytest
from reference.instrument_files import tdms

from trajviz.io.records import read_record
from trajviz.physics.record import Record

Y = np.random.default_rng(1).normal(size=(12, 2))
A, B = Y.T.copy()
WAVEFORM = {"wf_increment": 0.25, "unit_string": "V"}
T = 250.0 * np.arange(12)


def test_segments_join_and_groups_tell_names_apart():
    halves = [[("g", "ai", A[part], WAVEFORM), ("h", "ai", B[part], WAVEFORM)] for part in (slice(5), slice(5, 12))]
    data = tdms(*halves, [("g", "notes", np.array(["a", "b"]), {})])
    assert read_record(data) == Record(Y, 0.25)
    assert read_record(data, columns="h/ai") == Record(B, 0.25)


def test_scaling_is_applied():
    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Linear"}
    scale |= {"NI_Scale[0]_Linear_Slope": 0.5, "NI_Scale[0]_Linear_Y_Intercept": 1.0}
    codes = np.array([4, -2, 7], "i2")
    assert read_record(tdms([("g", "a", codes, WAVEFORM | scale)])) == Record([3, 0, 4.5], 0.25)
    with pytest.raises(ValueError, match="kind of scaling"):
        read_record(tdms([("g", "a", codes, WAVEFORM | scale | {"NI_Scale[0]_Scale_Type": "Novel"})]))


@pytest.mark.parametrize(
    "channels",
    [
        [("g", "z", A + 1j * B, WAVEFORM)],
        [("g", "Channel 0", Y.ravel(), {"NI_RF_IQRate": 4.0, "dt": 0.25})],
        [("g", name, y, {"wf_increment": 250.0, "wf_xunit_string": "ms"}) for name, y in (("a", A), ("b", B))],
        [("g", name, y, {"Sample Rate": 4}) for name, y in (("a", A), ("b", B))],
        [("g", "Time", T, {"unit_string": "ms", "wf_increment": 1.0}), ("g", "a", A, {}), ("g", "b", B, {})],
        [("g", "Time", T / 1000, {"wf_increment": 0.25}), ("g", "a", A, WAVEFORM), ("g", "b", B, WAVEFORM)],
        [("g", "a", A, {}), ("g", "b", B, {}), ("g", "when", np.datetime64("2020") + T.astype("m8[ms]"), {})],
    ],
)
def test_two_channels_and_their_time_base(channels):
    assert read_record(tdms(channels)) == Record(Y, 0.25)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (tdms([("g", "a", A, {"wf_increment": 1.0})]), "no time base"),
        (tdms([("g", "a", A, WAVEFORM | {"wf_xunit_string": "Hz"})]), "a curve over 'Hz'"),
        (tdms([("g", "a", A, WAVEFORM), ("g", "b", B[:4], WAVEFORM)]), "differ in length.*Pass columns"),
        (tdms([("g", f"c{k}", A, {}) for k in range(257)]), "limit of 256 channels"),
        (tdms([("g", "a", A, WAVEFORM)])[:-8], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        read_record(data)
