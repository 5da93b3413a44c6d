"""Share and Export, from the button to the state that the result shows."""

import base64
import json

import numpy as np
import pytest
from browser.driving import assert_wigner
from PIL import Image

import trajviz as tv

CARDS = "[...document.querySelectorAll('.row > div')]"


def download(tab, label, folder):
    with tab.page.expect_download() as event:
        tab.press(label)
    path = folder / event.value.suggested_filename
    event.value.save_as(path)
    return path


def played(page):
    """The first card's image in an exported page, like `Tab.image`."""
    layer = json.loads(page.evaluate(f"{CARDS}[0].model.picture"))["layers"][0]
    (rows, columns), (left, right, bottom, top) = layer["shape"], layer["extent"]
    x, p = np.linspace(left, right, 2 * columns + 1)[1::2], np.linspace(bottom, top, 2 * rows + 1)[1::2]
    return x, p, np.frombuffer(base64.b64decode(layer["levels"]), np.uint8).reshape(rows, columns) / 254


def test_a_shared_link_and_a_scenario_file_bring_back_the_state(visit, tmp_path):
    tab = visit("/homodyne?v=1&state=fock&n=2&seed=5")
    tab.type("eta", "0.73")
    tab.type("time", "0.25")
    tab.press("Share")
    link, code = (tab.field(name).locator("textarea").input_value() for name in ("link", "code"))
    saved = download(tab, "Scenario file", tmp_path)
    state = tv.simulate(tv.homodyne(eta=0.73), tv.fock(2), 2, 1000, seed=5).state(0.25)
    names = {}
    exec(code, names)
    assert names["shown"].purity == state.purity

    other = visit(link)
    assert_wigner(other.image("Conditional state"), state)
    other.choose("state", "Cat")
    other.press("Share")
    other.upload("load", saved.name, saved.read_bytes())
    assert_wigner(other.image("Conditional state"), state)
    assert other.address() == link


def test_an_exported_page_plays_the_trajectory_offline(visit, chromium, tmp_path):
    tab = visit("/homodyne?v=1&alpha_angle=1.2&steps=40&seed=4&time=0.3&theme=dark")
    tab.press("Export")
    path = download(tab, "HTML player", tmp_path)
    run = tv.simulate(tv.homodyne(eta=0.9), tv.cat(2.2 * np.exp(1.2j)), 2, 40, seed=4)

    with chromium.new_context(offline=True) as context:
        page, events = context.new_page(), []
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.goto(path.as_uri())
        time = page.get_by_label("Time value")
        assert time.input_value() == "0.3"
        assert_wigner(played(page), run.state(0.3))
        page.wait_for_function(
            f"() => {CARDS}.map((card) => card.shadowRoot.querySelector('canvas[width]'))"
            ".every((c) => c?.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean))"
        )

        page.get_by_label("Time", exact=True).fill("750")
        assert_wigner(played(page), run.state(1.5))
        assert float(page.locator("dd").first.text_content()) == pytest.approx(run.state(1.5).purity, abs=0.005)
        time.fill("later")
        time.press("Enter")
        assert "from 0 to 2" in page.get_by_role("alert").text_content()

        page.get_by_label("Time", exact=True).fill("960")
        page.get_by_role("button", name="Play").click()
        page.wait_for_function("() => document.querySelector('.bar').model.reading.time === 2")
        assert_wigner(played(page), run.state())
        assert events == [path.as_uri()]


def test_a_long_export_can_be_cancelled_and_the_next_still_works(visit, tmp_path):
    tab, files = visit("/custom?model=custom"), []
    tab.page.on("download", lambda file: files.append(file.suggested_filename))
    tab.press("Export")
    tab.page.get_by_role("button", name="GIF").click()
    tab.page.locator("progress[value]:visible").wait_for()
    tab.press("Cancel")
    tab.choose("figure", "Quadratures")
    with Image.open(download(tab, "PNG", tmp_path)) as picture:
        assert "mode 1 of 2" in picture.info["Description"]
    assert files == ["trajviz-quadratures.png"]
