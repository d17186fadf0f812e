"""`onset`, and the `Onset` that it returns."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from plate_core.analyses.stability import instability
from plate_core.analyses.stability.pencil import MOST_WATCHED, usual_count, usual_limit
from plate_core.methods.base import Method
from plate_core.model.checks import Array, numbers, positive, whole
from plate_core.model.plate import Plate
from plate_core.model.validity import warn_if_too_short
from plate_core.results.common import checked_method, view

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def in_unit_flow(plate: Plate, direction: Any) -> Plate:
    """The plate with its own flow replaced by the unit vector along `direction`."""
    vector = numbers("direction", direction)
    if vector.shape != (2,) or not vector.any():
        raise ValueError(
            f"direction = {direction!r} is not a non-zero pair; give (1, 0) for flow from clamp to "
            "tip, or (0, 1) for flow across."
        )
    unit = vector / math.hypot(*vector)
    a1, a2 = np.where(np.abs(unit) < 1e-15, 0, unit)  # sin(π) is not quite 0
    return replace(plate, a1=a1, a2=a2)


class Onset:
    """Where the plate first turns unstable.

    Attributes
    ----------
    a, omega
        The flow strength and the frequency there; `a` is infinite if `kind` is "stable".
    kind
        "flutter", "divergence", or "stable" when nothing was found below `limit`.
    growth
        The growth rate Re s at 1% past onset, or its peak if the window closes sooner.
    shape
        The unstable motion [y, x], complex, with its largest value scaled to 1.
    count
        How many of the lowest modes were searched.
    """

    def __init__(self, plate: Plate, method: Method, unit: Plate, count: int, limit: float) -> None:
        self.plate, self.method, self.limit = plate, method, limit
        self.direction, self._unit = (unit.a1, unit.a2), unit
        found = instability.solve(unit, method, count, limit)
        self.a, self.omega, self.growth = float(found.a), found.root.imag, found.growth
        self.kind = "stable" if math.isinf(self.a) else "flutter" if self.omega else "divergence"
        warn_if_too_short(plate, self.omega, "The flutter")
        self.count, self._asked = found.watched, count
        modal = found.pencil.modal
        self.x, self.y = modal.system.x, modal.system.y
        self.shape: Array | None = None
        if self.kind != "stable":
            field = modal.fields(found.pencil.shape(self.a, found.root)[:, None])[0]
            self.shape = field / field.flat[np.abs(field).argmax()]

    @property
    def hertz(self) -> float:
        return self.omega / (2 * math.pi)

    @cached_property
    def error(self) -> float:
        """The relative error of `a`, measured against a finer Ritz basis with more modes."""
        return instability.error(self._unit, self.method, self.a, self._asked, self.limit)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The unstable shape, at the instant of its largest deflection."""
        if self.shape is None:
            raise ValueError(f"The plate is stable below limit = {self.limit:g}; raise limit.")
        title = f"{self.kind} at a = {self.a:.5g}"
        return view("fields").shape(
            ax, self.x, self.y, self.shape.real, title, nodal=True, plate=self.plate
        )

    def __repr__(self) -> str:
        if self.kind == "stable":
            return f"<Onset on {self.method}: stable below a = {self.limit:.4g}>"
        return (
            f"<Onset on {self.method}: {self.kind} at a = {self.a:.5g}, omega = {self.omega:.5g}, "
            f"growth = {self.growth:.2g}>"
        )


def onset(
    plate: Plate,
    method: Method | None = None,
    direction: tuple[float, float] = (1, 0),
    *,
    limit: float | None = None,
    count: int | None = None,
) -> Onset:
    """The least a for which the flow (a1, a2) = a × the unit vector along `direction` is unstable.

    The plate's own a1 and a2 are ignored. The search covers the lowest `count` modes at least
    (18 unless the plate is wide), and stops at `limit`: by default 10⁴ D / (Lx min(Lx, Ly)²).

    Examples
    --------
    >>> found = onset(Plate())
    >>> found.kind, round(found.a, 2), round(found.omega, 2)
    ('flutter', 127.92, 22.89)
    """
    method, unit = checked_method(plate, method), in_unit_flow(plate, direction)
    limit = usual_limit(plate) if limit is None else limit
    count = usual_count(plate) if count is None else whole("count", count, 6, MOST_WATCHED, "modes")
    return Onset(plate, method, unit, count, positive("limit", limit))
