"""Where a Riccati flow comes to rest, for a whole stack of them at once.

    X′ = AX + XAᵀ + D − (XHᵀ + S)(XHᵀ + S)ᵀ

The Cayley transform of the flow's Hamiltonian matrix is a kernel with the same fixed point, and doubling finds that.
Doubling blurs a slow rate beside a fast one, so Newton's steps follow, and the size of the last one tells the error.
"""

import numpy as np

from trajviz.gaussian.linalg import EPS, MAX_ERROR, Array, identity, symmetric

# A rate below this share of the fastest one cannot be told from zero.
SLOWEST = 1e-14
_DOUBLINGS = 56
_NEWTON_STEPS = 12


def _size(stack: Array) -> Array:
    return np.sqrt((stack * stack).sum(axis=(-2, -1), keepdims=True))


def _inverse(stack: Array) -> Array:
    """The inverses, and NaN for each matrix that has none."""
    try:
        return np.linalg.inv(stack)
    except np.linalg.LinAlgError:
        singular = ~(np.abs(np.linalg.det(stack)) > 0)[:, None, None]
        return np.where(singular, np.nan, np.linalg.inv(np.where(singular, identity(stack.shape[-1]), stack)))


def _doubled(A: Array, D: Array, J: Array | None = None) -> Array:
    """The end of X′ = AX + XAᵀ + D − XJX from X = 0. It is NaN where the flow never forgets its start."""
    one = identity(A.shape[-1])
    rate = 2 * (_size(A) + (0 if J is None else np.sqrt(_size(D) * _size(J))))
    back = _inverse(one - A / rate)
    P = back @ (D / rate)
    if J is not None:
        J = back.mT @ (J / rate)
        E = _inverse(one - A / rate + (D / rate) @ J)
        J = 2 * J @ E
    else:
        E = back
    P, E = 2 * P @ E.mT, 2 * E - one
    result, active = np.full(A.shape, np.nan), np.arange(len(A))
    for _ in range(_DOUBLINGS):
        EG = E if J is None else E @ (gamma := _inverse(one + P @ J))
        if J is not None:
            J = symmetric(J + E.mT @ J @ gamma @ E)
        P, E = symmetric(P + EG @ P @ E.mT), EG @ E
        memory = np.abs(E).max(axis=(1, 2))
        if not (going := (memory > EPS) & (memory < 1e100)).all():
            result[active[memory <= EPS]] = P[memory <= EPS]
            active, P, E, J = active[going], P[going], E[going], None if J is None else J[going]
            if not len(active):
                break
    return result


@np.errstate(all="ignore")
def settle(A: Array, D: Array, H: Array | None = None, S: Array | None = None, floor: float = 0.0) -> Array:
    """The stable fixed point that the flow reaches from X = 0, and NaN for each flow that reaches none.

    A and D have the shape (count, n, n), H has (count, m, n) and S has (count, n, m). Without H it is a Lyapunov
    equation. The error of an entry is judged against the diagonal of X + floor.
    """
    if H is None or S is None or not H.size:
        H, S = np.zeros((len(A), 0, A.shape[-1])), np.zeros((len(A), A.shape[-1], 0))
        X = _doubled(A, D)
    else:
        X = _doubled(A - S @ H, D - S @ S.mT, H.mT @ H)
    error = np.full(len(A), np.inf)
    active = np.flatnonzero(np.isfinite(X).all(axis=(1, 2)))
    for _ in range(_NEWTON_STEPS):
        if not len(active):
            break
        old, drift, seen = X[active], A[active], H[active]
        L = old @ seen.mT + S[active]
        step = _doubled(drift - L @ seen, 2 * symmetric(drift @ old) + D[active] - L @ L.mT)
        X[active] += step
        diagonal = np.abs(X[active].diagonal(axis1=1, axis2=2) + floor)
        scale = np.sqrt(diagonal + 1e-6 * (floor or diagonal.max(axis=1, keepdims=True)) + 1e-300)
        change = np.abs(step / scale[:, None] / scale[..., None]).max(axis=(1, 2))
        improving = (change > 1e-9) & (change < error[active])
        error[active] = change
        active = active[improving]
    X[~(error < MAX_ERROR)] = np.nan
    return X


def growth(A: Array) -> Array:
    """The fastest rate at which x′ = Ax grows, for a stack. It is 0 where rounding cannot tell it from 0."""
    rate = np.linalg.eigvals(A).real.max(axis=-1)
    return np.where(np.abs(rate) > SLOWEST * _size(A)[..., 0, 0], rate, 0.0)


def hidden_motion(A: Array, H: Array) -> tuple[float, complex, Array]:
    """Of the motions of x′ = Ax that do not decay, the one that Hx shows least.

    Returns how well it shows, from 0 to about 1, its complex rate and its direction. If all decay, the first is inf.
    """
    size = float(np.linalg.norm(A)) or 1.0
    lengths = np.linalg.norm(H, axis=1)
    rows = H[lengths > 0] / lengths[lengths > 0, None]
    rates, vectors = np.linalg.eig(A)
    slowest = rates.real.argmax()
    best = (np.inf, complex(rates[slowest]), vectors[:, slowest])
    for rate in sorted(rates[rates.real >= -SLOWEST * size], key=lambda rate: -rate.real):
        _, values, directions = np.linalg.svd(np.vstack([(A - rate * identity(len(A))) / size, rows]))
        if values[-1] < best[0] - 1e-13:
            best = (values[-1], complex(rate), directions[-1].conj())
    return best
