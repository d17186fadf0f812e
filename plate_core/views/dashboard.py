"""The explorer's figure. Its artists are made once, so that a redraw is quick."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from plate_core.views import style
from plate_core.views.fields import Surface
from plate_core.views.scene import Scene


def _limits(low: float, high: float) -> tuple[float, float]:
    margin = 0.08 * (high - low) or 1.0
    return low - margin, high + margin


class Dashboard:
    """The surface, the energy, the tip's history and the roots."""

    def __init__(self, figure: Figure) -> None:
        self._canvas: Any = figure.canvas
        self._surface = Surface(
            figure.add_axes((-0.03, 0.05, 0.44, 0.9), projection="3d"), bar=False
        )
        self._energy = figure.add_axes((0.51, 0.6, 0.25, 0.33))
        self._tip = figure.add_axes((0.51, 0.13, 0.25, 0.33))
        self._roots = figure.add_axes((0.84, 0.13, 0.145, 0.8))
        (self._energy_line,) = self._energy.plot([], [], color="black", linewidth=1.2)
        (self._tip_line,) = self._tip.plot([], [], linewidth=1)
        (self._root_dots,) = self._roots.plot([], [], "o", markersize=5)
        self._roots.axvspan(0, 1e9, color="tab:red", alpha=0.08, linewidth=0)
        names = (("time t", "energy"), ("time t", "w at (Lx, Ly)"), ("growth, Re s", "Im s"))
        for ax, (x, y) in zip((self._energy, self._tip, self._roots), names, strict=True):
            style.label(ax, x, y)
            ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
            ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            ax.ticklabel_format(scilimits=(-2, 3))
            # Fixed label positions spare matplotlib from measuring every tick at every redraw.
            ax.xaxis.set_label_coords(0.5, -0.085 if ax is self._roots else -0.2)
            ax.yaxis.set_label_coords(-0.28 if ax is self._roots else -0.2, 0.5)
            ax.set_title("", y=1)
        self._cursors = [ax.axvline(0, color="tab:orange") for ax in (self._energy, self._tip)]
        self._clock = figure.text(0.02, 0.93, "", family="monospace")
        self._moving = [self._surface.facets, self._surface.clamp, *self._cursors, self._clock]
        for artist in self._moving:
            artist.set_animated(True)

    def show(self, scene: Scene) -> None:
        """Draw all that does not change with time."""
        run, roots = scene.run, scene.roots
        self._run, tip = run, run.w[:, -1, -1]
        self._surface.frame(run.x, run.y, float(np.abs(run.w).max()))
        self._energy_line.set_data(run.t, run.energy)
        self._energy.set(xlim=run.t[[0, -1]], ylim=_limits(0, run.energy.max()))
        self._tip_line.set_data(run.t, tip)
        self._tip.set(xlim=run.t[[0, -1]], ylim=_limits(tip.min(), tip.max()))
        self._root_dots.set_data(roots.real, roots.imag)
        reach = max(1.0, 1.25 * np.abs(roots.real).max())
        self._roots.set(xlim=(-reach, reach), ylim=_limits(0, roots.imag.max()))
        self._canvas.draw()
        self._still = self._canvas.copy_from_bbox(self._canvas.figure.bbox)

    def seek(self, sample: int) -> None:
        """Draw the moment `sample` over what `show` drew."""
        now = self._run.t[sample]
        self._surface.update(self._run.w[sample])
        self._surface.facets.do_3d_projection()
        self._clock.set_text(f"t = {now:.2f}")
        for cursor in self._cursors:
            cursor.set_xdata([now, now])
        self._canvas.restore_region(self._still)
        for artist in self._moving:
            self._canvas.figure.draw_artist(artist)
