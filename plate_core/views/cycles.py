"""A limit cycle's shape, and a branch of cycles."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from plate_core.model.checks import Array
from plate_core.model.validity import LARGEST_ANGLE
from plate_core.views import style

_SHAPES = 20
_NAMES = {
    "amplitude": "amplitude at the middle of the free end",
    "peak": "largest amplitude along the free end",
    "omega": "frequency ω",
    "power": "mean power",
}


def envelope(ax: Axes | None, run: Any) -> Axes:
    ax, colours = style.axes(ax), matplotlib.colormaps[style.SEQUENTIAL]
    for share in np.arange(_SHAPES) / _SHAPES:
        x, _, w = run.position(share * run.t[-1])[:, len(run.y) // 2]
        ax.plot(x, w, color=colours(share), linewidth=1)
    ax.axvline(run.x[-1], color=style.GUIDE, linestyle="--", linewidth=0.8)
    ax.set_aspect("equal", adjustable="datalim")
    style.colour_bar(ax, ScalarMappable(cmap=colours), "share of the period")
    return style.label(ax, "distance from the clamp", "deflection w")


def _stretches(values: Array, own: Array) -> Array:
    """Each runs on to the next cycle, so that neighbours meet."""
    return np.where(own | np.append(False, own[:-1]), values, np.nan)


def branch(ax: Axes | None, result: Any, quantity: str, **line: Any) -> Axes:
    """`line` may set the colour, and a label that replaces those of the two kinds."""
    ax, values = style.axes(ax), getattr(result, quantity)
    name, line = line.pop("label", None), {"color": "tab:blue"} | line
    if name:
        ax.plot([], [], label=name, **line)
    for kind, pattern, own in (("stable", "-", result.stable), ("unstable", "--", ~result.stable)):
        if own.any():
            label = None if name else f"{kind} cycle"
            ax.plot(result.a, _stretches(values, own), pattern, label=label, **line)
    if (steep := result.angle > LARGEST_ANGLE).any():
        band = {"color": "0.88", "linewidth": 7, "zorder": 1, "solid_capstyle": "butt"}
        ax.plot(result.a, _stretches(values, steep), label=None if name else "too steep", **band)
    ax.plot(result.onset, values[0], "o", color="black", label=None if name else "onset")
    return style.label(ax, "flow strength a", _NAMES[quantity])
