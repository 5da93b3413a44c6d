"""The Fock matrices of the effects of many records, with the work shared between equal settings.

Settings that differ only by a rotation of phase space, as those of a scan of φ or θ do, count as equal: their effects
differ by the phases exp(i(m − n)·angle). So a phase of its own for every record costs no more than a few.
"""

import math
import reprlib
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from trajviz.analysis.progress import Progress
from trajviz.engine import arguments
from trajviz.engine.povm import POVM, povm
from trajviz.engine.resolution import EffectShape
from trajviz.gaussian.linalg import Array, chunks
from trajviz.physics import checks
from trajviz.physics.quadratures import Quadratures
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.system import System

Pair = tuple[System | Schedule, Record]
# In decay times, after which the energy left in the mode is below rounding.
_DECAYED = 40.0


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The outcomes d, with shape (count, 1), of one measurement made in frames turned by `angles`."""

    measurement: POVM
    d: Array
    angles: Array

    def matrices(self, cutoff: int) -> Iterator[Array]:
        """The effects in the laboratory's frame, a block at a time."""
        for part in chunks(len(self.d), 1 + (1 << 20) // cutoff**2):
            phases = np.exp(1j * self.angles[part, None] * np.arange(cutoff))
            yield self.measurement.matrices(self.d[part], cutoff) * phases[:, :, None] * phases.conj()[:, None]


class OfMode(POVM):
    """What a record measures of one mode, when the others start in the vacuum."""

    def __init__(self, whole: POVM, mode: int) -> None:
        EffectShape.__init__(self, whole.precision[2 * mode : 2 * mode + 2, 2 * mode : 2 * mode + 2])


def of_quadratures(data: Quadratures) -> Outcomes:
    """A quadrature is the outcome of monitoring x until the mode has decayed: d = √(2η) times the sample."""
    decay = System(np.zeros((2, 2)), np.array([[1, 1j]]) / math.sqrt(2), [[math.sqrt(data.eta)]])
    return Outcomes(povm(decay, _DECAYED), math.sqrt(2 * data.eta) * data.x[:, None].astype(complex), data.phase)


def checked_pairs(pairs: Iterable[Pair], mode: int | None) -> list[Pair]:
    """The pairs as a list, each with a system that has the mode and a record that suits it."""
    given = list(pairs) if isinstance(pairs, Iterable) else []
    if not given:
        raise ValueError(
            f"pairs must be Quadratures or a list of one or more (system, record), got {reprlib.repr(pairs)}"
        )
    for index, pair in enumerate(given):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ValueError(f"pairs[{index}] must be a pair (system, record), got {reprlib.repr(pair)}")
        try:
            arguments.check_record(*pair)
            if mode is None and pair[0].modes != 1:
                raise ValueError(
                    f"system must have one mode, got {pair[0].modes}. Pass mode to reconstruct one of them"
                )
            checks.integer("mode", mode or 0, 0, pair[0].modes - 1)
        except ValueError as error:
            raise ValueError(f"pairs[{index}]: {error}") from None
    return given


def outcomes(pairs: list[Pair], progress: Progress, mode: int = 0) -> list[Outcomes]:
    """Reduce each record to its outcome, in one group for each distinct measurement."""
    frames = _frames(list({id(system): system for system, _ in pairs}.values()))
    groups: dict[Hashable, list[Pair]] = {}
    for system, record in pairs:
        groups.setdefault((frames[id(system)][0], record.dt, record.steps), []).append((system, record))
    result = []
    for done, group in enumerate(groups.values()):
        progress(done, len(groups))
        system, record = group[0]
        angles = np.array([frames[id(member)][1] for member, _ in group])
        angles -= angles[0]
        measurement = povm(system, record.duration, record.steps)
        d = np.empty((len(group), 1), dtype=complex)
        for part in chunks(len(group), 1 + (1 << 22) // record.y.size):
            y = np.array([member.y for _, member in group[part]])
            d[part] = measurement.outcomes(y @ _rotations(angles[part]) if record.channels == 2 else y)[:, [mode]]
        result.append(Outcomes(OfMode(measurement, mode), d, angles))
    return result


def _rotations(angles: Array) -> Array:
    cos, sin = np.cos(angles), np.sin(angles)
    return np.stack([cos, -sin, sin, cos], axis=-1).reshape(-1, 2, 2)


def _frames(systems: list[System | Schedule]) -> dict[int, tuple[Hashable, float]]:
    """For each system: a key that its rotated copies share, and its angle from their common frame."""
    frames: dict[int, tuple[Hashable, float]] = {}
    alike: dict[tuple[int, ...], list[System]] = {}
    for system in systems:
        if isinstance(system, System) and system.modes == 1:
            alike.setdefault(system.M.shape, []).append(system)
        else:
            pieces = system.pieces if isinstance(system, Schedule) else [(system, 0.0)]
            matrices = ((s.M.shape, t, *(m.tobytes() for m in (s.G, s.C, s.M, s.drive, s.offset))) for s, t in pieces)
            frames[id(system)] = tuple(matrices), 0.0
    for shape, group in alike.items():
        G, C, M, drive = (np.array([getattr(system, name) for system in group]) for name in ("G", "C", "M", "drive"))
        channels, squeezing = M.conj().mT @ C, G[:, 0, 0] - G[:, 1, 1] + 2j * G[:, 0, 1]
        first = channels[:, 0].real
        angles = np.where(squeezing != 0, np.angle(squeezing) / 2, np.arctan2(first[:, 1], first[:, 0]))
        R = _rotations(angles)
        # Two channels are turned along with the frame, which leaves a detector of both x and p as it was.
        channels = R.mT @ channels @ R if shape[1] == 2 else channels @ R
        jumps = R.mT @ C.conj().mT @ C @ R
        offset = np.array([system.offset for system in group])[:, None]
        turned = offset @ R if shape[1] == 2 else offset
        parts = (R.mT @ G @ R, jumps.real, jumps.imag, channels.real, channels.imag, drive[:, None] @ R, turned)
        sizes = (G, jumps, jumps.imag, channels, channels, drive, offset)
        keys = np.hstack([_rounded(part, size) for part, size in zip(parts, sizes, strict=True)])
        frames |= {id(s): ((shape, key.tobytes()), angle) for s, key, angle in zip(group, keys, angles, strict=True)}
    return frames


def _rounded(values: Array, size: Array) -> Array:
    """Each matrix to 12 digits of its size, so that the rounding of a rotation does not make it distinct."""
    exponents = np.frexp(np.linalg.norm(size.reshape(len(size), -1), axis=1) * 1.0137)[1][:, None]
    return np.hstack([exponents, np.rint(np.ldexp(values.reshape(len(values), -1), 40 - exponents)).astype(np.int64)])
