"""Motion in time, on the smallest modal basis that meets the tolerance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plate_core.analyses import reduction
from plate_core.analyses.convergence import relative_change
from plate_core.analyses.forcing import Forcing
from plate_core.analyses.modal import Modal
from plate_core.analyses.propagation import Propagator
from plate_core.analyses.signals import Piecewise
from plate_core.analyses.threads import one_thread
from plate_core.methods.base import Method
from plate_core.model.alerts import UnstableError, warn
from plate_core.model.checks import Array
from plate_core.model.field import Field
from plate_core.model.initial import Initial
from plate_core.model.loads import Source
from plate_core.model.plate import Plate, has_flow

MAX_STORED_VALUES = 250_000_000
_OVERFLOW = 1e140  # energies square it
# Bases are compared at times of their own, so that `ns` has no say in which one is chosen.
_PREVIEW_STEPS, _PREVIEW_HALVINGS = 31, 7
# The change from one basis to the next understates the error when convergence is slow.
_SAFETY = 1.25


class Preview(NamedTuple):
    """Fields at a few times, and whether the basis has modes as fast as the loads."""

    t: Array
    w: Array
    v: Array
    follows_loads: bool

    def errors_since(self, coarse: "Preview") -> tuple[float, float]:
        if not coarse.follows_loads:
            return math.inf, math.inf
        mine, theirs = (
            slice(None) if (shared := np.isin(a.t, b.t)).all() else shared
            for a, b in ((self, coarse), (coarse, self))
        )
        return (
            _SAFETY * relative_change(coarse.w[theirs], self.w[mine]),
            _SAFETY * relative_change(coarse.v[theirs], self.v[mine]),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """Initial data and loads, on one modal basis."""

    modal: Modal
    forcing: Forcing
    start: tuple[Array, Array]
    span: tuple[float, float]

    def propagator(self, schedule: Piecewise) -> Propagator:
        return Propagator(self.modal, self.forcing.patterns, schedule)

    def states(self, schedule: Piecewise, wanted: Array) -> tuple[Array, Array]:
        with np.errstate(over="ignore", invalid="ignore"):
            u, rate = self.propagator(schedule).states(*self.start, wanted)
            bounded = np.maximum(np.abs(u).max(axis=0), np.abs(rate).max(axis=0)) < _OVERFLOW
        if not bounded.all():
            if not has_flow(self.modal.system.plate):
                raise ValueError("w0, v0 or loads are too large for floating point; rescale them.")
            when = np.append(schedule.starts, self.span[1])[wanted[np.argmin(bounded)]]
            raise UnstableError(
                f"The plate is unstable: its motion overflows by t = {when:.4g}, with tf = "
                f"{self.span[1]:g}. Shorten tf, or lower the flow below the value from onset()."
            )
        return u, rate

    def preview(self) -> Preview:
        even = np.linspace(*self.span, _PREVIEW_STEPS + 1)
        schedule = self.forcing.schedule(even, early=_PREVIEW_HALVINGS)
        times = np.append(schedule.starts, self.span[1])
        early = even[0] + schedule.step / 2.0 ** np.arange(1, _PREVIEW_HALVINGS + 1)
        busy = np.linspace(0, len(times) - 1, 16).astype(int)  # pieces crowd where loads act
        wanted = np.union1d(np.searchsorted(times, np.append(even, early)), busy)
        w, v = (self.modal.fields(u) for u in self.states(schedule, wanted))
        return Preview(times[wanted], w, v, self.modal.reach >= self.forcing.pitch)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Modal coordinates and their rates as [mode, time], with the estimated relative errors."""

    problem: Problem
    schedule: Piecewise
    samples: Array
    u: Array
    rate: Array
    errors: tuple[float, float]

    @cached_property
    def work(self) -> Array:
        """Work of the loads, work of the flow and loss to damping, from t0 to each sample."""
        pieces = self.problem.propagator(self.schedule).integrals(*self.problem.start)
        return np.pad(np.cumsum(pieces, axis=1), [(0, 0), (1, 0)])[:, self.samples]


def _problems(
    plate: Plate,
    method: Method,
    data: dict[str, Initial],
    loads: list[Source],
    span: tuple[float, float],
    rtol: float,
) -> Iterator[Problem]:
    for system in method.systems(plate, 12):
        momenta = np.zeros((system.size, 2))
        for column, (name, values) in enumerate(data.items()):
            if not (isinstance(values, Field) and values.is_zero):
                momenta[:, column] = system.momentum(name, values, span[0])
        forcing = Forcing(system, loads, *span)
        for modal in reduction.for_response(system, momenta, forcing.strong_patterns(rtol / 100)):
            u, rate = modal.coordinates(momenta).T
            yield Problem(modal, forcing, (u, rate), span)


def _choose(problems: Iterator[Problem], rtol: float) -> tuple[Problem, tuple[float, float]]:
    previous, errors = None, (math.inf, math.inf)
    for problem in problems:
        if problem.modal.exact:
            return problem, (0.0, 0.0)
        preview = problem.preview()
        if previous and (errors := preview.errors_since(previous))[0] <= rtol:
            return problem, errors
        previous = preview
    reached = f"the estimated error is {errors[0]:.1e} of the peak displacement"
    if math.isinf(errors[0]):
        reached = f"the loads oscillate at ω = {problem.forcing.pitch:.3g}, too fast to check"
    warn(
        f"rtol = {rtol:g} was not met with {len(problem.modal.omega)} modes: {reached}. "
        "Smooth the initial data or the loads, shorten the run, or raise rtol."
    )
    return problem, errors


@one_thread()
def solve(
    plate: Plate,
    method: Method,
    data: dict[str, Initial],
    loads: list[Source],
    t: Array,
    rtol: float,
) -> Trajectory:
    span = (float(t[0]), float(t[-1]))
    problem, errors = _choose(_problems(plate, method, data, loads, span, rtol), rtol)
    if (stored := 2 * len(problem.modal.omega) * len(t)) > MAX_STORED_VALUES:
        raise ValueError(
            f"ns = {len(t)} samples of {len(problem.modal.omega)} modes make {stored:.1e} values, "
            f"past the limit of {MAX_STORED_VALUES:.1e}; lower ns, which does not affect accuracy."
        )
    schedule = problem.forcing.schedule(t)
    samples = np.append(np.searchsorted(schedule.starts, t[:-1]), len(schedule.starts))
    return Trajectory(problem, schedule, samples, *problem.states(schedule, samples), errors)
