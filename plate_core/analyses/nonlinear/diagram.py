"""A whole branch of cycles, each of them refined until it has settled."""

import math

from plate_core.analyses.nonlinear import branch
from plate_core.analyses.nonlinear.balance import Cycle
from plate_core.analyses.nonlinear.branch import Birth
from plate_core.analyses.nonlinear.cubic import Terms
from plate_core.analyses.nonlinear.levels import Level, first_level, start
from plate_core.analyses.nonlinear.point import Point
from plate_core.analyses.running.progress import Progress
from plate_core.analyses.running.threads import one_thread
from plate_core.analyses.stability.pencil import usual_limit
from plate_core.methods.base import Method
from plate_core.model.plate import Plate

_STRIDE = 0.008
_MODEL_ERROR = 1e-2  # past the angle that the model holds for, more digits would mean nothing


def meets(point: Point, rtol: float) -> bool:
    return point.error <= (max(rtol, _MODEL_ERROR) if point.is_too_steep else rtol)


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
        rough = [k for k, point in enumerate(points) if not meets(point, rtol)]
        taught = [points[k].cycle for k in rough if points[k].level is level]
        if not taught:
            break
        level = level.richer(system, taught)
        with Progress("bifurcation: cycles", len(rough)) as progress:
            for k in rough:
                point, last = points[k], math.isclose(points[k].cycle.a, up_to)
                points[k] = point.on(level, last) or point.on(level, not last) or point
                progress.advance()
        birth, points = branch.nearest_onset([level.pencil], birth.a, limit), _while_known(points)
    # Refinement moves the flows a little, and may carry some past the end.
    return birth, [point for point in points[:-1] if point.cycle.a < up_to] + points[-1:]
