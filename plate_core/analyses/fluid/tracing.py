"""Each mode's root s, followed from rest as the speed rises."""

import math

import numpy as np

from plate_core.analyses.fluid.equation import Equation
from plate_core.analyses.fluid.flutter import Rung
from plate_core.analyses.running.progress import Progress
from plate_core.analyses.running.threads import one_thread
from plate_core.model.checks import Array

# The wake's sum loses accuracy near its branch cut, the negative real axis.
MOST_DAMPED = 0.7
_NEWTON_STEPS, _CONVERGED, _MOST_HALVINGS = 8, 1e-5, 10
_AT_REST = 1e-6  # of the highest speed


def _root(equation: Equation, speed: float, s: complex, q: Array) -> tuple[complex, Array, complex]:
    """By Newton's method: s, its vector Ω q and ds/dU. All are NaN if there is no root near."""
    for _ in range(_NEWTON_STEPS):
        T, by_s, by_speed = (m[0] for m in equation.with_slopes(np.array([s]), speed))
        responses = np.linalg.solve(T, np.transpose([by_s @ q, by_speed @ q]))
        a, b = q.conj() @ responses
        if abs(a) < 2:  # the step would be most of s
            break
        s, q = s * (1 - 1 / a), responses[:, 0] / np.linalg.norm(responses[:, 0])
        if abs(1 / a) < _CONVERGED:
            return s, q, -s * b / (a * speed)
    return complex(math.nan, math.nan), q, math.nan


def _branch(equation: Equation, s: complex, q: Array, speeds: Array) -> Array:
    """Steps shrink until each lands close to where the slope pointed, so branches stay apart."""
    path = np.full(len(speeds), complex(math.nan, math.nan))
    q = np.pad(q, (0, len(equation.omega) - len(q))) * equation.omega
    speed, step = _AT_REST * speeds[-1], speeds[1]
    s, q, slope = _root(equation, speed, s, q / np.linalg.norm(q))
    for index, target in enumerate(speeds):
        while speed < target:
            ahead = min(speed + step, target)
            expected = s + slope * (ahead - speed)
            found = _root(equation, ahead, expected, q)
            if abs(found[0] - expected) < 0.2 * abs(expected - s) + 1e-4 * abs(s):
                (s, q, slope), speed, step = found, ahead, min(2 * step, speeds[1])
            elif (step := step / 2) < speeds[1] / 2**_MOST_HALVINGS:
                return path
        if not -s.real < MOST_DAMPED * abs(s) or s.imag <= 0:
            break
        path[index] = s
    return path


def at_rest(rungs: list[Rung]) -> list[tuple[complex, Array, Equation]]:
    """The roots of the watched modes in still fluid, smallest first, and whose they are."""
    found = []
    for rung in rungs:
        roots, vectors = rung.equation.lowest(rung.watched).at_rest
        found += [(s, q, rung.equation) for s, q in zip(roots, vectors.T, strict=True)]
    return sorted(found, key=lambda entry: abs(entry[0]))


@one_thread()
def branches(rungs: list[Rung], count: int, speeds: Array) -> Array:
    """Roots [speed, mode] along evenly spaced `speeds` from 0; NaN once a mode stops swinging."""
    paths = []
    with Progress("diagram: modes", count) as progress:
        for s, q, equation in at_rest(rungs)[:count]:
            paths.append(_branch(equation, s, q, speeds))
            progress.advance()
    return np.transpose(paths)
