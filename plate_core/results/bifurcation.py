"""`bifurcation`, and the `Bifurcation` that it returns."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from plate_core.analyses.nonlinear import branch, diagram, period
from plate_core.analyses.nonlinear.cubic import ALL_TERMS, Terms
from plate_core.analyses.nonlinear.floquet import NEUTRAL
from plate_core.analyses.nonlinear.point import Point
from plate_core.analyses.running.progress import Progress
from plate_core.analyses.running.threads import one_thread
from plate_core.methods.base import Method
from plate_core.model.alerts import warn
from plate_core.model.checks import positive, within
from plate_core.model.plate import Plate, has_flow
from plate_core.model.validity import twist, warn_if_beyond_cubic
from plate_core.results.common import checked_method, view
from plate_core.results.cycle import FINEST_RTOL, require_damping, warn_unsettled
from plate_core.results.onset import in_unit_flow

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Row(NamedTuple):
    """One cycle's numbers, or a column of each. The defaults are those of the flat plate."""

    a: Any
    omega: Any
    error: Any
    amplitude: Any = 0.0
    peak: Any = 0.0
    power: Any = 0.0
    slope: Any = 0.0
    twist: Any = 0.0
    growth: Any = 0.0


def _row(point: Point) -> _Row:
    cycle, level, error, _ = point
    tip, power = period.tip_motion(level.equation, cycle), period.mean_power(level.equation, cycle)
    sizes, growth = period.amplitudes(tip), abs(point.multipliers[0])
    return _Row(cycle.a, cycle.omega, error, *sizes, power, point.slope, twist(tip), growth)


class Bifurcation:
    """The cycles along a branch, in order from its `onset`, where the amplitude is zero.

    `a`, `amplitude`, `peak`, `omega`, `power`, `stable`, `angle` and `error` hold one value for
    each cycle. `a` falls where the branch has folded. `angle` is the most that the plate turns, in
    radians. `error` is relative, and covers the flow at which a cycle of that size occurs.
    """

    @one_thread()
    def __init__(
        self, unit: Plate, method: Method, up_to: float, rtol: float, terms: Terms = ALL_TERMS
    ) -> None:
        require_damping(unit)
        birth, points = diagram.solve(unit, method, up_to, rtol, terms)
        if not points:
            raise ValueError(_why_none(birth, up_to))
        self.direction, self.onset = (unit.a1, unit.a2), birth.a
        rows = [_Row(birth.a, birth.root.imag, points[0].error)]
        with Progress("bifurcation: stability", len(points)) as progress:
            for point in points:
                rows.append(_row(point))
                progress.advance()
        table = _Row(*np.transpose(rows))
        self.a, self.omega, self.error = table.a, table.omega, table.error
        self.amplitude, self.peak, self.power = table.amplitude, table.peak, table.power
        self.angle, self.stable = np.arcsin(np.minimum(table.slope, 1)), table.growth < NEUTRAL
        self.stable[0] = self.stable[1]
        if rough := [
            (each.error, each.cycle.a) for each in points if not diagram.meets(each, rtol)
        ]:
            warn_unsettled(*max(rough), rtol)
        warn_if_beyond_cubic(unit, table.slope.max(), table.twist.max())
        if self.a[-1] < up_to * (1 - 1e-9):
            warn(
                f"The branch ends at a = {self.a[-1]:.5g}, short of up_to = {up_to:g}: it grows "
                "too steep, dies out or cannot be followed there. simulate(nonlinear=True) shows "
                "what the plate does in stronger flow."
            )

    def plot(self, ax: "Axes | None" = None, quantity: str = "amplitude") -> "Axes":
        """A `quantity` against the flow: solid where the cycle is stable, and dashed where not.

        A grey band marks the cycles that are too steep for the cubic model.
        """
        if quantity not in (known := ("amplitude", "peak", "omega", "power")):
            raise ValueError(f"quantity = {quantity!r} is unknown; use one of {known}.")
        return view("cycles").branch(ax, self, quantity)

    def __repr__(self) -> str:
        reach = f"a = {self.onset:.5g} to {self.a[-1]:.5g}"
        return f"<Bifurcation: {len(self.a)} cycles from {reach}, {self.stable.sum()} stable>"


def _why_none(birth: branch.Birth, up_to: float) -> str:
    if math.isinf(birth.a):
        return "plate does not flutter in any flow examined; lower its damping."
    if not birth.root.imag:
        return (
            f"plate diverges at a = {birth.a:.5g} before it flutters, so no cycles are born; "
            "choose another direction, or use simulate(nonlinear=True)."
        )
    if birth.a < 0.999 * up_to:
        return f"plate has no cycles that can be followed from a = {birth.a:.5g}; add damping."
    return f"up_to = {up_to:g} is not clear of the onset, a = {birth.a:.5g}; give a stronger flow."


def bifurcation(
    plate: Plate,
    up_to: float,
    method: Method | None = None,
    *,
    direction: tuple[float, float] | None = None,
    rtol: float = 1e-3,
) -> Bifurcation:
    """The branch of cycles from the first onset, through any folds, until the flow reaches `up_to`.

    The flow lies along `direction`: by default that of the plate's own flow, or else (1, 0).

    Examples
    --------
    >>> found = bifurcation(Plate(k0=1), up_to=135)
    >>> print(f"{found.onset:.2f} {found.amplitude[-1]:.4f} {found.stable.all()}")
    128.56 0.1024 True
    """
    method, up_to = checked_method(plate, method), positive("up_to", up_to)
    if direction is None:
        direction = (plate.a1, plate.a2) if has_flow(plate) else (1, 0)
    unit = in_unit_flow(plate, direction)
    return Bifurcation(unit, method, up_to, within("rtol", rtol, FINEST_RTOL, 0.1))
