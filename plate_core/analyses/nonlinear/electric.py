"""The cubic part of the piezoelectric coupling.

The layers' charges are Θ(u), and θ(u) = shares · Θ. A voltage V gives the force V ∇θ, and charge
that is trapped between layers in series stores the energy ½ Θᵀ trapped Θ.
"""

import numpy as np

from plate_core.analyses.nonlinear.cubic import Cubic
from plate_core.model.checks import Array

_UNTRAPPED = 1e-9


class Electric:
    """For the shapes of `cubic`, whose linear `coupling` is Θ [shape, layer]."""

    def __init__(self, cubic: Cubic, coupling: Array) -> None:
        wired = cubic.plate.electrodes
        values, vectors = np.linalg.eigh(wired.trapped)
        kept = values * wired.capacitance > _UNTRAPPED
        self._traps = (vectors[:, kept] * values[kept] ** 0.5).T  # trapped = trapsᵀ traps
        self._linear = self._traps @ coupling.T
        self._cubic = cubic.charges(np.vstack([wired.shares, self._traps]))

    def _parts(self, u: Array) -> tuple[Array, Array, Array]:
        """The cubic charges [k, :] of the terminals and then of each trap, and two derivatives."""
        hessians = (u @ self._cubic.reshape(-1, u.shape[1]).T).reshape(-1, *self._cubic.shape[:3])
        gradients = (hessians @ u[:, None, :, None])[..., 0] / 2
        return (gradients @ u[:, :, None])[..., 0] / 3, gradients, hessians

    def energy(self, u: Array) -> Array:
        cubic = self._parts(u)[0][:, 1:]
        return (cubic * (u @ self._linear.T + cubic / 2)).sum(axis=1)

    def layer_voltages(self, u: Array) -> Array:
        """[k, layer]."""
        return -self._parts(u)[0][:, 1:] @ self._traps

    def force(self, u: Array) -> tuple[Array, Array]:
        """That of the trapped charge, and ∇θ."""
        charges, gradients, _ = self._parts(u)
        whole = u @ self._linear.T + charges[:, 1:]
        trapped = (whole[:, None] @ gradients[:, 1:])[:, 0] + charges[:, 1:] @ self._linear
        return trapped, gradients[:, 0]

    def tangent(self, u: Array) -> tuple[Array, Array, Array]:
        """The derivative of the trapped charge's force; then ∇θ, and its derivative."""
        charges, gradients, hessians = self._parts(u)
        whole, slopes = u @ self._linear.T + charges[:, 1:], self._linear + gradients[:, 1:]
        trapped = slopes.mT @ slopes - self._linear.T @ self._linear
        trapped += np.einsum("kl,klij->kij", whole, hessians[:, 1:])
        return trapped, gradients[:, 0], hessians[:, 0]
