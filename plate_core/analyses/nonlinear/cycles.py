"""The limit cycle in a plate's own flow, on finer levels until it has settled."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from plate_core.analyses.convergence import settle
from plate_core.analyses.nonlinear import branch
from plate_core.analyses.nonlinear.balance import Cycle
from plate_core.analyses.nonlinear.branch import Birth
from plate_core.analyses.nonlinear.cubic import ALL_TERMS
from plate_core.analyses.nonlinear.levels import Level, first_level, start
from plate_core.analyses.nonlinear.point import Point
from plate_core.analyses.running.progress import Progress
from plate_core.analyses.running.threads import one_thread
from plate_core.analyses.stability.pencil import usual_limit
from plate_core.methods.base import Method
from plate_core.model.plate import Plate

_STRIDE = 0.1
_FAR_PAST = 1.5  # times the flow: a branch that gets so far is not followed back


class Answer(NamedTuple):
    """The onset of a branch; the cycle on it, if any; and the change from the level before."""

    birth: Birth
    point: Point | None
    moved: float = math.inf


def _on_branch(level: Level, birth: Birth) -> tuple[Cycle | None, bool]:
    """The first cycle at a = 1 that grows with the flow, as a stable one must; or else the first
    of any kind. Then, whether it does grow."""
    found = None
    steps = branch.follow(level.equation, level.harmonics, birth, _STRIDE)
    with Progress("limit_cycle: steps along the branch") as progress:
        for before, after in pairwise(steps if birth.root.imag else ()):
            crosses = (before.a < 1) != (after.a < 1)
            if crosses and (cycle := branch.at_flow(level.equation, before, after, 1)):
                if after.a > before.a:
                    return cycle, True
                found = found or cycle
            if after.a > _FAR_PAST * max(1, birth.a):
                break
            progress.advance()
    return found, False


def _in_own_flow(level: Level, birth: Birth) -> Point | None:
    """A resonance can lead the branch away, and leave the plate's usual cycle on another."""
    cycle, grows = _on_branch(level, birth)
    if not cycle or not grows or Point(cycle, level).is_too_steep:
        cycle = branch.near_growing_mode(level.equation, level.harmonics, level.pencil) or cycle
    return Point(cycle, level) if cycle else None


def _answers(plate: Plate, method: Method) -> Iterator[Answer]:
    systems, band = start(plate, method)
    limit = max(usual_limit(plate) / math.hypot(plate.a1, plate.a2), 2)
    birth = branch.nearest_onset(band, 1, limit)
    level = first_level(birth, ALL_TERMS)
    yield Answer(birth, point := _in_own_flow(level, birth))
    for system in systems:
        before, onset = point, birth.a
        level = level.richer(system, [before.cycle] if before else [])
        if before and (point := before.on(level, hold_flow=True)):
            yield Answer(birth, point, point.error)
            continue
        birth = branch.nearest_onset([level.pencil], 1, limit)
        point = _in_own_flow(level, birth)
        # With no sound cycle on either level, the onset must lie clearly to one side.
        none = not point and (not before or before.is_too_steep)
        clear = birth.a == onset or abs(birth.a - onset) <= abs(birth.a - 1)
        yield Answer(birth, point, 0.0 if none and clear else math.inf)


@one_thread()
def solve(plate: Plate, method: Method, rtol: float) -> Answer:
    """Flows are multiples of the plate's own."""
    return settle(_answers(plate, method), lambda _, fine: fine.moved, rtol, lambda _: False)[0]
