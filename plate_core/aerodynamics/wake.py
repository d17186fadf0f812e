"""The endless flat wake, summed in closed form for any frequency.

It carries no load, so the strengths of its rings obey  p Γ_j + (Γ_j − Γ_(j−1)) / length = 0  for
motion e^(pUt). Each is therefore z = 1 / (1 + p length) times the one before. That difference also
gives the right damping when the wake's waves are shorter than a ring, which e^(−p length) does not.
"""

import math
from typing import NamedTuple

import numpy as np

from plate_core.aerodynamics import vortices
from plate_core.aerodynamics.lattice import Lattice
from plate_core.model.checks import Array

_FASTEST, _RATIO = 4.0, 1.4  # of the rates of decay, for each row
_FAR = 100  # times the larger side


class Wake(NamedTuple):
    """A horseshoe j rows away has the downwash  Σ_k ``terms[k]`` × ``decay[k]``**j."""

    length: float
    decay: Array
    terms: Array

    @classmethod
    def behind(cls, lattice: Lattice) -> "Wake":
        far = _FAR * max(lattice.chord, lattice.span) / lattice.length
        rates = _FASTEST / _RATIO ** np.arange(math.ceil(math.log(_FASTEST * far, _RATIO) + 0.01))
        rows = np.append(np.arange(8), np.geomspace(8, 5 * far, 3 * len(rates)))
        known = vortices.horseshoes(rows, 2 * lattice.columns, lattice.length, lattice.width)
        terms = np.linalg.lstsq(np.exp(-np.outer(rows, rates)), known, rcond=1e-10)[0]
        return cls(lattice.length, np.exp(-rates), terms)

    def work(self, sign: int, strengths: Array) -> Array:
        """[term, k, column]: Γᵀ × (the downwash of each term), for strengths [row, column, k]."""
        rows = len(strengths)
        summed = np.tensordot(self.decay[:, None] ** np.arange(rows)[::-1], strengths, axes=1)
        return summed.mT @ vortices.with_images(self.terms, sign)

    def weights(self, p: Array) -> Array:
        """[p, term]:  Σ_j z^j (decay^(j−1) − decay^j), over j = 1, 2, …"""
        return (1 - self.decay) / (1 - self.decay + self.length * p[:, None])
