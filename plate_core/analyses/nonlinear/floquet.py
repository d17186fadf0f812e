"""Whether a cycle is stable: how much a small departure from it grows in one period."""

import math
from functools import reduce

import numpy as np
from scipy import linalg

from plate_core.analyses.nonlinear.balance import Cycle
from plate_core.analyses.nonlinear.equation import Equation
from plate_core.model.checks import Array

NEUTRAL = 1 + 1e-5  # a multiplier up to this is as good as 1
_FEWEST_STEPS, _TURN = 16, 3.0  # the fastest mode turns by so many radians in a step
_NODES = 0.5 + np.array([-1, 1]) * 3**0.5 / 6
_MIXES = 0.25 + np.array([[1, -1], [-1, 1]]) * 3**0.5 / 6


def _passage(samples: Array, duration: float, steps: int) -> Array:
    """The solution of Z' = F Z over one period of F, which `samples` span evenly.

    Each step is two exponentials, in Blanes and Moan's scheme of fourth order, so that fast modes
    and stiff circuits cost little.
    """
    count = len(samples)
    shares = (np.arange(steps)[:, None] + _NODES) / steps
    turns = 2 * np.pi * (shares[..., None] - np.arange(count) / count)
    cardinal = np.cos(turns[..., None] * np.fft.fftfreq(count, 1 / count)).mean(axis=-1)
    exponents = np.tensordot((_MIXES @ cardinal).reshape(-1, count), samples, axes=1)
    return reduce(np.matmul, linalg.expm(exponents * (duration / steps))[::-1])


def multipliers(equation: Equation, cycle: Cycle) -> Array:
    """Floquet's, largest first, without the two that are 1 by nature.

    Those belong to a shift in time, and to charge on open terminals. The cycle is its own negative
    half a period later, so half a period is enough.
    """
    n, count, network = equation.n, 2 * len(cycle.terms) + 3, equation.modal.network
    x, y, change = (cycle.at(np.pi * np.arange(count) / count, order) for order in range(3))
    F, duration = equation.linearised(x[:, :n], y, change, cycle.a), np.pi / cycle.omega
    steps = max(_FEWEST_STEPS, math.ceil(equation.modal.omega.max() * duration / _TURN))
    half = _passage(F, duration, steps)
    across = linalg.null_space(np.append(equation.modal.omega * y[0, :n], change[0])[None])
    values = np.linalg.eigvals(across.T @ half @ across)
    if network and network.circuit.is_open:
        values = np.delete(values, np.abs(values - 1).argmin())
    return values[np.argsort(-np.abs(values), kind="stable")].astype(complex) ** 2
