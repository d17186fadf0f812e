"""`limit_cycle`, and the `LimitCycle` that it returns."""

import math
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from plate_core.analyses.nonlinear import branch, cycles, period
from plate_core.analyses.nonlinear.floquet import NEUTRAL
from plate_core.analyses.nonlinear.point import Point
from plate_core.analyses.running.threads import one_thread
from plate_core.analyses.stability.roots import growing_root
from plate_core.methods.base import Method
from plate_core.model.alerts import warn
from plate_core.model.checks import Array, within
from plate_core.model.loads import Loads
from plate_core.model.plate import Plate, has_flow, is_damped
from plate_core.model.validity import twist, warn_if_beyond_cubic
from plate_core.results.common import checked_method, view
from plate_core.results.run import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FINEST_RTOL = 1e-6


def require_damping(plate: Plate) -> None:
    if not is_damped(plate):
        raise ValueError(
            "plate has no damping, so its flutter never settles into one cycle; give it k0, k1 or "
            "a damping_ratio. In piston theory the air itself gives k0."
        )


def warn_unsettled(error: float, flow: float, rtol: float) -> None:
    reached = f"about {error:.1e}" if math.isfinite(error) else "unknown"
    warn(
        f"rtol = {rtol:g} was not met: at a = {flow:.5g} the error reached is {reached}. A cycle "
        "is this sensitive beside an onset, a fold or a resonance of one of its harmonics; move "
        "the flow a little, or raise rtol."
    )


class LimitCycle:
    """The periodic motion of the inextensible plate in its own flow, if it `exists`.

    Attributes
    ----------
    amplitude, peak
        The largest w at the middle of the free end, and anywhere along it.
    omega, hertz, period
        Its frequency.
    stable, multipliers
        Whether every small departure dies away, twisting included; and the factors by which they
        grow in one period, largest first.
    power
        The mean power in the circuit's resistor.
    error
        The relative error of the motion, the frequency and the power, whichever is largest.

    Below onset there is none: `amplitude` and `power` are 0. Above it there may be none within the
    model's reach: they are then NaN, with a warning.
    """

    def __init__(self, plate: Plate, method: Method, rtol: float) -> None:
        self.plate, self.method, self._rtol = plate, method, rtol
        self.exists, self.stable, self.multipliers = False, True, np.zeros(0, complex)
        self.amplitude = self.peak = self.power = self.error = 0.0
        self.omega, self._why = math.nan, "the plate is below its onset"
        if not (has_flow(plate) and (is_damped(plate) or growing_root(plate, method))):
            return
        require_damping(plate)
        answer = cycles.solve(plate, method, rtol)
        self.error = answer.moved
        if self.error > rtol:
            warn_unsettled(self.error, math.hypot(plate.a1, plate.a2), rtol)
        if answer.point:
            self._describe(answer.point, answer.birth)
        elif answer.birth.a < 1:
            self._give_up(answer.birth)

    @one_thread()
    def _describe(self, point: Point, birth: branch.Birth) -> None:
        self._point, equation, cycle = point, point.level.equation, point.cycle
        tip = period.tip_motion(equation, cycle)
        self.exists, self.omega, self.power = True, cycle.omega, period.mean_power(equation, cycle)
        self.amplitude, self.peak = period.amplitudes(tip)
        self.multipliers = point.multipliers
        self.stable = bool(abs(self.multipliers[0]) < NEUTRAL)
        warn_if_beyond_cubic(self.plate, point.slope, twist(tip))
        if not self.stable:
            growth, fate = 100 * (abs(self.multipliers[0]) - 1), "settles into some other motion"
            if birth.a > 1:
                fate = "is below its onset, but a disturbance larger than this cycle can grow"
            warn(
                f"This cycle is unstable: a departure from it grows by {growth:.3g}% "
                f"in a period. The plate {fate}; simulate(nonlinear=True) shows it."
            )

    def _give_up(self, birth: branch.Birth) -> None:
        onset = birth.a * math.hypot(self.plate.a1, self.plate.a2)
        self._why = f"the plate diverges from a = {onset:.5g}, and does not flutter"
        if birth.root.imag:
            self._why = (
                f"the cycles born at a = {onset:.5g} turn back, or grow too steep for the cubic "
                "model, before they reach this flow"
            )
        self.amplitude = self.peak = self.power = self.error = math.nan
        self.stable = False
        warn(f"No cycle was found: {self._why}. simulate(nonlinear=True) shows what it does.")

    @property
    def hertz(self) -> float:
        return self.omega / (2 * math.pi)

    @property
    def period(self) -> float:
        return 2 * math.pi / self.omega

    @cached_property
    def run(self) -> Run:
        """One period as an ordinary `Run`, from the instant at which the free end is highest."""
        if not self.exists:
            raise ValueError(f"There is no cycle to show: {self._why}. Check `exists` first.")
        path = period.history(self._point)
        w0, v0 = path.problem.modal.fields(np.transpose(path.problem.start))
        inputs = {"w0": w0, "v0": v0, "rtol": self._rtol, "nonlinear": True}
        return Run(self.plate, self.method, Loads(), inputs, path.t, path)

    @property
    def t(self) -> Array:
        return self.run.t

    @property
    def w(self) -> Array:
        """Displacement [time, y, x] over one period."""
        return self.run.w

    def at(self, x: Any, y: Any) -> Array:
        """Displacement [time, ...] over one period at a point, or at arrays of points."""
        return self.run.at(x, y)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The centre line's true shape, at even times through the period."""
        return view("cycles").envelope(ax, self.run)

    def animate(
        self, path: str | Path | None = None, fps: float = 20, frames: int = 26, dpi: float = 72
    ) -> Any:
        """One period as a film that loops, also saved if `path` ends in .gif or .mp4."""
        loop = copy(self.run)
        loop.t = loop.t[:-1]  # the last sample repeats the first
        return loop.animate(path, fps, frames, dpi)

    def __repr__(self) -> str:
        if not self.exists:
            return f"<LimitCycle: none, since {self._why}>"
        kind = "stable" if self.stable else "unstable"
        size = f"amplitude = {self.amplitude:.4g}"
        if self.amplitude < self.peak / 2:
            size = f"twisting, peak = {self.peak:.4g}"
        return f"<LimitCycle: {kind}, {size}, omega = {self.omega:.5g}>"


def limit_cycle(plate: Plate, method: Method | None = None, *, rtol: float = 1e-3) -> LimitCycle:
    """The periodic motion that flutter settles into, in the plate's own flow (a1, a2).

    It is found directly, on the branch of cycles that is born at the nearest onset.

    Examples
    --------
    >>> limit_cycle(Plate(k0=1, a1=140))
    <LimitCycle: stable, amplitude = 0.1338, omega = 23.851>
    >>> limit_cycle(Plate(k0=1, a1=100))
    <LimitCycle: none, since the plate is below its onset>
    """
    return LimitCycle(plate, checked_method(plate, method), within("rtol", rtol, FINEST_RTOL, 0.1))
