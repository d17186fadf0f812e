"""Solves and symmetric eigenproblems, for dense and sparse matrices alike."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from plate_core.analyses.progress import Progress
from plate_core.model.checks import Array

# Round-off decides the eigenvalues of (M, K) that are this far below the largest.
_RESOLVED = 1e-13
_DENSE_IS_FASTER = 300


def factorise(matrix: Any, definite: bool = True) -> Callable[[Array], Array]:
    """A function that solves with `matrix`; `definite` if it is symmetric and positive."""
    if not sparse.issparse(matrix):
        return partial(linalg.lu_solve, linalg.lu_factor(matrix), check_finite=False)
    return splu(
        sparse.csc_array(matrix),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0 if definite else 0.01,
        options={"SymmetricMode": True},
    ).solve


def natural_modes(M: Any, K: Any, count: int | None = None) -> tuple[Array, Array]:
    """The lowest `count` frequencies (or all), and their mass-normalised vectors as rows."""
    size = M.shape[0]
    count = min(count or size, size)
    few = count < size / 5
    if not sparse.issparse(M):
        # As the largest eigenvalues of (M, K), the lowest modes keep full accuracy.
        subset = [size - count, size - 1] if few else None
        inverse, vectors = linalg.eigh(M, K, subset_by_index=subset, check_finite=False)
        kept = np.flatnonzero(inverse > _RESOLVED * inverse[-1])[::-1][:count]
        omega = inverse[kept] ** -0.5
        return omega, (vectors[:, kept] * omega).T
    root = np.sqrt(M.diagonal())
    if few and size > _DENSE_IS_FASTER:
        squares, vectors = _lanczos(root, K, count)
    else:
        squares, vectors = np.linalg.eigh(K.toarray() / root / root[:, None])
    return np.sqrt(squares[:count]), vectors[:, :count].T / root


def _lanczos(root: Array, K: Any, count: int) -> tuple[Array, Array]:
    solve = factorise(K)
    # ARPACK's stopping test has an absolute floor, so bring the largest eigenvalue near 1.
    unit = float(root @ root / (root**2 @ solve(root**2)))
    with Progress("modes: solves") as progress:

        def flexibility(vector: Array) -> Array:
            progress.advance()
            return unit * root * solve(root * vector)

        start = np.random.default_rng(0).standard_normal(len(root))
        operator = LinearOperator(K.shape, flexibility, dtype=float)
        inverse, vectors = eigsh(operator, count, which="LA", v0=start, tol=1e-12)
    return unit / inverse[::-1], vectors[:, ::-1]


def project(matrix: Any, left: Array, right: Array) -> Array:
    """left · matrix · rightᵀ for bases held as rows, a few at a time to spare memory."""
    step = max(16, 2_000_000 // right.shape[1])
    pieces = [left @ (matrix @ right[k : k + step].T) for k in range(0, len(right), step)]
    return np.concatenate(pieces, axis=1)


def complement(M: Any, basis: Array, candidates: Array) -> Array:
    """M-orthonormal rows that span what `candidates` adds to the M-orthonormal rows of `basis`."""
    norms = np.sqrt(np.einsum("ij,ji->i", candidates, M @ candidates.T))
    rows = candidates[norms > 0] / norms[norms > 0, None]
    for least in (1e-20, 1e-4):  # the second pass mends what round-off left of the first
        if not len(rows):
            break
        rows = rows - (M @ rows.T).T @ basis.T @ basis
        squares, mix = np.linalg.eigh(rows @ (M @ rows.T))
        kept = squares > max(least, 1e-13 * squares[-1])
        rows = (mix[:, kept] / np.sqrt(squares[kept])).T @ rows
    return rows
