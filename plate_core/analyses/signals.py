"""Functions of time as piecewise polynomials, fitted under error control."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from plate_core.model.checks import Array

TERMS = 10
MAX_PIECES = 200_000
_DEEPEST = 44
# Chebyshev points that include both ends, so that a jump near an end cannot hide.
_NODES = (1 + chebyshev.chebpts2(TERMS)) / 2
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, TERMS - 1))
_TO_POWERS = np.transpose(
    [
        np.pad(Chebyshev.basis(k, domain=[0, 1]).convert(kind=Polynomial).coef, (0, TERMS - 1 - k))
        for k in range(TERMS)
    ]
)


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Piece k begins at ``starts[k]`` and lasts ``step / 2**levels[k]``.

    On it the value is Σ_p ``powers[k, p, :]`` s^p, where s runs from 0 to 1.
    """

    step: float
    starts: Array
    levels: Array
    powers: Array

    @cached_property
    def widths(self) -> Array:
        return self.step / 2.0**self.levels

    @property
    def nodes(self) -> Array:
        """Times that meet every feature of the function."""
        return (self.starts[:, None] + self.widths[:, None] * _NODES[1::2]).ravel()

    def __call__(self, t: Array) -> Array:
        piece = np.maximum(np.searchsorted(self.starts, t, side="right") - 1, 0)
        s = np.clip((t - self.starts[piece]) / self.widths[piece], 0, 1)[:, None]
        values = self.powers[piece, -1]
        for power in range(self.powers.shape[1] - 2, -1, -1):
            values = values * s + self.powers[piece, power]
        return values


def widen(values: Array, columns: int) -> Array:
    """`values` with columns of zeros added, up to `columns`."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, columns - values.shape[-1])])


def fit(
    name: str,
    signal: Callable[[Array], Array],
    t: Array,
    witnesses: Array,
    tolerance: float,
    early: int = 0,
    most: int = MAX_PIECES,
) -> Piecewise:
    """Halve the intervals of evenly spaced `t` until polynomials follow `signal` on them all.

    A piece must also agree with the signal at the `witnesses` within it, which is how a short pulse
    is noticed. The signal returns [time, column], and may gain columns from one call to the next.
    The very first piece is halved at least `early` times.
    """
    step, span = (t[-1] - t[0]) / (len(t) - 1), t[-1] - t[0]
    seen = signal(witnesses)
    peak, starts = np.abs(seen).max(initial=0), t[:-1]
    done: list[tuple[Array, Array, Array]] = []
    for level in range(_DEEPEST + 1):
        width = step / 2**level
        times = np.minimum(starts[:, None] + width * _NODES, t[-1])
        values = signal(times.ravel()).reshape(*times.shape, -1)
        if (highest := np.abs(values).max(initial=0)) > 1.3 * peak and width < 1e-10 * span:
            raise ValueError(f"{name} is unbounded near t = {starts[0]:g}; give a bounded load.")
        peak, series = max(peak, highest), _TO_CHEBYSHEV @ values
        trial = Piecewise(step, starts, np.full(len(starts), level), _TO_POWERS @ series)
        errors = np.abs(series[:, -2:]).max(axis=(1, 2), initial=0)

        owner = np.searchsorted(starts, witnesses, side="right") - 1
        inside = (owner >= 0) & (witnesses < starts[owner] + width)
        witnesses, seen = witnesses[inside], widen(seen[inside], values.shape[2])
        np.maximum.at(errors, owner[inside], np.abs(trial(witnesses) - seen).max(axis=1, initial=0))

        # A very short piece adds little to the motion, however poor its fit: this isolates jumps.
        good = errors <= tolerance * peak * max(1, span / 4096 / width)
        good |= level == _DEEPEST or width < 64 * np.spacing(np.abs(t[[0, -1]]).max())
        good[0] &= level >= early
        done.append((starts[good], trial.levels[good], trial.powers[good]))
        starts = (starts[~good, None] + [0, width / 2]).ravel()
        if not len(starts):
            break
        if len(starts) + sum(len(piece[0]) for piece in done) > most + len(t):
            raise ValueError(
                f"{name} changes too fast or too roughly to follow from t0 = {t[0]:g} to "
                f"tf = {t[-1]:g} in {most} pieces; shorten the run, or smooth the load."
            )
    starts, levels = (np.concatenate([piece[k] for piece in done]) for k in (0, 1))
    powers = np.concatenate([widen(piece[2], values.shape[2]) for piece in done])
    order = np.argsort(starts, kind="stable")
    return Piecewise(step, starts[order], levels[order], powers[order])


def constant(t: Array, columns: int, early: int = 0) -> Piecewise:
    """What `fit` would return for a signal of ones."""
    step = (t[-1] - t[0]) / (len(t) - 1)
    halvings = np.arange(early, 0, -1)
    starts = np.concatenate([t[:1], t[0] + step / 2.0**halvings, t[1:-1]])
    levels = np.concatenate([[early], halvings, np.zeros(len(t) - 2, dtype=int)])
    return Piecewise(step, starts, levels, np.ones((len(starts), 1, columns)))
