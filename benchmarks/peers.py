"""QuTiP and dynamiqs doing trajviz's work, each in every setting that could be its fastest."""

import itertools
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
import qutip

import trajviz as tv

HAS_DYNAMIQS = find_spec("dynamiqs") is not None
QUTIP_METHODS = ("rouchon", "euler", "milstein", "platen")
DYNAMIQS_METHODS = ("Rouchon1", "EulerMaruyama")

Work = Callable[[], Any]


def operators(system: tv.System, cutoff: int, layout: str = "dia") -> tuple[qutip.Qobj, list, list]:
    H, sc_ops, c_ops = system.to_qutip(cutoff)
    return H.to(layout), [op.to(layout) for op in sc_ops], [op.to(layout) for op in c_ops]


def qutip_options(method: str, dt: float, **more: Any) -> dict[str, Any]:
    return {"method": method, "dt": dt, "progress_bar": "", "store_states": True, **more}


def cat(alpha: complex, cutoff: int) -> qutip.Qobj:
    return sum(qutip.coherent(cutoff, side, method="analytic") for side in (alpha, -alpha)).unit().proj()


def dynamiqs_move(
    system: tv.System,
    rho: qutip.Qobj,
    method: str,
    dt: float,
    times: np.ndarray,
    layout: str,
    x: np.ndarray,
    final: bool,
) -> Callable[[int], Any]:
    """One compiled function from a seed to the record and the Wigner function, at times[1] or at the end."""
    import dynamiqs as dq
    import jax

    # The presets monitor each Lindblad operator by itself, which is dynamiqs's own form.
    H, jumps, _ = tv.System(system.G, system.C, np.eye(len(system.C))).to_qutip(rho.shape[0])
    etas = [float(eta) for eta in np.diag(system.M @ system.M.conj().T).real]
    H, *jumps = (dq.asqarray(op.full(), layout=getattr(dq, layout)) for op in (H, *jumps))
    start, stepper, alpha = dq.asqarray(rho.full()), getattr(dq.method, method)(dt=dt), x / np.sqrt(2)

    def move(seed: int) -> Any:
        keys = jax.random.split(jax.random.key(seed), 1)
        result = dq.dsmesolve(H, jumps, etas, start, tuple(times), keys, method=stepper, save_states=not final)
        state = result.states[0, 0 if final else 1]
        return result.measurements[0].T, dq.wigner(state, xvec=alpha, yvec=alpha)[2].T / 2

    return jax.jit(move)


def slider_moves(system: tv.System, rho: qutip.Qobj, x: np.ndarray) -> Iterator[tuple[str, Work]]:
    """Each way for a peer to simulate T = 2 in 1000 steps and give the Wigner function at t = 0.2."""
    for method, layout in itertools.product(QUTIP_METHODS[:3], ("dia", "csr", "dense")):
        if layout == "dense" and (method != "rouchon" or rho.shape[0] > 30):
            continue  # a dense superoperator is many times slower

        def move(method: str = method, ops: tuple = operators(system, rho.shape[0], layout)) -> np.ndarray:
            options = qutip_options(method, 0.002)
            result = qutip.smesolve(ops[0], rho, [0, 0.2, 2], ops[2], ops[1], ntraj=1, seeds=1, options=options)
            return qutip.wigner(result.states[1], x, x)

        yield f"QuTiP {method}, {layout}", move
    if HAS_DYNAMIQS:
        yield from _dynamiqs_moves(system, rho, x)


def _dynamiqs_moves(system: tv.System, rho: qutip.Qobj, x: np.ndarray) -> Iterator[tuple[str, Work]]:
    import dynamiqs as dq

    # Single precision is its default and its fastest, but overflows at a large cut-off.
    for precision, method, layout in itertools.product(("single", "double"), DYNAMIQS_METHODS, ("dia", "dense")):
        dq.set_precision(precision)
        move = dynamiqs_move(system, rho, method, 0.002, np.linspace(0, 2, 11), layout, x, final=False)

        def work(move: Callable = move, precision: Any = precision) -> np.ndarray:
            dq.set_precision(precision)
            return np.asarray(move(1)[1])

        yield f"dynamiqs {method}, {layout}, {precision}", work
