"""States that do not start or end: static deflection, and the response to harmonic loads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from plate_core.analyses import reduction
from plate_core.analyses.algebra import factorise
from plate_core.analyses.convergence import relative_change, settle
from plate_core.analyses.modal import Modal, first_order
from plate_core.analyses.progress import Progress
from plate_core.analyses.threads import one_thread
from plate_core.methods.base import Method, System
from plate_core.model.alerts import warn
from plate_core.model.checks import Array
from plate_core.model.field import Field
from plate_core.model.loads import Source
from plate_core.model.plate import Plate, couples_modes, has_flow

_COMPARED_FREQUENCIES = 48


def _warn_if_unmet(error: float, rtol: float, remedy: str) -> None:
    if error > rtol:
        reached = f"is {error:.1e} of the peak" if np.isfinite(error) else "is unknown"
        warn(f"rtol = {rtol:g} was not met: the error reached {reached}. {remedy}, or raise rtol.")


class Deflection(NamedTuple):
    system: System
    q: Array
    w: Array


def _deflect(system: System, loads: list[Source]) -> Deflection:
    b, blocks = system.load_vector(loads), [system.block(half)[1] for half in (0, 1)]
    if has_flow(system.plate):
        K = sparse.block_diag(blocks) if sparse.issparse(blocks[0]) else linalg.block_diag(*blocks)
        q = factorise(K + system.flow, definite=False)(b)
    else:
        parts = zip(blocks, (b[half] for half in system.halves), strict=True)
        q = np.concatenate([factorise(K)(part) if part.any() else part for K, part in parts])
    return Deflection(system, q, system.fields(q[None])[0])


@one_thread()
def deflect(
    plate: Plate, method: Method, loads: list[Source], rtol: float
) -> tuple[Deflection, float]:
    """The equilibrium, and its relative change from the system before."""

    def change(coarse: Deflection, fine: Deflection) -> float:
        # Convergence is slowest under a point force, which may lie between the output nodes.
        x, y = np.reshape([site for site, _ in loads if not isinstance(site, str)], (-1, 2)).T
        values = (np.append(d.w, d.system.at(d.q[None], x, y)) for d in (coarse, fine))
        return 2 * relative_change(*values)

    answers = (_deflect(system, loads) for system in method.systems(plate, 16))
    answer, error = settle(answers, change, rtol, lambda answer: answer.system.fixed)
    _warn_if_unmet(error, rtol, "Spread the load over a smooth patch")
    return answer, error


class Harmonic(NamedTuple):
    """Complex modal amplitudes [mode, frequency], relative to the clamp, and a few fields."""

    modal: Modal
    u: Array
    preview: Array | None


def _amplitudes(modal: Modal, b: Array, omega: Array, clamp: float) -> Array:
    """b holds the loads, and a unit pressure to stand for the inertia of a shaken plate."""
    plate, (load, uniform) = modal.system.plate, modal.coordinates(b).T
    forces = load[:, None] + np.outer(
        uniform, clamp * (plate.mass * omega**2 - 1j * plate.k0 * omega)
    )
    if not couples_modes(plate):
        dynamic = modal.omega[:, None] ** 2 - omega**2 + 1j * omega * plate.k0 / plate.mass
        # At an exact undamped resonance, answer with the largest value that round-off can tell.
        return forces / np.where(dynamic == 0, 1e-16 * omega**2, dynamic)
    # One Schur form makes each frequency a triangular solve.
    count = len(modal.omega)
    T, Z = linalg.rsf2csf(*linalg.schur(first_order(modal.omega, modal.damping, modal.flow)))
    z, roots, T = Z[count:].conj().T @ forces, T.diagonal().copy(), -T
    with Progress("response: frequencies", len(omega)) as progress:
        for k, frequency in enumerate(omega):
            np.fill_diagonal(T, 1j * frequency - roots)
            z[:, k] = linalg.solve_triangular(T, z[:, k], check_finite=False)
            progress.advance()
    return Z[:count] @ z / modal.omega[:, None]


def _harmonics(
    plate: Plate, method: Method, loads: list[Source], omega: Array, clamp: float
) -> Iterator[Harmonic]:
    spread = np.linspace(0, len(omega) - 1, _COMPARED_FREQUENCIES).round().astype(int)
    compared = np.argsort(omega)[np.unique(spread)]
    shaking = [Source("f", Field.of("clamp", 1))] if clamp else []
    for system in method.systems(plate, 12):
        b = np.transpose([system.load_vector(loads), system.load_vector(shaking)])
        for modal in reduction.for_response(system, b[:, :0], b):
            u = _amplitudes(modal, b, omega, clamp)
            checkable = not modal.exact and modal.reach >= omega.max()
            yield Harmonic(modal, u, modal.fields(u[:, compared]) + clamp if checkable else None)


@one_thread()
def respond(
    plate: Plate, method: Method, loads: list[Source], omega: Array, clamp: float, rtol: float
) -> tuple[Harmonic, float]:
    """The steady oscillation, and its largest relative change from the basis before."""

    def change(coarse: Harmonic, fine: Harmonic) -> float:
        if coarse.preview is None or fine.preview is None:
            return np.inf
        return max(map(relative_change, coarse.preview, fine.preview))

    answers = _harmonics(plate, method, loads, omega, clamp)
    answer, error = settle(answers, change, rtol, lambda answer: answer.modal.exact)
    _warn_if_unmet(error, rtol, "Add damping, lower the highest frequency")
    return answer, error
