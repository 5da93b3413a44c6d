"""States that are too large as Fock tables, on their way from QuTiP and back to it."""

import numpy as np
import pytest
import qutip
from reference import synthetic
from reference.synthetic import assert_close, assert_same_state

import trajviz as tv


def qutip_cat(size, alpha):
    return (qutip.coherent(size, alpha) + qutip.coherent(size, -alpha)).unit()


DENSE = synthetic.density_matrix(np.random.default_rng(0), 30)
PRODUCTS = {
    "coherent": (lambda: qutip.coherent(30, 1) & qutip.coherent(30, 1), [tv.coherent(1)] * 2),
    "three": (lambda: qutip.tensor([qutip.coherent(40, 2j)] * 3), [tv.coherent(2j)] * 3),
    "cats": (lambda: qutip_cat(40, 2) & qutip_cat(50, 3j), [tv.cat(2), tv.cat(3j)]),
    "thermal": (lambda: qutip.thermal_dm(40, 1) & qutip.fock_dm(20, 15), [tv.thermal(1), tv.fock(15)]),
    "dense": (
        lambda: DENSE & (qutip.squeeze(50, 0.5j) * qutip.basis(50)).proj(),
        [tv.from_qutip(DENSE), tv.squeezed(0.5, np.pi / 2)],
    ),
    "large cat": (lambda: qutip_cat(400, 15), [tv.cat(15)]),
}


@pytest.mark.parametrize("name", PRODUCTS)
def test_a_product_is_taken_apart(name):
    make, factors = PRODUCTS[name]
    assert_same_state(tv.from_qutip(make()), tv.tensor(factors), 1e-7)


def test_a_factor_may_stand_between_entangled_modes():
    bell = (qutip.basis([2, 2], [0, 1]) + 1j * qutip.basis([2, 2], [1, 0])).unit()
    state = tv.from_qutip((bell & qutip.coherent(90, 5)).permute([0, 2, 1]))
    assert_same_state(state, tv.tensor(tv.from_qutip(bell), tv.coherent(5)).mode([0, 2, 1]), 1e-8)


def test_what_only_resembles_a_product_or_a_gaussian_is_refused():
    near = qutip.coherent(30, 2) & qutip.coherent(30, 2)
    for state in (near + 1e-4 * qutip.basis([30, 30], [20, 20]), qutip.basis([20, 20], [15, 15])):
        with pytest.raises(ValueError, match=r"must (occupy|hold) at most"):
            tv.from_qutip(state)


def test_a_product_that_its_cutoff_has_bent_is_refused_by_name():
    with pytest.raises(ValueError, match="is a product, but some factors"):
        tv.from_qutip(qutip.coherent(20, 2) & qutip.coherent(20, 2))


def mixed(state):
    return tv.evolve(synthetic.system(np.random.default_rng(2), state.modes, 1), state, 0.1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: tv.thermal(20),
        lambda: tv.squeezed(1.8, 1),
        lambda: tv.two_mode_squeezed(0.7, 1),
        lambda: mixed(tv.cat(15)),
        lambda: mixed(tv.fock(180)),
        lambda: mixed(tv.cat([2, 2j])),
        lambda: mixed(tv.tensor(tv.fock(3), tv.fock(3))),
        lambda: mixed(tv.from_qutip(synthetic.density_matrix(np.random.default_rng(0), 7, 7))),
    ],
)
def test_what_is_exported_comes_back(make):
    state = make()
    rho = state.to_qutip()
    lowering = [qutip.expand_operator(qutip.destroy(size), rho.dims[0], k) for k, size in enumerate(rho.dims[0])]
    assert_close([np.sqrt(2) * qutip.expect(a, rho) for a in lowering], state.mean.view(complex), 1e-7)
    assert_close(np.vdot(rho.full(), rho.full()), state.purity, 1e-8)
    assert_same_state(tv.from_qutip(rho.copy()), state, 1e-6)


def test_a_gaussian_matrix_from_elsewhere_is_recognised():
    for state in (tv.thermal(20), tv.two_mode_squeezed(0.7, 1)):
        rho = state.to_qutip() * (1 + 1e-12)
        assert tv.from_qutip(rho).is_gaussian
        assert_same_state(tv.from_qutip(rho), state, 1e-5)
