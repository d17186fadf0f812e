"""Modes in still fluid:  (Ω² − ω² (1 + ρ × added mass)) u = 0,  over the modes in vacuum."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from plate_core.aerodynamics.forces import added_mass
from plate_core.aerodynamics.lattice import Lattice
from plate_core.analyses.basis.eigen import Eigenpairs
from plate_core.analyses.basis.vibration import Vibration, check_count, merged
from plate_core.analyses.fluid.immersion import FLOOR, Group, Stream, groups, richer_system
from plate_core.analyses.running.progress import Progress
from plate_core.analyses.running.threads import one_thread
from plate_core.methods.base import Method, System
from plate_core.model.alerts import warn
from plate_core.model.checks import Array
from plate_core.model.plate import Plate

TOLERANCE, MOST_MODES = 1e-3, 60
_MOST_CARRIED = 400


class Immersed(NamedTuple):
    """For each symmetry, its modes in vacuum and their mass matrix in the fluid."""

    groups: list[Group]
    masses: list[Array]

    def _pairs(self, half: int, opened: bool) -> Eigenpairs:
        group, mass = self.groups[half], self.masses[half]
        modal, stiffness = group.modal, np.eye(len(mass))
        if opened:
            theta = modal.theta[group.places] / group.omega
            stiffness += np.outer(theta, theta) / modal.system.plate.capacitance
        inverse, columns = linalg.eigh(mass / group.omega / group.omega[:, None], stiffness)
        u = (columns / group.omega[:, None])[:, inverse > 0][:, ::-1]
        rows = (u / np.linalg.norm(u, axis=0)).T @ modal.families[half].basis
        return Eigenpairs(inverse[inverse > 0][::-1] ** -0.5, rows)

    def modes(self, count: int, opened: bool) -> Vibration:
        found = [self._pairs(half, opened) for half in range(len(self.groups))]
        return merged(self.groups[0].modal.system, found, count, opened)


def dry_omega(found: Vibration) -> float:
    """The frequency that the shape of the highest mode would have in vacuum."""
    half = int(found.half[-1])
    q = found.unknowns()[-1, found.system.halves[half]]
    return float(q @ (found.system.block(half)[1] @ q)) ** 0.5


def _ladder(plate: Plate, method: Method, count: int, density: float) -> Iterator[Immersed]:
    # The lattice's mirror runs along x, like the plate's own.
    carried, before = 2 * count + 8, list[Lattice]()
    system: System | None = None
    while carried <= _MOST_CARRIED:
        system = richer_system(plate, method, carried // 2, system)
        check_count(system, count)
        found = groups(system, carried, Stream())
        lattices = [
            group.lattice(2 * len(group.omega) // 3, before[k] if before else None, still=True)
            for k, group in enumerate(found)
        ]
        if before and not all(lattice.is_affordable for lattice in lattices):
            return
        masses = [
            np.eye(len(group.omega)) + density * added_mass(lattice.multiples(), group.shapes)
            for group, lattice in zip(found, lattices, strict=True)
        ]
        yield Immersed(found, masses)
        carried, before = 3 * carried // 2, lattices


@one_thread()
def solve(
    plate: Plate, method: Method, count: int, opened: bool, density: float
) -> tuple[Immersed, Vibration, Array]:
    """The modes, and each frequency's change from fewer modes on coarser lattices."""
    omega = np.full(count, np.inf)
    with Progress("modes: lattices") as progress:
        for immersed in _ladder(plate, method, count, density):
            found = immersed.modes(count, opened)
            errors, omega = np.abs(omega / found.omega - 1) + FLOOR, found.omega
            progress.advance()
            if errors.max() <= TOLERANCE:
                return immersed, found, errors
    warn(
        f"The frequencies in fluid did not settle to {TOLERANCE:g}: the error reached is about "
        f"{errors.max():.1e}, in mode {errors.argmax() + 1}. Ask for fewer modes."
    )
    return immersed, found, errors
