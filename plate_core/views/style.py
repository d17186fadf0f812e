"""The look that all figures share."""

import math
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

# Both are perceptually uniform; the diverging one is for fields that change sign.
DIVERGING, SEQUENTIAL = "RdBu_r", "viridis"
GUIDE = "0.55"


def axes(ax: Axes | None, projection: str | None = None) -> Any:
    """The axes given, or new ones."""
    if ax is not None:
        return ax
    figure = plt.figure(figsize=(6.4, 4.4 if projection else 3.8), layout="constrained")
    return figure.add_subplot(projection=projection)


def label(ax: Axes, x: str, y: str, title: str = "", columns: int = 3) -> Axes:
    """Name the axes, and put any legend above them, where it cannot cover data."""
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    entries = len(ax.get_legend_handles_labels()[1])
    if entries:
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize=9,
            borderaxespad=0.2,
            columnspacing=1.2,
        )
    if title:
        ax.set_title(title, loc="left", fontsize=11, pad=8 + 15 * math.ceil(entries / columns))
    return ax


def colour_bar(ax: Axes, image: Any, name: str, left: float = 1.04) -> None:
    """A colour bar that belongs to `ax`, so that clearing the axes removes it."""
    beside = ax.inset_axes((left, 0.1, 0.04, 0.8))
    ax.figure.colorbar(image, cax=beside, label=name, ticks=MaxNLocator(4, steps=[1, 2, 5, 10]))
