"""One-dimensional basis functions: polynomials over the span, and decaying ones at the corners."""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.special import roots_legendre

from plate_core.methods.ritz.sizing import Size
from plate_core.model.checks import Array

GRADING = 3.0
_ORDERS = np.arange(3)[:, None, None]


def gauss(edges: Array, count: int) -> tuple[Array, Array]:
    """Points and weights of a Gauss rule with `count` points between each pair of `edges`."""
    points, weights = roots_legendre(count)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()


def _legendre_series(count: int, clamped: bool) -> Array:
    """Series [derivative, term, function] of functions whose curvatures are Legendre polynomials.

    A free span starts with 1 and ξ themselves, whose curvature is then exactly zero: slender
    plates would otherwise drown in the round-off of their stiff cross-bending.
    """
    size = count + 2 * clamped
    k = np.arange(size - 1)
    integral = np.diag(1 / (2 * k + 1), -1) - np.diag(1 / (2 * k + 3), 1)
    integral[0, 0] = clamped
    curvature = np.eye(size, count, k=0 if clamped else 2)
    slope = integral @ curvature
    if not clamped:
        slope[0, 1] = 1
    value = integral @ slope
    if not clamped:
        value[0, 0] = 1
    return np.array([value, slope, curvature])


def _decaying_series(count: int, power: int) -> Array:
    """Series [derivative, term, function] of the factor before e^(−z), for z^power L_k(2z) e^(−z).

    The Laguerre polynomials L_k are those that make these functions orthogonal.
    """
    size = count + power
    value = np.zeros((size, count))
    value[power:] = [
        [
            math.comb(k + 2 * power, i + 2 * power) * (-2) ** i / math.factorial(i)
            for k in range(count)
        ]
        for i in range(count)
    ]
    derivative = np.diag(np.arange(1.0, size), 1) - np.eye(size)
    return np.array([value, derivative @ value, derivative @ derivative @ value])


class Span:
    """The functions of one coordinate: polynomials, then two sets of corner layers.

    Layer k holds ``layers[k]`` functions that decay over ``reach / GRADING**k``. Along x the sets
    sit at the clamp and at the tip. Along y they are the even sums and the odd differences of
    functions at the two edges.
    """

    def __init__(self, length: float, size: Size, clamped: bool) -> None:
        self.length, self.clamped = length, clamped
        self.count = size.along if clamped else size.across
        self._size = size
        self._scales = size.reach / GRADING ** np.arange(len(size.layers))
        self._legendre = _legendre_series(self.count, clamped)

    def _corner(self, distance: Array, layers: tuple[int, ...], power: int = 0) -> Array:
        if not layers:
            return np.zeros((3, len(distance), 0))
        scales, series = self._scales[: len(layers)], _decaying_series(layers[0], power)
        z = np.minimum(distance[:, None] / scales, 100)  # e^-100 is zero, without underflow
        terms = polynomial.polyvander(z, series.shape[1] - 1) * np.exp(-z)[..., None]
        used = np.arange(layers[0]) < np.array(layers)[:, None]
        values = (terms.reshape(-1, series.shape[1]) @ series).reshape(3, len(z), used.size)
        return values[:, :, used.ravel()] / np.repeat(scales, layers) ** _ORDERS

    def values(self, points: Array) -> Array:
        """The functions and their first two derivatives, indexed [derivative, point, function]."""
        terms = legendre.legvander(2 * points / self.length - 1, self._legendre.shape[1] - 1)
        smooth = terms @ (self._legendre * (2 / self.length) ** _ORDERS)
        near = self._corner(points, self._size.layers, power=2 * self.clamped)
        far_layers = self._size.tip_layers if self.clamped else self._size.layers
        far = self._corner(self.length - points, far_layers) * (-1) ** _ORDERS
        if not self.clamped:
            return np.concatenate([smooth, near + far, near - far], axis=2)
        values = np.concatenate([smooth, near, far], axis=2)
        values[:2, points == 0] = 0  # exactly, not to round-off
        return values

    def _graded_edges(self, end: float) -> Array:
        first = 3 * self._scales[-1]
        steps = max(1, math.ceil(math.log(end / first, GRADING)))
        return np.append(0, first * (end / first) ** (np.arange(steps + 1) / steps))

    def fine_rule(self) -> tuple[Array, Array]:
        """A rule for users' fields, which may have features that the basis lacks."""
        corner = self._graded_edges(self.length / 2)
        corner = corner[corner < self.length / 50]
        even = np.linspace(0, self.length, 41)
        edges = np.unique(np.concatenate([corner, even, self.length - corner]))
        return gauss(edges, 10 + self.count // 4)

    def quick_rule(self) -> tuple[Array, Array]:
        """A rule for fields that are sampled at thousands of times."""
        return gauss(np.array([0, self.length]), 32 + 2 * self.count)

    @cached_property
    def products(self) -> Array:
        """∫ (a-th derivative of function i) (b-th derivative of function j), as [a, b, i, j]."""
        end = self.length if self.clamped else self.length / 2
        edges = self._graded_edges(end)
        if self.clamped and self._size.tip_layers:
            edges = np.union1d(edges, end - edges)
        points, weights = gauss(edges, self.count + 6)
        values = self.values(points) * np.sqrt(weights * self.length / end)[:, None]
        stacked = values.transpose(1, 0, 2).reshape(len(points), -1)
        size = values.shape[2]
        table = (stacked.T @ stacked).reshape(3, size, 3, size).transpose(0, 2, 1, 3)
        if self.clamped:
            return table
        odd = np.append(np.arange(self.count), np.repeat([0, 1], sum(self._size.layers)))
        parity = np.arange(3)[:, None] + odd
        return table * ((parity[:, None, :, None] + parity[None, :, None, :]) % 2 == 0)
