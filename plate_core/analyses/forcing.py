"""The load vector as a few fixed patterns with varying amplitudes:  b(t) = B u(t)."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from plate_core.analyses import signals
from plate_core.analyses.progress import Progress
from plate_core.analyses.signals import Piecewise
from plate_core.methods.base import System
from plate_core.model.alerts import warn
from plate_core.model.checks import Array
from plate_core.model.field import Field
from plate_core.model.loads import Source

TOLERANCE = 1e-9
MAX_PATTERNS, MAX_FIELD_PIECES = 500, 20_000
# How many evenly spaced times are searched for pulses. Whole fields cost more to sample.
SIGNAL_SCAN, FIELD_SCAN = 32_749, 2_039


class _MovingLoad:
    """Samples a load that is no product of space and time, finding its patterns as it goes."""

    def __init__(self, system: System, source: Source, progress: Progress) -> None:
        self.system, self.field, self.progress = system, source.field, progress
        self.port = system.port(source.site, often=True)
        self.patterns = np.zeros((system.size, 0))
        self.peak = 0.0

    def __call__(self, t: Array) -> Array:
        step = int(np.clip(1e6 // np.broadcast(self.port.x, self.port.y).size, 8, 128))
        chunks = [self._amplitudes(t[k : k + step]) for k in range(0, len(t), step)]
        return np.concatenate([signals.widen(chunk, self.patterns.shape[1]) for chunk in chunks])

    def _amplitudes(self, t: Array) -> Array:
        b = self.port.to_vectors(self.field.sample(self.system.plate, self.port.x, self.port.y, t))
        self.progress.advance(len(t))
        self.peak = max(self.peak, np.linalg.norm(b, axis=0).max())
        amplitudes = self.patterns.T @ b
        rest, least = b - self.patterns @ amplitudes, TOLERANCE / 100 * self.peak
        if np.linalg.norm(rest, axis=0).max() <= least:
            return amplitudes.T
        directions, sizes, _ = np.linalg.svd(rest, full_matrices=False)
        new = directions[:, sizes > least / 10]
        new = np.linalg.qr(new - self.patterns @ (self.patterns.T @ new))[0]
        self.patterns = np.concatenate([self.patterns, new], axis=1)
        if self.patterns.shape[1] > (most := min(MAX_PATTERNS, 4e7 // self.system.size)):
            raise ValueError(
                f"{self.field.name} = {self.field.source!r} takes more than {most:.0f} different "
                "shapes during the run; smooth it in space, or use a coarser Grid."
            )
        return (self.patterns.T @ b).T


class Forcing:
    """`patterns` is B, scaled so that no amplitude much exceeds 1. Steady loads come first."""

    def __init__(self, system: System, loads: list[Source], t0: float, tf: float) -> None:
        self._system, self._span = system, (t0, tf)
        self._signals: list[Piecewise] = []
        self._columns: list[Array] = []
        steady = []
        for source in loads:
            if (terms := source.field.separate()) is None:
                self._add_moving(source)
            for space, time in terms or []:
                if time.varies_in_time:
                    self._add_product(Source(source.site, space), time)
                else:
                    steady.append(Source(source.site, space))
        self._steady = [system.load_vector(steady)[:, None]] if steady else []
        none = np.zeros((system.size, 0))
        self.patterns = np.concatenate([none, *self._steady, *self._columns], axis=1)
        if self._signals and not any(signal.powers.any() for signal in self._signals):
            warn(
                f"The time-varying loads are zero at every time examined from {t0:g} to {tf:g}. If "
                f"they hold a pulse shorter than (tf - t0) / {FIELD_SCAN}, shorten the run."
            )

    def _add_product(self, space: Source, time: Field) -> None:
        def amplitude(t: Array) -> Array:
            return time.sample(self._system.plate, 0.0, 0.0, t)[:, None]

        scan = np.linspace(*self._span, SIGNAL_SCAN)
        signal = signals.fit(time.name, amplitude, scan[[0, -1]], scan, TOLERANCE)
        self._keep(signal, self._system.load_vector([space])[:, None])

    def _add_moving(self, source: Source) -> None:
        with Progress(f"sampling {source.field.name}: times") as progress:
            load = _MovingLoad(self._system, source, progress)
            scan = np.linspace(*self._span, FIELD_SCAN)
            signal = signals.fit(
                source.field.name, load, scan[[0, -1]], scan, TOLERANCE, most=MAX_FIELD_PIECES
            )
        self._keep(signal, load.patterns)

    def _keep(self, signal: Piecewise, patterns: Array) -> None:
        """Rotate the patterns so that the strongest come first, and scale the amplitudes to 1."""
        values = signal(signal.nodes)
        turn = np.linalg.eigh(values.T @ values)[1][:, ::-1]
        peak = np.abs(values @ turn).max(initial=0) or 1.0
        self._signals.append(replace(signal, powers=signal.powers @ turn / peak))
        self._columns.append(patterns @ turn * peak)

    def _amplitudes(self, t: Array) -> Array:
        ones = np.ones((len(t), len(self._steady)))
        return np.concatenate([ones, *(signal(t) for signal in self._signals)], axis=1)

    def strong_patterns(self, least: float) -> Array:
        """The patterns whose amplitude ever exceeds `least`."""
        peaks = [np.abs(signal(signal.nodes)).max(axis=0) for signal in self._signals]
        return self.patterns[:, np.concatenate([np.ones(len(self._steady)), *peaks]) > least]

    def schedule(self, t: Array, early: int = 0) -> Piecewise:
        """u(t) in pieces that begin at each of the evenly spaced `t`."""
        if not self._signals:
            return signals.constant(t, len(self._steady), early)
        witnesses = np.concatenate([signal.nodes for signal in self._signals])
        return signals.fit(
            "loads", self._amplitudes, t, witnesses, TOLERANCE, early, most=10 * signals.MAX_PIECES
        )

    @cached_property
    def pitch(self) -> float:
        """The highest frequency at which the loads could sustain a resonance worth noticing."""
        highest, duration = 0.0, self._span[1] - self._span[0]
        for signal in self._signals:
            count = max(4096, 4 * len(signal.starts))
            values = signal(np.linspace(*self._span, count)) * np.hanning(count)[:, None]
            spectrum = np.linalg.norm(np.fft.rfft(values, axis=0), axis=1)
            loud = np.flatnonzero(spectrum / count > 0.01)
            highest = max(highest, 2 * np.pi * loud.max(initial=0) / duration)
        return highest
