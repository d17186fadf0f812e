"""Drawings of a flag's flutter."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from plate_core.results.flutter import Flutter
from plate_core.views import style

_INSTANTS = 16
_JUMP = 1.4  # a frequency this many times its neighbour's belongs to another mode


def strobe(ax: Axes | None, found: Flutter, title: str = "") -> Axes:
    """The centre line from the side, at equal steps through one period."""
    ax, share = style.axes(ax), np.linspace(0, 1, 81)
    line = found.at(share * found.plate.Lx, found.plate.Ly / 2)
    turns = np.exp(2j * np.pi * np.arange(_INSTANTS) / _INSTANTS)
    ax.plot(share, np.outer(line, turns).real, color="C0", linewidth=0.9)
    return style.label(ax, "x / Lx", "deflection / largest", title)


def boundary(axes: Sequence[Axes], by_width: Mapping[float, Sequence[Flutter]]) -> None:
    """Speed and frequency against mass ratio, with a break where another mode takes over."""
    for Ly, flags in by_width.items():
        points = np.array(
            [(f.fluid.density * f.plate.Lx / f.plate.mass, f.speed, f.omega) for f in flags]
        )
        jumps = 1 + np.flatnonzero(points[1:, 2] > _JUMP * points[:-1, 2])
        ratio, *curves = np.insert(points, jumps, np.nan, axis=0).T
        for ax, curve in zip(axes, curves, strict=True):
            ax.semilogx(ratio, curve, ".-", label=f"Ly / Lx = {Ly:g}")
    for ax, name in zip(axes, ("flutter speed U*", "frequency ω*"), strict=True):
        ax.set_xticks([0.1, 0.2, 0.5, 1, 2, 5], ["0.1", "0.2", "0.5", "1", "2", "5"])
        style.label(ax, "mass ratio μ", name).set_ylim(0)
