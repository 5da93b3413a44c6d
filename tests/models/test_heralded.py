"""The library's heralded states, against the textbooks."""

import math

import numpy as np
import pytest

import trajviz as tv
from trajviz.scenario.opening import opening


def test_a_click_turns_squeezed_vacuum_into_a_kitten():
    system = tv.models.heralded_kitten.system(chi=0.7, eta=1)
    before = tv.condition(system, tv.fock(0), tv.Clicks([], 30)).state()
    after = tv.condition(system, tv.fock(0), tv.Clicks([30], 30)).state()
    assert (before.parity, after.parity, after.purity) == pytest.approx((1, -1, 1))
    # A squeezed vacuum less one photon is a squeezed photon, with ⟨n⟩ = 1 + 3 sinh² r.
    assert after.mean_photons == pytest.approx(1 + 3 * before.mean_photons)
    assert after.fidelity(tv.cat(1j * math.sqrt(3 * math.asinh(before.mean_photons**0.5)), math.pi)) > 0.99


def test_a_click_announces_one_phonon():
    system, vacua = tv.models.heralded_phonon.system(g=0.05, kappa=8, gamma=0, eta=1), tv.tensor(tv.fock(0), tv.fock(0))
    assert tv.condition(system, vacua, tv.Clicks([5], 5)).state().mode(1).fidelity(tv.fock(1)) > 0.999
    silent = [tv.condition(system, vacua, tv.Clicks([], t)).log_likelihood for t in (5, 6)]
    assert -np.diff(silent) == pytest.approx(4 * 0.05**2 / 8, rel=1e-3)


@pytest.mark.parametrize("name", ["heralded_kitten", "heralded_phonon"])
def test_each_opens_just_after_its_herald(name):
    scenario = opening(name)
    assert scenario.simulate().state(scenario.time).mode(scenario.mode).wigner([0], [0])[0, 0] < -0.25
