"""The Galerkin matrices: sums of Kronecker products, cut down to the products in use."""

from functools import cached_property

import numpy as np
from scipy import linalg

from plate_core.methods.base import Port, System
from plate_core.methods.ritz.basis import Span
from plate_core.methods.ritz.sizing import Size
from plate_core.model.checks import Array
from plate_core.model.field import Field
from plate_core.model.initial import Initial
from plate_core.model.loads import Source
from plate_core.model.plate import Plate

# A function this close to the span of the others, in energy, adds only round-off.
_DEPENDENT = 1e-12


def _pairs(size: Size, half: int) -> Array:
    """Which x function goes with which y function: all polynomials, and each layer with itself."""
    blocks = [(np.arange(size.along), np.arange(half, size.across, 2))]
    i, j = size.along, size.across + half * sum(size.layers)
    for layers in (size.layers, size.tip_layers):
        for layer, count in enumerate(layers):
            blocks.append((i + np.arange(count), j + sum(size.layers[:layer]) + np.arange(count)))
            i += count
    return np.concatenate([[np.repeat(a, len(b)), np.tile(b, len(a))] for a, b in blocks], axis=1)


def _output_nodes(length: float, other: float) -> Array:
    return np.linspace(0, length, 1 + 2 * round(20 * min(max(length / other, 1), 16) ** 0.5))


class RitzSystem(System):
    """Unknown k multiplies ``scale[k] * X_i[k](x) * Y_j[k](y)``, which has unit stiffness."""

    fixed = False

    def __init__(self, plate: Plate, size: Size) -> None:
        self.plate = plate
        self.x, self.y = _output_nodes(plate.Lx, plate.Ly), _output_nodes(plate.Ly, plate.Lx)
        self.along = Span(plate.Lx, size, clamped=True)
        self.across = Span(plate.Ly, size, clamped=False)
        pairs, scales, self._blocks = zip(*(self._assemble(size, h) for h in (0, 1)), strict=True)
        self.i, self.j = np.concatenate(pairs, axis=1)
        self.scale = np.concatenate(scales)
        self.halves = (slice(0, len(scales[0])), slice(len(scales[0]), len(self.scale)))

    def _form(self, i: Array, j: Array, x: tuple[int, int], y: tuple[int, int]) -> Array:
        """∬ of a test function and a trial function, differentiated x and y times."""
        along, across = self.along.products[x], self.across.products[y]
        return along.take(i, 0).take(i, 1) * across.take(j, 0).take(j, 1)

    def _assemble(self, size: Size, half: int) -> tuple[Array, Array, tuple[Array, Array]]:
        i, j = pairs = _pairs(size, half)
        nu, mixed = self.plate.nu, self._form(i, j, (2, 0), (0, 2))
        K = self._form(i, j, (2, 2), (0, 0)) + self._form(i, j, (0, 0), (2, 2))
        K += nu * (mixed + mixed.T) + 2 * (1 - nu) * self._form(i, j, (1, 1), (1, 1))
        scale = (self.plate.D * K.diagonal()) ** -0.5
        K *= self.plate.D * scale * scale[:, None]
        _, order, rank, _ = linalg.lapack.dpstrf(K, tol=_DEPENDENT)
        if rank < len(K):
            kept = np.sort(order[:rank] - 1)
            pairs, scale, K = pairs[:, kept], scale[kept], K[np.ix_(kept, kept)]
        M = self._form(pairs[0], pairs[1], (0, 0), (0, 0))
        return pairs, scale, (self.plate.mass * scale * scale[:, None] * M, K)

    def _matrix(self, x: tuple[int, int], y: tuple[int, int]) -> Array:
        return self.scale * self.scale[:, None] * self._form(self.i, self.j, x, y)

    def block(self, half: int) -> tuple[Array, Array]:
        return self._blocks[half]

    @cached_property
    def viscous(self) -> Array:
        return self._matrix((1, 1), (0, 0)) + self._matrix((0, 0), (1, 1))

    @cached_property
    def flow(self) -> Array:
        a1, a2 = self.plate.a1, self.plate.a2
        along = a1 * self._matrix((0, 1), (0, 0))
        return along + a2 * self._matrix((0, 0), (0, 1)) if a2 else along

    def port(self, site: str | tuple[float, float], often: bool = False) -> Port:
        if not isinstance(site, str):
            spread = self.probe(*np.array([site]).T)[0]
            return Port(*site, lambda force: np.outer(spread, force))
        rule = Span.quick_rule if often else Span.fine_rule
        kind, side, factor = site[0], site[2:], 1.0
        if side:
            # Integrating by parts leaves D (g ∂φ − h φ), signed by the outward direction.
            factor = self.plate.D * (1 if kind == "g" else -1) * (-1 if side == "south" else 1)
        points, tests = [], []
        for span, ends in ((self.along, ("east",)), (self.across, ("north", "south"))):
            if side in ends:
                points.append(np.array([0.0 if side == "south" else span.length]))
                tests.append(span.values(points[-1])[int(kind == "g")])
            else:
                nodes, weights = rule(span)
                points.append(nodes)
                tests.append(span.values(nodes)[0] * weights[:, None])

        def to_vectors(values: Array) -> Array:
            return (factor * self.scale * (tests[1].T @ values @ tests[0])[:, self.j, self.i]).T

        return Port(points[0], points[1][:, None], to_vectors)

    def momentum(self, name: str, data: Initial, t0: float) -> Array:
        if isinstance(data, Field) and data.is_zero:
            return np.zeros(self.size)
        port = self.port("f")
        if isinstance(data, Field):
            values = data.sample(self.plate, port.x, port.y, t0)
        else:
            from scipy.interpolate import RectBivariateSpline  # slow to import, seldom needed

            y = np.linspace(0, self.plate.Ly, data.shape[0])
            x = np.linspace(0, self.plate.Lx, data.shape[1])
            values = RectBivariateSpline(y, x, data)(port.y[:, 0], port.x)[None]
        return self.plate.mass * port.to_vectors(values)[:, 0]

    @cached_property
    def _on_output_nodes(self) -> tuple[Array, Array]:
        return self.along.values(self.x)[0], self.across.values(self.y)[0]

    def _table(self, q: Array) -> Array:
        """Coefficients [k, y function, x function] of unknowns q[k, :]."""
        along, across = self._on_output_nodes
        table = np.zeros((len(q), across.shape[1], along.shape[1]), dtype=q.dtype)
        table[:, self.j, self.i] = q * self.scale
        return table

    def fields(self, q: Array) -> Array:
        along, across = self._on_output_nodes
        return across @ self._table(q) @ along.T

    def probe(self, x: Array, y: Array) -> Array:
        return self.along.values(x)[0][:, self.i] * self.across.values(y)[0][:, self.j] * self.scale

    def curvatures(self, q: Array, loads: list[Source], x: Array, y: Array) -> Array:
        along, across = self.along.values(x)[[2, 0, 1]], self.across.values(y)[[0, 2, 1]]
        return (across @ self._table(q[None])[0] * along).sum(axis=2)
