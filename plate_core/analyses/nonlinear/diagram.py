"""A whole branch of cycles, each of them refined until it has settled."""

import math
from typing import NamedTuple

from plate_core.analyses.nonlinear import branch
from plate_core.analyses.nonlinear.balance import Cycle
from plate_core.analyses.nonlinear.branch import Birth
from plate_core.analyses.nonlinear.cubic import Terms
from plate_core.analyses.nonlinear.levels import SAME_STABILITY, Level, first_level, start
from plate_core.analyses.running.progress import Progress
from plate_core.analyses.running.threads import one_thread
from plate_core.analyses.stability.pencil import usual_limit
from plate_core.methods.base import Method
from plate_core.model.checks import Array
from plate_core.model.plate import Plate

_STRIDE = 0.008
_MODEL_ERROR = 1e-2  # past the angle that the model holds for, more digits would mean nothing


class Point(NamedTuple):
    """A cycle, the level that it was last found on, and its change from the one before."""

    cycle: Cycle
    level: Level
    error: float = math.inf
    coarser: "Point | None" = None

    @property
    def multipliers(self) -> Array:
        if self.coarser and self.error < SAME_STABILITY:
            return self.coarser.multipliers
        return self.level.multipliers(self.cycle)

    @property
    def slope(self) -> float:
        return branch.steepest(self.level.equation, self.cycle)

    @property
    def is_too_steep(self) -> bool:
        return self.level.is_too_steep(self.cycle)

    def meets(self, rtol: float) -> bool:
        return self.error <= (max(rtol, _MODEL_ERROR) if self.is_too_steep else rtol)

    def on(self, level: Level, hold_flow: bool) -> "Point":
        """The same cycle on a finer level; or itself, if it is not found there."""
        problem = level.equation, level.harmonics, level.adopted(self.cycle, self.level)
        found = branch.settled(*problem, hold_flow) or branch.settled(*problem, not hold_flow)
        if not found:
            return self
        return Point(found, level, level.change(found, self.level, self.cycle), self)


def _up_to(level: Level, birth: Birth, up_to: float) -> list[Cycle]:
    cycles: list[Cycle] = []
    for cycle in branch.follow(level.equation, level.harmonics, birth, _STRIDE):
        if cycles and cycles[-1].a < up_to <= cycle.a:
            last = branch.at_flow(level.equation, cycles[-1], cycle, up_to)
            return cycles[1:] + ([last] if last else [])
        cycles.append(cycle)
    return cycles[1:]


def _while_known(points: list[Point]) -> list[Point]:
    """Cut short at the first cycle that is both too steep for the model and lost."""
    lost = (k for k, point in enumerate(points) if math.isinf(point.error) and point.is_too_steep)
    return points[: next(lost, None)]


@one_thread()
def solve(
    plate: Plate, method: Method, up_to: float, rtol: float, terms: Terms
) -> tuple[Birth, list[Point]]:
    """The first onset, and the cycles from there until the flow first reaches `up_to`."""
    (systems, band), limit = start(plate, method), max(usual_limit(plate), up_to)
    birth = branch.next_onset(band, 0, limit)
    if not birth.root.imag or birth.a >= up_to:
        return birth, []
    level = first_level(birth, terms)
    points = [Point(cycle, level) for cycle in _up_to(level, birth, up_to)]
    for system in systems:
        rough = [k for k, point in enumerate(points) if not point.meets(rtol)]
        taught = [points[k].cycle for k in rough if points[k].level is level]
        if not taught:
            break
        level = level.richer(system, taught)
        with Progress("bifurcation: cycles", len(rough)) as progress:
            for k in rough:
                points[k] = points[k].on(level, math.isclose(points[k].cycle.a, up_to))
                progress.advance()
        birth, points = branch.nearest_onset([level.pencil], birth.a, limit), _while_known(points)
    # Refinement moves the flows a little, and may carry some past the end.
    return birth, [point for point in points[:-1] if point.cycle.a < up_to] + points[-1:]
