"""Sliders that redraw a plot."""

import html
from collections.abc import Callable
from typing import Any

import ipywidgets

from plate_core.views.picture import Picture

Range = tuple[float, float, float, float]


def slider(name: str, least: float, most: float, step: float, value: float) -> Any:
    """An integer slider if the step is an integer, else a real one."""
    shared = {"value": value, "min": least, "max": most, "step": step, "description": name}
    if isinstance(step, int):
        made = ipywidgets.IntSlider(**shared)
    else:
        decimals = len(f"{step:g}".partition(".")[2])
        made = ipywidgets.FloatSlider(**shared, readout_format=f".{decimals}f")
    made.add_class(f"plate-{name}")
    return made


class Sliders(ipywidgets.VBox):
    """Calls ``draw(ax, **values)`` as the sliders move, and prints any text that it returns.

    Each range is (least, most, step, start). A `projection` of "3d" gives 3-D axes.
    """

    def __init__(
        self, draw: Callable[..., Any], projection: str | None = None, /, **ranges: Range
    ) -> None:
        self._draw, self.picture = draw, Picture((7.2, 3.9))
        box = (0.1, 0.05, 0.6, 0.88) if projection else (0.12, 0.13, 0.8, 0.74)
        self._ax = self.picture.figure.add_axes(box, projection=projection)
        self.controls = {name: slider(name, *limits) for name, limits in ranges.items()}
        self.readout = ipywidgets.HTML().add_class("plate-readout")
        row = ipywidgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([row, self.readout, self.picture.image, self.picture.message])
        self._redraw()  # unguarded, so that a broken cell fails the notebook
        for control in self.controls.values():
            control.observe(lambda _: self.picture.attempt(self._redraw), "value")

    def _redraw(self) -> None:
        self._ax.clear()
        text = self._draw(self._ax, **{name: c.value for name, c in self.controls.items()})
        self.picture.figure.canvas.draw()
        self.picture.push()
        self.readout.value = html.escape(text) if isinstance(text, str) else ""

    def __repr__(self) -> str:
        return f"Sliders for {', '.join(self.controls)}: run this notebook to move them."
