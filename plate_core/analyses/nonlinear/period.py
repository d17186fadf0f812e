"""One period of a cycle, as a motion in time."""

from dataclasses import replace

import numpy as np

from plate_core.analyses.convergence import relative_change
from plate_core.analyses.motion.forcing import Forcing, Timeline
from plate_core.analyses.motion.transient import Problem
from plate_core.analyses.nonlinear.balance import Cycle
from plate_core.analyses.nonlinear.equation import Equation
from plate_core.analyses.nonlinear.history import NonlinearHistory
from plate_core.analyses.nonlinear.point import Point
from plate_core.model.checks import Array

STEPS = 100
_FINE = np.linspace(0, np.pi, 1440, endpoint=False)


def tip_motion(equation: Equation, cycle: Cycle) -> Array:
    """w[phase, y] along the free end, at close phases over half a period. y includes the middle."""
    plate, y = equation.cubic.plate, np.linspace(0, 1, 21)
    terms = equation.modal.at(cycle.terms[:, : equation.n].T, plate.Lx + 0 * y, plate.Ly * y)
    return cycle._replace(terms=terms).at(_FINE)


def amplitudes(tip: Array) -> tuple[float, float]:
    """The largest of `tip_motion` at the middle, and anywhere."""
    sizes = np.abs(tip).max(axis=0)
    return float(sizes[len(sizes) // 2]), float(sizes.max())


def mean_power(equation: Equation, cycle: Cycle) -> float:
    """The mean of V² / R."""
    return float(equation.harvest(cycle.at(_FINE[::20], 1)).mean())


def _integrated(rates: Array, period: float) -> Array:
    """∫₀ᵗ of periodic functions [:, sample], exactly, at each sample and at the period's end."""
    series, t = np.fft.rfft(rates) / STEPS, np.linspace(0, period, STEPS + 1)
    s = 2j * np.pi / period * np.arange(1, series.shape[1])
    return series[:, :1].real * t + 2 * (series[:, 1:] / s @ np.expm1(np.outer(s, t))).real


def _history(equation: Equation, cycle: Cycle, start: float) -> NonlinearHistory:
    modal, n, period = equation.modal, equation.n, 2 * np.pi / cycle.omega
    t = np.linspace(0, period, STEPS + 1)
    u, y = cycle.at(start + cycle.omega * t)[:, :n], cycle.at(start + cycle.omega * t, 1)
    flow = equation.forces(u, y, equation.cubic.bent(u))[1]
    works = _integrated(equation.powers(y, 0 * u, -flow)[:, :-1], period)
    forcing = Forcing(modal.system, Timeline(modal.system.plate, [], (0, period)))
    problem = Problem(modal, forcing, (u[0], y[0, :n]), (0, period), 0.0)
    return NonlinearHistory(problem, u.T, y.T[:n], y.T[n:], (0, 0), equation, t, 0 * t, works)


def history(point: Point) -> NonlinearHistory:
    """From the instant at which the free end is at its highest."""
    tip = tip_motion(point.level.equation, point.cycle)
    phase, place = np.unravel_index(np.abs(tip).argmax(), tip.shape)
    start = _FINE[phase] + np.pi * (tip[phase, place] < 0)
    both = [each for each in (point, point.coarser) if each]
    fine, *coarse = (_history(each.level.equation, each.cycle, start) for each in both)
    rates = [each.problem.modal.fields(each.rate) for each in (*coarse, fine)]
    errors = point.error, max(point.error, relative_change(rates[0], rates[-1]))
    return replace(fine, errors=errors, coarser=coarse[0] if coarse else None)
