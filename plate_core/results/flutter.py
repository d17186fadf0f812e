"""The `Flutter` that `flutter_speed` returns, whichever theory found it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from plate_core.analyses.basis.modal import Modal
from plate_core.methods.base import Method
from plate_core.model.alerts import warn
from plate_core.model.checks import Array, positive, whole
from plate_core.model.fluid import Fluid
from plate_core.model.plate import Plate, points_on, require_electrodes
from plate_core.model.validity import warn_if_too_large, warn_if_too_short
from plate_core.results.common import film_of, view

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DIVERGENCE_REACH = 3  # times the speed


@dataclass(frozen=True, repr=False, eq=False)
class SpeedDiagram:
    """`roots[k, j]` is the root s, at `speed[k]`, that starts as mode j + 1 in still fluid."""

    onset: "Flutter"
    speed: Array
    roots: Array

    @property
    def hertz(self) -> Array:
        return self.roots.imag / (2 * np.pi)

    @property
    def damping_ratio(self) -> Array:
        """−Re s / |s|, which is negative where the mode grows."""
        return -self.roots.real / np.abs(self.roots)

    def plot(self, axes: Any = None) -> Any:
        """Frequency and damping against speed, on a pair of axes."""
        return view("stability").against_speed(axes, self, self.onset)

    def __repr__(self) -> str:
        return f"<SpeedDiagram: {self.roots.shape[1]} modes, speed 0 to {self.speed[-1]:.5g}>"


class _Swing(NamedTuple):
    """One period of the motion Re(shape e^(iωt)), for a film."""

    x: Array
    y: Array
    t: Array
    shape: Array
    omega: float
    nonlinear: bool = False

    def snapshot(self, t: float) -> Array:
        return (self.shape * np.exp(1j * self.omega * t)).real


class Flutter(ABC):
    """The least speed at which the plate is unstable.

    Attributes
    ----------
    speed, omega, hertz
        The speed, and the frequency there.
    kind
        "flutter" or "divergence"; or "stable", with a warning, if nothing was found.
    shape
        The unstable motion [y, x], complex, with its largest value scaled to 1.
    """

    def __init__(self, plate: Plate, fluid: Fluid, method: Method, direction: Any) -> None:
        self.plate, self.fluid, self.method, self.direction = plate, fluid, method, direction

    def _set(self, speed: float, omega: float, modal: Modal, u: Array, volts: complex) -> None:
        """Take up the motion u[:, 0] e^(iωt), which gives `volts` across the terminals."""
        self.speed, self.omega = float(speed), float(omega)
        self.kind = "stable" if math.isinf(speed) else "flutter" if omega else "divergence"
        self.x, self.y, self._modal = modal.system.x, modal.system.y, modal
        self.shape: Array | None = None
        if self.kind == "stable":
            warn("No instability was found. Check the units of the plate, its damping and fluid.")
            return
        warn_if_too_short(self.plate, omega, "The flutter")
        field = modal.fields(u + 0j)[0]
        peak = field.flat[np.abs(field).argmax()]
        self.shape, self._u, self._volts = field / peak, u / peak, volts / peak

    @property
    def hertz(self) -> float:
        return self.omega / (2 * math.pi)

    @property
    def mach(self) -> float:
        """The speed over that of sound; 0 if the fluid has none, being incompressible."""
        return self.speed / self.fluid.sound_speed if self.fluid.sound_speed else 0.0

    @property
    @abstractmethod
    def error(self) -> float:
        """The relative error of `speed`, within the theory."""

    @abstractmethod
    def _divergence(self, limit: float) -> float:
        """The least speed of divergence below `limit`."""

    @abstractmethod
    def _roots(self, count: int | None, speeds: Array) -> Array:
        """[speed, mode], by default for the modes up to a little above the unstable one."""

    @cached_property
    def divergence(self) -> float:
        """The least speed of divergence, flutter aside; inf if there is none below 3 × `speed`."""
        if self.kind != "flutter":
            return self.speed
        return self._divergence(DIVERGENCE_REACH * self.speed)

    def _motion(self, use: str, kinds: tuple[str, ...] = ("flutter", "divergence")) -> Array:
        if self.shape is None or self.kind not in kinds:
            raise ValueError(f"{use} needs {' or '.join(kinds)}, but kind = {self.kind!r} here.")
        return self.shape

    def at(self, x: Any, y: Any) -> Array:
        """`shape` at a point, or at arrays of points."""
        self._motion("at")
        return self._modal.at(self._u, *points_on(self.plate, x, y))[0]

    def voltage(self, amplitude: float) -> float:
        """The voltage's amplitude, when the free end swings by `amplitude` where it swings most."""
        require_electrodes(self.plate, "voltage")
        shape = self._motion("voltage", ("flutter",))
        tip = self.at(self.plate.Lx, np.linspace(0, self.plate.Ly, 201))
        scale = positive("amplitude", amplitude) / np.abs(tip).max()
        warn_if_too_large(self.plate, scale * np.abs(shape).max(), scale * abs(tip[-1] - tip[0]))
        return float(scale * abs(self._volts))

    def power(self, amplitude: float) -> float:
        """The mean power in the resistor, |V|² / 2R, at that amplitude."""
        require_electrodes(self.plate, "power")
        self._motion("power", ("flutter",))
        circuit, volts = self.plate.circuit, self.voltage(amplitude)
        return volts**2 / (2 * circuit.R) if circuit and volts else 0.0

    def diagram(
        self, up_to: float | None = None, count: int | None = None, steps: int = 61
    ) -> SpeedDiagram:
        """The lowest `count` modes from rest to the speed `up_to`, by default 1.2 × `speed`."""
        if up_to is None:
            self._motion("diagram without up_to")
        count = None if count is None else whole("count", count, 1, 60, "modes")
        up_to = positive("up_to", 1.2 * self.speed if up_to is None else up_to)
        speeds = np.linspace(0, up_to, whole("steps", steps, 20, 2000, "steps"))
        return SpeedDiagram(self, speeds, self._roots(count, speeds))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The unstable shape, at the instant of its largest deflection."""
        title, values = f"{self.kind} at speed {self.speed:.4g}", self._motion("plot").real
        return view("fields").shape(ax, self.x, self.y, values, title, nodal=True, plate=self.plate)

    def animate(
        self, path: str | Path | None = None, fps: float = 20, frames: int = 36, dpi: float = 72
    ) -> Any:
        """One period as a film that loops, also saved if `path` ends in .gif or .mp4."""
        shape, frames = self._motion("animate", ("flutter",)), view("film").frame_count(frames)
        t = np.linspace(0, 1 / self.hertz, frames, endpoint=False)
        return film_of(_Swing(self.x, self.y, t, shape, self.omega), path, fps, frames, dpi)

    def __repr__(self) -> str:
        if self.kind == "stable":
            return "<Flutter: none found>"
        return f"<Flutter: {self.kind} at speed {self.speed:.4g}, omega = {self.omega:.4g}>"
