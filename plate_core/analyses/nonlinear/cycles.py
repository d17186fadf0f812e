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
from plate_core.analyses.nonlinear.levels import SAME_STABILITY, Level, first_level, start
from plate_core.analyses.running.progress import Progress
from plate_core.analyses.running.threads import one_thread
from plate_core.analyses.stability.pencil import usual_limit
from plate_core.methods.base import Method
from plate_core.model.checks import Array
from plate_core.model.plate import Plate

_STRIDE = 0.1
_FAR_PAST = 1.5  # times the flow: a branch that gets so far is not followed back


class Answer(NamedTuple):
    """The cycle on one level, if any; the onset of its branch; and its change from the last."""

    level: Level
    birth: Birth
    cycles: list[Cycle]
    moved: float = math.inf
    coarser: "Answer | None" = None

    @property
    def multipliers(self) -> Array:
        if self.coarser and self.coarser.cycles and self.moved < SAME_STABILITY:
            return self.coarser.multipliers
        return self.level.multipliers(self.cycles[0])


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


def _in_own_flow(level: Level, birth: Birth) -> list[Cycle]:
    """A resonance can lead the branch away, and leave the plate's usual cycle on another."""
    cycle, grows = _on_branch(level, birth)
    if not cycle or not grows or level.is_too_steep(cycle):
        cycle = branch.near_growing_mode(level.equation, level.harmonics, level.pencil) or cycle
    return [cycle] if cycle else []


def _answers(plate: Plate, method: Method) -> Iterator[Answer]:
    systems, band = start(plate, method)
    limit = max(usual_limit(plate) / math.hypot(plate.a1, plate.a2), 2)
    birth = branch.nearest_onset(band, 1, limit)
    level = first_level(birth, ALL_TERMS)
    yield (answer := Answer(level, birth, _in_own_flow(level, birth)))
    for system in systems:
        level, moved = answer.level.richer(system, answer.cycles), math.inf
        guesses = [level.adopted(cycle, answer.level) for cycle in answer.cycles]
        found = [branch.settled(level.equation, level.harmonics, g, True) for g in guesses]
        if cycles := [cycle for cycle in found if cycle]:
            moved = level.change(cycles[0], answer.level, answer.cycles[0])
        else:
            birth = branch.nearest_onset([level.pencil], 1, limit)
            cycles = _in_own_flow(level, birth)
            # With no sound cycle on either level, the onset must lie clearly to one side.
            none = not cycles and all(map(answer.level.is_too_steep, answer.cycles))
            drift = 0 if birth.a == answer.birth.a else abs(birth.a - answer.birth.a)
            moved = 0.0 if none and drift <= abs(birth.a - 1) else moved
        yield (answer := Answer(level, birth, cycles, moved, answer))


@one_thread()
def solve(plate: Plate, method: Method, rtol: float) -> Answer:
    """Flows are multiples of the plate's own."""
    return settle(_answers(plate, method), lambda _, fine: fine.moved, rtol, lambda _: False)[0]
