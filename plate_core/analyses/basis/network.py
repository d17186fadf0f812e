"""The circuit in modal coordinates:  u'' + … = θ V,  Cp V' + θᵀu' + V / R + i = 0,  L i' = V."""

import math
from typing import NamedTuple

import numpy as np

from plate_core.model.checks import Array
from plate_core.model.circuit import Circuit


class Network(NamedTuple):
    """Its states are √Cp V, and √L i if there is an inductor: half their square is its energy."""

    theta: Array
    capacitance: float
    circuit: Circuit

    def joined(self, damping: Array) -> Array:
        """The matrix C of  y' = −C y + …,  where y holds u' and then the circuit's states.

        The couplings are antisymmetric, so they only pass energy on. The resistor alone takes it.
        """
        n, (_, Cp, circuit) = len(damping), self
        C = np.pad(damping, (0, 2 if circuit.L else 1))
        C[n, :n] = self.theta / math.sqrt(Cp)
        C[:n, n], C[n, n] = -C[n, :n], 1 / (circuit.R * Cp)
        if circuit.L:
            C[n, n + 1] = 1 / math.sqrt(circuit.L * Cp)
            C[n + 1, n] = -C[n, n + 1]
        return C

    @property
    def stiffening(self) -> Array:
        """θθᵀ / Cp: what terminals that keep their charge add to the stiffness."""
        return np.outer(self.theta, self.theta) / self.capacitance

    def kept(self, s: Array | complex) -> Array:
        """The share of that which acts on motion e^(st):  s Cp / (s Cp + admittance)."""
        if self.circuit.is_open:
            return np.ones_like(s)
        return s * self.capacitance / (s * self.capacitance + self.circuit.admittance(s))

    def voltage(self, s: complex, u: Array) -> complex:
        """V = −s θᵀu / (s Cp + admittance), in motion u e^(st)."""
        return complex(-(self.theta @ u) * self.kept(s) / self.capacitance)
