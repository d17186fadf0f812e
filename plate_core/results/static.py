"""`static`, and the `Static` that it returns."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from plate_core.analyses import equilibrium
from plate_core.analyses.convergence import relative_change
from plate_core.analyses.roots import warn_if_unstable
from plate_core.methods.base import Method
from plate_core.model.checks import within
from plate_core.model.loads import Loads, Source
from plate_core.model.plate import Plate, points_on
from plate_core.results.common import checked_method, scalar_or_array, steady_loads, view

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Moments(NamedTuple):
    """Per length: Mx = −D (w_xx + ν w_yy), My likewise, Mxy = −D (1 − ν) w_xy."""

    Mx: Any
    My: Any
    Mxy: Any


class Stress(NamedTuple):
    """On the face that looks toward positive w; the other face has the opposite signs."""

    xx: Any
    yy: Any
    xy: Any
    von_mises: Any


class Static:
    """The deflection `w` [y, x], and whether that equilibrium is `stable` in the flow.

    Moments and stress do not converge at the two clamped corners, nor under a point force:
    thin-plate theory is singular there.
    """

    def __init__(self, plate: Plate, method: Method, loads: list[Source], rtol: float) -> None:
        self.plate, self.method, self._loads = plate, method, loads
        found, self._change = equilibrium.solve(plate, method, loads, rtol)
        self._system, self._q, self.w = found
        self.x, self.y = self._system.x, self._system.y
        self.stable = warn_if_unstable(plate, method, "equilibrium")

    def at(self, x: Any, y: Any) -> Any:
        """Deflection at a point, or at arrays of points."""
        return scalar_or_array(self._system.at(self._q[None], *points_on(self.plate, x, y))[0])

    def moments_at(self, x: Any, y: Any) -> Moments:
        x, y = points_on(self.plate, x, y)
        xx, yy, xy = self._system.curvatures(self._q, self._loads, x.ravel(), y.ravel())
        nu = self.plate.nu
        parts = (xx + nu * yy, yy + nu * xx, (1 - nu) * xy)
        return Moments(*(scalar_or_array(-self.plate.D * p.reshape(x.shape)) for p in parts))

    def stress_at(self, x: Any, y: Any) -> Stress:
        if self.plate.thickness is None:
            raise ValueError(
                "thickness = None, and stress needs it; use Plate.from_material(...) or "
                "Plate(..., thickness=...)."
            )
        xx, yy, xy = (6 * moment / self.plate.thickness**2 for moment in self.moments_at(x, y))
        return Stress(xx, yy, xy, (xx**2 - xx * yy + yy**2 + 3 * xy**2) ** 0.5)

    @cached_property
    def moments(self) -> Moments:
        return self.moments_at(self.x, self.y[:, None])

    @cached_property
    def stress(self) -> Stress:
        return self.stress_at(self.x, self.y[:, None])

    @cached_property
    def error(self) -> float:
        """The estimated error of the deflection, as a share of its peak."""
        if not self._system.fixed:
            return self._change
        exact, doubt = equilibrium.solve(self.plate, self.method.reference(100), self._loads, 1e-3)
        x, y = np.mgrid[0:1:21j, 0:1:21j].reshape(2, -1) * [[self.plate.Lx], [self.plate.Ly]]
        return relative_change(self.at(x, y), exact.system.at(exact.q[None], x, y)[0]) + doubt

    def plot(self, ax: "Axes | None" = None, field: str = "w") -> "Axes":
        """A map of `field`: "w", "Mx", "My", "Mxy" or "von_mises"."""
        if field not in ("w", *Moments._fields, "von_mises"):
            raise ValueError(f"field = {field!r} is unknown; use w, Mx, My, Mxy or von_mises.")
        owner = self if field == "w" else self.stress if field == "von_mises" else self.moments
        label = field.replace("von_mises", "von Mises stress")
        return view("fields").shape(ax, self.x, self.y, getattr(owner, field), label=label)

    def __repr__(self) -> str:
        peak = self.w.flat[np.abs(self.w).argmax()]
        return (
            f"<Static on {self.method}: largest w = {peak:.6g}{', unstable' * (not self.stable)}>"
        )


def static(
    plate: Plate, method: Method | None = None, loads: Loads | None = None, rtol: float = 1e-3
) -> Static:
    """The equilibrium under steady `loads` and the plate's flow.

    `Ritz` refines until the deflection is within `rtol` of its peak. Smooth loads come out near
    1e-7 regardless; only point forces inside the plate and sharp-edged pressures need refining.

    Examples
    --------
    >>> round(static(Plate(), loads=Loads(f=1)).at(1, 0.5), 6)
    0.129075
    """
    method = checked_method(plate, method)
    sources = steady_loads(plate, loads, "take t out, or use simulate()")
    return Static(plate, method, sources, within("rtol", rtol, 1e-14, 0.5))
