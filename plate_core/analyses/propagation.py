"""Exact solutions of z' = F z + B u(t) for piecewise polynomial u, and their energy integrals.

Arrays lead with a batch axis: one 2 × 2 problem for each mode when the modes are independent, or
a single large one when flow or k1 couples them. Nothing is diagonalised, so flutter and critical
damping, where F is defective, are no special cases.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import linalg

from plate_core.analyses.modal import Modal, first_order
from plate_core.analyses.progress import Progress
from plate_core.analyses.signals import Piecewise
from plate_core.model.checks import Array
from plate_core.model.plate import couples_modes

_TAYLOR_TERMS = 12
_CHUNK = 512


class Propagator:
    """Moves the state z = (Ω u, u') through the pieces of `schedule`."""

    def __init__(self, modal: Modal, patterns: Array, schedule: Piecewise) -> None:
        self.omega, self.schedule = modal.omega, schedule
        plate, forces = modal.system.plate, modal.coordinates(patterns)
        count, inputs = forces.shape
        if couples_modes(plate):
            self.F = first_order(self.omega, modal.damping, modal.flow)[None]
            self.B = np.concatenate([np.zeros_like(forces), forces])[None]
            self.mix = np.eye(inputs)[None]
        else:
            self.F = self.omega[:, None, None] * np.array([[0, 1], [-1, 0]])
            self.F[:, 1, 1] = -plate.k0 / plate.mass
            # Each mode feels just one combination of the inputs.
            self.B = np.tile([[0.0], [1.0]], (count, 1, 1))[:, :, :inputs]
            self.mix = forces[:, None, :][:, :inputs]
        self.size = self.F.shape[1]

    def states(self, u: Array, rate: Array, wanted: Array) -> tuple[Array, Array]:
        """u and u' as [mode, time], after each of the `wanted` numbers of pieces."""
        z = self._pack(u, rate)
        if self.B.size or self.schedule.levels.any():
            steps = {level: E for level, E, _ in self._doublings([])}
            out = np.empty((*z.shape[:2], len(wanted)))
            for pieces, history in self._march(z, steps):
                here = (wanted >= pieces.start) & (wanted <= pieces.stop)
                out[:, :, here] = history[:, :, wanted[here] - pieces.start]
        else:
            out = self._free(z, len(self.schedule.starts) + 1)
            out = out if len(wanted) == out.shape[2] else out[:, :, wanted]
        halves = out.reshape(len(out), 2, -1, len(wanted))
        u, rate = (halves[:, k].reshape(len(self.omega), -1) for k in (0, 1))
        return u / self.omega[:, None], rate

    def integrals(self, u: Array, rate: Array) -> Array:
        """Work of the loads, work of the flow and loss to damping, over each piece."""
        half, size = self.size // 2, self.size
        G = self._generator()
        powers = np.zeros((3, *G.shape))
        powers[0, :, half:size, size:] = G[:, half:size, size:]
        powers[1, :, half:size, :half] = G[:, half:size, :half] + G[:, :half, half:size]
        powers[2, :, half:size, half:size] = -G[:, half:size, half:size]
        steps, forms = {}, {}
        for level, E, Q in self._doublings(list((powers + powers.mT) / 2)):
            steps[level], forms[level] = E, Q
        totals = np.zeros((3, len(self.schedule.starts)))
        for pieces, history in self._march(self._pack(u, rate), steps):
            whole = np.concatenate([history[:, :, :-1], self._inputs(pieces)], axis=1)
            for level in np.unique(levels := self.schedule.levels[pieces]):
                z = whole[:, :, levels == level]
                totals[:, pieces][:, levels == level] = [
                    (z * (Q @ z)).sum(axis=(0, 1)) for Q in forms[level]
                ]
        return totals

    def _pack(self, u: Array, rate: Array) -> Array:
        batches = len(self.F)
        return np.concatenate([a.reshape(batches, -1, 1) for a in (self.omega * u, rate)], axis=1)

    def _free(self, z: Array, count: int) -> Array:
        """Unloaded motion at even steps: E^k carries the first k states to the next k."""
        step = self.schedule.step
        E = _oscillator(self.F, step) if self.size == 2 else linalg.expm(self.F * step)
        out = np.empty((*z.shape[:2], count))
        out[:, :, :1], done, stride = z, 1, 1
        while done < count:
            new = min(stride, count - done)
            out[:, :, done : done + new] = E @ out[:, :, done - stride : done - stride + new]
            done += new
            if stride * self.size < 8 * count:  # beyond this, squaring costs more than it saves
                E, stride = E @ E, 2 * stride
        return out

    def _generator(self) -> Array:
        """F, per output step, extended by equations for the Taylor coefficients of u."""
        size, inputs, terms = self.size, self.B.shape[2], self.schedule.powers.shape[1]
        G = np.zeros((len(self.F), *[size + terms * inputs] * 2))
        G[:, :size, :size] = self.F * self.schedule.step
        G[:, :size, size : size + inputs] = self.B * self.schedule.step
        G[:, size:, size:] = np.kron(np.diag(np.arange(1.0, terms), 1), np.eye(inputs))
        return G

    def _inputs(self, pieces: slice) -> Array:
        """The extra state of `_generator` at the start of each piece, [batch, state, piece]."""
        powers, levels = self.schedule.powers[pieces], self.schedule.levels[pieces]
        taylor = powers * 2.0 ** (levels[:, None] * np.arange(powers.shape[1]))[:, :, None]
        mixed = np.tensordot(self.mix, taylor, axes=(2, 2)).transpose(0, 3, 1, 2)
        return mixed.reshape(len(self.F), -1, len(levels))

    def _doublings(self, forms: list[Array]) -> Iterator[tuple[int, Array, list[Array]]]:
        """For each level of piece in use: exp(Gh), and ∫ exp(Gs)ᵀ W exp(Gs) ds for W in `forms`.

        Both start from Taylor series on a tiny step. The exponential is carried as exp(Gh) − I,
        since the slow modes' share of so tiny a step would be lost beside the 1.
        """
        G, used = self._generator(), set(np.unique(self.schedule.levels).tolist())
        norm = np.abs(self.F).sum(axis=1).max() * self.schedule.step
        first = max(math.ceil(math.log2(8 * norm)), max(used) + 4)
        G, identity = G / 2**first, np.eye(G.shape[1])
        X, Qs = G / _TAYLOR_TERMS, forms
        for k in range(_TAYLOR_TERMS - 1, 0, -1):
            X = (G + G @ X) / k
            Qs = [W + (P + P.mT) / (k + 1) for W, Q in zip(forms, Qs, strict=True) for P in [Q @ G]]
        Qs = [Q / 2**first for Q in Qs]
        with Progress("exponential: doublings", first - min(used)) as progress:
            for level in range(first - 1, min(used) - 1, -1):
                Qs = [Q + E.mT @ Q @ E for Q in Qs for E in [identity + X]]
                X = 2 * X + X @ X
                progress.advance()
                if level in used:
                    yield level, (identity + X)[:, : self.size], Qs

    def _march(self, z: Array, steps: dict[int, Array]) -> Iterator[tuple[slice, Array]]:
        """Runs of pieces, with the states [batch, state, time] before each and after the last."""
        total, size = len(self.schedule.starts), self.size
        free = {level: np.ascontiguousarray(E[:, :, :size]) for level, E in steps.items()}
        with Progress("simulate: steps", total) as progress:
            for start in range(0, total, _CHUNK):
                pieces = slice(start, min(start + _CHUNK, total))
                levels, inputs = self.schedule.levels[pieces], self._inputs(pieces)
                history = np.empty((len(levels) + 1, *z.shape))
                history[0] = z
                for level in np.unique(levels):
                    driven = steps[level][:, :, size:] @ inputs[:, :, levels == level]
                    history[1:][levels == level] = driven.transpose(2, 0, 1)[..., None]
                for k, level in enumerate(levels.tolist()):
                    history[k + 1] += free[level] @ history[k]
                z = history[-1]
                progress.advance(len(levels))
                yield pieces, history[..., 0].transpose(1, 2, 0)


def _oscillator(F: Array, step: float) -> Array:
    """exp(F step) for damped oscillators in closed form, which keeps energy to round-off."""
    omega, decay = F[:, :1, 1:], -F[:, 1:, 1:] / 2
    split = np.sqrt((decay - omega) * (decay + omega) + 0j)
    slow, gap = np.exp(-(omega**2) / (split + decay) * step), np.expm1(-2 * split * step)
    sinh = np.divide(-gap, 2 * split, out=np.full_like(gap, step), where=split != 0)
    return (slow * ((1 + gap / 2) * np.eye(2) + sinh * (F + decay * np.eye(2)))).real
