"""Results against time, frequency or a swept parameter."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from plate_core.model.checks import Array
from plate_core.views import style


def energy(ax: Axes | None, run: Any) -> Axes:
    ax = style.axes(ax)
    ax.plot(run.t, run.kinetic, linewidth=0.8, label="kinetic")
    ax.plot(run.t, run.potential, linewidth=0.8, label="potential")
    ax.plot(run.t, run.energy, color="black", label="total")
    return style.label(ax, "time t", "energy")


def tip(ax: Axes | None, run: Any) -> Axes:
    ax = style.axes(ax)
    south, north = run.at(run.x[-1], run.y[[0, -1]]).T
    ax.plot(run.t, north, linewidth=1.2, label="north-east corner")
    ax.plot(run.t, south, linewidth=1.0, linestyle="--", label="south-east corner")
    return style.label(ax, "time t", "displacement w")


def response(ax: Axes | None, result: Any, point: tuple[float, float], hertz: bool) -> Axes:
    ax = style.axes(ax)
    order = np.argsort(result.omega)
    frequency = result.hertz if hertz else result.omega
    ax.semilogy(frequency[order], np.abs(result.at(*point))[order])
    name = "frequency (Hz)" if hertz else "angular frequency ω"
    return style.label(ax, name, f"amplitude |w| at ({point[0]:g}, {point[1]:g})")


def swept(ax: Axes | None, parameters: Mapping[str, list[Any]], values: Array, name: str) -> Axes:
    ax = style.axes(ax)
    (first, across), *rest = parameters.items()
    values = np.where(np.isfinite(values), values, np.nan)
    if not rest:
        ax.plot(across, values, marker=".")
        return style.label(ax, first, name)
    second, up = rest[0]
    image = ax.pcolormesh(across, up, values.T, cmap=style.SEQUENTIAL, shading="nearest")
    style.colour_bar(ax, image, name)
    return style.label(ax, first, second)
