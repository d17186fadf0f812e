"""Fields on the plate, as maps and as surfaces."""

import math
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from plate_core.model.checks import Array
from plate_core.model.plate import Plate
from plate_core.views import style

_MOST_FACETS = 24
_FACETS_TO_SCALE = 20  # evenly spaced on Ritz's nodes, so that the mesh shows no false stretching
_LEAST_HEIGHT = 0.25  # of the box's longer side, each way


def _box_ratio(x: Array, y: Array) -> float:
    """The plate's own proportions, unless it is so slender that nothing would be seen."""
    return float(np.clip(y[-1] / x[-1], 1 / 3, 3))


class Surface:
    """The plate in three dimensions, with scales that stay fixed while its shape is updated."""

    def __init__(self, ax: Any, name: str = "w", bar: bool = True) -> None:
        self.ax = ax
        self.facets = Poly3DCollection(
            np.zeros((1, 4, 3)), cmap=style.DIVERGING, edgecolor="0.3", linewidth=0.3
        )
        self.facets.set_norm(Normalize(-1, 1))
        ax.add_collection3d(self.facets, autolim=False)
        (self.clamp,) = ax.plot([], [], [], color="black", linewidth=4, solid_capstyle="butt")
        ax.set(xlabel="x", ylabel="y", zlabel=name)
        ax.view_init(elev=24, azim=-62)
        for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if bar:
            style.colour_bar(ax, self.facets, name, left=1.14)

    def frame(self, x: Array, y: Array, peak: float, to_scale: bool = False) -> None:
        """Heights are stretched to fill the box, unless they are `to_scale`."""
        ratio, facets = _box_ratio(x, y), _FACETS_TO_SCALE if to_scale else _MOST_FACETS
        rows, columns = (
            np.unique(np.linspace(0, len(a) - 1, facets + 1).round().astype(int)) for a in (y, x)
        )
        self._kept, self._plane = np.ix_(rows, columns), np.meshgrid(x[columns], y[rows])
        self.clamp.set_data_3d([0, 0], [0, y[-1]], [0, 0])
        if to_scale:
            height = max(peak, _LEAST_HEIGHT * x[-1] * max(1, ratio))
            tall = 2 * height / x[-1]
            # A tall box would push its labels out of the picture.
            zoom = 0.94 - 0.2 * min(tall / math.hypot(1, ratio) - 0.35, 1)
        else:
            height, tall, zoom = peak or 1.0, 0.6 * max(1, ratio) ** 0.5, 0.94
        self.facets.set_clim(-(peak or height), peak or height)
        self.ax.set(xlim=(0, x[-1]), ylim=(0, y[-1]), zlim=(-height, height))
        self.ax.set_box_aspect((1, ratio, tall), zoom=zoom)

    def update(self, w: Array, plane: Any = None) -> None:
        """`plane` holds the x and y to which the nodes have moved, if they have."""
        plane = self._plane if plane is None else [each[self._kept] for each in plane]
        p = np.stack([*plane, w[self._kept]], axis=-1)
        quads = np.stack([p[:-1, :-1], p[:-1, 1:], p[1:, 1:], p[1:, :-1]], axis=2).reshape(-1, 4, 3)
        self.facets.set_verts(quads)
        self.facets.set_array(quads[:, :, 2].mean(axis=1))


def _mark(ax: Axes, plate: Plate) -> None:
    for stretch in plate.stretches[1:]:
        ax.axvline(stretch.start, color="0.4", linestyle="--", linewidth=0.8)
    for x, y, _ in plate.masses:
        ax.plot(x, y, "o", color="black", markeredgecolor="white", clip_on=False, zorder=5)


def shape(
    ax: Axes | None,
    x: Array,
    y: Array,
    values: Array,
    title: str = "",
    label: str = "w",
    surface: bool = False,
    nodal: bool = False,
    bar: bool = True,
    plate: Plate | None = None,
    plane: Any = None,
) -> Axes:
    """A surface on 3-D axes, a map on plain ones; `surface` chooses when the axes are new.

    On a map, the steps and the masses of `plate` are marked. A surface whose nodes have moved
    within the `plane` is drawn to scale.
    """
    ax = style.axes(ax, "3d" if surface else None)
    peak = float(np.abs(values).max())
    ax.set_title(title, fontsize=10)
    if ax.name == "3d":
        drawn = Surface(ax, label, bar)
        drawn.frame(x, y, peak, to_scale=plane is not None)
        drawn.update(values, plane)
        return ax
    peak = peak or 1.0
    values = np.where(np.abs(values) < 1e-9 * peak, 0, values)  # round-off draws no contours
    if values.min() < -1e-3 * peak or nodal:
        colours, levels = style.DIVERGING, MaxNLocator(20, symmetric=True).tick_values(-peak, peak)
    else:
        colours, levels = style.SEQUENTIAL, MaxNLocator(20).tick_values(0, peak)
    image = ax.contourf(x, y, np.maximum(values, levels[0]), levels, cmap=colours)
    if nodal and values[:, 1:].min() < 0 < values[:, 1:].max():
        ax.contour(x[1:], y, values[:, 1:], [0], colors="black", linewidths=1)
    if plate is not None:
        _mark(ax, plate)
    ax.spines["left"].set_linewidth(4)  # the clamp
    ax.set(xlabel="x", ylabel="y", box_aspect=_box_ratio(x, y))
    if bar:
        style.colour_bar(ax, image, label)
    return ax


def mode(ax: Axes | None, modes: Any, index: int, bar: bool = True) -> Axes:
    kind = f": {modes.symmetry[index]}" if modes.plate.symmetric else ""
    title = f"{index + 1}{kind}\nω = {modes.omega[index]:.5g}"
    if modes.plate.thickness is not None:
        title += f" ({modes.hertz[index]:.5g} Hz)"
    return shape(
        ax,
        modes.x,
        modes.y,
        modes.shapes[index],
        title,
        "φ",
        nodal=True,
        bar=bar,
        plate=modes.plate,
    )


def gallery(modes: Any) -> Array:
    count, ratio = len(modes.omega), _box_ratio(modes.x, modes.y)
    columns = min(count, 3 if count <= 9 else 4)
    rows = math.ceil(count / columns)
    size = (2.8 * columns, (2.1 * min(ratio, 1.5) + 0.8) * rows + 0.3)
    figure, panels = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    for index, ax in enumerate(panels.flat):
        if index < count:
            mode(ax, modes, index, bar=False)
        else:
            ax.remove()
    figure.suptitle("Red is up and blue is down; black lines stay still", fontsize=10)
    return panels
