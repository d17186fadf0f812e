"""Limit cycles, on bases, harmonics and Gauss points that grow until they have settled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from plate_core.analyses.basis import reduction
from plate_core.analyses.basis.eigen import natural_modes
from plate_core.analyses.basis.modal import Family, Modal
from plate_core.analyses.convergence import relative_change, settle
from plate_core.analyses.nonlinear import bases, branch, floquet
from plate_core.analyses.nonlinear.balance import Cycle, half_period
from plate_core.analyses.nonlinear.branch import Birth
from plate_core.analyses.nonlinear.cubic import ALL_TERMS, Terms
from plate_core.analyses.nonlinear.equation import Equation
from plate_core.analyses.running.progress import Progress
from plate_core.analyses.running.threads import one_thread
from plate_core.analyses.stability.pencil import Pencil, pencils, usual_count, usual_limit
from plate_core.methods.base import Method, System
from plate_core.model.checks import Array
from plate_core.model.plate import Plate

_LEVELS, _FIRST_HARMONICS = 5, 2
_LONG_STRIDE, _SHORT_STRIDE = 0.1, 0.008
_FAR_PAST = 1.5  # times the flow: a branch that gets so far is not followed back
_LEARNT_FROM = 6  # cycles of a branch


def _lowest(system: System, half: int, count: int) -> Family:
    found = natural_modes(*system.block(half), count)
    return Family(half, found.omega, found.vectors(len(found.omega)))


@dataclass(frozen=True, eq=False)
class Level:
    """A basis that holds the lowest `watched` modes, and so many harmonics."""

    equation: Equation
    watched: int
    index: int

    @property
    def harmonics(self) -> int:
        return _FIRST_HARMONICS + self.index

    @property
    def pencil(self) -> Pencil:
        return Pencil(self.equation.modal, slice(None), self.watched)

    def richer(self, system: System, cycles: list[Cycle]) -> "Level":
        """The next level, on `system`, with stand-ins for the forces of these cycles."""
        old, index = self.equation, self.index + 1
        phase, forces = half_period(self.harmonics), [np.zeros((system.size, 0))]
        for cycle in cycles[:: -(1 + len(cycles) // _LEARNT_FROM)]:
            x, y, change = (cycle.at(phase, order) for order in range(3))
            forces.append(bases.felt(system, old, x[:, : old.n], y, change, cycle.a))
        # With one family in a plate that has no symmetry, it must do the work of two.
        share = 2 // len(system.halves)
        wanted, families = [(np.hstack(forces), (4 + 2 * index) * share)], []
        count = math.ceil(4 * self.watched / 3 / len(old.modal.families))
        for family in old.modal.families:
            true = _lowest(system, family.half, count)
            true = true if cycles else reduction.with_coupling_stand_ins(system, true, count // 2)
            families.append(bases.enriched(system, true, wanted))
        equation = Equation(Modal(system, families), 2 * index, old.cubic.terms)
        return Level(equation, count * len(families), index)

    def adopted(self, cycle: Cycle, coarser: "Level") -> Cycle:
        old, new = coarser.equation, self.equation
        u = bases.transferred(cycle.terms[:, : old.n], old.modal, new.modal)
        return cycle._replace(terms=np.hstack([u, cycle.terms[:, old.n :]]))

    def change(self, cycle: Cycle, coarser: "Level", before: Cycle) -> float:
        """The largest relative change of the motion, the frequency, the flow and the power."""
        phase = np.linspace(0, np.pi, 13)[1:]
        pairs = ((coarser.equation, before), (self.equation, cycle))
        w = [each.modal.fields(c.at(phase)[:, : each.n].T) for each, c in pairs]
        squares = [np.mean(each.voltage(c.at(phase, 1)) ** 2) for each, c in pairs]
        shares = [before.omega / cycle.omega, before.a / cycle.a]
        shares += [squares[0] / squares[1]] if self.equation.electric and squares[1] else []
        return max(relative_change(w[0], w[1]), *(abs(share - 1) for share in shares))

    @cached_property
    def _with_twist(self) -> Equation:
        """On both symmetries, since a departure need not share the cycle's."""
        modal, own = self.equation.modal, self.equation
        if len(modal.families) == len(modal.system.halves):
            return own
        other = _lowest(modal.system, 1 - modal.families[0].half, self.watched)
        return Equation(Modal(modal.system, [*modal.families, other]), 0, own.cubic.terms)

    @one_thread()
    def multipliers(self, cycle: Cycle) -> Array:
        n, wider = self.equation.n, self._with_twist
        terms = np.insert(cycle.terms, [n] * (wider.n - n), 0, axis=1)
        return floquet.multipliers(wider, cycle._replace(terms=terms))


class Answer(NamedTuple):
    """The cycles found on one level, the onset of their branch, and their change from the last."""

    level: Level
    birth: Birth
    cycles: list[Cycle]
    moved: float = math.inf
    coarser: "Answer | None" = None


