"""Flutter or divergence in slow flow, on modes and lattices that grow until it has settled."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from plate_core.aerodynamics.lattice import Lattice
from plate_core.analyses.convergence import settle
from plate_core.analyses.fluid import search
from plate_core.analyses.fluid.equation import Equation
from plate_core.analyses.fluid.immersion import FLOOR, Group, Stream, groups, richer_system
from plate_core.analyses.fluid.search import Crossing
from plate_core.analyses.running.threads import one_thread
from plate_core.methods.base import Method
from plate_core.model.plate import Plate

FIRST_WATCHED, MOST_WATCHED = 6, 80  # in each group
_CARRIED = 4  # times as many modes are carried as are watched
_LOADED = 0.1  # see Rung.loaded


class Rung(NamedTuple):
    """One group of modes on one set of lattices, of which the lowest are `watched`."""

    group: Group
    lattice: Lattice
    watched: int
    equation: Equation

    def loaded(self, speed: float) -> int:
        """How many modes it takes to hold all that the flow loads heavily at this speed.

        A wave on an endless sheet grows once  ρ U² centrifugal = ω² (1 + ρ added mass). A trailing
        edge lets that happen sooner, so a tenth of it counts.
        """
        density, forces = self.equation.density, self.equation.forces
        critical = self.equation.omega**2 * (1 + density * forces.mass.diagonal())
        shares = density * speed**2 * forces.centrifugal.diagonal() / critical
        return 1 + int(np.flatnonzero(shares > _LOADED).max(initial=0))


class Instability(NamedTuple):
    """The first `crossing`, on the `weakest` of the `rungs`. `sure` says that none is lower."""

    rungs: list[Rung]
    weakest: Rung
    crossing: Crossing
    sure: bool


def _first(rungs: list[Rung], limit: float, steady: bool) -> Instability:
    found = [(search.divergence(rung.equation), rung) for rung in rungs]
    best, weakest = min(found, key=lambda pair: pair[0].speed)
    best, sure = best if best.speed < limit else search.NONE, True
    for rung in [] if steady else rungs:
        crossing, proven = search.first(rung.equation, rung.watched, min(limit, best.speed))
        best, weakest = (crossing, rung) if crossing.speed < best.speed else (best, weakest)
        sure &= proven
    if not steady:
        sure &= all(rung.loaded(min(limit, best.speed)) <= rung.watched for rung in rungs)
    return Instability(rungs, weakest, best, sure)


class Setting(NamedTuple):
    """A plate in a stream of fluid of this `density`."""

    plate: Plate
    method: Method
    stream: Stream
    density: float

    @one_thread()
    def rungs(self, counts: list[int], coarser: Sequence[Rung] = ()) -> list[Rung]:
        """Rungs that watch so many modes and improve on `coarser`; none if that costs too much."""
        most = len(counts) * max(counts)
        before = coarser[0].group.modal.system if coarser else None
        system = richer_system(self.plate, self.method, most, before)
        found = groups(system, _CARRIED * most, self.stream)
        lattices = [
            group.lattice(counts[k], coarser[k].lattice if coarser else None)
            for k, group in enumerate(found)
        ]
        if coarser and not all(lattice.is_affordable for lattice in lattices):
            return []
        return [
            Rung(g, lattice, min(n, len(g.omega)), Equation.of(g, lattice, self.density))
            for g, lattice, n in zip(found, lattices, counts, strict=True)
        ]


def _answers(setting: Setting, limit: float, steady: bool) -> Iterator[Instability]:
    apart = setting.plate.symmetric and not setting.stream.axis
    counts, rungs = [FIRST_WATCHED] * (1 + apart), list[Rung]()
    while rungs := setting.rungs(counts, rungs):
        yield (answer := _first(rungs, limit, steady))
        if max(counts) == MOST_WATCHED:
            return
        speed = 0 if steady else 1.1 * min(answer.crossing.speed, limit)
        # A speed from too few modes may be far too high, so do not follow it all the way.
        counts = [
            min(max(4 * n // 3, rung.loaded(speed)), 3 * n, MOST_WATCHED)
            for n, rung in zip(counts, rungs, strict=True)
        ]


def shift(coarse: Crossing, fine: Crossing) -> float:
    """The larger relative change, of the speed or of the frequency."""
    if math.isinf(coarse.speed) or math.isinf(fine.speed):
        return 0.0 if coarse.speed == fine.speed else math.inf
    pitch = abs(coarse.omega - fine.omega) / (max(coarse.omega, fine.omega) or 1)
    return max(abs(coarse.speed / fine.speed - 1), pitch)


def _change(coarse: Instability, fine: Instability) -> float:
    return shift(coarse.crossing, fine.crossing) + FLOOR if fine.sure else math.inf


@one_thread()
def solve(
    setting: Setting, rtol: float, limit: float = math.inf, steady: bool = False
) -> tuple[Instability, float]:
    """The first instability below `limit`, or with `steady` the first divergence; and its error."""
    return settle(_answers(setting, limit, steady), _change, rtol, lambda _: False)
