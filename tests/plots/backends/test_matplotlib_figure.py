import io
import xml.etree.ElementTree as ET
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image as Picture

from trajviz.plots.backends.matplotlib_canvas import Canvas, subscripted, text_width
from trajviz.plots.backends.matplotlib_figure import Header, Layout, draw, position, sheet_bytes, ticks
from trajviz.plots.description import Axis, Figure, Image, Line, Markers, bars
from trajviz.plots.theme import THEMES

LIGHT, HEADER = THEMES["light"], Header("Title", "a = 1", ["t = 0.5", "purity 1.00"])
CORNERS = Image(np.array([[-1, 0], [np.nan, 1]]), (0, 2, 0, 2), "diverging", 1, "W", smooth=False)
SQUARE = Figure("Square", "A caption.", Axis("x", 0, 2), Axis("p", 0, 2), (CORNERS,), square=True)


def png(*figures, header=HEADER):
    return sheet_bytes([figures], LIGHT, header, "png", True, 500)


def colour_at(figure, across, up):
    """The colour at these shares of the frame."""
    layout = Layout.of([[figure]])
    frame, scale = layout.places[0][1], 500 / layout.width
    place = scale * (frame.left + across * frame.width), scale * (frame.bottom - up * frame.height)
    return "#" + bytes(Picture.open(io.BytesIO(png(figure))).getpixel(tuple(map(int, place)))[:3]).hex()


def test_an_image_is_the_right_way_up_with_zero_and_nan_on_the_paper():
    found = [colour_at(SQUARE, across, up) for up in (0.25, 0.75) for across in (0.25, 0.75)]
    stops = LIGHT.scales["diverging"]
    assert found == [stops[0], "#ffffff", "#ffffff", stops[-1]]


def test_marks_land_on_their_values_on_logarithmic_axes():
    layers = (
        Line(np.array([1, 1e4]), np.array([10, 10]), width=6, colour="secondary"),
        Markers(np.array([1e3, -1]), np.array([1e3, 5]), size=14, colour="tertiary"),
    )
    figure = Figure("", "", Axis("", 1, 1e4, log=True), Axis("", 1, 1e4, log=True), layers)
    assert colour_at(figure, 0.6, 0.25) == LIGHT.colours["secondary"]
    assert colour_at(figure, 0.75, 0.75) == LIGHT.colours["tertiary"]


def test_a_layer_stops_at_the_frame():
    figure = Figure("", "", Axis("", 0, 1), Axis("", 0, 1), (bars(np.array([0.5]), np.array([1e300]), 1e300),))
    assert [colour_at(figure, across, 0.5) for across in (0.98, 1.02)] == [LIGHT.colours["primary"], "#ffffff"]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(-15, 15), st.floats(-6, 4), st.sampled_from([-1, 0, 1]), st.booleans())
def test_every_tick_says_its_own_value(power, spread, sign, log):
    low = 10**power * (1 if log else sign)
    axis = Axis("", low, low + 10 ** (power + spread), log)
    labels = ticks(axis, 260, 36, crowds=True)
    assert labels
    for value, label in labels.items():
        assert position(float(label.replace("−", "-")), axis) == pytest.approx(position(value, axis), abs=1e-4)
        assert -1e-5 < position(value, axis) < 1 + 1e-5


@pytest.mark.parametrize("format", ["png", "svg", "pdf"])
def test_text_is_only_ever_text(format):
    text = "$\\frac{$ --> <script>&amp; 測定 \x00\n" + "long " * 500
    figure = Figure(text, text, Axis(text, 0, 1), Axis(text, 0, 1), (Line([0, 1], [0, 1], label=text),), text)
    data = sheet_bytes([[figure, SQUARE]], LIGHT, Header(text, text, [text]), format, True, 400)
    assert data.startswith({"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}[format])
    if format == "svg":
        assert not [node for node in ET.fromstring(data).iter() if node.tag.endswith("script")]
    assert text_width("$x$", 10) > 2 * text_width("x", 10)


def test_the_users_style_is_neither_used_nor_changed():
    plain = png(SQUARE)
    style = {"text.usetex": True, "font.family": "serif", "font.size": 30, "savefig.bbox": "tight"}
    style |= {"image.origin": "upper", "lines.marker": "x", "figure.facecolor": "red", "path.sketch": (1, 100, 2)}
    with mpl.rc_context(style):
        before = dict(mpl.rcParams)
        assert png(SQUARE) == plain
        assert dict(mpl.rcParams) == before


def test_threads_draw_the_same_as_one():
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(png, [SQUARE] * 4)) == {png(SQUARE)}


def test_a_kept_backdrop_leaves_nothing_of_earlier_frames():
    layout = Layout.of([[SQUARE]])
    kept = Canvas(layout.width, layout.height, 300, LIGHT)
    for header in (HEADER, HEADER._replace(status=["t = 0.6"]), HEADER._replace(settings="a = 2"), HEADER):
        fresh = Canvas(layout.width, layout.height, 300, LIGHT)
        for canvas in (kept, fresh):
            draw(canvas, layout, [[SQUARE]], header)
        np.testing.assert_array_equal(kept.take_pixels(), fresh.take_pixels())


def test_only_symbols_get_subscripts():
    assert subscripted("K_th = 1, shot_noise, x_d") == "Kₜₕ = 1, shot_noise, x_d"
