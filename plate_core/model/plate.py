"""The plate: its shape, material, damping and the flow over it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from plate_core.model.alerts import warn
from plate_core.model.checks import Array, number, numbers, positive, within

THIN_LIMIT = 0.1
_LARGEST = 1e30  # so that fourth powers and their products stay within floating point


def _poisson_ratio(value: Any) -> float:
    if not -1 < (nu := number("nu", value)) <= 0.5:
        raise ValueError(f"nu = {value!r} is outside (-1, 0.5]; most metals are near 0.3.")
    return nu


@dataclass(frozen=True)
class Plate:
    """A rectangular plate on [0, Lx] × [0, Ly], clamped at x = 0 and free elsewhere::

        mass w_tt + D Δ²w + k0 w_t − k1 Δw_t + a1 w_x + a2 w_y = f

    Parameters
    ----------
    Lx, Ly
        Length away from the clamp, and width along it.
    D, nu, mass
        Bending stiffness, Poisson ratio, and mass per area, in any consistent units.
    k0, k1
        Damping in proportion to the velocity, and to its gradient.
    a1, a2
        Strength of the flow along x and along y.
    thickness
        Used only to turn moments into stress.

    Examples
    --------
    >>> Plate(Lx=2, D="70e9")
    Plate(Lx=2.0, D=70000000000.0)
    """

    Lx: float = 1
    Ly: float = 1
    D: float = 1
    nu: float = 0.3
    mass: float = 1
    k0: float = 0
    k1: float = 0
    a1: float = 0
    a2: float = 0
    thickness: float | None = None

    def __post_init__(self) -> None:
        given = vars(self)
        checked = {name: positive(name, given[name]) for name in ("Lx", "Ly", "D", "mass")}
        for name, value in checked.items():
            within(name, value, 1 / _LARGEST, _LARGEST)
        checked |= {name: within(name, given[name], 0, np.inf) for name in ("k0", "k1")}
        checked |= {name: number(name, given[name]) for name in ("a1", "a2")}
        checked["nu"] = _poisson_ratio(self.nu)
        if self.thickness is not None:
            checked["thickness"] = positive("thickness", self.thickness)
        given.update(checked)

    @classmethod
    def from_material(
        cls,
        Lx: float,
        Ly: float,
        thickness: float,
        E: float,
        nu: float,
        density: float,
        **damping_and_flow: float,
    ) -> "Plate":
        """A plate with D = E thickness³ / (12 (1 − ν²)) and mass = density × thickness.

        SI units in give hertz, metres and pascals out. `k0`, `k1`, `a1`, `a2` may follow.
        """
        thickness, nu = positive("thickness", thickness), _poisson_ratio(nu)
        D = positive("E", E) * thickness**3 / (12 * (1 - nu**2))
        mass = positive("density", density) * thickness
        plate = cls(Lx, Ly, D, nu, mass, thickness=thickness, **damping_and_flow)
        if (ratio := thickness / min(plate.Lx, plate.Ly)) > THIN_LIMIT * (1 + 1e-9):
            warn(
                f"thickness = {thickness:g} is {ratio:.0%} of the shorter side, too thick for "
                f"thin-plate theory (limit {THIN_LIMIT:.0%}): frequencies will come out high and "
                "deflections low. Check the units, or use a thick-plate model."
            )
        return plate

    def __repr__(self) -> str:
        changed = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        return f"Plate({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"


def has_flow(plate: Plate) -> bool:
    return bool(plate.a1 or plate.a2)


def couples_modes(plate: Plate) -> bool:
    """Whether the natural modes exchange energy: k0 alone leaves them independent."""
    return has_flow(plate) or bool(plate.k1)


def points_on(plate: Plate, x: Any, y: Any, prefix: str = "") -> tuple[Array, Array]:
    """x and y broadcast together, after checking that they lie on the plate."""
    checked = []
    for name, given, length in (("x", x, plate.Lx), ("y", y, plate.Ly)):
        values = numbers(prefix + name, given)
        outside = np.abs(values / length - 0.5) > 0.5 + 1e-9
        if outside.any():
            raise ValueError(
                f"{prefix}{name} = {values[outside][0]:g} is outside the plate; "
                f"keep it within [0, {length:g}]."
            )
        checked.append(np.clip(values, 0, length))
    x, y = np.broadcast_arrays(*checked)
    return x, y
