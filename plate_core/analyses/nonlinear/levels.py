"""The levels on which cycles are found: bases, harmonics and Gauss points that grow together."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from plate_core.analyses.basis import reduction
from plate_core.analyses.basis.modal import Modal
from plate_core.analyses.convergence import relative_change
from plate_core.analyses.nonlinear import bases, floquet
from plate_core.analyses.nonlinear.balance import Cycle, half_period
from plate_core.analyses.nonlinear.branch import Birth
from plate_core.analyses.nonlinear.cubic import Terms
from plate_core.analyses.nonlinear.equation import Equation
from plate_core.analyses.running.threads import one_thread
from plate_core.analyses.stability.pencil import Pencil, pencils, usual_count
from plate_core.methods.base import Method, System
from plate_core.model.checks import Array
from plate_core.model.plate import Plate

_LEVELS, _FIRST_HARMONICS = 5, 2
_LEARNT_FROM = 6  # cycles of a branch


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
            true = reduction.true_modes(system, family.half, count)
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
        other = reduction.true_modes(modal.system, 1 - modal.families[0].half, self.watched)
        return Equation(Modal(modal.system, [*modal.families, other]), 0, own.cubic.terms)

    @one_thread()
    def multipliers(self, cycle: Cycle) -> Array:
        n, wider = self.equation.n, self._with_twist
        terms = np.insert(cycle.terms, [n] * (wider.n - n), 0, axis=1)
        return floquet.multipliers(wider, cycle._replace(terms=terms))


def start(plate: Plate, method: Method) -> tuple[Iterator[System], list[Pencil]]:
    """A system for each later level; and the linear plate on the first, in which to seek onsets."""
    count = usual_count(plate)
    systems = method.systems(plate, 2 * count // 3, rough=True)
    (system := next(systems)).require_slopes()
    return islice(systems, _LEVELS - 1), pencils(*reduction.lowest_band(system, count))


def first_level(birth: Birth, terms: Terms) -> Level:
    modal, part = birth.pencil.modal, birth.pencil.part
    own = [f for f, p in zip(modal.families, modal.parts, strict=True) if part in (p, slice(None))]
    return Level(Equation(Modal(modal.system, own), 0, terms), birth.pencil.watched, 0)
