"""The Galerkin matrices: sums of Kronecker products, cut down to the products in use."""

from functools import cached_property
from typing import TypeAlias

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
# A weight, and how often the test and trial functions are differentiated in x, and in y.
Term: TypeAlias = tuple[float, tuple[int, int], tuple[int, int]]


def _kronecker_sum(along: Array, across: Array, i: Array, j: Array) -> Array:
    """Σ along[k] ⊗ across[k], in the rows and columns of the products (i, j) alone."""
    along, across = along.take(i, axis=2), across.take(j, axis=2)
    total = np.zeros((len(i), len(i)))
    for x, y in zip(along, across, strict=True):
        total += x[i] * y[j]
    return total


def _output_nodes(length: float, other: float) -> Array:
    return np.linspace(0, length, 1 + 2 * round(20 * min(max(length / other, 1), 16) ** 0.5))


class RitzSystem(System):
    """Unknown k multiplies ``scale[k] * X_i[k](x) * Y_j[k](y)``, which has unit stiffness."""

    fixed = False

    def __init__(self, plate: Plate, size: Size) -> None:
        self.plate = plate
        self.x, self.y = _output_nodes(plate.Lx, plate.Ly), _output_nodes(plate.Ly, plate.Lx)
        self.along = along = Span(plate.Lx, size, clamped=True)
        self.across = across = Span(plate.Ly, size, clamped=False)
        # All products of polynomials are used, but of corner functions only those in one layer.
        used = along.layer[:, None] == across.layer
        self._tip = tip = (along.layer >= 0) & (along.odd == 1)
        if size.tip_layers:
            used[tip] &= across.rank < np.take(size.tip_layers, along.layer[tip])[:, None]
        self._mass = self._terms((plate.mass, (0, 0), (0, 0)))
        D, nu = plate.D, plate.nu
        self._stiffness = self._terms(
            (D, (2, 2), (0, 0)),
            (D, (0, 0), (2, 2)),
            (D * nu, (2, 0), (0, 2)),
            (D * nu, (0, 2), (2, 0)),
            (2 * D * (1 - nu), (1, 1), (1, 1)),
        )
        halves = [self._assemble(*np.nonzero(used & (across.odd == half))) for half in (0, 1)]
        i, j, scales, self._blocks = zip(*halves, strict=True)
        self.i, self.j, self.scale = np.concatenate(i), np.concatenate(j), np.concatenate(scales)
        self.halves = (slice(0, len(i[0])), slice(len(i[0]), len(self.i)))

    def _terms(self, *terms: Term) -> tuple[Array, Array]:
        """The one-dimensional factors [term, test, trial] of a bilinear form."""
        along = np.array([weight * self.along.products[x] for weight, x, _ in terms])
        return along, np.array([self.across.products[y] for _, _, y in terms])

    def _assemble(self, i: Array, j: Array) -> tuple[Array, Array, Array, tuple[Array, Array]]:
        K = _kronecker_sum(*self._stiffness, i, j)
        scale = K.diagonal() ** -0.5
        both = scale * scale[:, None]
        K *= both
        _, order, rank, _ = linalg.lapack.dpstrf(K, tol=_DEPENDENT)
        if rank < len(K):
            kept = np.sort(order[:rank] - 1)
            i, j, scale = i[kept], j[kept], scale[kept]
            K, both = K[np.ix_(kept, kept)], scale * scale[:, None]
        return i, j, scale, (both * _kronecker_sum(*self._mass, i, j), K)

    def _matrix(self, *terms: Term) -> Array:
        factors = self._terms(*(term for term in terms if term[0]))
        return self.scale * self.scale[:, None] * _kronecker_sum(*factors, self.i, self.j)

    def block(self, half: int) -> tuple[Array, Array]:
        return self._blocks[half]

    @cached_property
    def viscous(self) -> Array:
        return self._matrix((1, (1, 1), (0, 0)), (1, (0, 0), (1, 1)))

    @cached_property
    def flow(self) -> Array:
        return self._matrix((self.plate.a1, (0, 1), (0, 0)), (self.plate.a2, (0, 0), (0, 1)))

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
        plate, port, cell = self.plate, self.port("f"), 1e-3 * min(self.plate.Lx, self.plate.Ly)
        if isinstance(data, Field):
            values = data.sample(plate, port.x, port.y, t0)
        else:
            from scipy.interpolate import RectBivariateSpline  # slow to import, seldom needed

            y, x = np.linspace(0, plate.Ly, data.shape[0]), np.linspace(0, plate.Lx, data.shape[1])
            values = RectBivariateSpline(y, x, data)(port.y[:, 0], port.x)[None]
            cell = min(x[1], y[1], 25 * cell)
        momentum = plate.mass * port.to_vectors(values)[:, 0]
        return self._smoothed(momentum, cell) if name == "w0" else momentum

    def _smoothed(self, momentum: Array, cell: float) -> Array:
        """A displacement without waves shorter than `cell`, or any help from the tip layers.

        Slight misfits in those stiff parts would otherwise ring with a large velocity.
        """
        softness = self.plate.mass / self.plate.D * (cell / (2 * np.pi)) ** 4
        for half, (M, K) in zip(self.halves, self._blocks, strict=True):
            used = ~self._tip[self.i[half]]
            fit = np.linalg.solve((M + softness * K)[np.ix_(used, used)], momentum[half][used])
            momentum[half] = M[:, used] @ fit
        return momentum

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

    def _derivative(self, q: Array, x: Array, y: Array, orders: tuple[int, int]) -> Array:
        """[k, point], far more cheaply than by `probe` when the points are many."""
        (xs, column), (ys, row) = (np.unique(a, return_inverse=True) for a in (x, y))
        along, across = self.along.values(xs)[orders[0]], self.across.values(ys)[orders[1]]
        rows = across @ self._table(q)
        if len(xs) * len(ys) <= 4 * len(x):
            return (rows @ along.T)[:, row, column]
        return (rows[:, row] * along[column]).sum(axis=2)

    def at(self, q: Array, x: Array, y: Array) -> Array:
        return self._derivative(q, x.ravel(), y.ravel(), (0, 0)).reshape(len(q), *x.shape)

    def curvatures(self, q: Array, loads: list[Source], x: Array, y: Array) -> Array:
        orders = ((2, 0), (0, 2), (1, 1))
        return np.concatenate([self._derivative(q[None], x, y, order) for order in orders])
