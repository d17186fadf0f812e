"""The vortex lattice, drawn, and a force on it that shows how it converges."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from plate_core.aerodynamics.forces import Forces
from plate_core.aerodynamics.lattice import Lattice
from plate_core.model.checks import Array
from plate_core.views import style

_WAKE_ROWS, _GAP = 3, 0.04  # the gap, in rings, sets neighbours apart
_ARROW = {"arrowstyle": "->"}


def draw(ax: Axes | None, lattice: Lattice) -> Axes:
    """A flag's rings from above, with their centres and the start of the wake."""
    ax, length, width = style.axes(ax), lattice.length, lattice.width
    across = lattice.span / 2 + (np.arange(-lattice.columns, lattice.columns) + 0.5) * width
    wake = lattice.centres[-1] + length * np.arange(1, _WAKE_ROWS + 1)
    outline = (0.5 - _GAP) * np.array([[-1, 1, 1, -1, -1, np.nan], [-1, -1, 1, 1, -1, np.nan]])
    ax.add_patch(Rectangle((0, 0), lattice.chord, lattice.span, color="0.9", label="plate"))
    for along, name in ((lattice.centres, "vortex rings"), (wake, "wake")):
        x, y = (grid.reshape(-1, 1) for grid in np.meshgrid(along, across))
        ax.plot((x + length * outline[0]).ravel(), (y + width * outline[1]).ravel(), label=name)
    x, y = np.meshgrid(lattice.centres, across)
    ax.plot(x.ravel(), y.ravel(), "k.", label="centres")
    ax.plot([0, 0], [0, lattice.span], color="black", linewidth=4)
    ax.annotate("", (-0.2 * length, across.mean()), (-length, across.mean()), arrowprops=_ARROW)
    ax.text(-0.6 * length, across.mean() + 0.15 * width, "U", ha="center")
    ax.set(aspect="equal", xlim=(-1.2 * length, wake[-1] + length / 2))
    return style.label(ax, "x", "y", columns=4)


def heaving_force(lattices: Sequence[Lattice], k: float) -> float:
    """The amplitude of the force on a rigid plate with w = cos ωt, over ρ U².

    `k` is ω × chord / U. Several similar lattices are extrapolated.
    """

    def rigid(s: Array, t: Array) -> Array:
        return np.ones((len(s), len(t), 1))

    return float(abs(Forces.on(lattices, rigid)(np.array([1j * k / lattices[0].chord])).item()))
