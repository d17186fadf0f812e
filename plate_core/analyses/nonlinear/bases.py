"""Small bases for nonlinear motion: some true modes, and stand-ins learnt from a rougher motion.

Modes far above the motion answer its forces statically. So the few shapes that best span those
static answers do the work of very many modes.
"""

from collections.abc import Sequence

import numpy as np

from plate_core.analyses.basis.modal import Family, Modal
from plate_core.analyses.basis.reduction import with_stand_ins
from plate_core.analyses.nonlinear.equation import Equation
from plate_core.methods.base import System
from plate_core.methods.factors import factorise
from plate_core.model.checks import Array
from plate_core.model.plate import has_even_mass

_NEGLIGIBLE = 1e-7  # of the energy of the strongest
_FINER = 24  # Gauss points, so that the short waves of a whole system are tested fairly


def enriched(system: System, family: Family, wanted: Sequence[tuple[Array, int]]) -> Family:
    """`family`, with up to so many stand-ins for each set of forces [unknown, k]."""
    (M, K), shapes = system.block(family.half), [family.basis[:0]]
    solve = factorise(K)
    for forces, count in wanted:
        forces = forces[system.halves[family.half]]
        if forces.any():
            forces = forces / np.abs(forces).max()
            rest = forces - M @ (family.basis.T @ (family.basis @ forces))
            deflections = solve(rest)
            energies, mixes = np.linalg.eigh(deflections.T @ rest)
            mixes = mixes[:, energies > _NEGLIGIBLE * abs(energies[-1])][:, -count:]
            shapes.append((deflections @ mixes).T)
    return with_stand_ins(system, family, np.zeros((system.size, 0)), np.concatenate(shapes))


def transferred(u: Array, old: Modal, new: Modal) -> Array:
    """The coordinates [k, :] on `new` that come closest to u[k, :] on `old`."""
    shapes = new.fields(np.eye(len(new.omega))).reshape(len(new.omega), -1)
    return np.linalg.solve(shapes @ shapes.T, shapes @ old.fields(u.T).reshape(len(u), -1).T).T


def felt(system: System, equation: Equation, u: Array, y: Array, change: Array, a: float) -> Array:
    """The forces [unknown, k] on all of `system` of a motion found on `equation`, loads apart."""
    equation = Equation(equation.modal, _FINER, equation.cubic.terms)
    cubic, n, plate = equation.cubic, equation.n, system.plate
    bent, rate, weights = cubic.bent(u), y[:, :n], cubic.rule.weights
    stresses = cubic.stresses(bent, rate, change[:, :n])
    stresses[:3] += a * cubic.turning(u, bent)
    stresses[0] += a * weights * np.tensordot([plate.a1, plate.a2], bent.slopes, axes=1)
    stresses[0] += plate.k0 * (not has_even_mass(plate)) * weights * (rate @ cubic.fields[0])
    stresses[1:3] += plate.k1 * weights * (rate @ cubic.slopes)
    work = system.work(stresses.reshape(6, len(u), *cubic.rule.shape), cubic.rule.x, cubic.rule.y)
    return work.T - np.outer(system.theta, equation.voltage(y))
