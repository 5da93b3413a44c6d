"""The lab without a browser. All records are synthetic."""

import base64
import math
from urllib.parse import parse_qsl

import numpy as np
import pytest

import trajviz as tv
from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.lab.app import Lab
from trajviz.dashboards.pages.lab.sidebar import SCENARIOS
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.dropzone import Dropzone
from trajviz.dashboards.widgets.fields import File
from trajviz.io.limits import MAX_FILE_BYTES
from trajviz.io.records import record_bytes, records_bytes

PLAIN = {"v": "1", "model": "homodyne", "rates": "rad", "steps": "100"}


def opened(**arguments):
    return Lab(Visit("lab", arguments))


def card_errors(view):
    return [error for card in view.reveal().select(Card) if (error := card.text.get("error"))]


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_named_scenario_draws_every_view(name):
    page = opened()
    page.sidebar.examples.receive({"scenario": name})
    page.views[-1]._choices.update(count=60, resamples=0)
    for index, view in enumerate(page.views):
        page.select(index)
        assert (view.title, len(view.figures) >= {"Read": 2, "Fit": 1}.get(view.title, 3), card_errors(view)) == (
            view.title,
            True,
            [],
        )


def test_units_change_what_is_shown_and_survive_in_the_link():
    page = opened()
    form, before = page.sidebar.system, page.store.scenario
    form.receive({"hz": False, "in_kelvin": True})
    assert (page.store.scenario, form.values["gamma"]) == (before, pytest.approx(math.tau * 100))
    form.receive({"K_th": 0.02})
    assert page.store.settings.K_th == pytest.approx(416.23, abs=0.01)
    form.receive({"frequency_hz": 2e6})
    assert (page.store.settings.K_th, form.values["K_th"]) == (pytest.approx(207.87, abs=0.01), 0.02)
    other = opened(**dict(parse_qsl(page.address[1:])))
    assert (other.store.scenario, other.bench.units, other.store.notices) == (page.store.scenario, page.bench.units, [])


def test_an_upload_waits_for_a_model_with_its_channels():
    page, record = opened(**PLAIN, tab="read"), tv.simulate(tv.heterodyne(), tv.cat(1), 1, 50, seed=1).record
    before = page.store.run
    page.intake.take([File("two.csv", record_bytes(record, "csv"))])
    assert page.store.run is before
    assert "has 2 channels" in page.intake.zones[0].error
    page.sidebar.model.form.receive({"model": "heterodyne"})
    assert (page.store.run.record, page.intake.zones[0].error) == (record, "")
    page.view.keep.receive({"remove": True})
    assert page.store.run.seed is not None


def test_an_argument_settles_a_missing_time_base():
    page = opened(**PLAIN, tab="read")
    page.intake.take([File("bare.txt", b"0.5\n-0.25\n2\n")])
    assert "dt" in page.intake.zones[0].error
    page.intake.reader.receive({"dt": "0.01"})
    assert page.store.run.record == tv.Record([0.5, -0.25, 2], 0.01)


def test_files_are_reconstructed_in_the_natural_order_of_their_names():
    page, state = opened(**PLAIN, state="fock_superposition", amplitudes="1,1i"), tv.fock_superposition([1, 1j])
    runs = [tv.ensemble(tv.homodyne(eta=0.9, phi=k * math.pi / 3), state, 5, 10, 1000, seed=k) for k in range(3)]
    page.intake.take([File(f"run{9 + k}.npz", records_bytes(runs[k].records)) for k in (1, 2, 0)])
    page.select(len(page.views) - 1)
    assert "cannot determine the state" in page.view.summary.errors["doubts"]
    page.view.settings.receive({"cutoff": 2})
    page.view.form.receive({"angles": "0, pi/3, 2pi/3"})
    np.testing.assert_allclose(page.view.result.result.rho, [[0.5, -0.5j], [0.5j, 0.5]], atol=0.05)


def test_an_upload_arrives_in_pieces_whole_or_not_at_all():
    received = []
    zone = Dropzone("records", "", received.extend, multiple=True)

    def send(files, *pieces):
        zone.receive({"upload": {"files": [{"name": name, "size": size} for name, size in files.items()]}})
        for start, data in pieces:
            zone.receive({"upload": {"start": start, "data": base64.b64encode(data)}})

    send({"a": 5}, (0, b"ab"), (3, b"de"))
    assert "went missing" in zone.error
    send({"a": MAX_FILE_BYTES + 1})
    assert f"at most {MAX_FILE_BYTES:,}" in zone.error
    send({"a": 3, "b": 2}, (0, b"ab"), (2, b"cde"))
    assert (received, zone.error) == ([File("a", b"abc"), File("b", b"de")], "")
