"""A cycle as found on one level, and its way to the next."""

import math
from typing import NamedTuple

from plate_core.analyses.nonlinear import branch
from plate_core.analyses.nonlinear.balance import Cycle
from plate_core.analyses.nonlinear.levels import Level
from plate_core.model.checks import Array
from plate_core.model.validity import LARGEST_ANGLE

# Multipliers are dear on fine levels, so they are found on the coarsest that is this near the next.
_SAME_STABILITY = 1e-3


class Point(NamedTuple):
    """A cycle, the level that it was last found on, and its change from the one before."""

    cycle: Cycle
    level: Level
    error: float = math.inf
    coarser: "Point | None" = None

    @property
    def multipliers(self) -> Array:
        if self.coarser and self.error < _SAME_STABILITY:
            return self.coarser.multipliers
        return self.level.multipliers(self.cycle)

    @property
    def slope(self) -> float:
        return branch.steepest(self.level.equation, self.cycle)

    @property
    def is_too_steep(self) -> bool:
        return self.slope > math.sin(LARGEST_ANGLE)

    def on(self, level: Level, hold_flow: bool) -> "Point | None":
        """The cycle with the same flow, or else size, on a finer level, if it is found there."""
        guess = level.adopted(self.cycle, self.level)
        if found := branch.settled(level.equation, level.harmonics, guess, hold_flow):
            return Point(found, level, level.change(found, self.level, self.cycle), self)
        return None
