"""An inextensible cantilever, exact at any slope, that shares nothing with the package.

Its length, stiffness and mass per length are 1. With the tangent's angle θ(s, t), a point is at
z = x + i w = ∫₀ˢ exp(iθ) ds, and for every δθ that is zero at the clamp,

    ∫ θ_s δθ_s ds = ∫ (load − mass z_tt) · δz ds
    load = i (pressure − k0 w_t) − a1 sin θ × i exp(iθ)

So the flow's pressure turns with the normal, and the rest stay vertical. θ is a sum of polynomials
with coefficients q. A state is q and then q_t, along its last axis.
"""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import approx_fprime, root


class Motion(NamedTuple):
    """At the tip, x + i w and θ; at the clamp, θ_s and the force and moment on the beam."""

    tip: np.ndarray
    angle: np.ndarray
    curvature: np.ndarray
    force: np.ndarray
    moment: np.ndarray


class Elastica:
    def __init__(self, k0=0.0, a1=0.0, tip_mass=0.0, pressure=lambda t: 0.0, terms=8):
        self.k0, self.a1, self.pressure, self.terms = k0, a1, pressure, terms
        gauss, weights = legendre.leggauss(2 * terms)
        points = np.append(gauss, 1)  # the tip has no length, but may have mass
        self.s, self.ds = (points + 1) / 2, np.append(weights / 2, 0)
        self.mass = np.append(weights / 2, tip_mass)

        def from_clamp(series):
            return legendre.legval(points, legendre.legint(series, lbnd=-1, scl=0.5)).T

        # The curvatures are orthonormal, so that the bending energy is ½ q·q.
        curvatures = np.diag(np.sqrt(2 * np.arange(terms) + 1))
        self.angles, self.root_curvatures = from_clamp(curvatures), legendre.legval(-1, curvatures)
        interpolants = np.linalg.inv(legendre.legvander(gauss, len(gauss) - 1))
        self.integral = np.pad(from_clamp(interpolants), [(0, 0), (0, 1)])

    def at_rest(self, slope):
        """The state whose w_s = sin θ is the function `slope` of s."""
        q = np.linalg.lstsq(self.angles, np.arcsin(slope(self.s)), rcond=None)[0]
        return np.concatenate([q, 0 * q])

    def _balance(self, t, state):
        """q_tt, with z and load − mass z_tt at each point."""
        q, q_t = state[..., : self.terms], state[..., self.terms :]
        tangent, spin = np.exp(1j * q @ self.angles.T), q_t @ self.angles.T
        z_q = self.integral @ (1j * tangent[..., None] * self.angles)
        w_t = (tangent.real * spin) @ self.integral.T
        centripetal = -(tangent * spin**2) @ self.integral.T  # z_tt = z_q q_tt + centripetal
        load = 1j * (self.pressure(t) - self.k0 * w_t - self.a1 * tangent.imag * tangent)
        forces = (self.ds * load - self.mass * centripetal)[..., None]
        inertia, work = self.mass[:, None] * z_q, z_q.conj().swapaxes(-1, -2)
        q_tt = np.linalg.solve((work @ inertia).real, (work @ forces).real - q[..., None])
        return q_tt[..., 0], tangent @ self.integral.T, (forces - inertia @ q_tt)[..., 0]

    def rate(self, t, state):
        return np.concatenate([state[..., self.terms :], self._balance(t, state)[0]], axis=-1)

    def motion(self, t, states):
        _, z, forces = self._balance(t[:, None], states)
        q, reaction = states[:, : self.terms], -np.imag([forces, z.conj() * forces]).sum(-1)
        return Motion(z[:, -1], q @ self.angles[-1], q @ self.root_curvatures, *reaction)

    def march(self, t, start=None):
        """The motion at the times `t`, from flat and still unless `start` is given."""
        start = np.zeros(2 * self.terms) if start is None else start
        path = solve_ivp(self.rate, t[[0, -1]], start, "DOP853", t, rtol=1e-6, atol=1e-5)
        return self.motion(t, path.y.T)


class Cycle:
    """Flutter as q = Re Σ c_k exp(i k ω t) over odd k, starting when the tip is highest."""

    def __init__(self, beam, harmonics=4):
        self.beam, self._k = beam, 2 * np.arange(harmonics) + 1
        self._half_period = np.pi * np.arange(2 * harmonics) / (2 * harmonics)
        # The guess is the flat beam's growing mode, with the tip turning through half a radian.
        roots, shapes = np.linalg.eig(self._jacobians(np.zeros((1, 2 * beam.terms)))[0])
        growing = np.argmax(np.where(roots.imag > 0, roots.real, -np.inf))
        shape = shapes[: beam.terms, growing]
        tip = beam.ds @ beam.angles @ shape
        guess = np.zeros((harmonics, beam.terms), complex)
        guess[0] = 0.5 * shape * (abs(tip) / tip) / abs(beam.angles[-1] @ shape)
        start = np.append(guess.view(float), roots[growing].imag)
        found = root(self._residual, start, jac=partial(approx_fprime, f=self._residual), tol=1e-11)
        assert np.abs(self._residual(found.x)).max() < 1e-6, "the elastica's cycle was not found"
        self.period = 2 * np.pi / self.omega
        self.amplitude = self.motion(np.zeros(1)).tip.imag[0]

    def _derivative(self, order, phase):
        waves = (1j * self._k * self.omega) ** order * np.exp(1j * np.outer(phase, self._k))
        return (waves @ self._c).real

    def _states(self, phase):
        return np.hstack([self._derivative(0, phase), self._derivative(1, phase)])

    def _residual(self, unknowns):
        """Adopts c and ω; gives the misfit over half a period, and the tip's first w_t."""
        beam, phase = self.beam, self._half_period
        self._c, self.omega = unknowns[:-1].view(complex).reshape(len(self._k), -1), unknowns[-1]
        states = self._states(phase)
        q_tt = beam.rate(0, states)[:, beam.terms :]
        angle, spin = states[0].reshape(2, -1) @ beam.angles.T
        misfit = np.append(q_tt - self._derivative(2, phase), beam.ds @ (np.cos(angle) * spin))
        return misfit / np.linalg.norm(self._c)  # or else the flat beam would do

    def _jacobians(self, states, step=1e-6):
        nudges = step * np.eye(states.shape[1])
        ahead, behind = (self.beam.rate(0, states[:, None] + d) for d in (nudges, -nudges))
        return (ahead - behind).swapaxes(1, 2) / (2 * step)

    def motion(self, t):
        return self.beam.motion(t, self._states(self.omega * t))

    def multipliers(self, steps=100):
        """Floquet's, largest first, without the 1 that belongs to a shift in time."""
        middles = np.pi * (np.arange(steps) + 0.5) / steps
        maps = expm(self._jacobians(self._states(middles)) * self.period / (2 * steps))
        # The second half of the period mirrors the first.
        found = np.linalg.eigvals(reduce(np.matmul, maps[::-1])) ** 2
        found = np.delete(found, np.abs(found - 1).argmin())
        return found[np.argsort(-np.abs(found))]