def _start(plate: Plate, method: Method) -> tuple[Iterator[System], list[Pencil]]:
    count = usual_count(plate)
    systems = method.systems(plate, 2 * count // 3, rough=True)
    (system := next(systems)).require_slopes()
    return systems, pencils(*reduction.lowest_band(system, count))


def _first_level(birth: Birth, terms: Terms) -> Level:
    modal, part = birth.pencil.modal, birth.pencil.part
    own = [f for f, p in zip(modal.families, modal.parts, strict=True) if part in (p, slice(None))]
    return Level(Equation(Modal(modal.system, own), 0, terms), birth.pencil.watched, 0)


def _in_own_flow(level: Level, birth: Birth) -> list[Cycle]:
    """The first cycle at a = 1 that grows with the flow, as a stable one must; or else the first
    of any kind; or none."""
    found: list[Cycle] = []
    steps = branch.follow(level.equation, level.harmonics, birth, _LONG_STRIDE)
    for before, after in pairwise(steps if birth.root.imag else ()):
        crosses = (before.a < 1) != (after.a < 1)
        if crosses and (cycle := branch.at_flow(level.equation, before, after, 1)):
            if after.a > before.a:
                return [cycle]
            found = found or [cycle]
        if after.a > _FAR_PAST * max(1, birth.a):
            break
    return found


def _cycle_answers(plate: Plate, method: Method) -> Iterator[Answer]:
    systems, band = _start(plate, method)
    limit = max(usual_limit(plate) / math.hypot(plate.a1, plate.a2), 2)
    birth = branch.nearest_onset(band, 1, limit)
    level = _first_level(birth, ALL_TERMS)
    yield (answer := Answer(level, birth, _in_own_flow(level, birth)))
    for system in islice(systems, _LEVELS - 1):
        level, moved = answer.level.richer(system, answer.cycles), math.inf
        guesses = [level.adopted(cycle, answer.level) for cycle in answer.cycles]
        found = [branch.settled(level.equation, level.harmonics, g, True) for g in guesses]
        if cycles := [cycle for cycle in found if cycle]:
            moved = level.change(cycles[0], answer.level, answer.cycles[0])
        else:
            birth = branch.nearest_onset([level.pencil], 1, limit)
            cycles = _in_own_flow(level, birth)
            # With no cycle on either level, the onset must lie clearly on one side of the flow.
            drift = 0 if birth.a == answer.birth.a else abs(birth.a - answer.birth.a)
            moved = 0.0 if not (cycles or answer.cycles) and drift <= abs(birth.a - 1) else moved
        yield (answer := Answer(level, birth, cycles, moved, answer._replace(coarser=None)))


def _settle(answers: Iterator[Answer], rtol: float) -> Answer:
    return settle(answers, lambda _, fine: fine.moved, rtol, lambda _: False)[0]


@one_thread()
def solve(plate: Plate, method: Method, rtol: float) -> Answer:
    """The cycle, if there is one, in the plate's own flow. Flows are multiples of that."""
    return _settle(_cycle_answers(plate, method), rtol)


def _up_to(level: Level, birth: Birth, up_to: float) -> list[Cycle]:
    cycles: list[Cycle] = []
    for cycle in branch.follow(level.equation, level.harmonics, birth, _SHORT_STRIDE):
        if cycles and cycles[-1].a < up_to <= cycle.a:
            last = branch.at_flow(level.equation, cycles[-1], cycle, up_to)
            return cycles[1:] + ([last] if last else [])
        cycles.append(cycle)
    return cycles[1:]


def _branch_answers(plate: Plate, method: Method, up_to: float, terms: Terms) -> Iterator[Answer]:
    (systems, band), limit = _start(plate, method), max(usual_limit(plate), up_to)
    birth = branch.next_onset(band, 0, limit)
    level = _first_level(birth, terms)
    if not birth.root.imag or birth.a >= up_to:
        yield Answer(level, birth, [], 0.0)
        return
    yield (answer := Answer(level, birth, _up_to(level, birth, up_to)))
    for system in islice(systems, _LEVELS - 1):
        level, cycles, moved = answer.level.richer(system, answer.cycles), [], 0.0
        with Progress("bifurcation: cycles", len(answer.cycles)) as progress:
            for before in answer.cycles:
                problem = level.equation, level.harmonics, level.adopted(before, answer.level)
                last = math.isclose(before.a, up_to)
                if cycle := branch.settled(*problem, last) or branch.settled(*problem, not last):
                    cycles.append(cycle)
                moved = max(moved, level.change(cycle, answer.level, before) if cycle else math.inf)
                progress.advance()
        birth = branch.nearest_onset([level.pencil], birth.a, limit)
        yield (answer := Answer(level, birth, cycles, moved))


@one_thread()
def solve_branch(
    plate: Plate, method: Method, up_to: float, rtol: float, terms: Terms = ALL_TERMS
) -> Answer:
    """The cycles from the first onset until the flow first reaches `up_to`."""
    return _settle(_branch_answers(plate, method, up_to, terms), rtol)
