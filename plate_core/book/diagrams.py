"""Drawings of the scheme, made from the code that runs it."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from plate_core.book.symbolic import CORNER_GHOSTS, compass_name, offset
from plate_core.views import style

Point = tuple[int, int]


def domain(ax: Axes | None, Lx: float = 1, Ly: float = 1) -> Axes:
    ax = style.axes(ax)
    ax.add_patch(Rectangle((0, 0), Lx, Ly, facecolor="#dce9f5", edgecolor="black"))
    ax.add_patch(Rectangle((0, 0), -0.06 * Lx, Ly, hatch="////", fill=False, linewidth=0))
    ax.plot([0, 0], [0, Ly], color="black", linewidth=3)
    for x, y, text, turn in (
        (0.5, 1.07, "north: free", 0),
        (0.5, -0.07, "south: free", 0),
        (1.07, 0.5, "east: free", 90),
        (-0.13, 0.5, "west: clamped", 90),
    ):
        ax.text(x * Lx, y * Ly, text, ha="center", va="center", rotation=turn)
    for x, y, text in ((0.7, 0.35, "flow a1"), (0.3, 0.75, "flow a2")):
        arrow = {"arrowstyle": "->", "color": "tab:blue", "linewidth": 1.5}
        ax.annotate("", (x * Lx, y * Ly), (0.3 * Lx, 0.35 * Ly), arrowprops=arrow)
        ax.text(x * Lx, (y + 0.04) * Ly, text, color="tab:blue", ha="center")
    ax.set(xlim=(-0.22 * Lx, 1.15 * Lx), ylim=(-0.15 * Ly, 1.15 * Ly))
    ax.set(xticks=[0, Lx], yticks=[0, Ly], box_aspect=np.clip(Ly / Lx, 1 / 3, 3))
    return style.label(ax, "x", "y")


def _lattice(ax: Axes, east: tuple[int, int], north: tuple[int, int]) -> Axes:
    ax.set(xticks=range(east[0], east[1] + 1), yticks=range(north[0], north[1] + 1), aspect=1)
    ax.set(xlim=(east[0] - 0.6, east[1] + 0.6), ylim=(north[0] - 0.6, north[1] + 0.6))
    ax.grid(color="0.88")
    ax.set_axisbelow(True)
    return style.label(ax, "steps east", "steps north", columns=2)


def weights(ax: Axes | None, values: Mapping[Point, float], target: Point | None = None) -> Axes:
    """Weights on their points; `target` is a ghost point that they add up to."""
    ax = style.axes(ax)
    shown = {point: value for point, value in values.items() if abs(value) > 1e-12}
    colours = ["#f4b6a6" if value > 0 else "#a9cde6" for value in shown.values()]
    ax.scatter(*np.transpose(list(shown)), s=1150, c=colours, edgecolors="0.3", zorder=2)
    for point, value in shown.items():
        name = "" if target else f"{compass_name(point)}\n"
        ax.text(*point, f"{name}{value:.3g}", ha="center", va="center", fontsize=9)
    if target is None:
        return _lattice(ax, (-2, 2), (-2, 2))
    ax.axhspan(-2.6, 0, color="0.95", zorder=0)
    ax.axhline(0, color="black", zorder=1)
    ax.scatter(*target, s=1150, c="white", edgecolors="black", linestyles="--", zorder=2)
    ax.text(*target, compass_name(target), ha="center", va="center")
    return _lattice(ax, (-3, 3), (-2, 2))


def ghost_order(ax: Axes | None) -> Axes:
    """The ghost points near the north-east corner, in the order that they can be found."""
    ax = style.axes(ax)
    groups = {
        "nodes": ("0.25", [(i, j) for i in range(-5, 1) for j in range(-3, 1)]),
        "1: moment": ("#56b4e9", [(i, 1) for i in range(-5, 0)] + [(1, j) for j in range(-3, 0)]),
        "2: shear": ("#f0e442", [(i, 2) for i in range(-5, -1)] + [(2, j) for j in range(-3, -1)]),
        "3: the corner's seven": ("#f0a27a", [offset(name) for name in CORNER_GHOSTS]),
    }
    ax.add_patch(Rectangle((0, 0), -6, -4, facecolor="#dce9f5", edgecolor="black"))
    for name, (colour, points) in groups.items():
        size = 30 if name == "nodes" else 700
        ax.scatter(*np.transpose(points), s=size, c=colour, edgecolors="0.25", zorder=2)
        ax.plot([], [], "o", color=colour, markeredgecolor="0.25", label=name)
    for name in CORNER_GHOSTS:
        ax.text(*offset(name), name, ha="center", va="center", fontsize=8)
    ax.text(-0.3, -0.35, "O")
    return _lattice(ax, (-5, 2), (-3, 2))
