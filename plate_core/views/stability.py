"""Roots, their branches, and the stability boundary."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from plate_core.model.checks import Array
from plate_core.views import style

_MOST_NAMED = 10  # further lines would repeat the colours


def roots(ax: Axes | None, values: Array, reach: float = 0) -> Axes:
    """Roots in the complex plane, over at least ±`reach` of growth rate."""
    ax = style.axes(ax)
    reach = max(reach, 1.2 * np.abs(values.real).max(), 1e-3 * np.abs(values).max())
    ax.axvspan(0, reach, color="tab:red", alpha=0.08, linewidth=0, label="unstable side")
    ax.plot(values.real, values.imag, "o", label="roots")
    ax.set_xlim(-reach, reach)
    return style.label(ax, "growth rate, Re s", "frequency, Im s")


def locus(ax: Axes | None, result: Any) -> Axes:
    ax = style.axes(ax)
    ax.axvline(0, color=style.GUIDE, linewidth=0.8)
    for index, branch in enumerate(result.roots.T):
        (line,) = ax.plot(branch.real, branch.imag, label=f"mode {index + 1}")
        ax.plot(branch.real[0], branch.imag[0], "o", color=line.get_color(), fillstyle="none")
        ax.plot(branch.real[-1], branch.imag[-1], "x", color=line.get_color())
    ends = f"o at a = 0, × at a = {result.a[-1]:.4g}"
    return style.label(ax, f"growth rate, Re s   ({ends})", "frequency, Im s")


def against_flow(ax: Axes | None, a: Array, values: Array, name: str) -> Axes:
    ax = style.axes(ax)
    for index, branch in enumerate(values.T):
        ax.plot(a, branch, label=f"mode {index + 1}")
    return style.label(ax, "flow strength a", name)


def boundary(ax: Axes | None, result: Any) -> Axes:
    ax = style.axes(ax)
    ax.fill(*result.outline.T, color="0.88", linewidth=0, label="stable")
    for kind, marker in (("flutter", "o"), ("divergence", "s")):
        chosen = result.kind == kind
        ax.plot(result.a1[chosen], result.a2[chosen], marker, markersize=3, label=kind)
    ax.plot(0, 0, "+", color="black")
    ax.set_aspect("equal", adjustable="datalim")
    return style.label(ax, "flow along the plate, a1", "flow across the plate, a2")


def against_speed(axes: Any, diagram: Any, onset: Any) -> Any:
    """Frequency and damping of each mode, with the first instability marked."""
    if axes is None:
        axes = plt.subplots(2, sharex=True, figsize=(6.4, 5.6), layout="constrained")[1]
    elif np.shape(axes) != (2,):
        raise ValueError("axes is not a pair; give two, for the frequency and for the damping.")
    units = onset.plate.thickness is not None  # a real plate, and so taken to be in SI
    frequency = diagram.hertz if units else diagram.roots.imag
    named = frequency.shape[1] <= _MOST_NAMED
    for index in range(frequency.shape[1]):
        label = f"mode {index + 1}" if named else None
        axes[0].plot(diagram.speed, frequency[:, index], label=label)
        axes[1].plot(diagram.speed, diagram.damping_ratio[:, index])
    axes[1].axhline(0, color=style.GUIDE, linewidth=0.8)
    if onset.speed <= diagram.speed[-1]:
        for ax, height in zip(axes, (onset.hertz if units else onset.omega, 0), strict=True):
            ax.axvline(onset.speed, color=style.GUIDE, linestyle="--", linewidth=0.8)
            ax.plot(onset.speed, height, "o", color="black", label=onset.kind * (ax is axes[0]))
    speed = "speed (m/s)" if units else "speed U"
    shared = axes[0].get_shared_x_axes().joined(*axes)
    style.label(axes[0], "" if shared else speed, "frequency (Hz)" if units else "frequency ω")
    style.label(axes[1], speed, "damping ratio")
    return axes
