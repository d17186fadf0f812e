"""Natural frequencies and mode shapes, without damping or flow."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from plate_core.analyses.basis.eigen import Eigenpairs, Tridiagonal, natural_modes
from plate_core.analyses.convergence import settle
from plate_core.analyses.running.threads import one_thread
from plate_core.methods.base import Method, System
from plate_core.model.alerts import warn
from plate_core.model.checks import Array
from plate_core.model.plate import Plate, is_plain

MAX_MODES = 300
_SHARE_REVEALED = 0.75
_ERROR_FLOOR = 1e-10  # the finest basis is no better than this


class Vibration(NamedTuple):
    """Mode k has frequency ``omega[k]`` and symmetry ``half[k]``; terminals may be `opened`."""

    system: System
    omega: Array
    half: Array
    found: Sequence[Eigenpairs | Tridiagonal]
    opened: bool

    @one_thread()
    def unknowns(self) -> Array:
        """q[mode, :]."""
        q = np.zeros((len(self.omega), self.system.size))
        for side, part in enumerate(self.system.halves):
            q[self.half == side, part] = self.found[side].vectors(int(np.sum(self.half == side)))
        return q


def check_count(system: System, count: int) -> None:
    if count > system.size:
        raise ValueError(
            f"count = {count} is more than the {system.size} modes that this grid has; "
            "ask for fewer, or use a finer grid."
        )


def _block(system: System, half: int, opened: bool) -> tuple[Any, Any]:
    """Open terminals hold no charge, so V = −θᵀq / Cp, which adds θθᵀ / Cp to K."""
    M, K = system.block(half)
    if not opened:
        return M, K
    theta = system.theta[system.halves[half]]
    return M, K + np.outer(theta, theta) / system.plate.capacitance


def merged(
    system: System, found: Sequence[Eigenpairs | Tridiagonal], count: int, opened: bool
) -> Vibration:
    """The lowest `count` among the modes `found` for each symmetry."""
    omega = np.concatenate([pairs.omega for pairs in found])
    order = np.argsort(omega, kind="stable")[:count]
    half = (order >= len(found[0].omega)).astype(int)
    return Vibration(system, omega[order], half, found, opened)


def lowest(system: System, count: int, opened: bool = False) -> Vibration:
    check_count(system, count)
    halves = range(len(system.halves))
    found = [natural_modes(*_block(system, half, opened), count) for half in halves]
    return merged(system, found, count, opened)


def _change(coarse: Vibration, fine: Vibration) -> float:
    if len(coarse.omega) != len(fine.omega):
        return np.inf
    return float(np.abs(coarse.omega / fine.omega - 1).max())


@one_thread()
def errors(found: Vibration, method: Method) -> Array:
    """Each frequency's relative distance from that of a much larger basis.

    If no larger one is affordable, it is the distance from the largest smaller one.
    """
    plate, count, size = found.system.plate, len(found.omega), found.system.size
    judge = found.system
    for system in (method.reference(1000) if is_plain(plate) else method).systems(plate, count):
        judge = judge if system.size == size and not found.system.fixed else system
        if found.system.fixed or system.size > 1.25 * size:
            break
    # Singular plates gain little from one refinement, so the change is only part of the error.
    share = 1 if is_plain(plate) else _SHARE_REVEALED
    return np.abs(found.omega / lowest(judge, count, found.opened).omega - 1) / share + _ERROR_FLOOR


def coupling(found: Vibration, other: Vibration) -> Array:
    """k = √(1 − ω_short² / ω_open²), pairing the modes of each symmetry in their order."""
    ratios = found.omega.copy()
    for half, pairs in enumerate(other.found):
        ratios[found.half == half] /= pairs.omega[: np.sum(found.half == half)]
    squares = 1 - ratios ** (-2 if found.opened else 2)
    return np.sqrt(np.where(squares > _ERROR_FLOOR, squares, 0))


@one_thread()
def solve(plate: Plate, method: Method, count: int, opened: bool = False) -> Vibration:
    answers = (lowest(system, count, opened) for system in method.systems(plate, count))
    if (tol := method.unproven_tolerance(plate, count)) is None:
        return next(answers)
    answer, error = settle(answers, _change, tol, lambda answer: answer.system.fixed)
    if error > tol:
        warn(
            f"tol = {tol:g} was not met for {count} modes of this plate: the error reached is "
            f"about {error:.1e}. Raise tol, or ask for fewer modes."
        )
    return answer
