"""The explorer's controls."""

import html
from typing import Any

import ipywidgets

from plate_core.views.dashboard import Dashboard
from plate_core.views.panel import Panel
from plate_core.views.picture import Picture
from plate_core.views.scene import (
    DEFAULTS,
    FORMULAS,
    MODELS,
    PLATE_RANGES,
    PRESETS,
    RUN_RANGES,
    Scene,
)
from plate_core.views.sliders import columns, slider

# Each ends with the variable's name in the equations and in the printed code.
_LABELS = {
    "a1": "flow along x, a1",
    "a2": "flow along y, a2",
    "k0": "velocity damping, k0",
    "k1": "gradient damping, k1",
    "Lx": "length, Lx",
    "Ly": "width, Ly",
    "D": "stiffness, D",
    "nu": "Poisson's ratio, nu",
    "mass": "mass per area, mass",
    "Nx": "nodes along x, Nx",
    "Ny": "nodes along y, Ny",
    "t0": "start time, t0",
    "tf": "end time, tf",
    "ns": "time samples, ns",
    "w0": "initial shape, w0",
    "v0": "initial velocity, v0",
    "f": "pressure, f",
} | {
    f"{letter}_{edge}": f"edge {word}, {letter}_{edge}"
    for letter, word in (("g", "moment"), ("h", "shear"))
    for edge in ("east", "north", "south")
}

_FIRST_NONLINEAR_SPAN = 2  # each unit of time takes seconds to step through
_STALE_STYLE = "<style>.plate-stale { opacity: 0.35 }</style>"


def _status(scene: Scene) -> str:
    colour = "#2e7d32" if scene.stable else "#d32f2f"
    if scene.cycle and scene.cycle.exists:
        colour = "#1565c0" if scene.cycle.stable else "#d32f2f"
    status = f'<b style="color:{colour}">{scene.verdict}</b>'
    if scene.run and not scene.cycle:
        first, last = scene.run.energy[[0, -1]]
        status += f" Energy: {first:.5g} → {last:.5g}"
    return status


class Explorer(Panel):
    """`controls` holds a widget for each variable; `scene` is the last state that was valid."""

    def __init__(self, preset: str) -> None:
        if preset not in PRESETS:
            raise ValueError(f"preset = {preset!r} is unknown; use one of {list(PRESETS)}.")
        self.picture = Picture((9.0, 3.5))
        self._dashboard, self._busy = Dashboard(self.picture.figure), False
        ranges = PLATE_RANGES | RUN_RANGES
        self.controls = {n: slider(n, *limits, _LABELS[n]) for n, limits in ranges.items()}
        for name, text in FORMULAS.items():
            box = ipywidgets.Text(text, description=_LABELS[name], continuous_update=False)
            self.controls[name] = box.add_class(f"plate-{name}")
        model = ipywidgets.Dropdown(options=list(MODELS), description="model")
        self.controls["model"] = model.add_class("plate-model")
        self.preset = ipywidgets.Dropdown(options=list(PRESETS), value=preset, description="preset")
        self.sample = slider("sample", 0, DEFAULTS["ns"] - 1, 1, 0, "time sample")
        self.play = ipywidgets.Play(max=self.sample.max, interval=50)
        # ipywidgets 7 spells it `_repeat`.
        self.play.set_trait("repeat" if self.play.has_trait("repeat") else "_repeat", True)
        ipywidgets.jslink((self.play, "value"), (self.sample, "value"))
        self.status = ipywidgets.HTML().add_class("plate-readout")
        self.code = ipywidgets.HTML()
        super().__init__(self._layout())

        self._apply(preset)
        self.preset.observe(self._on_preset, "value")
        self.sample.observe(self._on_sample, "value")
        for control in self.controls.values():
            control.observe(self._on_control, "value")

    def _layout(self) -> list[Any]:
        groups = {"Plate and flow": PLATE_RANGES, "Grid and time": RUN_RANGES}
        pages = {title: list(names) for title, names in groups.items()}
        pages["Start and loads"] = list(FORMULAS)
        children = [columns([self.controls[name] for name in names]) for names in pages.values()]
        tabs = ipywidgets.Tab(children)
        for index, title in enumerate(pages):  # ipywidgets 7 ignores a `titles` argument
            tabs.set_title(index, title)
        model = self.controls["model"]
        self.preset.layout.width, model.layout.width = "220px", "170px"
        self.preset.style.description_width = model.style.description_width = "52px"
        self.sample.layout.flex, self.sample.style.description_width = "1 0 280px", "90px"
        row = [self.preset, model, self.play, self.sample]
        top = ipywidgets.HBox(row, layout={"flex_flow": "row wrap"})
        picture = self.picture
        return [top, tabs, picture.busy, self.status, picture.message, picture.image, self.code]

    def _apply(self, preset: str) -> None:
        self._busy = True
        for name, value in (DEFAULTS | PRESETS[preset]).items():
            self.controls[name].value = value
        self._busy = False
        self._recompute(rewind=True)

    def _on_preset(self, _: Any) -> None:
        self.picture.attempt(lambda: self._apply(self.preset.value))

    def _on_control(self, change: Any) -> None:
        if self._busy:
            return
        new_model = change.owner is self.controls["model"]
        if new_model and change.new == "nonlinear":
            t0, tf = self.controls["t0"], self.controls["tf"]
            self._busy = True
            tf.value = min(tf.value, t0.value + _FIRST_NONLINEAR_SPAN)
            self._busy = False
        self.picture.attempt(lambda: self._recompute(rewind=new_model))

    def _on_sample(self, _: Any) -> None:
        if not self._busy:
            self._dashboard.seek(self.sample.value if self.scene.run else 0)
            self.picture.push()

    def _offer(self, model: str) -> None:
        """Disable what `model` ignores. A slow model waits until a slider is let go."""
        for name, control in self.controls.items():
            control.disabled = name in MODELS[model]
        for name in PLATE_RANGES | RUN_RANGES:
            self.controls[name].continuous_update = model != "nonlinear"

    def _recompute(self, rewind: bool = False) -> None:
        self._offer(self.controls["model"].value)
        try:
            self.scene = Scene({name: c.value for name, c in self.controls.items()})
        except BaseException:  # an interrupted run leaves the old picture too
            self._mark_stale()
            raise
        self._show(self.scene, rewind)

    def _mark_stale(self) -> None:
        self.status.value = (
            f"{_STALE_STYLE}<b>No result for these values.</b> "
            "The faded picture and code are for earlier ones."
        )
        for widget in (self.picture.image, self.code):
            widget.add_class("plate-stale")

    def _show(self, scene: Scene, rewind: bool) -> None:
        self._dashboard.show(scene)
        run, self._busy = scene.run, True
        self.play.disabled = self.sample.disabled = run is None
        if run is not None:
            self.play.max = self.sample.max = len(run.t) - 1
            if rewind:  # to the largest swing, since most runs start flat
                swing = 0 if scene.cycle else int(abs(run.w[:, -1, -1]).argmax())
                self.play.value = self.sample.value = swing
        self._busy = False
        self._on_sample(None)
        for widget in (self.picture.image, self.code):
            widget.remove_class("plate-stale")
        self.status.value = _status(scene)
        self.code.value = (
            '<pre style="line-height:1.35;margin:0;white-space:pre-wrap;user-select:all">'
            f"{html.escape(scene.code, quote=False)}</pre>"
        )

    def __repr__(self) -> str:
        return "The explorer: run this notebook to use it."
