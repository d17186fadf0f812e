"""The fluid around the plate."""

from dataclasses import dataclass

from plate_core.model.checks import positive, shown, within


@dataclass(frozen=True)
class Fluid:
    """An inviscid fluid, in the same units as the plate.

    Piston theory needs its `sound_speed`. For slow flow that only says where the theory ends, and
    without it the fluid counts as incompressible.

    Examples
    --------
    >>> Fluid(density=1.225, sound_speed=340)
    Fluid(density=1.225, sound_speed=340.0)
    """

    density: float
    sound_speed: float | None = None

    def __post_init__(self) -> None:
        vars(self)["density"] = within("density", positive("density", self.density), 1e-30, 1e30)
        if self.sound_speed is not None:
            vars(self)["sound_speed"] = positive("sound_speed", self.sound_speed)

    def __repr__(self) -> str:
        return shown(self)


# In SI units: air at sea level and 15 °C, and fresh water, rounded.
AIR = Fluid(density=1.225, sound_speed=340)
WATER = Fluid(density=1000, sound_speed=1480)
