"""The lab's Reconstruct tab without a browser. All data are synthetic."""

import io

import numpy as np
import pytest
from reference.homodyne_samples import samples

import trajviz as tv
from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.lab.app import Lab
from trajviz.dashboards.widgets.fields import File
from trajviz.io.records import records_bytes

RHO = np.array([[0.5, -0.5j], [0.5j, 0.5]])


def reconstruct_tab(scenario=None, **choices):
    page = Lab(Visit("lab", {"tab": "read"}))
    if scenario:
        page.bench.load(scenario)
    page.views[-1]._choices.update({"cutoff": 2, "resamples": 0, "count": 600, "phases": 3} | choices)
    page.select(len(page.views) - 1)
    return page


def test_a_refusal_offers_its_argument_and_the_conventions_apply():
    view, (phase, x) = reconstruct_tab(source="quadratures").view, samples(RHO, 0.7, 6000)
    np.savetxt(file := io.BytesIO(), np.column_stack([2 * x, x**2, -np.degrees(phase)]))
    form = view.quadratures.form
    view.quadratures.take([File("three.txt", file.getvalue())])
    assert view.job.error.startswith("three.txt was not read")
    form.receive({"columns": "2, 0"})
    assert "Pass phase_unit" in view.job.error
    form.receive({"phase_unit": "deg", "phase_sign": -1, "vacuum_variance": "2", "efficiency": "0.7"})
    np.testing.assert_allclose(view.result.result.rho, RHO, atol=0.04)
    assert (view.job.error, view.summary.errors["doubts"]) == ("", "")

    before = view.result
    form.receive({"efficiency": "70"})
    assert "must lie in [0, 1]" in form.errors["efficiency"]
    view.quadratures.take([File("empty.txt", b"")])
    assert (view.result, view.current, form.values["efficiency"], form.values["columns"]) == (before, False, 0.7, "")


@pytest.mark.parametrize("modes", [["b"], ["a", "b"]])
def test_a_typed_model_is_reconstructed_from_simulated_and_uploaded_records(modes):
    angle = {"turn": tv.Parameter(0, unit="rad")}
    model = tv.Model(modes, "a†*b + b†*a" * (len(modes) - 1), sc_ops=[f"2*exp(-1j*turn)*{modes[0]}"], parameters=angle)
    state = {"state": "fock_superposition", "amplitudes": [1, 1j], "state_mode": len(modes) - 1}
    scenario = tv.Scenario(model=model, duration=6, steps=20, **state)
    page = reconstruct_tab(scenario)
    assert float(page.view.summary.values["fidelity"]) > 0.9
    runs = [tv.ensemble(model.system(turn=k), scenario.initial, 6, 20, 500, seed=k) for k in range(3)]
    page.intake.take([File(f"{k}.npz", records_bytes(each.records)) for k, each in enumerate(runs)])
    page.view.form.receive({"angles": "0, 1, 2"})
    assert page.view.result.source == "records"
    np.testing.assert_allclose(page.view.result.result.rho, RHO, atol=0.06)
