"""A nonlinear motion at a run's times, and what can be read from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from plate_core.analyses import reaction
from plate_core.analyses.motion.transient import History
from plate_core.analyses.nonlinear.cubic import Cubic
from plate_core.analyses.nonlinear.electric import Electric
from plate_core.analyses.nonlinear.equation import Equation, rule_for
from plate_core.model.checks import Array
from plate_core.model.loads import Source

_CHUNK = 128  # instants whose fields are formed at once


@dataclass(frozen=True, eq=False)
class NonlinearHistory(History):
    """`applied` is the voltage that a load puts on the terminals, at each time `t`."""

    equation: Equation
    t: Array
    applied: Array
    works: Array
    coarser: "NonlinearHistory | None" = None

    @property
    def work(self) -> Array:
        return self.works

    def and_coarser(self, t: Array) -> Iterator[History]:
        yield self
        if self.coarser:
            yield self.coarser

    def _in_chunks(self, function: Callable[[slice], Array]) -> Array:
        """Results [k, ...] joined along time."""
        return np.concatenate(
            [function(slice(k, k + _CHUNK)) for k in range(0, len(self.t), _CHUNK)]
        )

    def states(self, some: slice | Array) -> tuple[Array, Array]:
        """u[k, :] and y[k, :] at some of the times."""
        return self.u[:, some].T, np.vstack([self.rate[:, some], self.electric[:, some]]).T

    def change(self, some: slice | Array) -> Array:
        """y'[k, :] there."""
        b = self.problem.forcing.at(self.t[some], self.problem.modal.coordinates).T
        return self.equation.change(*self.states(some), b, self.applied[some, None])[0]

    @property
    def energies(self) -> Array:
        added = self._in_chunks(
            lambda some: np.transpose(self.equation.energies(*self.states(some)))
        )
        return super().energies + added.T

    def strains(self, voltage: Array, x: Array, y: Array) -> Array:
        """Each curvature carries √(1 + |∇w|²)."""
        found, modal = super().strains(voltage, x, y), self.problem.modal
        slopes = modal.system.slopes(modal.unknowns(np.eye(len(modal.omega))), x.ravel(), y.ravel())
        tilt = ((self.u.T @ slopes) ** 2).sum(axis=0)
        found[..., :3] *= np.sqrt(1 + tilt).reshape(*found.shape[:-1], 1)
        if electric := self.equation.electric:
            trapped = self._in_chunks(lambda some: electric.layer_voltages(self.u[:, some].T))
            found[..., 3:] += np.expand_dims(trapped, tuple(range(1, 1 + x.ndim)))
        return found

    def reaction(self, loads: list[Source]) -> Array:
        """[r, time]. The cubic terms do work on the rigid motions r too, as on any other shape."""
        modal, n = self.problem.modal, self.equation.n
        system, plate, rule = modal.system, modal.system.plate, rule_for(modal, 8, halved=False)
        x, y = np.meshgrid(rule.x, rule.y - plate.Ly / 2)
        fields = np.zeros((6, n + 3, *rule.shape))
        fields[:, :n] = system.derivatives(modal.unknowns(np.eye(n)), rule.x, rule.y)
        fields[0, n:], fields[1, n + 1], fields[2, n + 2] = (np.ones_like(x), x, y), 1, 1
        cubic = Cubic(plate, fields, rule, self.equation.cubic.terms)
        coupling = np.pad(modal.coordinates(system.coupling), [(0, 3), (0, 0)])
        electric = Electric(cubic, coupling) if self.equation.electric else None
        voltage, change = (
            self.applied + self.problem.voltage(self.electric),
            self._in_chunks(self.change),
        )

        def added(some: slice) -> Array:
            parts = self.u[:, some].T, self.rate[:, some].T, change[some, :n]
            u, rate, acceleration = (np.pad(part, [(0, 0), (0, 3)]) for part in parts)
            bent = cubic.bent(u)
            force = cubic.force(cubic.stresses(bent, rate, acceleration))
            force += cubic.force(cubic.turning(u, bent))
            if electric:
                trapped, theta = electric.force(u)
                force += trapped - voltage[some, None] * theta
            return force[:, n:]

        linear = reaction.of_motion(self, loads, self.t, change[:, :n].T)
        return linear + self._in_chunks(added).T
