"""Gauss points over the plate, with integrals from the clamp and from the centre line."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from plate_core.model.checks import Array
from plate_core.model.plate import Plate, along_x

_FEWEST = 5  # points on a stretch, however short


@cache
def _panel(count: int) -> tuple[Array, Array, Array, Array]:
    """Nodes and weights on [−1, 1]; and the Legendre series of each node's cardinal polynomial,
    and of its integral."""
    nodes, weights = legendre.leggauss(count)
    series = np.linalg.inv(legendre.legvander(nodes, count - 1))
    return nodes, weights, series, legendre.legint(series, lbnd=-1)


class Line(NamedTuple):
    """Gauss rules of so many points between the `cuts`. Integrals start from `origin`."""

    cuts: Sequence[float]
    counts: Sequence[int]
    origin: float

    def _panels(self) -> zip:
        return zip(self.cuts, np.diff(self.cuts) / 2, map(_panel, self.counts), strict=False)

    @property
    def nodes(self) -> Array:
        return np.concatenate(
            [start + half * (rule[0] + 1) for start, half, rule in self._panels()]
        )

    @property
    def weights(self) -> Array:
        return np.concatenate([half * rule[1] for _, half, rule in self._panels()])

    def reading(self, points: Array) -> Array:
        """[point, node]: from values at the nodes to those at `points`."""
        panel, parts = np.searchsorted(self.cuts[1:-1], points), []
        for k, (start, half, (nodes, _, series, _)) in enumerate(self._panels()):
            place = np.clip((points - start) / half - 1, -1, 1)
            parts.append(legendre.legvander(place, len(nodes) - 1) @ series * (panel == k)[:, None])
        return np.hstack(parts)

    def integrating(self, points: Array) -> Array:
        """[point, node]: from values at the nodes to their integral up to `points`."""
        ends, parts = np.append(points, self.origin), []
        for start, half, (nodes, _, _, series) in self._panels():
            place = np.clip((ends - start) / half - 1, -1, 1)
            parts.append(half * legendre.legvander(place, len(nodes)) @ series)
        table = np.hstack(parts)
        return table[:-1] - table[-1]


class Quadrature:
    """Fields are arrays [..., node], where the nodes run along x first, and then along y.

    If it is `halved`, it covers y > Ly/2 alone, and serves for integrands that are even there.
    """

    def __init__(self, plate: Plate, along: float, across: int, halved: bool) -> None:
        cuts, middle = [0.0, *(stretch.end for stretch in plate.stretches)], plate.Ly / 2
        counts = np.maximum(np.ceil((along * (np.diff(cuts) / plate.Lx) ** 0.75).round(6)), _FEWEST)
        x = Line(cuts, counts.astype(int).tolist(), 0.0)
        y = Line([middle * halved, plate.Ly], [across], middle)
        self.x, self.y, self.shape = x.nodes, y.nodes, (across, int(counts.sum()))
        dx, dy = x.weights, y.weights * (1 + halved)
        self.weights = np.outer(dy, dx).ravel()
        self._integrals = x.integrating(self.x), y.integrating(self.y)
        dm = dx * along_x(plate, [stretch.mass for stretch in plate.stretches], self.x)
        # ∬ mass (∫ f)² is a product of two quadratic forms, one along each side.
        self._inertia = [C.T * w @ C for C, w in zip(self._integrals, (dm, dy), strict=True)]
        self._weighted = np.repeat(dy, len(dx)), np.tile(dm, across)
        at_x, at_y, masses = np.reshape(plate.masses, (-1, 3)).T
        at_y = middle + np.abs(at_y - middle) if halved else at_y
        pairs = (y.reading(at_y), x.integrating(at_x)), (y.integrating(at_y), x.reading(at_x))
        self._masses = np.array([linalg.khatri_rao(b.T, a.T) * masses**0.5 for b, a in pairs])

    def _apply(self, matrices: Sequence[Array], f: Array) -> Array:
        """The first matrix along x on f[0], and the second along y on f[1]."""
        out = np.empty(f.shape)
        rows, columns = self.shape
        np.matmul(f[0].reshape(-1, columns), matrices[0].T, out=out[0].reshape(-1, columns))
        np.matmul(matrices[1], f[1].reshape(-1, rows, columns), out=out[1].reshape(-1, *self.shape))
        return out

    def outward(self, f: Array) -> Array:
        """The transposes of ∫₀ˣ and of ∫ dy from the centre line: sums out to the free edges."""
        return self._apply([matrix.T for matrix in self._integrals], f)

    def inertia(self, f: Array) -> Array:
        """The g for which  Σ g h = ∬ mass (∫ f)(∫ h)  for every h, point masses included.

        f[0] is integrated along x, and f[1] along y.
        """
        g = self._apply(self._inertia, f)
        g[0] *= self._weighted[0]
        g[1] *= self._weighted[1]
        if self._masses.size:
            g += (f.reshape(2, -1, f.shape[-1]) @ self._masses @ self._masses.mT).reshape(f.shape)
        return g
