"""Where the vortex rings lie, and the shapes as the rings see them."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import linalg

from plate_core.aerodynamics import vortices
from plate_core.model.checks import Array

# From distances s behind the leading edge and t along the span, to deflections [s, t, shape].
Shapes: TypeAlias = Callable[[Array, Array], Array]
MOST_RINGS = 4800
_STEPS = (2, 3, 4)
_ROUND_OFF = 1e-9


class Lattice(NamedTuple):
    """Equal rings on a rectangle: `rows` along the `chord`, and `columns` beside a mirror.

    The mirror is a `wall` at t = 0, or else the middle of the `span`. The rings stop a quarter of
    their size short of each free edge, as the strength dies away there like a square root. In a
    stream, they run on past the trailing edge instead; in `still` fluid that edge is free too.
    """

    chord: float
    span: float
    rows: int
    columns: int
    wall: bool = False
    still: bool = False

    @property
    def length(self) -> float:
        return self.chord / (self.rows + self.still / 2)

    @property
    def width(self) -> float:
        return self.span / (2 - self.wall) / (self.columns + 0.25)

    @property
    def fronts(self) -> Array:
        """s at the front of each row."""
        return (np.arange(self.rows) + 0.25) * self.length

    @property
    def centres(self) -> Array:
        return self.fronts + self.length / 2

    def parts(self, shapes: Shapes, s: Array) -> Iterator[tuple[int, float, Array]]:
        """The even and the odd part of the shapes [s, column, shape], which do not interact.

        Each comes with the sign of its image, and the span that one of its columns stands for.
        """
        offsets = (np.arange(self.columns) + 0.5) * self.width
        if self.wall:
            yield 1, self.width, shapes(s, offsets)
            return
        both = shapes(s, self.span / 2 + np.append(offsets, -offsets))
        for sign in (1, -1):
            part = (both[:, : self.columns] + sign * both[:, self.columns :]) / 2
            if np.abs(part).max() > _ROUND_OFF * np.abs(both).max():
                yield sign, 2 * self.width, part

    def strengths(self, sign: int, downwash: Array) -> Array:
        """The Γ [row, column, k] that gives this downwash, with no wake:  A Γ = downwash."""
        table = vortices.rings(self.rows, 2 * self.columns, self.length, self.width)
        factor = linalg.cho_factor(vortices.influence(table, sign).T, True, True, False)
        flat = downwash.reshape(self.rows * self.columns, -1)
        return linalg.cho_solve(factor, flat, check_finite=False).reshape(downwash.shape)

    def multiples(self) -> list["Lattice"]:
        """The three lattices, each a multiple of this one, from which to extrapolate."""
        return [self._replace(rows=k * self.rows, columns=k * self.columns) for k in _STEPS]

    @property
    def is_affordable(self) -> bool:
        return self.rows * self.columns * _STEPS[-1] ** 2 <= MOST_RINGS


def extrapolation(lattices: Sequence[Lattice]) -> Array:
    """Weights that cancel the errors in 1/n, 1/n², … among similar lattices of n rows."""
    sizes = np.array([lattices[0].rows / lattice.rows for lattice in lattices])
    return np.linalg.inv(np.vander(sizes, increasing=True))[0]
