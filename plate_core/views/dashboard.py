"""The explorer's figure.

Ticks and labels are what make a redraw slow. So scales are rounded to steps that seldom change,
which also steadies the picture, and only a panel whose scale has changed is drawn again.
"""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from plate_core.model.plate import Plate
from plate_core.views import style
from plate_core.views.fields import Surface
from plate_core.views.scene import Scene

# For each panel: its axes, and the cell that it may draw in, as (left, bottom, width, height).
_LAYOUT = {
    "surface": ((-0.03, 0.05, 0.44, 0.9), (0, 0, 0.43, 1)),
    "energy": ((0.51, 0.64, 0.24, 0.29), (0.43, 0.505, 0.345, 0.495)),
    "tip": ((0.51, 0.14, 0.24, 0.29), (0.43, 0, 0.345, 0.505)),
    "roots": ((0.845, 0.14, 0.135, 0.79), (0.775, 0, 0.225, 1)),
}
_NAMES = {
    "energy": ("time t", "energy"),
    "tip": ("time t", "w at (Lx, Ly)"),
    "roots": ("growth, Re s", "frequency, Im s"),
}


def _rounded_up(values: Any) -> float:
    peak = 1.02 * float(np.abs(values).max()) or 1.0
    unit = 10.0 ** math.floor(math.log10(peak))
    return unit * next(step for step in (1.2, 2, 3, 5, 8, 12) if step * unit >= peak)


def _at_rest(plate: Plate) -> Any:
    """What is drawn in place of a run where there is no cycle: a flat plate, and no curves."""
    x, y = np.linspace(0, plate.Lx, 41), np.linspace(0, plate.Ly, 41)
    flat = np.zeros((1, len(y), len(x)))
    return SimpleNamespace(x=x, y=y, t=np.zeros(1), w=flat, energy=np.zeros(1), nonlinear=False)


class Dashboard:
    """The surface, the energy, the tip's history and the roots."""

    def __init__(self, figure: Any) -> None:
        self._figure = figure
        self._axes = {
            name: figure.add_axes(box, projection="3d" if name == "surface" else None)
            for name, (box, _) in _LAYOUT.items()
        }
        self._surface = Surface(self._axes["surface"], bar=False)
        self._curves = {name: self._set_up(name) for name in _NAMES}
        self._curves["energy"].set_color("black")
        self._curves["roots"].set(linestyle="none", marker="o", markersize=5)
        (self._quoted,) = self._axes["roots"].plot(
            [], [], "o", markersize=8, color="tab:red", markeredgecolor="black"
        )
        self._axes["roots"].axvspan(0, 1e9, color="tab:red", alpha=0.08, linewidth=0)
        self._cursors = [self._axes[n].axvline(0, color="tab:orange") for n in ("energy", "tip")]
        self._clock = figure.text(0.02, 0.93, "", family="monospace")
        self._moving = [self._surface.facets, self._surface.clamp, *self._cursors, self._clock]
        self._moving += [*self._curves.values(), self._quoted]
        for artist in self._moving:
            artist.set_animated(True)
        self._scales: dict[str, tuple[Any, ...]] = {}
        figure.draw_artist(figure.patch)
        self._still = self._figure.canvas.copy_from_bbox(figure.bbox)

    def _set_up(self, name: str) -> Any:
        ax = style.label(self._axes[name], *_NAMES[name])
        ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        ax.ticklabel_format(scilimits=(-2, 3))
        # Fixed label positions spare matplotlib from measuring every tick.
        ax.xaxis.set_label_coords(0.5, -0.1 if name == "roots" else -0.27)
        ax.yaxis.set_label_coords(-0.33 if name == "roots" else -0.23, 0.5)
        return ax.plot([], [], linewidth=1.1)[0]

    def show(self, scene: Scene) -> None:
        """Take up a new run; `seek` then draws it."""
        self._run, roots = scene.run or _at_rest(scene.plate), scene.roots
        t, peak = self._run.t, _rounded_up(self._run.w)
        to_scale = scene.model != "linear"
        height = peak if self._run.w.any() or not to_scale else 0.0
        # A period changes with every slider, and would have the axes drawn again each time.
        end = t[-1] if scene.cycle is None else _rounded_up(t)
        self._decimals = 2 if scene.cycle is None else 3
        self._curves["energy"].set_data(t, self._run.energy)
        self._curves["tip"].set_data(t, self._run.w[:, -1, -1])
        self._curves["roots"].set_data(roots.real, roots.imag)
        quoted = np.array([] if scene.root is None else [scene.root], complex)
        self._quoted.set_data(quoted.real, quoted.imag)
        shown = 1.1 * np.append(roots, quoted)  # with room for the markers
        reach, top = _rounded_up(np.append(shown.real, 1)), _rounded_up(shown.imag)
        scales: dict[str, Any] = {
            "surface": (scene.plate.Lx, scene.plate.Ly, scene.method, height),
            "energy": (t[0], end, 0, _rounded_up(self._run.energy)),
            "tip": (t[0], end, -peak, peak),
            "roots": (-reach, reach, -0.04 * top, top),
        }
        self._figure.canvas.restore_region(self._still)
        for name, scale in scales.items():
            if scale != self._scales.get(name):
                if name == "surface":
                    self._surface.frame(self._run.x, self._run.y, height, to_scale)
                else:
                    self._axes[name].axis(scale)
                self._repaint(name)
        self._scales, self._still = scales, self._figure.canvas.copy_from_bbox(self._figure.bbox)

    def _repaint(self, name: str) -> None:
        left, bottom, *size = _LAYOUT[name][1]
        blank = {"color": "white", "linewidth": 0, "transform": self._figure.transFigure}
        self._figure.draw_artist(Rectangle((left, bottom), size[0], size[1], **blank))
        self._figure.draw_artist(self._axes[name])

    def seek(self, sample: int) -> None:
        """Draw the run at the moment `sample`."""
        now = self._run.t[sample]
        plane = self._run.position(now)[:2] if self._run.nonlinear else None
        self._surface.update(self._run.w[sample], plane)
        self._surface.facets.do_3d_projection()
        self._clock.set_text(f"t = {now:.{self._decimals}f}")
        for cursor in self._cursors:
            cursor.set_xdata([now, now])
        self._figure.canvas.restore_region(self._still)
        for artist in self._moving:
            self._figure.draw_artist(artist)
